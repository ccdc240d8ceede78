"""Who holds what: the units of each good in one week, pairs of sites, and contracts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sim.figures.chart import Figure
from sim.figures.drawing import style
from sim.figures.drawing.weekly import TimeAxis

CELL = 0.94  # of a column's width
NAMED_WINNERS = 6
LABELLED_SITES = 10  # past which a share does not fit in its cell


def holdings(
    goods: pd.DataFrame,
    won: pd.DataFrame,
    rows: Sequence[str],
    columns: Sequence[str],
    colours: Mapping[str, str],
    height: int,
) -> Figure:
    """A bar for each good, cut by segment.

    `goods` has the `row`, `column`, `good` and `units_offered` of each, and `won` has the `good`,
    `advertiser`, `segment` and `units` of each item that was sold.
    """
    held: dict[tuple[str, str], list[tuple[str, int]]] = {}
    for item in won.sort_values("units", ascending=False).itertuples():
        layer = item.segment if colours[item.segment] != style.GREY else style.OTHERS
        held.setdefault((item.good, layer), []).append((item.advertiser, item.units))
    layers = {name: colour for name, colour in colours.items() if colour != style.GREY}
    if len(layers) < len(colours):
        layers[style.OTHERS] = style.GREY
    on_sale = list(goods[goods.units_offered > 0].itertuples())
    taken = dict.fromkeys(goods.good, 0)
    traces = []
    for name, colour in [*layers.items(), ("unsold", style.FAINT)]:
        pieces = []
        for good in on_sale:
            winners, before = held.get((good.good, name), []), taken[good.good]
            units = sum(n for _, n in winners)
            if colour == style.FAINT:
                units = good.units_offered - before
            if units:
                unit, taken[good.good] = CELL / good.units_offered, before + units
                lines = [f"<b>{style.plain(good.good)}</b>"]
                lines += [f"{style.plain(name)}: {units:,} of {good.units_offered:,} units"]
                lines += [f"  {style.plain(who)}: {n:,}" for who, n in winners[:NAMED_WINNERS]]
                lines += ["  …"] * (len(winners) > NAMED_WINNERS)
                start = good.column - CELL / 2 + before * unit
                pieces.append((good.row, start, units * unit, units, "<br>".join(lines)))
        traces.append(_layer(name, colour, pieces))
    closed = [
        {"text": "none on sale", "x": good.column, "y": good.row, "showarrow": False}
        for good in goods[goods.units_offered == 0].itertuples()
    ]
    return style.figure(
        traces,
        height,
        barmode="overlay",
        xaxis=style.names_axis(columns, range=[-0.5, len(columns) - 0.5]),
        yaxis=style.rows_axis(rows),
        annotations=closed,
        showlegend=True,
        uniformtext={"mode": "hide", "minsize": 11},
    )


def _layer(
    name: str, colour: str, pieces: Sequence[tuple[int, float, float, int | str, str]]
) -> style.Trace:
    """One segment's bars. With none it has an empty one, which keeps its place in the legend."""
    row, start, length, units, hover = map(list, zip(*pieces or [(0, 0, 0, "", "")], strict=True))
    return style.bars(length, name, colour, **style.inside_labels(colour)) | {
        "y": row,
        "base": start,
        "width": 0.74,
        "text": units if colour != style.FAINT else None,
        "hovertext": hover,
        "hoverinfo": "text" if pieces else "skip",
    }


def pairs_of_sites(names: Sequence[str], shares: np.ndarray) -> Figure:
    """For each row's site, the share of its purchases that hold each column's."""
    words = [[f"{style.plain(a)} with {style.plain(b)}" for b in names] for a in names]
    trace = {
        "type": "heatmap",
        "z": style.numbers(shares),
        "zmin": 0,
        "zmax": float(np.nanmax(shares, initial=0)) or 1,  # without it, Plotly ignores zmin
        "text": [["" if np.isnan(share) else f"{share:.0%}" for share in row] for row in shares],
        "hovertext": words,
        "texttemplate": "%{text}" if len(names) <= LABELLED_SITES else "",
        "hovertemplate": "%{hovertext}: %{text}<extra></extra>",
        "hoverongaps": False,
        "colorscale": style.SCALE,
        "showscale": False,
        "xgap": 3,
        "ygap": 3,
    }
    height = max(300, 90 + 22 * len(names))
    return style.figure(
        [trace], height, xaxis=style.names_axis(names), yaxis=style.rows_axis(names)
    )


def calendar(
    contracts: pd.DataFrame,
    idle: pd.DataFrame,
    names: Sequence[str],
    colours: Mapping[str, str],
    time: TimeAxis,
) -> Figure:
    """A row for each of `names`, with a bar for each contract and a cross on each `idle` week."""
    row, traces = {name: at for at, name in enumerate(names)}, []
    for segment, some in contracts[contracts.advertiser.isin(names)].groupby("segment"):
        pieces = [
            (
                row[each.advertiser],
                each.start - CELL / 2,
                each.end - each.start + CELL * 0.9,
                int(each.units),
                f"<b>{style.plain(each.advertiser)}</b>, weeks {each.start:,}–{each.end:,.0f}"
                f"<br>{style.plain(each.bundle, 80)}",
            )
            for each in some.itertuples()
        ]
        traces.append(_layer(segment, colours[segment], pieces))
    if len(idle := idle[idle.advertiser.isin(names)]):
        cross = {"symbol": "x", "size": 8, "color": style.KINDS[1]}
        crosses = style.line(idle.week, idle.advertiser.map(row), "sat out", style.KINDS[1])
        traces.append(crosses | {"mode": "markers", "marker": cross, "hoverinfo": "x+name"})
    drawn = time.chart(traces, "", max(220, 90 + 24 * len(names)))
    drawn["layout"] |= {
        "yaxis": style.rows_axis(names),
        "barmode": "overlay",
        "hovermode": "closest",
        "uniformtext": {"mode": "hide", "minsize": 11},
    }
    return drawn
