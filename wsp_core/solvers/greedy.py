"""A baseline: accept bids in order of price for the share of the supply that they ask for."""

import numpy as np

from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.packing import Packing, bundle_costs, fill
from wsp_core.solvers.search import Found, SearchBudget, Stage


def greedy(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """One pass over the bids. The LP gives only the bound."""
    share = bundle_costs(p, 1 / np.maximum(p.supply, 1))
    won = np.zeros(len(p.price), np.bool_)
    fill(p, won, np.argsort(share / p.price, kind="stable"))
    return Found(won, lp.bound, stage=Stage.GREEDY)
