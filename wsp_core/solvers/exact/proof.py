"""Three ways to prove an allocation the best: a list of them all, our search tree, and HiGHS."""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.relaxation import Relaxation, undecided
from wsp_core.solvers.exact.tree import FREE, Tree, explore
from wsp_core.solvers.highs import new_highs, price_scale, run
from wsp_core.solvers.packing import Packing, feasible, groups_as_goods, proves, total
from wsp_core.solvers.search import Found, Stage

MAX_CELLS = 500_000  # of a tableau; past this, sparse methods are quicker
STINT = 30_000_000  # the work between looks at the clock: a hundredth or two of a second

# By default HiGHS takes a bid that is a millionth short of whole for whole, and prunes by absolute
# margins. A finer tolerance and larger prices keep the one part in 10¹⁰ that `optimal` promises.
STRICT = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
MAGNIFY = 2**6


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
    demand[np.repeat(np.arange(n), np.diff(p.start)), column] = p.units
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


def by_highs(p: Packing, start: Mask, nodes: float, deadline: float) -> Found:
    """HiGHS with a zero gap. Its cuts and presolve win where the goods are many."""
    seconds = deadline - clock.now()
    if seconds <= 0:
        return Found(start, math.inf)
    scale = price_scale(p.price) * MAGNIFY
    limits = {"time_limit": seconds, "mip_max_nodes": int(min(nodes, 2**31 - 1))}
    highs = new_highs(groups_as_goods(p)[0], scale, integer=True, **STRICT, **limits)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))
    optimal = run(highs)
    won = np.array(highs.getSolution().col_value) > 0.5
    sound = len(won) == len(start) and feasible(p, won)  # HiGHS tolerates a slight oversale
    if not sound or total(p, won) < total(p, start):
        won = start
    if sound and optimal:
        return Found(won, total(p, won), stage=Stage.HIGHS)
    bound = highs.getInfo().mip_dual_bound / scale
    return Found(
        won, bound if bound >= total(p, won) and bound > 0 else math.inf, stage=Stage.HIGHS
    )
