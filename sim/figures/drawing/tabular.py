"""The numbers that a figure draws, as a table to download."""

from html import unescape
from typing import Any

import pandas as pd

from sim.figures.chart import Figure


def numbers_of(figure: Figure) -> pd.DataFrame:
    """A row for each point of each named series. The axes' titles head the columns."""
    layout, rows = figure["layout"], []
    axes = {side: layout.get(f"{side}axis", {}) for side in "xy"}
    titles = {side: _title(axis) for side, axis in axes.items()}
    for trace in figure["data"]:
        if trace.get("hoverinfo") == "skip":  # a guide or a band
            continue
        cells = [_cells(trace[side], axes[side]) for side in "xy"]
        rows += [(unescape(trace.get("name", "")), x, y) for x, y in zip(*cells, strict=True)]
    table = pd.DataFrame(rows, columns=["series", titles["x"], titles["y"]])
    return table.iloc[:, [0, 2, 1]] if "ticktext" in axes["y"] else table


def _title(axis: dict[str, Any]) -> str:
    return unescape(axis.get("title", {}).get("text", "")) or "name"


def _cells(values: list[Any], axis: dict[str, Any]) -> list[Any]:
    if "ticktext" not in axis:
        return values
    return [unescape(axis["ticktext"][round(value)].replace("<br>", " ")) for value in values]
