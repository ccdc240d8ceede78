"""The figures of a study. Every whisker is a 95% interval."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from sim.figures.chart import Figure
from sim.figures.drawing import style

MAX_WHISKERS = 100  # more would hide the dots


def _whiskers(middle: Any, low: Any, high: Any, colour: str) -> dict[str, Any]:
    return {
        "array": style.numbers(high - middle),
        "arrayminus": style.numbers(middle - low),
        "symmetric": False,
        "color": colour,
        "thickness": 1.5,
        "width": 3,
    }


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def response(rows: pd.DataFrame, key: str, y_axis: dict[str, Any], grid: bool) -> Figure:
    """The `mean` against `x`, for each `series`. Only on a grid of numbers are points joined."""
    numeric, levels = _is_numeric(rows.x), list(rows.x.unique())
    colours = style.palette(rows.series.unique(), style.KINDS)
    traces = []
    for at, (name, colour) in enumerate(colours.items()):
        some = rows[rows.series == name]
        some = some.sort_values("x") if numeric else some
        aside = (at - (len(colours) - 1) / 2) * 0.5 / len(colours)
        x = some.x if numeric else some.x.map(levels.index) + aside
        trace = style.line(x, some["mean"], name, colour) | {
            "mode": "lines+markers" if grid and numeric else "markers",
            "marker": {"color": colour, "size": 8 if len(rows) < MAX_WHISKERS else 4},
            "text": [style.plain(label, 90) for label in some.label],
            "hovertemplate": "%{text}<br><b>%{y}</b><extra></extra>",
        }
        if len(rows) < MAX_WHISKERS:
            trace["error_y"] = _whiskers(some["mean"], some.ci_low, some.ci_high, colour)
        traces.append(trace)
    title = style.plain(key, 60)
    x_axis = (
        style.axis(title, rangemode="normal", zeroline=False, showgrid=False)
        if numeric
        else style.names_axis(levels, title=title, range=[-0.5, len(levels) - 0.5])
    )
    return style.figure(traces, 330, xaxis=x_axis, yaxis=y_axis, showlegend=len(traces) > 1)


def heat_map(rows: pd.DataFrame, key: str, labels: Sequence[str]) -> Figure:
    """The `mean` at each `x` and `series`. `labels` has each row's mean as it is written."""
    across, down = list(rows.x.unique()), list(rows.series.unique())
    across = sorted(across) if _is_numeric(rows.x) else across

    def cells(values: Any) -> pd.DataFrame:
        table = rows.assign(cell=values).pivot(index="series", columns="x", values="cell")
        return table.reindex(index=down, columns=across)

    trace = {
        "type": "heatmap",
        "z": style.numbers(cells(rows["mean"])),
        "text": cells(labels).fillna("").to_numpy().tolist(),
        "texttemplate": "%{text}" if len(across) <= 12 else "",
        "hovertemplate": "%{text}<extra></extra>",
        "colorscale": style.SCALE,
        "showscale": False,
        "xgap": 3,
        "ygap": 3,
    }
    ticks = [f"{x:g}" for x in across] if _is_numeric(rows.x) else across
    return style.figure(
        [trace],
        max(330, 80 + 22 * len(down)),
        xaxis=style.names_axis(ticks, title=style.plain(key, 60)),
        yaxis=style.rows_axis(down),
    )


def differences(rows: pd.DataFrame, x_axis: dict[str, Any]) -> Figure:
    """Each combination's `diff` from the baseline. A filled dot's interval leaves out zero."""
    sure = ((rows.diff_low > 0) | (rows.diff_high < 0)).tolist()
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": style.numbers(rows["diff"]),
        "y": list(range(len(rows))),
        "text": [style.plain(label, 90) for label in rows.label],
        "error_x": _whiskers(rows["diff"], rows.diff_low, rows.diff_high, style.ACCENT),
        "marker": {
            "color": style.ACCENT,
            "size": 9,
            "symbol": ["circle" if yes else "circle-open" for yes in sure],
        },
        "hovertemplate": "%{text}<br><b>%{x}</b><extra></extra>",
    }
    return style.figure(
        [trace],
        max(330, 70 + 20 * len(rows)),
        xaxis=x_axis | {"zeroline": False},
        yaxis=style.rows_axis(list(rows.label)),
        shapes=[style.rule(0)],
    )


def sensitivity(rows: pd.DataFrame) -> Figure:
    """The first-order and total Sobol indices of each `key`."""
    rows = rows.sort_values("total", ascending=False)
    traces = [
        style.bars(rows[index], name, colour, hovertemplate="%{x:.3f}")
        | {
            "error_x": _whiskers(
                rows[index], rows[f"{index}_low"], rows[f"{index}_high"], style.GREY
            )
        }
        for index, name, colour in [
            ("first", "alone (first order)", style.SOFT),
            ("total", "with interactions (total)", style.ACCENT),
        ]
    ]
    return style.figure(
        traces,
        max(330, 90 + 36 * len(rows)),
        xaxis=style.axis("Share of the variance"),
        yaxis=style.rows_axis(list(rows.key)),
    )
