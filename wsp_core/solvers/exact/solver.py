"""The exact solver: the colony's answer, the bids that it rules out, and a proof on the rest.

A node limit is a budget of work, which every stage draws on. One node buys about a tenth
of a millisecond, though HiGHS's share can only be estimated.
"""

import math
from functools import partial

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.solvers.bounds.knapsacks import tightened
from wsp_core.solvers.bounds.relaxation import Relaxation, relax, rough
from wsp_core.solvers.colony.nest import run_colony
from wsp_core.solvers.exact.cliques import by_cliques
from wsp_core.solvers.exact.proof import among_undecided, by_highs, by_listing, by_tree, rows
from wsp_core.solvers.packing import Packing, fill, proves, restrict, total
from wsp_core.solvers.search import Found, SearchBudget

CELLS_PER_NODE = 1e5  # of the tree's work
WORDS_PER_NODE = 4e4  # of the search by cliques
STEPS_PER_NODE = 100  # of the colony's
ITEMS_PER_NODE = 100  # of a book whose relaxation is to be solved
FIRST_TRY = 1e7  # the tree's work before the relaxation and the colony are called in
TREE_WORK = 1e9  # and before HiGHS is, at 80 goods and groups; with fewer it goes on far longer


def exact(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Search until the answer is proved the best, or the deadline or the node limit comes."""
    return by_listing(p) or _search(p, tightened(p, lp), np.zeros(len(p.price), np.bool_), budget)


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
        nodes = node_limit or math.inf
        work = min(FIRST_TRY, CELLS_PER_NODE * nodes)
        found = by_listing(part) or by_tree(part, (won if start is None else start)[bids], work)
        if not proves(found.bound, total(part, found.won)):
            affordable = len(part.good) <= ITEMS_PER_NODE * nodes
            lp = tightened(part, relax(part)) if affordable else rough(part)
            found = _search(part, lp, found.won, SearchBudget(node_limit=node_limit))
        won[bids], bound = found.won, found.bound
    value = total(p, won)
    return (won, value, True) if proves(bound, value) else (won, bound, False)


def _search(p: Packing, lp: Relaxation, start: Mask, budget: SearchBudget) -> Found:
    nodes = budget.node_limit or math.inf
    fill(p, start, np.argsort(-lp.gain, kind="stable"))
    found = run_colony(
        p, lp, Found(start, lp.bound), budget._replace(hurried=True), STEPS_PER_NODE * nodes
    )
    found = by_cliques(p, lp, found, WORDS_PER_NODE * nodes, budget.deadline)
    # Where the knapsack bound beats the LP's, so do the cuts of HiGHS.
    work = FIRST_TRY * 5 if lp.tightened else TREE_WORK * max(1, 80 / max(rows(p), 1)) ** 3
    tree = partial(by_tree, work=min(work, CELLS_PER_NODE * nodes), deadline=budget.deadline)
    found = among_undecided(p, lp, found, tree)
    return among_undecided(p, lp, found, partial(_by_highs, nodes=nodes, deadline=budget.deadline))


def _by_highs(p: Packing, start: Mask, nodes: float, deadline: float) -> Found:
    """HiGHS cannot be stopped by work at its root, so it runs only if the budget covers that."""
    items = len(p.good)
    root, each = 200 + 4 * items + (items / 25) ** 2, 3 + items / 30
    own_nodes = (nodes - root) / each
    return by_highs(p, start, own_nodes, deadline) if own_nodes >= 1 else Found(start, math.inf)
