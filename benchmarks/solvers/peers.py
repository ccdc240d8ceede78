"""Plain HiGHS, SCIP and CP-SAT, each on one thread with a zero gap.

Each runs in a process of its own, because ortools and highspy carry clashing copies of HiGHS.
Only the solve call is timed, and not the building of the model.
"""

import hashlib
import json
import pickle
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse


class Answer(NamedTuple):
    total: float
    proved: bool
    seconds: float


def _rows(matrix: Any, limits: Any) -> Any:
    for row, limit in enumerate(limits.tolist()):
        cells = slice(matrix.indptr[row], matrix.indptr[row + 1])
        yield matrix.indices[cells].tolist(), matrix.data[cells].tolist(), limit


def _timed(call: Any) -> tuple[Any, float]:
    began = time.process_time()
    return call(), time.process_time() - began


def highs(prices: Any, matrix: Any, limits: Any, seconds: float) -> Answer:
    import highspy

    model, n = highspy.Highs(), len(prices)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}
    for name, value in options.items():
        model.setOptionValue(name, value)
    columns = np.arange(n, dtype=np.int32)
    model.addVars(n, np.zeros(n), np.ones(n))
    model.changeColsCost(n, columns, prices)
    model.changeColsIntegrality(n, columns, np.ones(n, np.uint8))
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for bids, units, limit in _rows(matrix, limits):
        model.addRow(-np.inf, limit, len(bids), bids, units)
    _, spent = _timed(model.run)
    total = prices @ (np.array(model.getSolution().col_value) > 0.5)
    proved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(float(total), proved, spent)


def scip(prices: Any, matrix: Any, limits: Any, seconds: float) -> Answer:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 0.0, "lp/threads": 1})
    wins = [model.addVar(vtype="B", obj=price) for price in prices.tolist()]
    model.setMaximize()
    for bids, units, limit in _rows(matrix, limits):
        model.addCons(quicksum(u * wins[b] for b, u in zip(bids, units, strict=True)) <= limit)
    _, spent = _timed(model.optimize)
    total = prices @ [model.getVal(win) > 0.5 for win in wins] if model.getNSols() else 0
    return Answer(float(total), model.getStatus() == "optimal", spent)


def cp_sat(prices: Any, matrix: Any, limits: Any, seconds: float) -> Answer:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    weighted = cp_model.LinearExpr.weighted_sum
    wins = [model.new_bool_var("") for _ in prices]
    for bids, units, limit in _rows(matrix, limits):
        model.add(weighted([wins[bid] for bid in bids], units) <= limit)
    cents = np.round(prices * 100)
    scaled = cents if np.allclose(cents, prices * 100, 1e-12) else np.round(prices * 1e6)
    model.maximize(weighted(wins, scaled.astype(int).tolist()))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    status, spent = _timed(lambda: solver.solve(model))
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    total = prices @ [solver.value(win) for win in wins] if found else 0
    return Answer(float(total), status == cp_model.OPTIMAL, spent)


PEERS = {"HiGHS": highs, "SCIP": scip, "CP-SAT": cp_sat}


def run(peer: str, auction: Any, seconds: float, cache: Path | None = None) -> Answer:
    """One peer's answer, from the folder `cache` if it is there."""
    shared = np.flatnonzero(np.bincount(auction.groups) > 1)
    groups = sparse.csr_array(shared[:, None] == auction.groups, dtype=np.int64)
    matrix = sparse.vstack([auction.demand.T, groups], format="csr")
    limits = np.append(auction.supply, np.ones(len(shared), np.int64))
    parts = auction.prices, matrix.indices, matrix.data, limits
    key = hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()[:16]
    file = cache and cache / f"{key}-{peer}-{seconds:g}.json"
    if file and file.exists():
        return Answer(*json.loads(file.read_text()))
    task = pickle.dumps((auction.prices, matrix, limits, float(seconds)))
    command = [sys.executable, __file__, peer]
    reply = subprocess.run(command, input=task, stdout=subprocess.PIPE, check=True).stdout
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(reply)
    return Answer(*json.loads(reply))


if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](*pickle.load(sys.stdin.buffer))))
