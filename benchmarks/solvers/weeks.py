"""A market that repeats: the default's proofs on `world`, and what a warm start would add to it."""

import time
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean, stdev
from unittest import mock

import numpy as np
from tables import duration, percent, table

from sim import AdMarket, load_scenario
from wsp_core import Auction, Result, solve
from wsp_core.solvers import dispatch
from wsp_core.solvers.colony import nest
from wsp_core.solvers.packing import fill

SEEDS, WEEKS = (1, 2, 3), 24
ITERATIONS = 25  # about what the colony would take at the default effort, with no proof to follow
CARRIED = ("nothing", "pheromone", "allocation", "both")


def _weeks(seed: int) -> Iterator[Auction]:
    market = AdMarket(load_scenario("world", {"seed": seed}))
    for _ in range(WEEKS):
        market.step()
        yield market.provider.auction


def _names(a: Auction) -> list[tuple]:
    """What makes a bid the same from week to week: its bidder and its bundle."""
    bundles = ((a.goods[i:j].tobytes(), a.units[i:j].tobytes()) for i, j in pairwise(a.starts))
    return list(zip(a.bidders, bundles, strict=True))


def _solve(auction: Auction, last: tuple[Auction, Result] | None, carried: str) -> tuple:
    """The default's result and time, and the colony's own total, from what last week left."""
    known = dict(zip(_names(last[0]), range(last[0].n_bids), strict=True)) if last else {}
    before = np.array([known.get(name, -1) for name in _names(auction)])

    def warm_colony(p, lp, found, budget, **settings):
        old = before[budget.tracer.bids]
        if last and carried in ("allocation", "both") and not found.won.any():
            fill(p, found.won, np.flatnonzero(np.isin(old, last[1].winners)))
            fill(p, found.won, np.lexsort((-lp.gain, -lp.share)))
        pheromone = np.zeros(len(old))
        if last and carried in ("pheromone", "both") and len(last[1].trace.best):
            pheromone = np.append(last[1].trace.pheromone[-1], 0.0)[old]
        first = nest.first_pheromone(lp)
        with mock.patch.object(
            nest, "first_pheromone", lambda _: np.where(pheromone, pheromone, first)
        ):
            return nest.run_colony(p, lp, found, budget, **settings)

    with mock.patch.object(dispatch, "run_colony", warm_colony):
        began = time.process_time()
        result = solve(auction, trace=True)
        seconds = time.process_time() - began
        ants = solve(auction, options={"iterations": ITERATIONS}, trace=True)
    own = ants.history[len(ants.trace.best) - 1] if len(ants.trace.best) else ants.total
    return ants, result.optimal, seconds, 1 - own / result.bound


def report() -> str:
    runs: dict[str, list] = {carried: [] for carried in CARRIED}
    for seed in SEEDS:
        last = dict.fromkeys(CARRIED)
        for auction in _weeks(seed):
            for carried, rows in runs.items():
                result, *figures = _solve(auction, last[carried], carried)
                last[carried] = auction, result
                rows.append(figures)
    cold = [gap for *_, gap in runs["nothing"]]
    heads = ["carried over", "the ants' gap", "gain (± standard error)", "proved", "time"]
    return table(heads, (_row(carried, rows, cold) for carried, rows in runs.items()))


def _row(carried: str, rows: list, cold: list[float]) -> list[str]:
    proved, seconds, gaps = zip(*rows, strict=True)
    gains = [before - after for before, after in zip(cold, gaps, strict=True)]
    gain = f"{percent(fmean(gains))} ± {percent(stdev(gains) / len(gains) ** 0.5)}"
    count = f"{sum(proved)} of {len(proved)}"
    return [carried, percent(fmean(gaps)), gain, count, duration(fmean(seconds))]
