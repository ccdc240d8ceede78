"""Sorting, filtering and paging of tables, on the server."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from dashboard.blocks import Table
from sim.figures import formats

PAGE_ROWS = 100
# The first test of each kind is the one that typing under a heading applies.
TEXT_TESTS: dict[str, Callable[[pd.Series, str], pd.Series]] = {
    "contains": lambda cells, text: cells.str.contains(text, regex=False),
    "equals": operator.eq,
    "startsWith": lambda cells, text: cells.str.startswith(text),
    "notContains": lambda cells, text: ~cells.str.contains(text, regex=False),
}
NUMBER_TESTS = {
    "greaterThanOrEqual": operator.ge,
    "greaterThan": operator.gt,
    "lessThan": operator.lt,
    "lessThanOrEqual": operator.le,
}


def arranged(table: Table, request: Mapping[str, Any]) -> pd.DataFrame:
    """The rows that pass AG Grid's `filterModel`, in its `sortModel`. Columns are c0, c1, ..."""
    frame, columns = table.frame, {f"c{at}": column for at, column in enumerate(table.columns)}
    for id, test in (request.get("filterModel") or {}).items():
        key, _, write = columns[id]
        if isinstance(write, formats.Writer):
            shown = (frame[key] * (100 if write.percent else 1)).round(9)
            passed = NUMBER_TESTS[test["type"]](shown, float(test["filter"]))
        else:
            cells = frame[key].astype("string").fillna("").str.lower()
            passed = TEXT_TESTS[test["type"]](cells, str(test["filter"]).lower())
        frame = frame[passed]
    for order in reversed(request.get("sortModel") or []):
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
    for row, number in zip(data, frame.index[start:end], strict=True):
        row["id"] = f"{number}:{table.frame[table.link][number] if table.link else ''}"
    return {"rowData": data, "rowCount": len(frame)}


def linked(click: Mapping[str, Any] | None) -> str:
    """What the `link` column holds in the row of a `cellClicked`. Empty if the row is loading."""
    return str((click or {}).get("rowId", "")).partition(":")[2]
