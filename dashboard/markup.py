"""Blocks as HTML elements. The app and the report differ only in their grids and controls."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard import formats
from dashboard.blocks import Block, Chart, Figure, Findings, Heading, Notice, Stats, Table
from dashboard.pages.views import View


def parts(block: Block) -> dict[str, Any]:
    """The contents of a block that may change in place, by the name of their element."""
    match block:
        case Stats():
            return {block.name: [_stat(*item) for item in block.items]}
        case Heading():
            return {f"{block.name}-title": block.title, f"{block.name}-detail": block.detail}
        case Chart():
            return {f"{block.name}-note": block.note}
    return {}


def figures(blocks: Sequence[Block]) -> dict[str, Figure]:
    """What assets/plots.js draws, by the name of its chart."""
    return {block.name: block.figure for block in blocks if isinstance(block, Chart)}


def as_html(node: Component | Sequence[Any] | str | None) -> str:
    """Write Dash's HTML elements out. All text is escaped here."""
    if node is None or isinstance(node, str):
        return escape(node or "")
    if not isinstance(node, Component):
        return "".join(map(as_html, node))
    props = node.to_plotly_json()["props"]
    children, tag = props.pop("children", None), type(node).__name__.lower()
    if "style" in props:
        props["style"] = ";".join(f"{key}:{value}" for key, value in props["style"].items())
    attributes = "".join(
        f' {key.removesuffix("Name").lower()}="{escape(str(value))}"'
        for key, value in props.items()
    )
    return f"<{tag}{attributes}>{as_html(children)}</{tag}>"


def aria(**labels: str) -> dict[str, Any]:
    return {f"aria-{name}": text for name, text in labels.items()}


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


def masthead(view: View) -> Component:
    """A page's title, with what it is about."""
    facts = html.Ul([html.Li(fact) for fact in view.facts], className="facts")
    return html.Header(
        [html.Div([html.H1(view.title), html.P(view.description)]), facts], className="masthead"
    )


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
                inner = [html.H2(**contents[0]), html.P(**contents[1])]
                return html.Div(inner, className=f"heading heading-{block.name}")
            case Chart():
                return self._card(block, _plot(block), html.P(**contents[0], className="note"))
            case Table():
                body = self.grid(block) if block.paged else self.table(block)
                return self._card(block, body, html.P(block.note, className="note"))
            case Findings():
                lines = html.Ul([html.Li(line) for line in block.lines])
                return html.Section(
                    [html.H3(block.title), lines], className=f"card findings w{block.width}"
                )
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
        marks: dict[str, Any] = {f"data-{kind}": block.name}
        return html.Section([head, body, note], className=f"card w{block.width}", **marks)

    def table(self, table: Table, most: int | None = None) -> Component:
        kinds = ["words" if c.write is formats.text else "number" for c in table.columns]
        head = [html.Th(c.label, className=k) for c, k in zip(table.columns, kinds, strict=True)]
        rows = []
        for first, *rest in table.written(table.frame.iloc[:most]):
            dot = (
                [html.I(style={"background": table.swatches[first]})]
                if first in table.swatches
                else []
            )
            cells = [html.Td(cell, className=k) for cell, k in zip(rest, kinds[1:], strict=True)]
            rows.append(html.Tr([html.Th([*dot, first], scope="row"), *cells]))
        whole = html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)])
        return html.Div(whole, className="scroller", tabIndex=0)
