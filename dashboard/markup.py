"""Blocks as HTML elements. The app and the report differ only in their grids and controls."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard import formats
from dashboard.blocks import Block, Chart, Figure, Findings, Heading, Notice, Stats, Table
from dashboard.content.views import View


class Html(str):
    """Text that has been escaped already."""


def tag(kind: str, *children: Any, **attributes: Any) -> Html:
    """An element that Dash has no component for, or that goes straight into the page.

    `kind` may end in classes, as in "p.note". `data_x` is written data-x, and True a bare name.
    """
    name, *classes = kind.split(".")
    given = attributes | {"class": " ".join(filter(None, classes)) or None}
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{"" if value is True else escape(str(value))}"'
        for key, value in given.items()
        if value is not None and value is not False
    )
    end = "" if name == "input" else f"{as_html(children)}</{name}>"
    return Html(f"<{name}{written}>{end}")


def parts(block: Block) -> dict[str, Any]:
    """The contents of a block that may change in place, by the name of their element."""
    match block:
        case Stats():
            return {block.name: [_stat(*item) for item in block.items]}
        case Heading():
            return {f"{block.name}-title": block.title, f"{block.name}-detail": block.detail}
        case Chart():
            return {f"{block.name}-note": block.note}
        case Findings():
            return {block.name: [html.Li(line) for line in block.lines]}
        case Table() if not block.paged:
            return {f"{block.name}-rows": written_out(block)}
    return {}


def figures(blocks: Sequence[Block]) -> dict[str, Figure]:
    """What assets/plots.js draws, by the name of its chart."""
    return {block.name: block.figure for block in blocks if isinstance(block, Chart)}


def as_html(node: Component | Sequence[Any] | str | None) -> str:
    """Write Dash's HTML elements out. All text is escaped here."""
    if isinstance(node, Html):
        return node
    if node is None or isinstance(node, str):
        return escape(node or "")
    if not isinstance(node, Component):
        return "".join(map(as_html, node))
    props = node.to_plotly_json()["props"]
    children, name = props.pop("children", None), type(node).__name__.lower()
    if "style" in props:
        props["style"] = ";".join(f"{key}:{value}" for key, value in props["style"].items())
    classes = props.pop("className", "").split()
    return tag(".".join([name, *classes]), children, **{k.lower(): v for k, v in props.items()})


def aria(**labels: str) -> dict[str, Any]:
    return {f"aria-{name}": text for name, text in labels.items()}


def data(**marks: str) -> dict[str, Any]:
    return {f"data-{name}": text for name, text in marks.items()}


def shape(blocks: Sequence[Block]) -> str:
    """Stays the same for as long as a page can be refreshed in place."""
    return " ".join(str(getattr(b, "name", getattr(b, "title", ""))) for b in blocks)


def _plot(chart: Chart) -> Component:
    height = f"{chart.figure['layout']['height']}px"
    return html.Div(
        className="plot", style={"height": height}, role="img", **aria(label=chart.title)
    )


def _stat(label: str, value: str, detail: str) -> Component:
    vague = " vague" * (value == formats.UNKNOWN)
    return html.Div(
        [
            html.Dt(label),
            html.Dd(value, className="value" + vague),
            html.Dd(detail, className="detail"),
        ],
        className="stat",
    )


def masthead(view: View, actions: Sequence[Component] = ()) -> Component:
    """A page's title, with what it is about."""
    inner: list[Component] = [html.Div([html.H1(view.title), html.P(view.description)])]
    if actions:
        inner.append(html.Div(list(actions), className="actions"))
    if view.facts:
        inner.append(html.Ul([html.Li(fact) for fact in view.facts], className="facts"))
    for text, kind in [(view.apart, "apart"), (view.note, "own")]:
        inner += [html.P(text, className=f"remark {kind}")] if text else []
    return html.Header(inner, className="masthead")


def written_out(table: Table, most: int | None = None) -> Component:
    """A table as plain rows. On a phone, one of many columns becomes blocks of labelled figures."""
    kinds = ["words" if c.write is formats.text else "number" for c in table.columns]
    head = [html.Th(c.label, className=k) for c, k in zip(table.columns, kinds, strict=True)]
    marks: list[dict[str, Any]] = [
        {"className": kind, "data-label": column.label}
        for column, kind in zip(table.columns, kinds, strict=True)
    ]
    rows = []
    for first, *rest in table.written(table.frame.iloc[:most]):
        swatch = table.swatches.get(first)
        dot = [html.I(style={"background": swatch})] if swatch else []
        cells = [html.Td(cell, **mark) for cell, mark in zip(rest, marks[1:], strict=True)]
        rows.append(html.Tr([html.Th([*dot, first], scope="row"), *cells]))
    look = "stacks" if len(head) > 2 else "pairs"
    return html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className=look)


class Markup(ABC):
    @abstractmethod
    def grid(self, table: Table) -> Component:
        """A table that is too long to be written out."""

    def tools(self, block: Chart | Table) -> list[Component]:
        """The buttons beside a card's title."""
        return []

    def blocks(self, blocks: Sequence[Block]) -> Component:
        drawn = [element for block in blocks if (element := self.block(block)) is not None]
        return html.Div(drawn, className="blocks")

    def block(self, block: Block) -> Component | None:
        contents = [{"children": inner, "data-part": name} for name, inner in parts(block).items()]
        match block:
            case Stats():
                return html.Dl(**contents[0], className="stats")
            case Heading():
                inner: list[Component] = [html.H2(**contents[0]), html.P(**contents[1])]
                return html.Div(inner, className=f"heading heading-{block.name}")
            case Chart():
                return self._card(block, _plot(block), html.P(**contents[0], className="note"))
            case Table():
                body = (
                    self.grid(block)
                    if block.paged
                    else html.Div(**contents[0], className="scroller", tabIndex=0)
                )
                return self._card(block, body, html.P(block.note, className="note"))
            case Findings():
                inner = [html.H3(block.title)] * bool(block.title) + [html.Ul(**contents[0])]
                look = " answer" * (block.name == "answer")
                return html.Section(inner, className=f"card findings w{block.width}{look}")
            case Notice():
                inner = [html.Strong(block.title), html.Span(block.text)]
                if block.action:
                    inner.append(
                        html.A(block.action.text, href=block.action.address, className="button go")
                    )
                return html.Div(
                    inner, className="empty" if block.alone else "notice", role="status"
                )
        return None

    def _card(self, block: Chart | Table, body: Component, note: Component) -> Component:
        head = html.Div([html.H3(block.title), *self.tools(block)], className="card-head")
        kind = "chart" if isinstance(block, Chart) else "table"
        marks = data(**{kind: block.name})
        return html.Section([head, body, note], className=f"card w{block.width}", **marks)
