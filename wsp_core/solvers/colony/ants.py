"""MAX-MIN ants, each of which rebuilds a part of the allocation (large neighbourhood search)."""

import math
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, inner, kernel, no_refcounts
from wsp_core.solvers.colony.daemon import open_window, walk
from wsp_core.solvers.colony.parameters import AntSettings
from wsp_core.solvers.packing import Packing, fits, take
from wsp_core.solvers.search import NOISE, uniform

GUIDE, BEST, SETBACK, PRESSURE = range(4)  # the places in `Colony.levels`
MIN_PRESSURE, MAX_PRESSURE = 0.001, 4.0  # how fast surcharges rise, in unit prices per step
DARING, LEARNING = 1.8, 10  # the span of the ants' log pressures, and the best ones' pull: 1 in 10
URGENCY = 1.2  # the pressure's rise after a walk that was never feasible
SCALINGS, OVERSHOOT = 6, 1.5  # chances are cut off at 1, so scaling them takes a few bold tries
MEDIAN_UP, MEDIAN_DOWN = 1.1, 0.9  # steps that track the median setback
SETUP_STEPS = 20  # what an ant costs besides its walk


class Terrain(NamedTuple):
    """The problem as the ants see it, with its groups restated as goods."""

    p: Packing
    duals: Floats
    first: Ints  # per good, into `asker`
    asker: Ints  # the bids that ask for each good
    goods: int  # how many goods are real, and not groups
    favoured: Mask  # the bids that the relaxation expects to win
    heuristic: Floats  # per bid: near 1 where the relaxation is unsure of it, and else near 0


class Colony(NamedTuple):
    """All that changes as the colony works. `guide` and `best` are always feasible."""

    pheromone: Floats  # per bid: how often it wins in good allocations
    guide: Mask  # the allocation that ants start from
    left: Ints  # what the guide leaves unsold
    best: Mask
    levels: Floats  # the two totals, the median loss of an ant, and the daemon's pressure
    totals: Floats  # per ant of the last iteration; one that found nothing feasible keeps the guide
    rng: Ints


@no_refcounts
def _weigh(t: Terrain, c: Colony, reach: float, chance: Floats) -> None:
    """Set each bid's chance to be drawn: pheromone × heuristic, scaled to `reach` bids in all.

    Both speak for changing the guide, so for a bid that wins in it they are those of losing.
    """
    for bid in range(len(chance)):
        chance[bid] = 1 - c.pheromone[bid] if c.guide[bid] else c.pheromone[bid]
        if c.guide[bid] == t.favoured[bid]:
            chance[bid] *= t.heuristic[bid]
    for _ in range(SCALINGS):
        expected = 1e-30
        for bid in range(len(chance)):
            expected += min(chance[bid], 1.0)
        factor = (reach / expected) ** OVERSHOOT
        for bid in range(len(chance)):
            chance[bid] *= factor


@no_refcounts
def _holder(t: Terrain, c: Colony, good: int) -> int:
    """The guide's winner of a good of which there is one unit, or -1."""
    for at in range(t.first[good], t.first[good + 1]):
        if c.guide[t.asker[at]]:
            return t.asker[at]
    return -1


@inner
def _draw(t: Terrain, c: Colony, chance: Floats, drawn: Ints) -> int:
    """Draw bids good by good, moving on to the good that the drawn bids ask for most.

    A bid brings along whichever bids hold its group or its one-unit goods, or it could never win.
    Returns how much of `drawn` is filled.
    """
    p, n, boost = t.p, 0, math.exp(uniform(c.rng) - 0.5)
    seen, freed = np.zeros(len(chance), np.bool_), np.zeros(len(p.supply), np.bool_)
    listed, pull = np.zeros(len(chance), np.bool_), np.zeros(t.goods)
    for i in range(t.goods):
        pull[i] = uniform(c.rng)
    for _ in range(t.goods):
        good = 0
        for i in range(t.goods):
            good = i if pull[i] > pull[good] else good
        pull[good] = -1e18
        count = t.first[good + 1] - t.first[good]
        offset = int(uniform(c.rng) * count)
        for at in range(offset, offset + count):
            bid = t.asker[t.first[good] + (at if at < count else at - count)]
            passed, seen[bid] = seen[bid], True
            if passed or uniform(c.rng) >= chance[bid] * boost:
                continue
            for k in range(p.start[bid], p.start[bid + 1] + 1):
                other = bid
                if k < p.start[bid + 1]:
                    i = p.good[k]
                    if i < t.goods:
                        pull[i] += 1
                    other = _holder(t, c, i) if p.supply[i] == 1 and not freed[i] else -1
                    freed[i] = True
                if other >= 0 and not listed[other]:
                    drawn[n], listed[other] = other, True
                    n += 1
                    if n == len(drawn):
                        return n
    return n


@no_refcounts
def _build(t: Terrain, c: Colony, bids: Ints, chosen: Mask, left: Ints, loyalty: float) -> int:
    """Release the drawn bids from the guide into `left`, and choose again by pheromone.

    Moves the bids that could fit to the front, and returns their number. The choice may overbook,
    which the daemon mends.
    """
    for j in range(len(bids)):
        take(t.p, bids[j], left, -i64(c.guide[bids[j]]))
    n = 0
    for j in range(len(bids)):
        bid = bids[j]
        if fits(t.p, bid, left):
            bids[n] = bid
            chosen[n] = uniform(c.rng) < c.pheromone[bid] * (1 - loyalty) + loyalty * c.guide[bid]
            n += 1
    return n


@no_refcounts
def _judge(t: Terrain, c: Colony, bids: Ints, chosen: Mask, found: float, wander: float) -> float:
    """Make an ant's allocation the guide if it is better, or by chance if it is a little worse.

    Returns what it adds to the guide's total, or -inf if it has nothing new.
    """
    levels, change = c.levels, found
    for j in range(len(bids)):
        change -= t.p.price[bids[j]] * c.guide[bids[j]]
    if found < 0 or abs(change) <= NOISE * levels[GUIDE]:
        return -np.inf
    if change < 0:
        step = MEDIAN_UP if -change > levels[SETBACK] else MEDIAN_DOWN
        levels[SETBACK] = (levels[SETBACK] or -change) * step
    if change > wander * levels[SETBACK] * math.log(uniform(c.rng) + 1e-12):
        for j in range(len(bids)):
            take(t.p, bids[j], c.left, i64(chosen[j]) - i64(c.guide[bids[j]]))
            c.guide[bids[j]] = chosen[j]
        levels[GUIDE] += change
    if levels[GUIDE] > levels[BEST] * (1 + NOISE):
        levels[BEST] = levels[GUIDE]
        for bid in range(len(c.best)):
            c.best[bid] = c.guide[bid]
    return change


@no_refcounts
def _deposit(c: Colony, bids: Ints, chosen: Mask, s: AntSettings) -> None:
    """Evaporate the pheromone on an ant's bids, and reinforce those that it chose."""
    for j in range(len(bids)):
        pheromone = (1 - s.evaporation) * c.pheromone[bids[j]] + s.evaporation * chosen[j]
        c.pheromone[bids[j]] = min(max(pheromone, s.floor), 1 - s.floor)


@kernel
def iterate(t: Terrain, c: Colony, s: AntSettings) -> int:
    """Send out one iteration's ants, let the best lay pheromone, and return the steps walked.

    Each ant tries a pressure of its own, and the colony's moves towards those of the best.
    """
    chance, work = np.zeros(len(c.pheromone)), 0
    _weigh(t, c, s.reach, chance)
    paths, choices = np.zeros(s.ants * s.window, np.int64), np.zeros(s.ants * s.window, np.bool_)
    ends, merit, daring = np.zeros(s.ants, np.int64), np.zeros(s.ants), np.zeros(s.ants)
    for ant in range(s.ants):
        at, left = ant * s.window, c.left.copy()
        end = at + _draw(t, c, chance, paths[at : at + s.window])
        end = ends[ant] = at + _build(t, c, paths[at:end], choices[at:end], left, s.loyalty)
        bids, chosen, steps = paths[at:end], choices[at:end], int(s.steps * (end - at))
        daring[ant] = DARING * (uniform(c.rng) - 0.5)
        pressure = c.levels[PRESSURE] * math.exp(daring[ant])
        found = walk(
            open_window(t.p, bids, left, t.duals), chosen, steps, pressure, s.relief, c.rng
        )
        c.totals[ant] = c.levels[GUIDE]
        merit[ant] = _judge(t, c, bids, chosen, found, s.wander)
        if merit[ant] > -np.inf:
            c.totals[ant] += merit[ant]
        work += steps + SETUP_STEPS
        if found < 0:  # the walk never ceased to overbook
            c.levels[PRESSURE] = min(URGENCY * c.levels[PRESSURE], MAX_PRESSURE)
    for _ in range(s.elite):
        top = 0
        for ant in range(s.ants):
            top = ant if merit[ant] > merit[top] else top
        if merit[top] > -np.inf:
            at, merit[top] = top * s.window, -np.inf
            _deposit(c, paths[at : ends[top]], choices[at : ends[top]], s)
            pressure = c.levels[PRESSURE] * math.exp(daring[top] / LEARNING)
            c.levels[PRESSURE] = min(max(pressure, MIN_PRESSURE), MAX_PRESSURE)
    return work
