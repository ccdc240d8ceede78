"""Long tables in Dash AG Grid. The server sorts and filters them, and sends the rows in view."""

from typing import Any

import dash_ag_grid as dag
from dash.development.base_component import Component

from dashboard.blocks import Column, Table

ROW_HEIGHT, HEADER_HEIGHT, ROWS_IN_VIEW = 34, 36, 11
# The grid's own theme, in the colours of assets/page.css, which follow the light or dark scheme.
THEME = {
    "function": """themeQuartz.withParams({
        backgroundColor: 'var(--card)', foregroundColor: 'var(--ink)', accentColor: 'var(--accent)',
        borderColor: 'var(--edge)', headerBackgroundColor: 'var(--card)',
        headerTextColor: 'var(--soft)', headerFontSize: 12, fontSize: 13, fontFamily: 'inherit',
        wrapperBorder: false, cellHorizontalPadding: 10, browserColorScheme: 'inherit'})"""
}


def grid(table: Table) -> Component:
    """A click on a row, or Enter, is the `cellClicked` or `cellKeyDown` of {"grid": its name}."""
    rows = min(max(len(table.frame), 2), ROWS_IN_VIEW)
    return dag.AgGrid(
        id={"grid": table.name},
        columnDefs=[_column(at, column, table) for at, column in enumerate(table.columns)],
        rowModelType="infinite",
        dashGridOptions={"theme": THEME},
        style={"height": 2 * HEADER_HEIGHT + rows * ROW_HEIGHT},
    )


def _column(at: int, column: Column, table: Table) -> dict[str, Any]:
    return {"field": f"c{at}", "headerName": column.label}
