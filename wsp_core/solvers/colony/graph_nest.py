"""Set the colony up on a graph of conflicts, and run it.

Here the pheromone is all that the colony remembers, as every ant starts from nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers.bounds.conflicts import conflicts, pairwise
from wsp_core.solvers.bounds.merit import merit
from wsp_core.solvers.bounds.relaxation import Relaxation, least, undecided
from wsp_core.solvers.colony.graph_ants import FULL_SCALE, MAX_BIDS, Ant, Graph, send
from wsp_core.solvers.packing import Packing, proves, total
from wsp_core.solvers.search import ColonyOptions, Found, SearchBudget, Stage
from wsp_core.solvers.tracing import Tracer


@dataclass(frozen=True)
class GraphColonyParameters:
    """The settings, tuned on generated books of 400 to 5,000 bids."""

    ants: int = 6  # per iteration; the best of them lays pheromone
    evaporation: float = 0.2  # 0 freezes the pheromone
    floor: float = 0.2  # the least pheromone, as a part of the mean: every bid keeps a chance
    patience: int = 30  # iterations without a rise, after which the pheromone starts again
    greed: float = 8.0  # the power of a bid's merit in its appeal
    leeway: float = 6.0  # ants skip bids whose merit is short of 1 by this many times the gap
    steps: float = 2.0  # of a walk, per winner; a much longer one forgets the pheromone's lead
    min_steps: int = 80
    tenure: int = 11  # steps for which a bid stays out; with fewer, walks go in circles
    max_winners: int = MAX_BIDS // 10  # with more, the graph has too little room for their rivals
    iterations: float = 0.15  # by default, per bid up to `full_size`, times the root of the winners
    full_size: int = 1000
    max_work: float = 400_000  # by default, in the steps of `nest.run_colony`: about 0.4 s


PARAMETERS = GraphColonyParameters()
CELLS_PER_STEP = 5000  # a step of `nest` takes as long as one of a walk over this many bids
BUILD_STEPS, FIXED_CELLS = 50, 200  # what an ant costs besides its steps, and a step its bids


def suits(p: Packing, won: Mask) -> bool:
    """Whether the book is a graph of conflicts, of a size for which these ants do best."""
    return pairwise(p) and won.sum() <= PARAMETERS.max_winners


def run_colony(
    p: Packing, lp: Relaxation, found: Found, budget: SearchBudget, most: float
) -> Found:
    """Improve an answer in rounds, each with fresh pheromone on the bids that could beat it."""
    s, rng = _with_options(PARAMETERS, budget.options), budget.rng()
    won, history, stage = found.won, list(found.history), found.stage
    value, winners = total(p, won), int(won.sum())
    steps, done = max(s.min_steps, int(s.steps * winners)), 0
    usual = s.iterations * min(len(won), s.full_size) * math.sqrt(winners)
    while part := undecided(p, lp, value):
        secured, worth = total(p, part.fixed), merit(p, lp)[part.bids]
        if secured > value:
            won, value, stage = part.fixed, secured, Stage.ROUNDING
        room = lp.bound - secured
        near = (1 - worth) * room <= s.leeway * (lp.bound - value)
        seen = np.flatnonzero(near & least(-worth, MAX_BIDS))
        if len(seen) == 0 or proves(found.bound, value):
            break
        g = _graph(part.problem, seen, room)
        cost = s.ants * (steps + BUILD_STEPS) * (len(seen) + FIXED_CELLS) / CELLS_PER_STEP
        usual = min(usual, min(s.max_work, most / budget.effort) / cost)
        tracer = budget.within(part.bids[seen], secured).tracer
        for chosen in _round(g, worth[seen] ** s.greed, s, steps, rng, tracer):
            if not proves(secured + g.price[chosen].sum(), value):
                won = part.fixed.copy()
                won[part.bids[seen[chosen]]] = True
                value, stage = total(p, won), Stage.COLONY
            history.append(value)
            done += 1
            if proves(found.bound, value) or not budget.allows_iteration(done, done, usual):
                return Found(won, found.bound, history, stage)
    return Found(won, found.bound, history, stage)


def _with_options(s: GraphColonyParameters, options: ColonyOptions) -> GraphColonyParameters:
    ants, greed = options.get("ants", s.ants), options.get("beta", s.greed)
    return replace(s, ants=ants, greed=greed, evaporation=options.get("rho", s.evaporation))


def _graph(p: Packing, bids: Ints, bound: float) -> Graph:
    rows, price = conflicts(p, bids).astype("<i8").view(np.uint8), p.price[bids]
    clash = -np.unpackbits(rows, axis=1, count=len(bids), bitorder="little").view(np.int8)
    score = np.round(price / bound * (FULL_SCALE / MAX_BIDS)).astype(np.int32) * MAX_BIDS
    return Graph(price, score, clash)


def _round(
    g: Graph,
    heuristic: Floats,
    s: GraphColonyParameters,
    steps: int,
    rng: Ints,
    tracer: Tracer | None,
) -> Iterator[Ints]:
    """Yield the winners of each iteration's best ant, until the colony stalls."""
    n = len(heuristic)
    gain, race = np.zeros((2, n), np.int32)
    winners, also, listed = np.zeros((3, n), np.int64)
    freed = np.zeros(steps + 2 * s.tenure, np.int64)
    ant = Ant(gain, race, race.view(np.float32), winners, freed, also, np.zeros(s.ants), rng)
    pheromone, peak, stalled = np.ones(n), 0.0, 0
    while stalled < s.patience:
        chosen = listed[: send(g, ant, pheromone * heuristic, steps, s.tenure, listed)]
        value = float(g.price[chosen].sum())
        peak, stalled = (peak, stalled + 1) if proves(value, peak) else (value, 0)
        pheromone *= 1 - s.evaporation
        pheromone[chosen] += s.evaporation
        np.maximum(pheromone, s.floor * len(chosen) / n, out=pheromone)
        if tracer:
            tracer.note(pheromone, ant.totals)
        yield chosen
