"""A shallow best-first branch and bound on large bids, with the colony as its primal heuristic.

To take in one large bid, dozens of small ones may have to change at once, which ants seldom try.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from wsp_core.solvers import clock
from wsp_core.solvers.bounds.knapsacks import tightened
from wsp_core.solvers.bounds.relaxation import Relaxation, Undecided, relax
from wsp_core.solvers.colony.nest import run_colony
from wsp_core.solvers.packing import Packing, leftover, restrict, total
from wsp_core.solvers.search import Found, SearchBudget

SPLITS = 4  # at the default effort
GAP = 0.003  # a smaller one is left alone
SMALL, MAX_GAP = 500, 0.009  # past so many bids a split costs more, so that gap grows, up to this
SHARE = 0.25  # of the colony's usual effort, on each side


def split(p: Packing, lp: Relaxation, found: Found, budget: SearchBudget) -> Found:
    """Improve an answer and its bound, always splitting the part of the highest bound."""
    won, value, history, order = found.won, total(p, found.won), list(found.history), count(1)
    stage = found.stage
    whole = Undecided(p, np.arange(len(won)), np.zeros(len(won), np.bool_))
    heap = [(-found.bound, 0, whole, lp)]
    short = budget._replace(effort=SHARE * min(budget.effort, 1), hurried=True, tracer=None)
    size = len(won) / SMALL if budget.deadline == math.inf else 1
    enough = min(GAP * max(size, 1), MAX_GAP) / max(budget.effort, 1)
    for _ in range(round(SPLITS * budget.effort)):
        if not heap or -heap[0][0] <= value * (1 + enough):
            break
        if clock.now() > budget.deadline:
            break
        rank, _, part, lp = heapq.heappop(heap)
        for side in _sides(part, lp):
            q, secured = side.problem, total(p, side.fixed)
            rest = Found(np.zeros(len(q.price), np.bool_), 0.0)
            if len(q.price):
                own = tightened(q, relax(q, budget.deadline))
                if secured + own.bound <= value:
                    continue
                heapq.heappush(heap, (max(rank, -secured - own.bound), next(order), side, own))
                rest = run_colony(q, own, rest._replace(bound=own.bound), short)
            history += [max(value, secured + best) for best in rest.history]
            if secured + total(q, rest.won) > value:
                won, value = side.whole(rest.won), secured + total(q, rest.won)
                stage = rest.stage
    return Found(won, max(value, -heap[0][0]) if heap else value, history, stage)


def _sides(part: Undecided, lp: Relaxation) -> Iterator[Undecided]:
    """What is left if the bid with the most at stake wins, and if it loses."""
    p = part.problem
    bid = np.argmax(p.price**2 * np.minimum(lp.share, 1 - lp.share))
    alone = np.arange(len(p.price)) == bid
    problem, bids = restrict(p, p.group != p.group[bid], leftover(p, alone)[0])
    yield Undecided(problem, part.bids[bids], part.whole(alone))
    problem, bids = restrict(p, ~alone, p.supply)
    yield Undecided(problem, part.bids[bids], part.fixed)
