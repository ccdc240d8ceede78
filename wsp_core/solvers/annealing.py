"""A baseline: simulated annealing.

A move brings in one bid, turns out winners at random to make room, and refills what they leave.
The search is told what the colony is told: the LP's unit prices, and so which bids are worth a try.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, kernel, no_refcounts
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.merit import merit
from wsp_core.solvers.bounds.relaxation import Relaxation, rounded
from wsp_core.solvers.packing import (
    Packing,
    fits,
    groups_as_goods,
    leftover,
    owners,
    proves,
    take,
    total,
)
from wsp_core.solvers.search import NOISE, Found, SearchBudget, Stage, uniform


@dataclass(frozen=True)
class AnnealingParameters:
    """The schedule, tuned for the mean gap over the benchmark's families.

    `gap` is the part of the bound that the rounded LP falls short of.
    """

    hot: float = 0.7  # the first temperature, in mean winning prices times the root of the gap
    cold: float = 0.2  # and the last
    waste: float = 1.0  # refilling is expected to miss this many gaps of the freed units' duals
    skew: float = 4.0  # moves try the bid at this power of a uniform draw, in order of merit
    refills: int = 50  # bids tried on each freed good, in order of merit
    cooling: int = 50  # moves per bid from hot to cold; a longer search cools again and again
    moves: int = 200  # by default, per bid
    max_moves: int = 1_000_000  # and in all
    stage: int = 500  # moves at one temperature


PARAMETERS = AnnealingParameters()


class AnnealingState(NamedTuple):
    """A feasible allocation, with its groups restated as goods."""

    p: Packing
    won: Mask
    left: Ints
    first: Ints  # per good, into `asker` and `holder`
    asker: Ints  # the bids that ask for each good, in order of merit
    holder: Ints  # the winners that hold it
    held: Ints  # per good: how many those are
    moved: Ints  # scratch: the bids that a move flips
    best: Mask
    totals: Floats  # of `won` and of `best`
    rng: Ints


@no_refcounts
def _flip(s: AnnealingState, bid: int) -> None:
    """Turn a loser into a winner, or a winner into a loser."""
    p, sign = s.p, 1 - 2 * i64(s.won[bid])
    s.won[bid] = sign > 0
    s.totals[0] += sign * p.price[bid]
    take(p, bid, s.left, sign)
    for k in range(p.start[bid], p.start[bid + 1]):
        good = p.good[k]
        at, end = s.first[good], s.first[good] + s.held[good]
        if sign > 0:
            s.holder[end] = bid
        else:
            while s.holder[at] != bid:
                at += 1
            s.holder[at] = s.holder[end - 1]
        s.held[good] += sign


@no_refcounts
def _make_room(s: AnnealingState, bid: int, worth: Floats, affordable: float) -> int:
    """Turn out winners until `bid` fits, or until they would be worth more than is affordable.

    Returns how many they are.
    """
    p, count = s.p, 0
    for k in range(p.start[bid + 1] - 1, p.start[bid] - 1, -1):  # its group comes first
        good = p.good[k]
        while s.left[good] < p.units[k]:
            other = s.moved[count] = s.holder[s.first[good] + int(uniform(s.rng) * s.held[good])]
            affordable -= worth[other]
            if affordable < 0:
                return count
            _flip(s, other)
            count += 1
    return count


@no_refcounts
def _refill(s: AnnealingState, ousted: int, refills: int) -> int:
    """Bring in bids that fit on the goods of the ousted. Returns the length of `moved`."""
    p, count = s.p, ousted + 1
    for at in range(ousted):
        for k in range(p.start[s.moved[at]], p.start[s.moved[at] + 1]):
            good = p.good[k]
            for place in range(s.first[good], min(s.first[good] + refills, s.first[good + 1])):
                other = s.asker[place]
                if s.left[good] == 0:
                    break
                if not s.won[other] and fits(p, other, s.left):
                    _flip(s, other)
                    s.moved[count] = other
                    count += 1
    return count


@kernel
def _stage(
    s: AnnealingState, tries: Ints, worth: Floats, heat: float, moves: int, refills: int
) -> None:
    """Try bids drawn from `tries`, and keep or undo each move by the rule of Metropolis."""
    for _ in range(moves):
        bid, before = tries[int(uniform(s.rng) * len(tries))], s.totals[0]
        if s.won[bid]:
            continue
        tolerated = -heat * np.log(uniform(s.rng) + 1e-12)
        count = _make_room(s, bid, worth, worth[bid] + tolerated)
        if fits(s.p, bid, s.left):
            _flip(s, bid)
            s.moved[count] = bid
            count = _refill(s, count, refills)
            if s.totals[0] >= before - tolerated:
                count, before = 0, s.totals[0]
        for at in range(count - 1, -1, -1):
            _flip(s, s.moved[at])
        s.totals[0] = before
        if before > s.totals[1] * (1 + NOISE):
            s.totals[1] = before
            for other in range(len(s.won)):
                s.best[other] = s.won[other]


def annealing(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Cool from hot to cold, once or more, until the budget is spent or the bound is met."""
    t, n, order = PARAMETERS, len(p.price), np.lexsort((-lp.share, -merit(p, lp)))
    s = _start(groups_as_goods(p)[0], rounded(p, lp), order, budget)
    tries = order[(np.linspace(0, 1, 10 * n, endpoint=False) ** t.skew * n).astype(np.int64)]
    history = [total(p, s.best)]
    gap = max(1 - history[0] / lp.bound, 0.0)
    worth = p.price - max(1 - t.waste * gap, 0.0) * (p.price - lp.gain)  # lost if it is ousted
    unit = gap**0.5 * history[0] / s.best.sum()
    usual, began, moves = min(t.moves * n, t.max_moves), clock.now(), 0
    while budget.allows(moves, usual) and not proves(lp.bound, history[-1]):
        spent = budget.spent(moves, usual, began)
        cooled = spent * max(1, round(moves / spent / n / t.cooling)) % 1 if spent else 0.0
        _stage(s, tries, worth, unit * t.hot * (t.cold / t.hot) ** cooled, t.stage, t.refills)
        moves += t.stage
        history.append(float(s.totals[1]))
    stage = Stage.ANNEALING if history[-1] > history[0] else Stage.ROUNDING
    return Found(s.best, lp.bound, history, stage)


def _start(p: Packing, won: Mask, order: Ints, budget: SearchBudget) -> AnnealingState:
    n, m = len(won), len(p.supply)
    owner = owners(p)
    first = np.append(0, np.cumsum(np.bincount(p.good, minlength=m)))
    asker = owner[np.lexsort((np.argsort(order)[owner], p.good))]
    holder = owner[np.lexsort((~won[owner], p.good))]
    held, left = np.bincount(p.good[won[owner]], minlength=m), leftover(p, won)[0]
    moved, totals = np.zeros(2 * n, np.int64), np.full(2, total(p, won))
    return AnnealingState(
        p, won, left, first, asker, holder, held, moved, won.copy(), totals, budget.rng()
    )
