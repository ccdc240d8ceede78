"""Segments side by side."""

import pandas as pd

from sim.figures.chart import Chart, covering
from sim.figures.drawing import groups, style
from sim.figures.measures import measure
from sim.figures.periods import Periods
from sim.figures.run_data import RunData
from sim.figures.runs.axes import time_axis

_SUMS = "revenue welfare surplus units_sold bids winning_bids active_advertisers"


def totals(data: RunData, periods: Periods) -> pd.DataFrame:
    """Each segment's sums over the weeks, in the scenario's order."""
    sums = data.totals("segments", "segment", _SUMS, periods).set_index("segment")
    return sums.loc[data.segments, _SUMS.split()]


def charts(data: RunData, periods: Periods) -> list[Chart]:
    if len(data.segments) < (1 if data.values_known else 2):
        return []
    colours = style.palette(data.segments)
    note = "Each bar is a whole, cut by segment. Compare a segment's width from bar to bar."
    drawn = groups.shares(totals(data, periods), colours)
    shares = Chart("shares", "Who takes what share", drawn, note)
    return covering(periods, [shares, _shading(data, periods, colours)])


def _shading(data: RunData, periods: Periods, colours: dict[str, str]) -> Chart:
    weekly = data.totals("segments", "period segment", "shading:mean", periods)
    drawn = time_axis(data, periods).lines(
        weekly.pivot(index="week", columns="segment", values="shading"),
        dict(list(colours.items())[: len(style.SEGMENTS)]),
        measure("shading", data.pricing).unit,
        percent=True,
    )
    note = "1 − prices ÷ values, over all of a segment's bids. Zero is truthful." + periods.note
    if len(colours) > len(style.SEGMENTS):
        note += f" The first {len(style.SEGMENTS)} segments are drawn."
    return Chart("shading", "Shading by segment", drawn, note)
