"""Segments side by side."""

from collections.abc import Mapping

import pandas as pd

from sim.figures.chart import Figure
from sim.figures.drawing import style

_WHOLES = {
    "active_advertisers": "Advertisers",
    "units_sold": "Units won",
    "revenue": "Payments",
    "surplus": "Surplus",
}


def shares(sums: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    """Each segment's share of each whole. A whole with a negative part has no shares."""
    wholes = [name for name in _WHOLES if sums[name].sum() > 0 and sums[name].min() > -1e-9]
    if not wholes:
        return style.blank("Nobody was in the market.")
    layer = [name if colours[name] != style.GREY else style.OTHERS for name in sums.index]
    parts = (sums[wholes] / sums[wholes].sum()).set_axis(layer).groupby(level=0, sort=False).sum()
    traces = [
        style.bars(row, name, colour := colours.get(name, style.GREY), width=0.66)
        | style.inside_labels(colour)
        | {"texttemplate": "%{x:.0%}", "hovertemplate": "%{fullData.name}: %{x}<extra></extra>"}
        for name, row in parts.iterrows()
    ]
    return style.figure(
        traces,
        barmode="stack",
        showlegend=True,
        xaxis=style.axis("Share of the market", percent=True, range=[0, 1], showgrid=False),
        yaxis=style.rows_axis([_WHOLES[name] for name in wholes]),
        uniformtext={"mode": "hide", "minsize": 11},
    )
