"""Tiny auctions need no numba, and come out as they do with it, bit for bit."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import wsp_core
from wsp_core import Auction, clear, explain
from wsp_core.kernels import interpreted_if_small, lazy
from wsp_core.solvers.packing import total

INTERPRET = """
import json, math, runpy, sys
from wsp_core.kernels import lazy
lazy.PROCESS.steps_left = lazy.MAX_CALL = math.inf
print(json.dumps([runpy.run_path(sys.argv[1])["answers"](), "numba" in sys.modules]))
"""


def tiny_auction(seed):
    """Up to ten bids, in turn with ties, XOR groups, reserves and goods that are all alike."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 11), rng.integers(1, 4)
    demand = rng.integers(0, 3, (n, m))
    demand[np.arange(n), rng.integers(0, m, n)] += 1
    prices = rng.integers(1, 5, n) if seed % 2 else rng.uniform(1, 9, n)
    bidders = rng.integers(0, 4, n)
    if seed % 5 == 0:
        demand, prices = np.tile([[1, 0], [0, 1]], (5, 1)), np.repeat(rng.uniform(1, 9, 5), 2)
        bidders = np.arange(10) // 2
    supply = rng.integers(1, 5, demand.shape[1])
    groups = bidders if seed % 3 else None
    reserves = np.full(len(supply), 0.7 * (seed % 4 == 0))
    return Auction.from_arrays(prices, demand, supply, groups, bidders=bidders, reserves=reserves)


def answers():
    found = []
    for auction in map(tiny_auction, range(60)):
        for payment in ("first_price", "vcg", "core"):
            outcome = clear(auction, payment)
            r = outcome.result
            found.append(repr((r.total, r.bound, r.optimal, outcome.payments)))
            found.append([a.tolist() for a in (r.winners, r.duals, r.history, outcome.charges)])
        found.append(repr(asdict(explain(auction, 1))))
    return found


def test_interpreted_kernels_give_the_same_winners_duals_and_payments():
    env = os.environ | {"PYTHONPATH": str(Path(wsp_core.__file__).parent.parent)}
    command = [sys.executable, "-W", "error", "-c", INTERPRET, __file__]
    interpreted, used_numba = json.loads(subprocess.check_output(command, env=env))
    lazy.PROCESS.compiler()
    assert not used_numba
    assert interpreted == answers()


@pytest.fixture
def way(monkeypatch):
    """Call a new kernel with arrays of these sizes, as a new process would, and say what ran."""
    monkeypatch.setattr(lazy, "PROCESS", lazy.Process())
    monkeypatch.setattr(lazy.Kernel, "compiled", staticmethod(lambda _: "compiled"))
    probe = interpreted_if_small()(lambda _: "interpreted")
    return lambda *sizes: [probe(np.empty(size)) for size in sizes]


def test_one_large_call_is_compiled_and_so_are_all_after_it(way):
    assert way(5, lazy.MAX_CALL + 1, 5) == ["interpreted", "compiled", "compiled"]


def test_many_small_calls_are_compiled_in_the_end(way):
    calls = lazy.MAX_STEPS // 1000
    assert way(*[1000] * (calls + 1)) == ["interpreted"] * calls + ["compiled"]


def test_a_kernel_is_pickled_by_its_name():
    assert pickle.loads(pickle.dumps(total)) is total
