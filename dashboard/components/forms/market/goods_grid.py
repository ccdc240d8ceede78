"""Amounts by site and slot, such as reserves, as an editable grid."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import dash_ag_grid as dag
from dash.development.base_component import Component

from dashboard.components import grids
from dashboard.components.forms import typed

_ALL = "all"  # the row of every site, and the column of every slot
_ROW_HEIGHT, _ROWS_IN_VIEW, _SCROLL_BAR = 32, 12, 18
_CELLS = {"editable": True, "width": 100, "minWidth": 80, "type": "rightAligned"}
_CELLS |= {"sortable": False, "resizable": False, "cellDataType": False}  # text, for `typed`
_OPTIONS = {
    "theme": grids.THEME,
    "rowHeight": _ROW_HEIGHT,
    "headerHeight": _ROW_HEIGHT,
    "singleClickEdit": True,
    "stopEditingWhenCellsLoseFocus": True,
    "suppressMovableColumns": True,
}


def split(amounts: Any) -> tuple[Any, dict[str, Any]]:
    """A key's amount for all goods, and its exceptions."""
    if not isinstance(amounts, Mapping):
        return amounts, {}
    return amounts.get("default"), {k: v for k, v in amounts.items() if k != "default"}


class GoodsGrid(NamedTuple):
    """Names by identity. Without `sites` it has one row, by slot."""

    sites: Mapping[str, str] | None
    slots: Mapping[str, str]

    def cells(self) -> Iterator[tuple[str, str, str]]:
        """The row and column of each, and its key in a table of amounts."""
        for slot in self.slots:
            yield _ALL, slot, slot
        for site in self.sites or ():
            yield site, _ALL, site
            yield from ((site, slot, f"{site}/{slot}") for slot in self.slots)

    def name(self, key: str) -> str:
        names = {**(self.sites or {}), **self.slots}
        return "/".join(names[part] for part in key.split("/"))

    def rows(self, amounts: Mapping[str, Any], whole: bool) -> list[dict[str, str]]:
        names = {_ALL: "Any site", **(self.sites or {})}
        rows = {site: {"site": site, "name": name} for site, name in names.items()}
        for row, column, key in self.cells():
            rows[row][column] = typed.written(amounts.get(key), whole)
        return list(rows.values())

    def amounts(self, rows: Sequence[Mapping[str, Any]], whole: bool) -> dict[str, Any]:
        by_site = {row["site"]: row for row in rows}
        texts = {key: by_site.get(row, {}).get(column) for row, column, key in self.cells()}
        read = {key: typed.number_or_text(text, whole) for key, text in texts.items()}
        return {key: amount for key, amount in read.items() if amount is not None}

    def as_read(self, amounts: Any) -> str:
        usual, exceptions = split(amounts)
        each = [
            f"{typed.written(amount, True)} for {self.name(key)}"
            for key, amount in exceptions.items()
        ]
        rest = [] if usual is None else [f"{typed.written(usual, True)} elsewhere"]
        return f"Read as {'; '.join(each + rest)}." if each else ""

    def drawn(self, id: dict[str, str], rows: list[dict[str, str]]) -> Component:
        columns: list[dict[str, Any]] = [
            {"field": slot, "headerName": name} for slot, name in self.slots.items()
        ]
        if self.sites is not None:
            names = {"field": "name", "headerName": "Site", "editable": False, "type": []}
            off_corner = {"function": f"params.data.site !== '{_ALL}'"}
            columns = [
                names
                | {"pinned": "left", "width": 120, "suppressSizeToFit": True, "cellClass": "site"},
                {"field": _ALL, "headerName": "Any slot", "editable": off_corner},
                *columns,
            ]
        return dag.AgGrid(
            id=id,
            columnDefs=columns,
            defaultColDef=_CELLS,
            columnSize="responsiveSizeToFit",
            rowData=rows,
            getRowId="params.data.site",
            dashGridOptions=_OPTIONS,
            style={"height": _ROW_HEIGHT * (min(len(rows), _ROWS_IN_VIEW) + 1) + _SCROLL_BAR},
            className="goods",
        )
