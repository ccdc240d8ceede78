"""The default solver: the tuned ant colony, and a short proof where few bids stay in doubt."""

import math
from functools import partial

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.knapsacks import tightened
from wsp_core.packing import Packing
from wsp_core.relaxation import Relaxation, rounded
from wsp_core.solvers.colony import forage
from wsp_core.solvers.proof import among_undecided, by_tree, rows
from wsp_core.solvers.search import Budget, Found

PROOF_CELLS = 5000  # undecided bids × their goods and groups, past which no proof is tried
PROOF_WORK = 6e7  # the tree's work at the default effort, with up to six goods and groups


def aco(p: Packing, lp: Relaxation, budget: Budget) -> Found:
    """Improve on the rounded relaxation until the budget is spent or the bound is met."""
    lp = tightened(p, lp)
    found = forage(p, lp, Found(rounded(p, lp), lp.bound), budget._replace(hurried=True))
    found = among_undecided(p, lp, found, partial(_short_proof, budget=budget))
    if budget.deadline < math.inf:
        found = forage(p, lp, found, budget._replace(seed=budget.seed + 1))
    return found


def _short_proof(p: Packing, start: Mask, budget: Budget) -> Found:
    height = max(rows(p), 6)
    if height * len(start) > PROOF_CELLS * np.sqrt(budget.effort):
        return Found(start, math.inf)
    return by_tree(p, start, budget.effort * PROOF_WORK * 6 / height, budget.deadline)
