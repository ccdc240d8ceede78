"""A figure with the words that go with it."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

Figure = dict[str, Any]  # as Plotly's JSON has it, which is far quicker to build than its objects

PAPER_WIDTH, PAPER_LETTERS = 860, 105  # in pixels, and in letters of a legend
TITLE_HEIGHT, LEGEND_ROW = 80, 20


@dataclass
class Chart:
    """`note` says how to read it, and `scope` which weeks it covers.

    `width` is in twelfths of a page. `data` is what its CSV holds, where the figure's points
    would not do.
    """

    name: str
    title: str
    figure: Figure
    note: str
    width: int = 6
    data: pd.DataFrame | None = None
    scope: str = ""

    def standalone_layout(self, source: str) -> dict[str, Any]:
        """What the layout needs away from a page: a title that names the run or study, and room."""
        layout = self.figure["layout"]
        room = TITLE_HEIGHT + LEGEND_ROW * legend_rows(self.figure["data"], PAPER_LETTERS)
        height = layout["height"] + room + 30
        subtitle = ", ".join(filter(None, [source, self.scope]))
        title = {
            "text": html.escape(self.title, quote=False),
            "subtitle": {"text": html.escape(subtitle, quote=False), "font": {"size": 12}},
            "font": {"size": 16, "weight": 600, "color": "#1b2030"},
            "x": 0.02,
            "y": 1 - 22 / height,
        }
        top = layout["margin"]["t"] + room
        return {
            "title": title,
            "width": PAPER_WIDTH,
            "height": height,
            "margin": {"l": 24, "r": 24, "t": top, "b": 24},
        }


def legend_rows(traces: Sequence[dict[str, Any]], letters: int) -> int:
    """About how many rows a legend takes, if so many letters fit along it."""
    named = [trace for trace in traces if trace.get("name") and trace.get("showlegend", True)]
    lengths = [len(trace["name"]) + 6 for trace in named] or [1]
    return 1 if sum(lengths) < letters else -(-len(lengths) // max(1, letters // max(lengths)))


def covering(scope: object, charts: list[Chart]) -> list[Chart]:
    """These charts, marked as covering a week or a span of weeks, before any scope they have."""
    for chart in charts:
        chart.scope = ". ".join(filter(None, [str(scope), chart.scope]))
    return charts


def filling_rows(charts: list[Chart]) -> list[Chart]:
    """Charts of half a page's width. An odd one out takes the whole."""
    if len(charts) % 2:
        charts[-1].width = 12
    return charts
