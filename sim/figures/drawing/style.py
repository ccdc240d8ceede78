"""One visual language for every figure.

A figure is drawn for white paper, as it is when downloaded or printed. Its greys are translucent,
so that for the dark theme the style sheet need only change the paper and the text.
"""

import html
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sim.figures.chart import Figure

Trace = dict[str, Any]

FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'
ACCENT, SOFT, GREY = "#5b67d8", "#b3b9f0", "#8b93a3"
FAINT, RULE = "rgba(139,147,163,0.18)", "rgba(139,147,163,0.5)"
# After Okabe and Ito's palette for colour-blind readers, for segments.
SEGMENTS = ("#2380c4", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#c9bd2e", "#7d5ba6")
# After Paul Tol's muted palette, for everything else that comes in kinds: sites, slots, runs.
KINDS = (ACCENT, "#cc6677", "#44aa99", "#c9b458", "#aa4499", "#74bde3", "#2e8b4f", "#a5714f")
SCALE = [[0, "#eceefc"], [0.5, "#a2aaee"], [1, "#4a55c4"]]
OTHERS = "all others"
MAX_NAME, FEW_NAMES = 36, 8
ROW_LETTERS = 24  # so that names down the side leave room for the axis on a phone
_PERCENT = ".4~%"


def palette(names: Iterable[str], colours: Sequence[str] = SEGMENTS) -> dict[str, str]:
    """A colour for each name, by its position. Those past the end of the palette are grey."""
    return {name: colours[i] if i < len(colours) else GREY for i, name in enumerate(names)}


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def plain(name: Any, longest: int = 40) -> str:
    """Users' text as Plotly must get it, for Plotly reads some HTML."""
    name = str(name)
    return html.escape(name if len(name) <= longest else name[: longest - 1] + "…", quote=False)


def numbers(values: Any) -> list[float | None]:
    """Numbers for JSON, with a gap for each that is unknown.

    They keep 12 digits, or an axis would stretch rounding noise into a curve.
    """
    array = np.asarray(values, np.float64)
    known = np.isfinite(array)
    largest = max(np.abs(array[known]).max(initial=0), 1e-3)
    array = array.round(11 - int(np.log10(largest)))
    return np.where(known, array, None).tolist()  # type: ignore[call-overload]


def axis(title: str = "", *, percent: bool = False, **more: Any) -> dict[str, Any]:
    """A value axis. It starts from zero unless `more` says otherwise."""
    return {
        "title": {"text": title, "standoff": 10, "font": {"size": 12}},
        "gridcolor": FAINT,
        "zerolinecolor": RULE,
        "rangemode": "tozero",
        "automargin": True,
        "ticklabelstandoff": 5,
        "separatethousands": True,
        "nticks": 7,
        **({"tickformat": _PERCENT, "hoverformat": ".2%"} if percent else {"hoverformat": ",.2f"}),
        **more,
    }


def names_axis(names: Sequence[Any], letters: int = 14, **more: Any) -> dict[str, Any]:
    """An axis that has the names at 0, 1, 2, ..., so that no two are merged or taken for dates.

    Where they are few, a name of more than so many `letters` is broken between its words.
    """
    texts = [plain(name, MAX_NAME) for name in names]
    if len(names) <= FEW_NAMES:
        wrapper = textwrap.TextWrapper(letters, break_long_words=False, break_on_hyphens=False)
        texts = ["<br>".join(wrapper.wrap(plain(name, 2 * MAX_NAME))) for name in names]
    ticks = {"tickvals": list(range(len(names))), "ticktext": texts, "ticklabeloverflow": "allow"}
    return axis(showgrid=False, zeroline=False, fixedrange=True, **more) | ticks


def rows_axis(names: Sequence[Any], **more: Any) -> dict[str, Any]:
    """Names from the top down."""
    return names_axis(names, ROW_LETTERS, range=[len(names) - 0.5, -0.5], **more)


def figure(traces: Sequence[Trace], height: int = 280, **layout: Any) -> Figure:
    if layout.get("yaxis", {}).get("tickformat") == _PERCENT and "range" not in layout["yaxis"]:
        layout["yaxis"] = layout["yaxis"] | _within_the_whole(traces)
    return {
        "data": list(traces),
        "layout": {
            "height": height,
            "font": {"family": FONT, "size": 12, "color": "#525a6b"},
            "paper_bgcolor": "#ffffff",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "margin": {"l": 8, "r": 14, "t": 12, "b": 8},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "traceorder": "normal",
                "bgcolor": "rgba(0,0,0,0)",
            },
            "hoverlabel": {
                "bgcolor": "#232838",
                "bordercolor": "#454c60",
                "font": {"family": FONT, "color": "#ffffff", "size": 12},
                "namelength": -1,
                "align": "left",
            },
            "barcornerradius": 2,
            **layout,
        },
    }


def _within_the_whole(traces: Sequence[Trace]) -> dict[str, Any]:
    """Plotly gives a level line 100% of room on each side. Shares cannot use it."""
    points = [y for trace in traces for y in trace["y"] if y is not None]
    lowest, highest = min(points, default=0), max(points, default=0)
    if lowest < highest - 1e-6:
        return {}
    return {"range": [min(lowest, 0) * 1.05, max(highest, 1) * 1.05]}


def blank(message: str, height: int = 280) -> Figure:
    """Stands in for a figure that has nothing to draw, and says why."""
    words = {"text": message, "showarrow": False, "xref": "paper", "yref": "paper"}
    hidden = {"visible": False, "fixedrange": True}
    return figure([], height, xaxis=hidden, yaxis=hidden, annotations=[words])


def line(x: Any, y: Any, name: str, colour: str, dash: str = "solid", **more: Any) -> Trace:
    """A line, with a dot on each point that has no neighbour to be joined to."""
    known = np.pad(np.isfinite(np.asarray(y, np.float64)), 1)
    lone = known[1:-1] & ~known[:-2] & ~known[2:]
    return {
        "type": "scatter",
        "mode": "lines+markers" if lone.any() else "lines",
        "x": numbers(x),
        "y": numbers(y),
        "name": plain(name),
        "line": {"color": colour, "width": 2, "dash": dash},
        "marker": {"color": colour, "size": (lone * 7).tolist() if lone.any() else 7},
        **more,
    }


def bars(lengths: Any, name: str, colour: Any, **more: Any) -> Trace:
    """Horizontal bars, one for each name of a `rows_axis`."""
    return {
        "type": "bar",
        "orientation": "h",
        "x": numbers(lengths),
        "y": list(range(len(lengths))),
        "name": plain(name),
        "marker": {"color": colour, "line": {"width": 0}},
        **more,
    }


def rule(at: float, across: str = "x") -> dict[str, Any]:
    """A dotted line from edge to edge, at a value of the x or the y axis."""
    other = "y" if across == "x" else "x"
    ends = {f"{across}0": at, f"{across}1": at, f"{other}ref": "paper", f"{other}0": 0}
    return {
        "type": "line",
        **ends,
        f"{other}1": 1,
        "line": {"color": GREY, "width": 1, "dash": "dot"},
    }


def steps_axis(title: str, count: int, **more: Any) -> dict[str, Any]:
    """An axis of `count` whole numbers, such as weeks or iterations."""
    step = 1 if count < 9 else None
    return axis(title, showgrid=False, zeroline=False, hoverformat=",d", dtick=step, **more)


def inside_labels(colour: str) -> dict[str, Any]:
    """The keys that centre a label in each bar, in ink that shows on its colour."""
    dark = colour in (SEGMENTS[0], SEGMENTS[2], SEGMENTS[4], SEGMENTS[7])
    return {
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": "#ffffff" if dark else "#1b2030", "size": 11},
    }
