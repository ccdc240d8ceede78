"""Blocks on the screen: grids that page on the server, download buttons and controls."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard import formats
from dashboard.blocks import Block, Chart, Choice, Link, SpanPicker, Table, Toolbar, WeekPicker
from dashboard.markup import Markup, aria
from dashboard.web.tables import NUMBER_TESTS, PAGE_ROWS, TEXT_TESTS

_GRID = {
    "cacheBlockSize": PAGE_ROWS,
    "maxConcurrentDatasourceRequests": 1,  # Dash holds one request at a time
    "rowBuffer": 3,
    "rowHeight": 34,
    "headerHeight": 36,
    "suppressColumnVirtualisation": True,
    "suppressMovableColumns": True,
    "tooltipShowMode": "whenTruncated",
    "tooltipShowDelay": 300,
    "suppressContentVisibilityAuto": True,  # or a grid off the screen is blank when printed
    "animateRows": False,
}
_WIDER = {"bundle": 3, "result": 1.6, "advertiser": 1.4, "label": 3, "run": 3, "setting": 2.5}


class Screen(Markup):
    def grid(self, table: Table) -> Component:
        columns = []
        for at, column in enumerate(table.columns):
            words, share = column.write is formats.text, _WIDER.get(column.key, 1)
            tests = list(TEXT_TESTS if words else NUMBER_TESTS)
            columns.append(
                {
                    "field": f"c{at}",
                    "tooltipField": f"c{at}",
                    "headerName": column.label,
                    "flex": share,
                    "minWidth": max(90 * share, 56 + 7 * min(len(column.label), 16)),
                    "filter": "agTextColumnFilter" if words else "agNumberColumnFilter",
                    "filterParams": {"filterOptions": tests, "maxNumConditions": 1},
                    **({} if words else {"type": "rightAligned"}),
                    **({"cellClass": "link"} if column.key == table.link else {}),
                }
            )
        grid = dag.AgGrid(
            id={"grid": table.name},
            columnDefs=columns,
            defaultColDef={"cellDataType": False},
            rowModelType="infinite",
            dashGridOptions=_GRID,
            style={"height": "100%"},
        )
        marks: dict[str, Any] = {"data-link": table.link} if table.link else {}
        return html.Div(grid, className="grid", **marks, **aria(busy="true"))

    def tools(self, block: Chart | Table) -> list[Component]:
        kind = "PNG" if isinstance(block, Chart) else "CSV"
        label = f"Download {block.title} as {kind}"
        return [
            html.Button(kind, className=f"tool {kind.lower()}", title=label, **aria(label=label))
        ]

    def block(self, block: Block) -> Component | None:
        if not isinstance(block, Toolbar):
            return super().block(block)
        if not block.controls:
            return None
        pinned = " pinned" * isinstance(block.controls[0], WeekPicker)
        inner = [element for control in block.controls for element in _control(control)]
        return html.Div(inner, className="toolbar" + pinned)


def control_id(param: str, kind: str = "list") -> dict[str, str]:
    """A control with this id writes its value to the URL."""
    return {"param": param, "kind": kind}


def _control(control: Choice | Link | WeekPicker | SpanPicker) -> list[Component]:
    if isinstance(control, Link):
        return [html.A(control.text, href=control.address, className="button quiet go")]
    if isinstance(control, WeekPicker):
        return _week_picker(control)
    if isinstance(control, SpanPicker):
        slider = dmc.RangeSlider(
            id=control_id("weeks"),
            value=[control.first, control.last],
            min=1,
            max=control.weeks,
            minRange=0,
            size="sm",
            thumbFromLabel="First week",
            thumbToLabel="Last week",
            className="slider span",
        )
        return _labelled(f"Weeks {control.first:,}–{control.last:,}", slider)
    several = isinstance(control.value, list)
    kind: Any = dmc.MultiSelect if several else dmc.Select
    menu = kind(
        id=control_id(control.param),
        data=[{"value": value, "label": label} for value, label in control.options.items()],
        value=control.value,
        searchable=len(control.options) > 12,
        className="choice several" if several else "choice",
        **({"maxValues": 7} if several else {"allowDeselect": False}),
        **aria(label=control.label),
    )
    return _labelled(control.label, menu)


def _labelled(label: str, control: Component) -> list[Component]:
    return [html.Div([html.Span(label, className="label"), control], className="control")]


def _week_picker(picker: WeekPicker) -> list[Component]:
    span: dict[str, Any] = {"value": picker.week, "min": 1, "max": picker.last}
    alone = picker.last == 1
    return [
        html.Button("Play", className="button play", disabled=alone),
        html.Button(
            "‹", className="button quiet earlier", disabled=alone, **aria(label="Previous week")
        ),
        dmc.NumberInput(
            id=control_id("week", "box"),
            **span,
            allowDecimal=False,
            hideControls=True,
            debounce=True,
            className="week-box",
            **aria(label="Week"),
        ),
        html.Button("›", className="button quiet later", disabled=alone, **aria(label="Next week")),
        dmc.Slider(
            id=control_id("week", "slider"),
            **span,
            size="sm",
            disabled=alone,
            thumbLabel="Week",
            className="slider week",
        ),
        html.Span(f"of {picker.last:,}", className="label"),
    ]
