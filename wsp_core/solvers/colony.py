"""Set the colony up for one auction, and run it."""

import math
import time

import numpy as np

from wsp_core.packing import Packing, by_good, groups_as_goods, leftover, proves, total
from wsp_core.relaxation import Relaxation
from wsp_core.solvers.ants import BEST, Colony, Terrain, Tuning, iterate
from wsp_core.solvers.search import Budget, Found

ANTS, ELITE = 6, 2
EVAPORATION = 0.15
FLOOR, FIRST_FLOOR = (
    0.03,
    0.1,
)  # trails start at the relaxation's shares, kept this far from 0 and 1
LOYALTY = 0.35
WANDER = 0.2
SHARPNESS = 2.5  # the power of the heuristic
NARROW, WIDE = 256, 1024  # windows
FIRST_STEPS = 3.5  # per bid drawn; in wide windows the walks then grow, iteration by iteration


def forage(
    p: Packing, lp: Relaxation, found: Found, budget: Budget, most: float = math.inf
) -> Found:
    """Improve an answer until the budget or `most` steps are spent, or the bound is met."""
    value = total(p, found.won)
    if proves(found.bound, value):
        return found
    s = _tuning(p, lp)
    if most < s.ants * min(s.reach, s.window) * FIRST_STEPS:
        return found
    terrain = _terrain(p, lp, s)
    pressure = 1.5 * min(1, 10 / p.units.mean()) ** 0.7  # finely divided goods need less
    c = Colony(
        trail=np.clip(lp.share, FIRST_FLOOR, 1 - FIRST_FLOOR),
        guide=found.won.copy(),
        left=leftover(terrain.p, found.won)[0],
        best=found.won.copy(),
        levels=np.array([value, value, 0.0, pressure]),
        rng=budget.rng(),
    )
    usual = 16 * math.sqrt(found.won.sum() + 1) * s.reach * s.steps
    usual = min(usual, max(400_000, 20 * len(p.price)), most / budget.effort)
    history, work, steps, lap = list(found.history), 0, FIRST_STEPS, 0.0
    while budget.allows(work, usual, lap) and not proves(found.bound, c.levels[BEST]):
        began = time.perf_counter()
        work += iterate(terrain, c, s._replace(steps=min(steps, s.steps)))
        steps, lap = min(1.25 * steps, s.steps), time.perf_counter() - began
        history.append(float(c.levels[BEST]))
    return Found(c.best, found.bound, history)


def _tuning(p: Packing, lp: Relaxation) -> Tuning:
    """Settings by the auction's shape. Wide windows need long walks and lasting surcharges."""
    goods, single = np.count_nonzero(np.bincount(p.good)), p.units.max() == 1
    per_good = 2.0 if single or lp.tightened or p.units.mean() > 50 else 4.5
    reach = min(40 + per_good * goods, len(p.price))
    window = NARROW if lp.tightened or reach < 200 else WIDE
    width = min(reach, window)
    relief = max(0.5, math.exp(-((130 / width) ** 1.5)))
    return Tuning(
        ants=ANTS,
        elite=ELITE,
        evaporation=EVAPORATION,
        floor=FLOOR,
        reach=float(reach),
        window=window,
        loyalty=min(1.0, (2 if single else 1) * LOYALTY),
        steps=max(FIRST_STEPS, width / (40 if single else 120)),
        relief=relief,
        wander=WANDER,
    )


def _terrain(p: Packing, lp: Relaxation, s: Tuning) -> Terrain:
    q, good_of = groups_as_goods(p)
    duals = 1.1 * np.concatenate([lp.duals, lp.rent[good_of >= 0]])
    first, items = by_good(q)
    asker = np.repeat(np.arange(len(p.price)), np.diff(q.start))[items]
    edge = int(s.reach) - 1
    typical = np.partition(lp.doubt, edge)[edge] + 1e-9 * lp.bound
    heuristic = (1 + 4 * lp.doubt / typical) ** -SHARPNESS
    return Terrain(q, duals, first, asker, len(p.supply), lp.favoured, heuristic)
