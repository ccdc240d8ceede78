"""Proofs by enumeration and by our search tree, on the bids that reduced costs leave undecided."""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.relaxation import Relaxation, undecided
from wsp_core.solvers.exact.tree import FREE, Tree, explore
from wsp_core.solvers.highs import price_scale
from wsp_core.solvers.packing import Packing, feasible, groups_as_goods, owners, proves, total
from wsp_core.solvers.search import Found, Stage

MAX_CELLS = 500_000  # of a tableau; past this, sparse methods are quicker
STINT = 30_000_000  # the work between looks at the clock: a hundredth or two of a second


def among_undecided(
    p: Packing,
    lp: Relaxation,
    found: Found,
    search: Callable[[Packing, Mask], Found],
    aim: float = 0.0,
) -> Found:
    """Improve an answer and its bound by a search of only the bids that could still beat it.

    With `aim`, the search is of the still fewer bids that could beat that total.
    """
    known = total(p, found.won)
    if proves(found.bound, known):
        return found
    aim = max(aim, known)
    part = undecided(p, lp, aim)
    if part is None:
        return found._replace(bound=min(found.bound, aim))
    start = found.won[part.bids]
    if not feasible(part.problem, start):
        start[:] = False
    rest = search(part.problem, start) if len(start) else Found(start, 0.0)
    won = part.whole(rest.won)
    bound = min(found.bound, max(aim, total(p, part.fixed) + rest.bound))
    if total(p, won) <= known:
        return found._replace(bound=bound)
    stage = found.stage if proves(total(p, won), known) else rest.stage  # a tie is no find
    return Found(won, bound, found.history, stage)


def rows(p: Packing) -> int:
    """How many goods and groups have more than one bid."""
    return int((np.bincount(p.good) > 1).sum() + (np.bincount(p.group) > 1).sum())


def by_listing(p: Packing) -> Found:
    """Enumerate the allocations of a few bids, which needs nothing compiled."""
    n = len(p.price)
    goods, column = np.unique(p.good, return_inverse=True)
    demand = np.zeros((n, len(goods)))
    demand[owners(p), column] = p.units
    choices = (np.arange(2**n)[::-1, None] >> np.arange(n)[::-1] & 1).astype(np.float64)
    allowed = (choices @ demand <= p.supply[goods]).all(axis=1)
    allowed &= (choices @ (p.group[:, None] == np.arange(n)) <= 1).all(axis=1)
    totals = (choices * p.price).sum(axis=1) * allowed
    return Found(choices[totals.argmax()] > 0, float(totals.max()), stage=Stage.ENUMERATION)


def by_tree(p: Packing, start: Mask, work: float, deadline: float = math.inf) -> Found:
    """Branch and bound, in stints that each begin at the open node of the highest bound.

    Work is counted in cells of the tableau, of which a second gets through one to three billion.
    """
    q, n = groups_as_goods(p)[0], len(start)
    if n * len(q.supply) > min(MAX_CELLS, work / (20 + len(q.supply))):
        return Found(start, math.inf)
    scale = price_scale(p.price)
    q = q._replace(price=p.price * scale)
    pseudocosts = np.repeat(q.price / 1000, 2).reshape(n, 2)
    tree = Tree(q, start.copy(), np.array([total(q, start)]), pseudocosts, np.full((n, 2), 0.1))
    order = count()
    heap = [(-math.inf, next(order), np.full(n, FREE, np.int8))]
    while heap and -heap[0][0] > tree.incumbent[0]:
        if work <= 0 or clock.now() > deadline:
            return Found(tree.best, -heap[0][0] / scale, stage=Stage.TREE)
        rank, _, state = heapq.heappop(heap)
        states, bounds, spent = explore(tree, state, -rank, int(min(work, STINT)))
        work -= spent
        for state, bound in zip(states, bounds.tolist(), strict=True):
            heapq.heappush(heap, (-bound, next(order), state))
    return Found(tree.best, tree.incumbent[0] / scale, stage=Stage.TREE)
