"""The charts of one traced search: `wsp_core.solve(..., trace=True)`."""

import numpy as np

from sim.figures.chart import Chart
from sim.figures.drawing import colony
from sim.figures.pricing import Pricing
from wsp_core import Auction, Result

MAX_ROWS = 30  # of the map, so that each bid's name can be read
MAX_BARS = 300
MAX_COLUMNS = 200  # iterations, past which an even sample is drawn


def charts(auction: Auction, result: Result, names: list[str], pricing: Pricing) -> list[Chart]:
    """`names` are those of the auction's bids. There are no charts if no ant was needed."""
    trace = result.trace
    if trace is None or not len(trace.best):
        return []
    rows = np.unique(np.linspace(0, len(trace.best) - 1, MAX_COLUMNS).round().astype(int))
    pheromone = trace.pheromone[rows]
    shares = pheromone / np.maximum(pheromone.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    won = np.isin(np.arange(auction.n_bids), result.winners)
    richest = np.argsort(-shares.max(axis=0), kind="stable")

    bars = richest[:MAX_BARS]
    bars = bars[np.argsort(-auction.prices[bars], kind="stable")]
    bars_note = "Press Replay to watch it move from bid to bid."
    if len(bars) < auction.n_bids:
        bars_note += f" The {len(bars)} of {auction.n_bids:,} bids that held most are drawn."

    mapped = richest[:MAX_ROWS]
    mapped = mapped[np.argsort(-shares[-1, mapped], kind="stable")]
    labels = [names[bid] + " ✓" * bool(won[bid]) for bid in mapped]
    map_note = (
        f"Each bid's share of all pheromone, for the {len(mapped)} of {auction.n_bids:,} bids that "
        "ever held most. A tick marks a winner."
    )
    unit = pricing.titled("Sum of winning prices")
    return [
        Chart(
            "gathering",
            "Where the pheromone gathers",
            colony.gathering(rows + 1, shares[:, bars], won[bars]),
            bars_note,
        ),
        Chart(
            "ants",
            "The ants' totals",
            colony.ant_totals(trace.best, trace.mean, result.bound, unit),
            "When the mean ant nears the best, the colony has stopped exploring. The axis does not "
            "start at zero.",
        ),
        Chart(
            "pheromone",
            "Pheromone by bid and iteration",
            colony.pheromone_map(rows + 1, shares[:, mapped], labels),
            map_note,
            width=12,
            scope="A tick marks a winner",
        ),
    ]
