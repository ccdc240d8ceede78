"""Long tables in Dash AG Grid. The server sorts and filters them, and sends a page at a time."""

from typing import Any

import dash
import dash_ag_grid as dag
from dash import MATCH, Input, Output, State, callback, html
from dash.development.base_component import Component

from dashboard import current
from dashboard.blocks import Table, TableColumn
from dashboard.content import paging, views
from dashboard.query import Query
from wsp_core.errors import InputError

ROWS, ROW_HEIGHT, HEADER_HEIGHT, FOOTER_HEIGHT = 10, 34, 36, 52
# The grid's own theme, in the colours of assets/page.css, which follow the light or dark scheme.
THEME = {
    "function": """themeQuartz.withParams({
        backgroundColor: 'var(--card)', foregroundColor: 'var(--ink)', accentColor: 'var(--accent)',
        borderColor: 'var(--edge)', headerBackgroundColor: 'var(--card)',
        headerTextColor: 'var(--soft)', headerFontSize: 12, fontSize: 13, fontFamily: 'inherit',
        wrapperBorder: false, inputHeight: 26, inputBorder: { color: 'var(--line)' },
        cellHorizontalPadding: 10, browserColorScheme: 'inherit',
        headerColumnResizeHandleColor: 'transparent', headerRowBorder: false})"""
}
_OPTIONS = {
    "theme": THEME,
    "pagination": True,
    "paginationPageSize": ROWS,
    "paginationPageSizeSelector": False,
    "cacheBlockSize": paging.PAGE_ROWS,
    "rowHeight": ROW_HEIGHT,
    "headerHeight": HEADER_HEIGHT,
    "animateRows": False,
    "suppressMovableColumns": True,
    "enableBrowserTooltips": True,
}
MIN_WIDTH = 96  # of a column, which some take several times
_WIDE = {"bundle": 3.0, "run": 2.0, "label": 2.0, "result": 1.5, "advertiser": 1.3, "bid": 1.2}


def grid(table: Table) -> Component:
    """A click on a row, or Enter, is the `cellClicked` of {"grid": the table's name}."""
    drawn = dag.AgGrid(
        id={"grid": table.name},
        columnDefs=[_column(at, column, table) for at, column in enumerate(table.columns)],
        columnSize="responsiveSizeToFit",  # with `flex`, a grid that returns stays hidden
        rowModelType="infinite",
        getRowId="params.data.id",
        dashGridOptions=_OPTIONS,
        persistence=" ".join(column.key for column in table.columns),  # filters outlast a redraw
        persisted_props=["filterModel"],
        persistence_type="memory",
        eventListeners={"cellKeyDown": ["clickOnEnter(params)"]},
        style={"height": 2 * HEADER_HEIGHT + ROWS * ROW_HEIGHT + FOOTER_HEIGHT},
    )
    # A grid that Dash kept from the last page would also keep that page's rows.
    return html.Div(dash.remount(drawn), className="grid linked" if table.link else "grid")


def _column(at: int, column: TableColumn, table: Table) -> dict[str, Any]:
    tests = paging.TEXT_TESTS if column.is_words else paging.NUMBER_TESTS
    heading, share = table.heading(column), _WIDE.get(column.key, 1.0)
    shown: dict[str, Any] = {
        "field": f"c{at}",
        "headerName": heading,
        "width": 120 * share,
        "minWidth": MIN_WIDTH * min(share, 2),
        "wrapHeaderText": True,
        "cellDataType": False,
        "filter": "agTextColumnFilter" if column.is_words else "agNumberColumnFilter",
        "filterParams": {"filterOptions": list(tests), "maxNumConditions": 1},
        "floatingFilter": True,
        "suppressHeaderFilterButton": True,
    }
    shown |= {"tooltipField": f"c{at}"} if column.is_words else {"type": "rightAligned"}
    return shown | ({"cellClass": f"link {table.link}"} if column.key == table.link else {})


@callback(
    Output({"grid": MATCH}, "getRowsResponse"),
    Input({"grid": MATCH}, "getRowsRequest"),
    State({"grid": MATCH}, "id"),
    State("url", "pathname"),
    State("url", "search"),
    prevent_initial_call=True,
)
def send_rows(request: dict[str, Any] | None, id: dict[str, str], path: str, search: str) -> Any:
    if not request:
        return dash.no_update
    try:
        table = views.named(current.library(), path.rpartition("/")[2], id["grid"], Query(search))
    except InputError:  # the reader has moved on to another page
        table = None
    return (
        paging.rows(table, request) if isinstance(table, Table) else {"rowData": [], "rowCount": 0}
    )
