"""The map of sites, with flows from advertisers' homes to the sites that they won."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dashboard.blocks import Figure
from dashboard.figures import style

MAX_FLOWS = 40
NAMED_SITES = 15


def flow_map(
    sites: pd.DataFrame, flows: pd.DataFrame, colours: Mapping[str, str], height: int
) -> Figure:
    """`sites` has `lat`, `lon`, `revenue`, `units_sold` and `at_home`, by site.

    `flows` has the `units` that a `segment` with one `home` won on another `site`.
    """
    flows = flows.nlargest(MAX_FLOWS, "units")
    flows = flows.assign(width=np.ceil(4 * flows.units / flows.units.max()))
    spot = dict(zip(sites.index, sites.lon + 1j * sites.lat, strict=True))
    order = list(colours)
    traces = []
    for (segment, width), group in flows.groupby(["segment", "width"]):
        bend = 0.14 + 0.05 * (order.index(segment) % 5)
        points: list[complex] = []
        hover: list[str] = []
        sizes: list[float] = []
        for flow in group.itertuples():
            points += [*_arc(spot[flow.home], spot[flow.site], bend), complex(np.nan, np.nan)]
            route = f"{style.plain(flow.home)} → {style.plain(flow.site)}"
            hover += [f"<b>{route}</b><br>{style.plain(segment)}: {flow.units:,} units"] * 14
            sizes += [0] * 8 + [7 + 1.5 * width] + [0] * 5
        arrows = {"symbol": "arrow", "angleref": "previous", "size": sizes, "opacity": 1}
        traces.append(
            {
                "type": "scattergeo",
                "mode": "lines+markers",
                "lon": style.numbers(np.real(points)),
                "lat": style.numbers(np.imag(points)),
                "name": style.plain(segment),
                "legendgroup": str(order.index(segment)),
                "legendrank": order.index(segment),
                "showlegend": bool(width == flows.width[flows.segment == segment].max()),
                "line": {"color": colours[segment], "width": 0.9 * width},
                "marker": arrows | {"color": colours[segment], "line": {"width": 0}},
                "hovertext": hover,
                "hoverinfo": "text",
            }
        )
    drawn = style.figure([*traces, _dots(sites)], height, geo=_view(sites), showlegend=True)
    drawn["layout"] |= {"dragmode": False, "margin": {"l": 0, "r": 0, "t": 30, "b": 0}}
    drawn["layout"]["legend"] |= {"itemsizing": "trace", "tracegroupgap": 0}
    return drawn


def _arc(start: complex, end: complex, bend: float) -> np.ndarray:
    """13 points that curve to the left, so that flows in both directions can be told apart."""
    along = np.linspace(0, 1, 13)
    points = start + (end - start) * (along + 2j * bend * along * (1 - along))
    return points.real.clip(-180, 180) + 1j * points.imag.clip(-88, 88)


def _dots(sites: pd.DataFrame) -> style.Trace:
    share = sites.revenue / sites.revenue.max()
    names = [style.plain(name, 20) for name in sites.index]
    crowded = [
        ((sites.lon - s.lon).between(1e-9, 25) & (sites.lat - s.lat).between(-8, 8)).any()
        for s in sites.head(NAMED_SITES).itertuples()
    ]
    return {
        "type": "scattergeo",
        "mode": "markers+text" if len(sites) <= NAMED_SITES else "markers",
        "lon": style.numbers(sites.lon),
        "lat": style.numbers(sites.lat),
        "text": names,
        "textposition": ["middle left" if near else "bottom center" for near in crowded],
        "textfont": {"weight": 600},
        "customdata": sites[["revenue", "units_sold", "at_home"]].to_numpy(float).tolist(),
        "hovertemplate": "<b>%{text}</b><br>Revenue %{customdata[0]:,.2f}<br>"
        "%{customdata[1]:,} units sold, %{customdata[2]:,} to advertisers at home<extra></extra>",
        "marker": {
            "size": style.numbers((22 * np.sqrt(share.fillna(0))).clip(lower=5)),
            "color": "#69728a",
            "opacity": 0.95,
            "line": {"color": "#ffffff", "width": 1.5},
        },
        "showlegend": False,
    }


def _view(sites: pd.DataFrame) -> dict[str, Any]:
    """The part of the world that holds the sites, with room around them for arcs."""
    room = max(8.0, 0.13 * np.ptp(sites.lon), 0.3 * np.ptp(sites.lat))
    west, east = max(sites.lon.min() - room, -180), min(sites.lon.max() + room, 180)
    south, north = max(sites.lat.min() - room, -90), min(sites.lat.max() + room, 90)
    return {
        "projection": {"type": "equirectangular"},
        "lonaxis": {"range": [float(west), float(east)]},
        "lataxis": {"range": [float(south), float(north)]},
        "fitbounds": False,
        "showland": True,
        "landcolor": style.FAINT,
        "showcoastlines": False,
        "showframe": False,
        "bgcolor": "rgba(0,0,0,0)",
    }
