"""The default solver: the tuned ant colony, and a short proof where few bids stay in doubt."""

import math
from functools import partial

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.knapsacks import tightened
from wsp_core.packing import Packing
from wsp_core.relaxation import Relaxation
from wsp_core.solvers.colony import forage
from wsp_core.solvers.proof import among_undecided, by_listing, by_tree, rows
from wsp_core.solvers.search import Budget, Found

PROOF_CELLS = 10_000  # undecided bids × their goods and groups, past which no proof is tried
PROOF_WINNERS = 35  # with more, the tree's LP bound cannot catch up with the knapsacks'
PROOF_WORK = 6e7  # the tree's work at the default effort, with up to six goods and groups


def aco(p: Packing, lp: Relaxation, budget: Budget) -> Found:
    """Improve on the rounded relaxation until the budget is spent or the bound is met."""
    if listed := by_listing(p):
        return listed
    lp = tightened(p, lp)
    found = forage(
        p, lp, Found(np.zeros(len(p.price), np.bool_), lp.bound), budget._replace(hurried=True)
    )
    if not lp.tightened or found.won.sum() <= PROOF_WINNERS:
        cells = PROOF_CELLS * budget.effort * (2 if lp.tightened else 1)
        found = among_undecided(p, lp, found, partial(_short_proof, cells=cells, budget=budget))
    if budget.deadline < math.inf:
        found = forage(p, lp, found, budget._replace(seed=budget.seed + 1))
    return found


def _short_proof(p: Packing, start: Mask, cells: float, budget: Budget) -> Found:
    height = max(rows(p), 6)
    if height * len(start) > cells:
        return Found(start, math.inf)
    return by_tree(p, start, budget.effort * PROOF_WORK * (6 / height) ** 0.7, budget.deadline)
