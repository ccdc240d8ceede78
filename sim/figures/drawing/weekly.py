"""Figures with the weeks along the bottom, and shocks marked on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sim.figures.chart import LEGEND_ROW, Figure, legend_rows
from sim.figures.drawing import style
from sim.figures.drawing.style import Trace
from sim.figures.periods import Periods

MAX_REPEATS = 60  # of a shock; more would only shade the whole chart
MAX_SHOCKS = 12
MAX_BARS = 110
LABEL_HEIGHT, LABEL_ROWS = 15, 4
LEGEND_LETTERS = 80  # about how many fit along the legend of a chart half a page wide
LETTERS_ACROSS = 60  # about how many letters fit along a chart


@dataclass(frozen=True)
class TimeAxis:
    """The time axis that the charts of a page share."""

    periods: Periods
    shocks: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def chart(self, traces: Sequence[Trace], unit: str, height: int = 280, **y_axis: Any) -> Figure:
        first, last = self.periods.first, self.periods.last
        shapes, labels = self._marks()
        weeks = style.steps_axis(
            "Week",
            self.periods.weeks,
            range=[first - 0.5, last + 0.5],
            tickformat=",d",
            unifiedhovertitle={
                "text": ("Around week" if self.periods.size > 1 else "Week") + " %{x}"
            },
            spikecolor=style.GREY,
            spikethickness=-2,
        )
        drawn = style.figure(
            traces,
            height,
            xaxis=weeks,
            yaxis=style.axis(unit, **y_axis),
            hovermode="x unified",
            barmode="relative",
            bargap=0.15,
            showlegend=len(traces) > 1,
            shapes=shapes,
            annotations=labels,
        )
        room = max((label["yshift"] + LABEL_HEIGHT for label in labels), default=0)
        drawn["layout"]["margin"]["t"] += room
        drawn["layout"]["legend"]["y"] += room / (height - 110)
        drawn["layout"]["height"] += room + LEGEND_ROW * (legend_rows(traces, LEGEND_LETTERS) - 1)
        return drawn

    def lines(
        self, frame: pd.DataFrame, colours: Mapping[str, str], unit: str, **options: Any
    ) -> Figure:
        """A line for each column that has a colour. The index holds the weeks.

        A line that lies on an earlier one is dashed, so that both can be seen.
        """
        names, traces = [name for name in colours if name in frame], []
        rows = frame[names].to_numpy(float).T
        for at, name in enumerate(names):
            under = np.isclose(rows[:at], rows[at], rtol=1e-3, equal_nan=True).all(axis=1).sum()
            dash = ("solid", "dash", "dot")[min(under, 2)]
            traces.append(style.line(frame.index, rows[at], name, colours[name], dash))
        return self.chart(traces, unit, **options)

    def stack(
        self, frame: pd.DataFrame, colours: Mapping[str, str], unit: str, **options: Any
    ) -> Figure:
        """Columns piled up, the grey ones as one. A few weeks are bars, and more are areas."""
        own = {name: c for name, c in colours.items() if c != style.GREY and name in frame}
        layers = [(name, frame[name], colour) for name, colour in own.items()]
        if len(own) < frame.shape[1]:
            layers.append((style.OTHERS, frame.drop(columns=list(own)).sum(axis=1), style.GREY))
        if len(frame) < 13:
            return self.chart(
                [columns(frame.index, y, n, c) for n, y, c in layers], unit, **options
            )
        areas = [
            style.line(frame.index, y, name, colour, stackgroup="all")
            | {"fillcolor": style.translucent(colour, 0.8), "line": {"color": colour, "width": 0.8}}
            for name, y, colour in layers
        ]
        return self.chart(areas, unit, **options)

    def _marks(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """A band for each spell of a shock, or a line where one starts for good."""
        shapes: list[dict[str, Any]] = []
        labels: list[dict[str, Any]] = []
        first, last = self.periods.first, self.periods.last
        for name, shock in self.shocks.items():
            length = shock["until"] - shock["week"] if shock.get("until") else 0
            every = shock.get("every") or last + length + 1
            starts = range(shock["week"], last + 1, every)
            starts = starts[max(0, -((shock["week"] + length - first) // every)) :]
            if not starts or len(labels) == MAX_SHOCKS:
                continue
            if len(starts) > MAX_REPEATS:
                name, starts = f"{name}, every {every:,} weeks", starts[:1]
            for start in starts:
                mark = style.rule(start - 0.5)
                if shock.get("until"):
                    mark |= {"type": "rect", "x1": start + length + 0.5, "fillcolor": style.FAINT}
                    mark |= {"line": {"width": 0}}
                shapes.append(mark)
            labels.append(self._label(style.plain(name, 28), max(starts[0], first)))
        return shapes, _staggered(labels, self.periods.weeks / LETTERS_ACROSS)

    def _label(self, text: str, week: int) -> dict[str, Any]:
        """A name above the chart, moved left if it would run off the edge."""
        width = 0.7 * len(text) * self.periods.weeks / LETTERS_ACROSS
        return {
            "text": text,
            "x": min(week - 0.5, self.periods.last + 0.5 - width),
            "xanchor": "left",
            "yref": "paper",
            "y": 1,
            "yanchor": "bottom",
            "showarrow": False,
            "borderpad": 0,
            "font": {"size": 11},
        }


def _staggered(labels: list[dict[str, Any]], letter: float) -> list[dict[str, Any]]:
    """Lift each label to the lowest row that has room. `letter` is a letter's width in weeks."""
    ends = [-np.inf] * LABEL_ROWS
    for label in sorted(labels, key=lambda label: label["x"]):
        row = next((at for at, end in enumerate(ends) if end <= label["x"]), ends.index(min(ends)))
        label["yshift"] = row * LABEL_HEIGHT
        ends[row] = label["x"] + (len(label["text"]) + 1) * letter
    return labels


def columns(x: Any, y: Any, name: str, colour: str) -> Trace:
    """Upright bars. Too many to tell apart are drawn as one outline, which is much quicker."""
    if len(x) > MAX_BARS:
        steps = {"shape": "hvh", "width": 0}
        return style.line(x, y, name, colour, fill="tozeroy", fillcolor=colour, line=steps)
    return style.bars(y, name, colour) | {
        "orientation": "v",
        "x": style.numbers(x),
        "y": style.numbers(y),
    }


def band(x: Any, low: Any, high: Any, colour: str, group: str) -> Trace:
    """The area between two lines, which hides and shows with the line of the same `group`."""
    edges = pd.DataFrame({"x": x, "low": low, "high": high}).dropna()
    return {
        "type": "scatter",
        "mode": "lines",
        "x": style.numbers([*edges.x, *edges.x[::-1]]),
        "y": style.numbers([*edges.low, *edges.high[::-1]]),
        "fill": "toself",
        "fillcolor": style.translucent(colour, 0.18),
        "line": {"width": 0},
        "hoverinfo": "skip",
        "showlegend": False,
        "legendgroup": group,
    }


def so_far(totals: pd.DataFrame, by: str, column: str) -> pd.DataFrame:
    """Totals by period as running sums to each period's end, with a column for each of `by`."""
    return totals.pivot(index="end", columns=by, values=column).fillna(0).cumsum()


def per_week(totals: pd.DataFrame, by: str, column: str) -> pd.DataFrame:
    """Totals by period as weekly means, with a column for each value of `by`."""
    means = totals.assign(mean=totals[column] / totals.weeks)
    return means.pivot(index="week", columns=by, values="mean")
