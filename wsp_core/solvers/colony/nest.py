"""Set the colony up for one auction, and run it."""

import math

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.relaxation import Relaxation, least, rounded
from wsp_core.solvers.colony import graph_nest
from wsp_core.solvers.colony.ants import BEST, GUIDE, Colony, Terrain, Tuning, iterate
from wsp_core.solvers.packing import (
    Packing,
    by_good,
    groups_as_goods,
    leftover,
    proves,
    restrict,
    total,
)
from wsp_core.solvers.search import Budget, Found

EVAPORATION = 0.2
FIRST_FLOOR = 0.15  # trails start at the relaxation's shares, kept this far from 0 and 1
CORE = 10  # ants see only the least doubted bids: this many times their reach
FIRST_STEPS = 3.5  # per bid drawn; in wide windows the walks then grow, iteration by iteration


def forage(
    p: Packing, lp: Relaxation, found: Found, budget: Budget, most: float = math.inf
) -> Found:
    """Improve an answer until the budget or `most` steps are spent, or the bound is met."""
    origin, s = rounded(p, lp), _tuning(p, lp)
    if total(p, origin) > total(p, found.won):
        found = found._replace(won=origin)
    value = total(p, found.won)
    if proves(found.bound, value) or most < s.ants * min(s.reach, s.window) * FIRST_STEPS:
        return found
    if graph_nest.suits(p, origin):
        return graph_nest.forage(p, lp, found, budget, most)
    seen = found.won | origin | lp.favoured | least(lp.doubt, int(CORE * s.reach))
    core, bids = restrict(p, seen, p.supply)
    t = _terrain(core, bids, p.group[bids], lp, s)
    first_trail = np.clip(lp.share[bids], FIRST_FLOOR, 1 - FIRST_FLOOR)
    pressure = 0.1 if _finely_divided(p) else 1.5
    levels, won = np.array([value, value, 0.0, pressure]), found.won[bids]
    c = Colony(first_trail.copy(), won.copy(), leftover(t.p, won)[0], won, levels, budget.rng())

    size = math.sqrt(origin.sum() + 1)
    usual = max(min(16 * size * s.reach * s.steps, 400_000), 25 * (len(p.price) - 10_000))
    usual = min(usual, most / budget.effort)
    history, work, steps, lap = list(found.history), 0, FIRST_STEPS, 0.0
    peak, risen = value, len(history)  # the guide's highest total since a restart, and when
    while budget.allows(work, usual, lap) and not proves(found.bound, levels[BEST]):
        began = clock.now()
        work += iterate(t, c, s._replace(steps=steps))
        steps, lap = min(1.25 * steps, s.steps), clock.now() - began
        history.append(float(levels[BEST]))
        if not proves(levels[GUIDE], peak):
            peak, risen = levels[GUIDE], len(history)
        elif len(history) - risen > 1.5 * size:
            _restart(t, c, s, origin[bids], first_trail)
            peak, risen = levels[GUIDE], len(history)
    won = np.zeros(len(p.price), np.bool_)
    won[bids] = c.best
    return Found(won, found.bound, history)


def _restart(t: Terrain, c: Colony, s: Tuning, guide: Mask, trail: Floats) -> None:
    """Begin again, with only the trails to recall the best allocation."""
    c.trail[:] = trail + 1.5 * s.evaporation * (c.best - trail)
    c.guide[:], c.left[:], c.levels[GUIDE] = guide, leftover(t.p, guide)[0], total(t.p, guide)


def _finely_divided(p: Packing) -> bool:
    """Whether bids ask for many units, and yet a good has room for many bids."""
    return bool(p.units.mean() > 25 and np.median(p.supply) > 10 * p.units.mean())


def _tuning(p: Packing, lp: Relaxation) -> Tuning:
    """Settings by the auction's shape. Wide windows need long walks and lasting surcharges."""
    goods, single = np.count_nonzero(np.bincount(p.good)), (p.units == 1).all()
    per_good = 2.5 if lp.tightened else 2.0 if single or _finely_divided(p) else 4.5
    reach = min(40 + per_good * goods, len(p.price))
    window = 256 if lp.tightened or reach < 200 else 1024
    width = min(reach, window)
    return Tuning(
        ants=6,
        elite=2,
        evaporation=EVAPORATION,
        floor=0.05,
        reach=float(reach),
        window=window,
        loyalty=min(0.7, width / 500),
        steps=max(FIRST_STEPS, width / (40 if single else 120)),
        relief=max(0.5, math.exp(-((130 / width) ** 1.5))),
        wander=0.2,
    )


def _terrain(core: Packing, bids: Ints, groups: Ints, lp: Relaxation, s: Tuning) -> Terrain:
    """`bids` and `groups` give the numbers that the core's bids and their groups have in `lp`."""
    q, good_of = groups_as_goods(core)
    rents = lp.rent[groups[good_of >= 0]]
    duals = 1.1 * np.append(lp.duals, rents)  # overbooking must cost more than the LP says
    first, items = by_good(q)
    asker = np.repeat(np.arange(len(bids)), np.diff(q.start))[items]
    doubt, edge = lp.doubt[bids], int(s.reach) - 1
    typical = np.partition(doubt, edge)[edge] + 1e-9 * lp.bound
    heuristic = (1 + 4 * doubt / typical) ** -(2.0 if lp.tightened else 2.5)
    return Terrain(q, duals, first, asker, len(core.supply), lp.favoured[bids], heuristic)
