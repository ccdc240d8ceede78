"""The blocks of dashboard/blocks.py as Dash components."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash
from dash import ALL, MATCH, ClientsideFunction, Input, State, dcc, html
from dash.development.base_component import Component
from flask import request

from dashboard.blocks import Block, Callout, Findings, Heading, Link, Stat, Stats, Table
from dashboard.components.grids import grid
from sim.figures.chart import Chart, Figure

_GRAPH: Any = {"displayModeBar": False, "showTips": False}
_CLICKS = {  # what a click does, by a table's `link`
    "advertiser": "Click a row, or press Enter on it, to follow that advertiser.",
    "bid": "Click a row, or press Enter on it, to see why that bid won or lost.",
    "run": "Click a row to open that run.",
}


def aria(**labels: str) -> dict[str, Any]:
    return {f"aria-{name}": text for name, text in labels.items()}


def cards(blocks: Sequence[Block | Component | None], **props: Any) -> Component:
    """Blocks, and any components among them, on a grid of twelve columns."""
    return html.Div(drawn(blocks), className="blocks", **props)


def drawn(blocks: Sequence[Block | Component | None], downloads: bool = True) -> list[Component]:
    """The children of `cards`, for a callback that replaces them."""
    present = [each for each in blocks if each is not None]
    return [each if isinstance(each, Component) else card(each, downloads) for each in present]


def card(block: Block, downloads: bool = True) -> Component:
    """`downloads` suits a chart or a table that the page's CSV address can find by its name."""
    match block:
        case Chart():
            kinds = ("png", "svg", "csv") if downloads else ("png", "svg") * bool(block.scope)
            return _framed(block, graph(_titled_for_saving(block), block.name, block.title), kinds)
        case Table():
            body = grid(block) if block.paged else plain_table(block)
            return _framed(block, body, ("csv",) if downloads else ())
        case Stats():
            return html.Dl([_stat(item) for item in block.items], className="stats")
        case Heading():
            words = [html.H2(block.title), html.P(block.detail)]
            return html.Div(words, className=f"heading heading-{block.name}")
        case Findings():
            title = [html.H3(block.title)] if block.title else []
            lines = html.Ul([html.Li(line) for line in block.lines])
            return html.Section(
                [*title, lines], className=f"card findings w{block.width} {block.name}"
            )
        case Callout():
            return notice(block)
    raise TypeError(f"{block!r} is not a block.")


def masthead(
    title: str,
    description: str = "",
    actions: Sequence[Link] = (),
    facts: Sequence[str] = (),
    remarks: Mapping[str, str] | None = None,
) -> Component:
    """A page's title, with what it is about. `remarks` are paragraphs, by their class."""
    parts: list[Component] = [html.Div([html.H1(title), html.P(description)])]
    if actions:
        parts.append(html.Div([link(action) for action in actions], className="actions"))
    if facts:
        parts.append(html.Ul([html.Li(fact) for fact in facts], className="facts"))
    parts += [
        html.P(text, className=f"remark {kind}") for kind, text in (remarks or {}).items() if text
    ]
    return html.Header(parts, className="masthead")


def link(to: Link) -> Component:
    """A link that looks like a button."""
    return dcc.Link(to.text, href=to.address, className="button small")


def notice(block: Callout) -> Component:
    parts: list[Component] = [html.Strong(block.title), html.Span(block.text)]
    if block.action:
        parts.append(
            dcc.Link(block.action.text, href=block.action.address, className="button main")
        )
    return html.Div(parts, className="empty" if block.alone else "notice", role="status")


def _titled_for_saving(chart: Chart) -> Figure:
    """The figure, carrying in its `meta` the layout in which it is downloaded."""
    saved = {"layout": chart.standalone_layout(""), "scope": chart.scope}
    return chart.figure | {"layout": chart.figure["layout"] | {"meta": saved}}


def graph(figure: Figure, name: str, title: str) -> Component:
    if "Mobi" in request.user_agent.string:  # on a phone a drag must scroll the page, not zoom
        figure = figure | {"layout": figure["layout"] | {"dragmode": False}}
    plot = dcc.Graph(
        id={"graph": name},
        figure=figure,
        config=_GRAPH,
        responsive=True,
        style={"height": figure["layout"]["height"]},
    )
    return html.Div(plot, className="plot", role="img", **aria(label=title))


def plain_table(table: Table) -> Component:
    """A short table. On a phone, one of many columns becomes blocks of labelled figures."""
    kinds = ["words" if column.is_words else "number" for column in table.columns]
    marks: list[dict[str, Any]] = [
        {"className": kind, "data-label": table.heading(column)}
        for column, kind in zip(table.columns, kinds, strict=True)
    ]
    head = [html.Th(mark["data-label"], className=mark["className"]) for mark in marks]
    rows = []
    for first, *rest in table.written(table.frame):
        swatch = table.swatches.get(first)
        dot = [html.I(style={"background": swatch})] if swatch else []
        cells = [html.Td(cell, **mark) for cell, mark in zip(rest, marks[1:], strict=True)]
        rows.append(html.Tr([html.Th([*dot, first], scope="row"), *cells]))
    look = "stacks" if len(head) > 2 else "pairs"
    whole = html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className=look)
    return html.Div(whole, className="scroller", tabIndex=0)


def _stat(stat: Stat) -> Component:
    value: Any = stat.value
    if stat.unit and stat.known:
        value = [stat.value, html.Small(f" {stat.unit}")]
    parts = [
        html.Dt(stat.label),
        html.Dd(value, className="value" if stat.known else "value vague"),
        html.Dd(stat.detail, className="detail"),
    ]
    return html.Div(parts, className="stat")


def _framed(block: Chart | Table, body: Component, downloads: Sequence[str]) -> Component:
    buttons = [
        html.Button(
            kind.upper(),
            id={"download": block.name, "kind": kind},
            className=f"tool {kind}",
            **aria(label=f"Download {block.title} as {kind.upper()}"),
        )
        for kind in downloads
    ]
    head = html.Div(
        [html.H3(block.title), html.Div(buttons, className="tools")], className="card-head"
    )
    mark: dict[str, Any] = {"data-chart" if isinstance(block, Chart) else "data-table": block.name}
    hint = _CLICKS.get(block.link or "", "") if isinstance(block, Table) else ""
    parts = [head, body, html.P(f"{block.note} {hint}".strip(), className="note")]
    return html.Section(parts, className=f"card w{block.width}", **mark)


dash.clientside_callback(
    ClientsideFunction("wsp", "download"),
    Input({"download": MATCH, "kind": MATCH}, "n_clicks"),
    State({"download": MATCH, "kind": MATCH}, "id"),
    State({"grid": ALL}, "id"),
    State({"grid": ALL}, "getRowsRequest"),
    prevent_initial_call=True,
)
