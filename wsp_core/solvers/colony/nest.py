"""Set the colony up for one auction, and run it."""

import math

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.relaxation import Relaxation, least, rounded
from wsp_core.solvers.colony import graph_nest
from wsp_core.solvers.colony.ants import BEST, GUIDE, Colony, Terrain, iterate
from wsp_core.solvers.colony.parameters import PARAMETERS, AntSettings, settings_for
from wsp_core.solvers.packing import (
    Packing,
    by_good,
    groups_as_goods,
    leftover,
    owners,
    proves,
    restrict,
    total,
)
from wsp_core.solvers.search import Found, SearchBudget, Stage


def run_colony(
    p: Packing,
    lp: Relaxation,
    found: Found,
    budget: SearchBudget,
    most: float = math.inf,
    close: float = 0.0,
) -> Found:
    """Improve an answer until the budget or `most` steps are spent, or the bound is met.

    The ants also stop early once the gap is within `close` mean winning prices, for a proof to take
    over. A book of single units goes to `graph_nest`.
    """
    origin, s = rounded(p, lp), settings_for(p, lp, PARAMETERS, budget.options)
    if total(p, origin) > total(p, found.won):
        found = found._replace(won=origin, stage=Stage.ROUNDING)
    value = total(p, found.won)
    if (
        proves(found.bound, value)
        or most < s.ants * min(s.reach, s.window) * PARAMETERS.first_steps
    ):
        return found
    if graph_nest.suits(p, origin):
        return graph_nest.run_colony(p, lp, found, budget, most)
    seen = found.won | origin | lp.favoured | least(lp.reduced_cost, int(PARAMETERS.core * s.reach))
    core, bids = restrict(p, seen, p.supply)
    t = _terrain(core, bids, p.group[bids], lp, s)
    first = first_pheromone(lp)[bids]
    levels, won = np.array([value, value, 0.0, s.pressure]), found.won[bids]
    left, tracer = leftover(t.p, won)[0], budget.within(bids).tracer
    c = Colony(first.copy(), won.copy(), left, won, levels, np.zeros(s.ants), budget.rng())

    size = math.sqrt(origin.sum() + 1)
    usual = min(PARAMETERS.rounds * size * s.reach * s.steps, PARAMETERS.max_work)
    usual = max(usual, PARAMETERS.work_per_bid * (len(p.price) - PARAMETERS.large))
    usual = min(usual, most / budget.effort)
    early = PARAMETERS.early_share * min(budget.effort, 1) * usual
    history: list[float] = []
    work, steps, lap = 0, PARAMETERS.first_steps, 0.0
    peak, risen = value, 0  # the guide's highest total since a restart, and when
    while budget.allows_iteration(len(history), work, usual, lap):
        began = clock.now()
        work += iterate(t, c, s._replace(steps=steps))
        steps, lap = min(PARAMETERS.growth * steps, s.steps), clock.now() - began
        history.append(float(levels[BEST]))
        if tracer:
            tracer.note(c.pheromone, c.totals)
        if proves(found.bound, levels[BEST]):
            break
        if work >= early and gap_in_bids(found.bound, levels[BEST], c.best) < close:
            break
        if not proves(levels[GUIDE], peak):
            peak, risen = levels[GUIDE], len(history)
        elif len(history) - risen > PARAMETERS.patience * size:
            _restart(t, c, origin[bids], first)
            peak, risen = levels[GUIDE], len(history)
    won = np.zeros(len(p.price), np.bool_)
    won[bids] = c.best
    stage = Stage.COLONY if levels[BEST] > value else found.stage
    return Found(won, found.bound, [*found.history, *history], stage)


def first_pheromone(lp: Relaxation) -> Floats:
    """Each bid's share in the LP's allocation, kept away from 0 and 1."""
    return np.clip(lp.share, PARAMETERS.first_floor, 1 - PARAMETERS.first_floor)


def gap_in_bids(bound: float, value: float, won: Mask) -> float:
    """The gap in mean winning prices. The work of a proof grows steeply with it."""
    return float((bound - value) * won.sum() / value)


def _restart(t: Terrain, c: Colony, guide: Mask, pheromone: Floats) -> None:
    """Begin again from this allocation and this pheromone, keeping only the best found so far."""
    c.pheromone[:], c.guide[:] = pheromone, guide
    c.left[:], c.levels[GUIDE] = leftover(t.p, guide)[0], total(t.p, guide)


def _terrain(core: Packing, bids: Ints, groups: Ints, lp: Relaxation, s: AntSettings) -> Terrain:
    """`bids` and `groups` give the numbers that the core's bids and their groups have in `lp`."""
    q, good_of = groups_as_goods(core)
    group_duals = lp.group_dual[groups[good_of >= 0]]
    duals = PARAMETERS.markup * np.append(lp.duals, group_duals)
    first, items = by_good(q)
    asker = owners(q)[items]
    reduced_cost, edge = lp.reduced_cost[bids], int(s.reach) - 1
    typical = np.partition(reduced_cost, edge)[edge] + 1e-9 * lp.bound  # never 0
    heuristic = (1 + PARAMETERS.steepness * reduced_cost / typical) ** -s.decay
    return Terrain(q, duals, first, asker, len(core.supply), lp.favoured[bids], heuristic)
