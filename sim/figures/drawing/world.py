"""The map of sites, with flows from advertisers' homes to the sites that they won.

Longitude and latitude are plain axes. Plotly's own maps would fetch their outlines from the web.
"""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.figures.chart import Figure
from sim.figures.drawing import style

MAX_FLOWS = 30
NAMED_SITES = 15
LAND_GRAINS = 130  # across a map: the outlines keep a point for each such length of coast
_LAND = {"type": "path", "layer": "below", "fillcolor": style.FAINT, "line": {"width": 0}}
_ARC = np.linspace(0, 1, 13)
_GAP = complex(np.nan, np.nan)  # places are lon + i × lat


def flow_map(
    sites: pd.DataFrame,
    won: pd.DataFrame,
    flows: pd.DataFrame,
    colours: Mapping[str, str],
    height: int,
) -> Figure:
    """`sites` has `lat`, `lon`, `revenue`, `units_sold` and `at_home`, by site.

    `won` has the `units` that a `segment` won on a `site`, and `flows` those of them that went to
    each other `home`.
    """
    spots = sites.lon.to_numpy(float) + 1j * sites.lat.to_numpy(float)
    west, east, south, north = _view(spots)
    span = max(east - west, 1.8 * (north - south))
    radii = _radii(spots, sites.revenue.fillna(0).to_numpy(float), span)
    discs = dict(zip(sites.index, zip(spots, radii, strict=True), strict=True))
    traces = [
        *_arrows(flows, dict(zip(sites.index, spots, strict=True)), colours, span),
        *_pies(won, discs, colours),
        *_marks(sites, spots, radii, span),
    ]
    frame = {"visible": False, "fixedrange": True, "constrain": "domain"}
    drawn = style.figure(
        traces,
        height,
        xaxis=frame | {"range": [west, east]},
        yaxis=frame | {"range": [south, north], "scaleanchor": "x"},
        shapes=[_LAND | {"path": _land(west, east, south, north), "xref": "x", "yref": "y"}],
        showlegend=True,
    )
    drawn["layout"] |= {"dragmode": False, "margin": {"l": 0, "r": 0, "t": 30, "b": 0}}
    drawn["layout"]["legend"] |= {"tracegroupgap": 0}
    return drawn


def _radii(spots: np.ndarray, revenue: np.ndarray, span: float) -> np.ndarray:
    """Areas in proportion to revenue. All shrink, by up to half, to keep neighbours apart."""
    radii = span * 0.036 * np.sqrt(min(1, 10 / len(spots)) * revenue / (revenue.max() or 1))
    one, other = np.triu_indices(len(spots), 1)
    crowding = (radii[one] + radii[other]) / np.maximum(abs(spots[one] - spots[other]), 1e-9)
    return radii / np.clip(1.05 * crowding.max(initial=0), 1, 2)


def _trace(points: Sequence[complex] | np.ndarray, mode: str, **more: Any) -> style.Trace:
    places = np.asarray(points, complex)
    return {
        "type": "scatter",
        "mode": mode,
        "x": style.numbers(places.real.round(3)),
        "y": style.numbers(places.imag.round(3)),
        "showlegend": False,
        "hoverinfo": "skip",
        **more,
    }


def _arrows(
    flows: pd.DataFrame, spot: Mapping[str, complex], colours: Mapping[str, str], span: float
) -> list[style.Trace]:
    """Arcs that curve to the left, so that flows in both directions can be told apart."""
    largest = sorted(flows.itertuples(), key=lambda flow: -flow.units)[:MAX_FLOWS]
    groups: dict[tuple[str, int], list[Any]] = {}
    for flow in largest:
        groups.setdefault((flow.segment, -(-3 * flow.units // largest[0].units)), []).append(flow)
    traces = []
    for (segment, width), group in groups.items():
        bend = 0.14 + 0.05 * (list(colours).index(segment) % 5)
        curve = _ARC + 2j * bend * _ARC * (1 - _ARC)
        points: list[complex] = []
        hover: list[str] = []
        for flow in group:
            arc = spot[flow.home] + (spot[flow.site] - spot[flow.home]) * curve
            back = 0.012 * span * np.exp(1j * np.angle(arc[7] - arc[8]))
            head = arc[8] + back * np.array([np.exp(0.5j), 0, np.exp(-0.5j)])
            points += [*arc, _GAP, *head, _GAP]
            route = f"{style.plain(flow.home)} → {style.plain(flow.site)}"
            text = f"<b>{route}</b><br>{style.plain(segment)}: {flow.units:,} units"
            hover += [text] * (len(points) - len(hover))
        traces.append(
            _trace(points, "lines", hovertext=hover, hoverinfo="text", opacity=0.85)
            | {"line": {"color": colours[segment], "width": width}, "legendgroup": colours[segment]}
        )
    return traces


def _pies(
    won: pd.DataFrame, discs: Mapping[str, tuple[complex, float]], colours: Mapping[str, str]
) -> list[style.Trace]:
    """Each site's disc, cut by the units that each segment won there."""
    units: dict[str, dict[str, int]] = {colour: {} for colour in colours.values()}
    sold = dict.fromkeys(discs, 0)
    for item in won.itertuples():
        own = units[colours[item.segment]]
        own[item.site] = own.get(item.site, 0) + item.units
        sold[item.site] += item.units
    names = {c: style.OTHERS if c == style.GREY else name for name, c in colours.items()}
    turned, traces = dict.fromkeys(discs, 0.0), []
    for colour, own in units.items():
        wedges: list[complex] = []
        for site, count in own.items():
            (centre, radius), share = discs[site], count / sold[site]
            turns = turned[site] + np.linspace(0, share, 2 + int(24 * share))
            rim = centre + radius * 1j * np.exp(-2j * np.pi * turns)
            turned[site] += share
            if radius > 0.01:
                wedges += [*rim, _GAP] if share == 1 else [centre, *rim, centre, _GAP]
        look = {"fill": "toself", "fillcolor": colour, "line": {"width": 0}, "legendgroup": colour}
        key = {"marker": {"color": colour, "size": 11, "symbol": "square"}, "legendgroup": colour}
        traces += [_trace(wedges, "lines", **look)] * bool(wedges)
        traces.append(
            _trace([_GAP], "markers", name=style.plain(names[colour]), showlegend=True, **key)
        )
    return traces


def _marks(
    sites: pd.DataFrame, spots: np.ndarray, radii: np.ndarray, span: float
) -> list[style.Trace]:
    """A point on each site, which answers the pointer, and its name."""
    names = [style.plain(name, 20) for name in sites.index]
    points = _trace(spots, "markers", text=names, hoverinfo="text") | {
        "customdata": sites[["revenue", "units_sold", "at_home"]].fillna(0).to_numpy().tolist(),
        "hovertemplate": "<b>%{text}</b><br>Revenue %{customdata[0]:,.2f}<br>"
        "%{customdata[1]:,} units sold, %{customdata[2]:,} to advertisers at home<extra></extra>",
        "marker": {"size": 6, "color": style.GREY, "opacity": np.where(radii > 0, 0, 1).tolist()},
    }
    if len(sites) > NAMED_SITES:
        return [points]
    apart = (spots[None, :] - spots[:, None]) / span
    crowded = ((apart.real > 0) & (apart.real < 0.09) & (abs(apart.imag) < 0.03)).any(axis=1)
    edges = spots - (radii + span * 0.006) * np.where(crowded, 1, 1j)
    sides = np.where(crowded, "middle left", "bottom center").tolist()
    return [points, _trace(edges, "text", text=names, textposition=sides, textfont={"weight": 600})]


def _view(spots: np.ndarray) -> tuple[float, float, float, float]:
    """The west, east, south and north edges of a view of the sites, with room for arcs."""
    lon, lat = spots.real, spots.imag
    room = max(8.0, 0.12 * np.ptp(lon), 0.3 * np.ptp(lat))
    edges = lon.min() - room, lon.max() + room, lat.min() - room, lat.max() + room
    west, east, south, north = np.clip(edges, [-180, -180, -90, -90], [180, 180, 90, 90]).tolist()
    return west, east, south, north


@cache
def _outlines() -> list[np.ndarray]:
    lines = Path(__file__).with_name("land.txt").read_text("utf-8").splitlines()
    rings = [line.split() for line in lines if not line.startswith("#")]
    return [np.array([point.split(",") for point in ring], float) for ring in rings]


@lru_cache(maxsize=16)
def _land(west: float, east: float, south: float, north: float) -> str:
    """An SVG path of the land in view, without the detail that is too fine to be seen."""
    paths, grain = [], (east - west) / LAND_GRAINS
    for ring in _outlines():
        along = np.hypot(*np.diff(ring, axis=0, prepend=ring[:1]).T).cumsum()
        points = ring[np.unique(along // grain, return_index=True)[1]]
        seen = (ring.max(axis=0) > (west, south)).all() and (ring.min(axis=0) < (east, north)).all()
        if seen and len(points) > 2:
            paths.append("M" + "L".join(f"{x:g},{y:g}" for x, y in points) + "Z")
    return "".join(paths)
