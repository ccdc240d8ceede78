"""A figure with the words that go with it."""

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd

Figure = dict[str, Any]  # as Plotly's JSON has it, which is far quicker to build than its objects

PAPER_WIDTH = 860
TITLE_HEIGHT = 90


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
        height = layout["height"] + TITLE_HEIGHT + 40
        subtitle = ", ".join(filter(None, [source, self.scope]))
        title = {
            "text": html.escape(self.title, quote=False),
            "subtitle": {"text": html.escape(subtitle, quote=False), "font": {"size": 12}},
            "font": {"size": 16, "weight": 600, "color": "#1b2030"},
            "x": 0.02,
            "y": 1 - 32 / height,
        }
        top = layout["margin"]["t"] + TITLE_HEIGHT
        return {
            "title": title,
            "width": PAPER_WIDTH,
            "height": height,
            "margin": {"l": 24, "r": 24, "t": top, "b": 24},
        }


def covering(scope: object, charts: list[Chart]) -> list[Chart]:
    """These charts, marked as covering a week or a span of weeks."""
    for chart in charts:
        chart.scope = str(scope)
    return charts


def filling_rows(charts: list[Chart]) -> list[Chart]:
    """Charts of half a page's width. An odd one out takes the whole."""
    if len(charts) % 2:
        charts[-1].width = 12
    return charts
