"""The default solver: the tuned ant colony, and a short proof where few bids stay undecided."""

import math
from functools import partial

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.knapsacks import tightened
from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.colony.nest import run_colony
from wsp_core.solvers.colony.splitting import split
from wsp_core.solvers.exact.cliques import WORK_PER_SECOND, by_cliques
from wsp_core.solvers.exact.proof import among_undecided, by_listing, by_tree, rows
from wsp_core.solvers.packing import Packing, total
from wsp_core.solvers.search import Found, SearchBudget

CLIQUE_WORK = 2500  # per good of a bid, at the default effort: a few times what the LP takes
CLIQUE_TIME = 0.75  # of what is left of a time limit; the ants get the rest if there is no proof
PROOF_CELLS = 10_000  # undecided bids × their goods and groups, past which no proof is tried
TIGHT_CELLS = 2  # times as many after tightening, which leaves more rows that hardly bind
PROOF_WINNERS = 35  # with more, the tree's LP bound cannot catch up with the knapsacks'
PROOF_WORK, PROOF_ROWS = 6e7, 6  # the tree's work by default, with up to this many goods and groups
PROOF_DECAY = 0.7  # the power by which it falls with more of them, as a proof grows less likely
SPLIT_WINNERS = 150  # with more, no single bid matters enough to split on
FEW_GOODS, CORE_BIDS = 12, 60  # with so few goods, the tree first settles a core of bids
HUGE, LOOSE, EXTRA_ROUNDS = 50_000, 0.01, 12  # so many bids, this far from the bound, search longer


def aco(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Improve on the rounded relaxation until the budget is spent or the bound is met."""
    if listed := by_listing(p):
        return listed
    lp = tightened(p, lp)
    nothing = Found(np.zeros(len(p.price), np.bool_), lp.bound)
    found = run_colony(p, lp, nothing, budget._replace(hurried=True))
    found = _try_to_prove(p, lp, _try_cliques(p, lp, found, budget), budget)
    if lp.tightened and found.won.sum() <= SPLIT_WINNERS:
        found = split(p, lp, found, budget)
    if budget.deadline < math.inf:
        return run_colony(p, lp, found, budget._replace(seed=budget.seed + 1))
    for extra in range(1, EXTRA_ROUNDS + 1):
        if len(p.price) < HUGE or total(p, found.won) >= (1 - LOOSE) * found.bound:
            break
        found = run_colony(p, lp, found, budget._replace(seed=budget.seed + extra))
    return found


def _try_cliques(p: Packing, lp: Relaxation, found: Found, budget: SearchBudget) -> Found:
    if budget.deadline == math.inf:
        return by_cliques(p, lp, found, budget.effort * CLIQUE_WORK * len(p.good), math.inf)
    now = clock.now()
    seconds = CLIQUE_TIME * (budget.deadline - now)
    return by_cliques(p, lp, found, seconds * WORK_PER_SECOND, now + seconds)


def _try_to_prove(p: Packing, lp: Relaxation, found: Found, budget: SearchBudget) -> Found:
    cells = PROOF_CELLS * budget.effort * (TIGHT_CELLS if lp.tightened else 1)
    search = partial(_short_tree, cells=cells, budget=budget)
    few_goods = len(p.supply) <= FEW_GOODS
    if few_goods and len(p.price) > 2 * CORE_BIDS:
        reduced_cost = np.partition(lp.reduced_cost, (CORE_BIDS, 2 * CORE_BIDS))
        if lp.bound - reduced_cost[2 * CORE_BIDS] > total(p, found.won):
            found = among_undecided(p, lp, found, search, aim=lp.bound - reduced_cost[CORE_BIDS])
    if few_goods or not lp.tightened or found.won.sum() <= PROOF_WINNERS:
        found = among_undecided(p, lp, found, search)
    return found


def _short_tree(p: Packing, start: Mask, cells: float, budget: SearchBudget) -> Found:
    height = max(rows(p), PROOF_ROWS)
    if height * len(start) > cells:
        return Found(start, math.inf)
    work = budget.effort * PROOF_WORK * (PROOF_ROWS / height) ** PROOF_DECAY
    return by_tree(p, start, work, budget.deadline)
