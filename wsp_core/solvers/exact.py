"""The exact solver: the colony's answer, the bids that it rules out, and a proof on the rest."""

import math
from functools import partial

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.packing import Packing, proves, restrict, total
from wsp_core.relaxation import Relaxation, relax
from wsp_core.solvers.aco import aco
from wsp_core.solvers.proof import among_undecided, by_highs, by_tree
from wsp_core.solvers.search import Budget, Found

FIRST_TRY = 1e8  # the tree's work before the colony is called in
TREE_WORK = 1e9  # and before HiGHS is, per 80 goods and groups
WORK_PER_NODE = 1e6  # the tree's work in about the time that HiGHS takes for one node


def exact(p: Packing, lp: Relaxation, budget: Budget) -> Found:
    """Search until the answer is proved the best, or the deadline or the node limit comes."""
    return _prove(p, lp, aco(p, lp, budget._replace(hurried=True)), budget)


def best_allocation(
    p: Packing, start: Mask | None = None, node_limit: int | None = None
) -> tuple[Mask, float, bool]:
    """Return the best allocation found, an upper bound, and whether it is proved the best.

    `start` must be feasible. Bids whose price is 0 or less never win. The answer depends on the
    arguments alone, never on the clock.
    """
    part, bids = restrict(p, p.price > 0, p.supply)
    won, bound = np.zeros(len(p.price), np.bool_), 0.0
    if len(bids):
        budget = Budget(node_limit=node_limit)
        first = by_tree(part, (won if start is None else start)[bids], _capped(FIRST_TRY, budget))
        found = first
        if not proves(first.bound, total(part, first.won)):
            lp = relax(part)
            found = max(first, aco(part, lp, budget), key=lambda f: total(part, f.won))
            found = _prove(part, lp, found._replace(bound=min(found.bound, lp.bound)), budget)
        won[bids], bound = found.won, found.bound
    value = total(p, won)
    return (won, value, True) if proves(bound, value) else (won, bound, False)


def _prove(p: Packing, lp: Relaxation, found: Found, budget: Budget) -> Found:
    rows = len(p.supply) + np.count_nonzero(np.bincount(p.group) > 1)
    work = _capped(TREE_WORK * max(1, 80 / max(rows, 1)) ** 3, budget)
    found = among_undecided(p, lp, found, partial(by_tree, work=work, deadline=budget.deadline))
    highs = partial(by_highs, node_limit=budget.node_limit, deadline=budget.deadline)
    return among_undecided(p, lp, found, highs)


def _capped(work: float, budget: Budget) -> float:
    return min(work, WORK_PER_NODE * (budget.node_limit or math.inf))
