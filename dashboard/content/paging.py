"""Sorting, filtering and paging of tables, on the server."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from dashboard import formats
from dashboard.blocks import Table

PAGE_ROWS = 100
TEXT_TESTS: dict[str, Callable[[pd.Series, str], pd.Series]] = {
    "contains": lambda cells, text: cells.str.contains(text, regex=False),
    "equals": operator.eq,
    "startsWith": lambda cells, text: cells.str.startswith(text),
    "notContains": lambda cells, text: ~cells.str.contains(text, regex=False),
}
NUMBER_TESTS = {
    "greaterThan": operator.gt,
    "greaterThanOrEqual": operator.ge,
    "lessThan": operator.lt,
    "lessThanOrEqual": operator.le,
}


def arranged(table: Table, request: Mapping[str, Any]) -> pd.DataFrame:
    """The rows that pass a grid's filters, in its order. The grid calls columns c0, c1, ..."""
    frame, columns = table.frame, {f"c{at}": column for at, column in enumerate(table.columns)}
    for id, test in request.get("filterModel", {}).items():
        key, _, write = columns[id]
        if isinstance(write, formats.Writer):
            shown = (frame[key] * (100 if write.percent else 1)).round(9)
            passed = NUMBER_TESTS[test["type"]](shown, float(test["filter"]))
        else:
            cells = frame[key].astype("string").fillna("").str.lower()
            passed = TEXT_TESTS[test["type"]](cells, str(test["filter"]).lower())
        frame = frame[passed]
    for order in reversed(request.get("sortModel", [])):
        frame = frame.sort_values(
            columns[order["colId"]].key, ascending=order["sort"] == "asc", kind="stable"
        )
    return frame


def rows(table: Table, request: Mapping[str, Any]) -> dict[str, Any]:
    """The answer to a grid's request for a page of rows."""
    frame, start = arranged(table, request), int(request.get("startRow", 0))
    end = min(int(request.get("endRow", start + PAGE_ROWS)), start + PAGE_ROWS)
    written = table.written(frame.iloc[start:end])
    data = [{f"c{at}": cell for at, cell in enumerate(row)} for row in written]
    for row, opens in zip(
        data, frame[table.link].iloc[start:end] if table.link else (), strict=False
    ):
        row["link"] = str(opens)
    return {"rowData": data, "rowCount": len(frame)}
