"""The exact solver."""

import math
import time

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.highs import OPTIMAL, load, new_highs, price_scale
from wsp_core.packing import Packing, feasible, groups_as_goods, proves, restrict, total
from wsp_core.relaxation import Relaxation
from wsp_core.solvers.aco import aco
from wsp_core.solvers.search import Budget, Found


def exact(p: Packing, lp: Relaxation, budget: Budget) -> Found:
    """Start from the colony's answer, and search until it is proved or beaten."""
    start = aco(p, lp, Budget(budget.seed))
    won, bound = _prove(p, start.won, budget)
    return Found(won, min(bound, lp.bound), start.history)


def best_allocation(
    p: Packing, start: Mask | None = None, node_limit: int | None = None
) -> tuple[Mask, float, bool]:
    """Return the best allocation found, an upper bound, and whether it is proved the best."""
    part, bids = restrict(p, p.price > 0, p.supply)
    won = np.zeros(len(p.price), np.bool_)
    if len(bids) == 0:
        return won, 0.0, True
    found, bound = _prove(
        part, (won if start is None else start)[bids], Budget(node_limit=node_limit)
    )
    won[bids] = found
    value = total(p, won)
    return (won, value, True) if proves(bound, value) else (won, bound, False)


def _prove(p: Packing, won: Mask, budget: Budget) -> tuple[Mask, float]:
    highs, scale = new_highs(mip_rel_gap=0.0, mip_abs_gap=0.0), price_scale(p.price)
    if budget.node_limit is not None:
        highs.setOptionValue("mip_max_nodes", budget.node_limit)
    if budget.deadline < math.inf:
        highs.setOptionValue("time_limit", max(budget.deadline - time.perf_counter(), 0.0))
    load(highs, groups_as_goods(p)[0], scale, integer=True)
    highs.setSolution(len(won), np.arange(len(won), dtype=np.int32), won.astype(float))
    highs.run()
    found = np.array(highs.getSolution().col_value) > 0.5
    if len(found) == len(won) and feasible(p, found) and total(p, found) > total(p, won):
        won = found
    if highs.getModelStatus() == OPTIMAL:
        return won, total(p, won)
    return won, min(abs(highs.getInfo().mip_dual_bound) / scale, float(p.price.sum()))
