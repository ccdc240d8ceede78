"""The ants: each reconsiders a part of the colony's allocation, and the best ones lay trails."""

import math
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask, inner, kernel
from wsp_core.packing import Packing, fits, take
from wsp_core.solvers.daemon import MAX_WINDOW, open_window, uniform, walk


class Tuning(NamedTuple):
    """The colony's settings. One set serves all auctions."""

    ants: float = 6.0  # per iteration
    evaporation: float = 0.15  # 0 freezes the trails
    floor: float = 0.03  # MAX-MIN limits: trails stay within [floor, 1 - floor]
    beta: float = 2.0  # the weight of the heuristic against the trail
    reach: float = 40.0  # an ant draws about reach + reach_per_good × goods bids
    reach_per_good: float = 4.5
    window: float = 256.0  # and reconsiders at most this many, around one good
    steps: float = 6.0  # of the daemon's walk, per bid reconsidered
    pressure: float = 3.0  # first surcharge step, in unit prices ÷ goods per bundle
    relief: float = 0.3  # what is left of the surcharges after a feasible step
    tenure: float = 5.0  # a flipped bid stays as it is for up to this many steps
    elite: float = 2.0
    wander: float = 0.1
    adapt: float = 0.2
    keep: float = 0.0


class Terrain(NamedTuple):
    """The problem as the ants see it, with its groups restated as goods."""

    p: Packing
    duals: Floats
    first: Ints  # per good, into `asker`
    asker: Ints  # the bids that ask for each good
    goods: int  # how many goods are real, and not groups
    heuristic: Floats  # per bid: high where the LP is unsure of it


class Colony(NamedTuple):
    """All that changes as the colony works. `guide` and `best` are always feasible."""

    trail: Floats  # per bid: how often it wins in good allocations
    guide: Mask  # the allocation that ants start from
    left: Ints  # what the guide leaves unsold
    best: Mask
    totals: Floats  # of the guide and of the best
    pressure: Floats  # one number, tuned by the best ants
    rng: Ints


@inner
def _chances(t: Terrain, c: Colony, wanted: float) -> Floats:
    """Each bid's chance to be reconsidered: trail × heuristic, scaled to `wanted` bids in all.

    For a bid that wins in the guide, the trail is that of leaving it out.
    """
    chance = np.empty(len(c.trail))
    for bid in range(len(chance)):
        chance[bid] = (1 - c.trail[bid] if c.guide[bid] else c.trail[bid]) * t.heuristic[bid]
    for _ in range(6):
        expected = 1e-300
        for x in chance:
            expected += min(x, 1.0)
        for bid in range(len(chance)):
            chance[bid] *= (wanted / expected) ** 1.5
    return chance


@inner
def _draw(t: Terrain, c: Colony, chance: Floats, boost: float, most: int) -> Ints:
    """Draw bids good by good, moving on to the good that the drawn bids ask for most."""
    p = t.p
    drawn, n = np.empty(most + 1, np.int64), 0
    seen = np.zeros(len(chance), np.int64)  # 1 once passed over, 2 once drawn
    pull = np.empty(t.goods)
    for i in range(t.goods):
        pull[i] = uniform(c.rng)
    for _ in range(t.goods):
        good = 0
        for i in range(t.goods):
            good = i if pull[i] > pull[good] else good
        pull[good] = -1e18
        for bid in t.asker[t.first[good] : t.first[good + 1]]:
            if seen[bid] or n >= most:
                continue
            seen[bid] = 1
            if uniform(c.rng) >= chance[bid] * boost:
                continue
            seen[bid], drawn[n] = 2, bid
            n += 1
            for i in p.good[p.start[bid] : p.start[bid + 1]]:
                if i < t.goods:
                    pull[i] += 1
                    continue
                for rival in t.asker[t.first[i] : t.first[i + 1]]:
                    if c.guide[rival] and seen[rival] < 2:  # or else the bid could never win
                        seen[rival], drawn[n] = 2, rival
                        n += 1
        if n >= most:
            break
    return drawn[:n]


@inner
def _build(t: Terrain, c: Colony, drawn: Ints, keep: float) -> tuple[Ints, Mask, Ints, float]:
    """Release the drawn bids from the guide, and choose among them again by their trails.

    Returns the drawn bids that could fit, the choice, the units free for it and the total that
    was released. The choice may overbook; the daemon mends that.
    """
    left, released, n = c.left.copy(), 0.0, 0
    for bid in drawn:
        if c.guide[bid]:
            take(t.p, bid, left, np.int64(-1))
            released += t.p.price[bid]
    chosen = np.zeros(len(drawn), np.bool_)
    for bid in drawn:
        if fits(t.p, bid, left):
            drawn[n], chosen[n] = (
                bid,
                uniform(c.rng) < c.trail[bid] * (1 - keep) + keep * c.guide[bid],
            )
            n += 1
    return drawn[:n], chosen[:n], left, released


@inner
def _adopt(t: Terrain, c: Colony, bids: Ints, chosen: Mask, change: float) -> None:
    """Make an ant's allocation the guide, and the best too if it is."""
    for j, bid in enumerate(bids):
        take(t.p, bid, c.left, int(chosen[j]) - int(c.guide[bid]))
        c.guide[bid] = chosen[j]
    c.totals[0] += change
    if c.totals[0] > c.totals[1] * (1 + 1e-13):
        c.totals[1] = c.totals[0]
        for bid in range(len(c.best)):
            c.best[bid] = c.guide[bid]


@inner
def _deposit(c: Colony, bids: Ints, chosen: Mask, s: Tuning) -> None:
    """Evaporate the trails on an ant's bids, and reinforce those that it chose."""
    for j, bid in enumerate(bids):
        trail = (1 - s.evaporation) * c.trail[bid] + s.evaporation * chosen[j]
        c.trail[bid] = min(max(trail, s.floor), 1 - s.floor)


@kernel
def iterate(t: Terrain, c: Colony, s: Tuning, gap: float) -> int:
    """Send out one iteration's ants, let the best lay trails, and return the steps walked."""
    ants, most = int(s.ants), min(int(s.window), MAX_WINDOW - 1)
    wanted = s.reach + s.reach_per_good * t.goods
    chance = _chances(t, c, wanted)
    paths, choices = np.empty((ants, most + 1), np.int64), np.zeros((ants, most + 1), np.bool_)
    sizes, merit, pressures = np.zeros(ants, np.int64), np.empty(ants), np.empty(ants)
    work = 0
    for ant in range(ants):
        drawn = _draw(t, c, chance, 4 ** (uniform(c.rng) - 0.5), most)
        bids, chosen, left, released = _build(t, c, drawn, s.keep)
        pressures[ant] = c.pressure[0] * 9 ** (uniform(c.rng) - 0.5)
        steps = int(s.steps * len(bids))
        work += steps + 50
        window = open_window(t.p, bids, left, t.duals)
        found = walk(window, chosen, steps, pressures[ant], s.relief, s.tenure, c.rng)
        merit[ant] = found - released if found >= 0 else -np.inf
        if abs(merit[ant]) <= 1e-13 * c.totals[0]:
            merit[ant] = -np.inf
        sizes[ant] = len(bids)
        for j in range(len(bids)):
            paths[ant, j], choices[ant, j] = bids[j], chosen[j]
        if merit[ant] > s.wander * gap * min(1.0, most / wanted) ** 2 * math.log(
            uniform(c.rng) + 1e-12
        ):
            _adopt(t, c, bids, chosen, merit[ant])
    for _ in range(int(s.elite)):
        top = 0
        for ant in range(ants):
            top = ant if merit[ant] > merit[top] else top
        if merit[top] > -np.inf:
            _deposit(c, paths[top][: sizes[top]], choices[top][: sizes[top]], s)
            c.pressure[0] = min(
                max(c.pressure[0] * (pressures[top] / c.pressure[0]) ** s.adapt, 1e-3), 30.0
            )
            merit[top] = -np.inf
    return work
