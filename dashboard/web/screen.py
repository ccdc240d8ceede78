"""Blocks on the screen: grids that page on the server, download buttons, controls and forms."""

import json
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from dashboard import formats
from dashboard.blocks import (
    Block,
    Chart,
    Choice,
    Island,
    Link,
    SpanPicker,
    Table,
    Toolbar,
    WeekPicker,
)
from dashboard.markup import Markup, aria, data

SEARCHABLE = 12  # options, past which a menu can be searched


class Screen(Markup):
    def __init__(self, forms: bool = False) -> None:
        self.forms = forms

    def grid(self, table: Table) -> Component:
        """assets/grids.js fills it."""
        columns = [
            {"label": label, "words": write is formats.text, "link": key == table.link}
            for key, label, write in table.columns
        ]
        marks = data(columns=json.dumps(columns), link=table.link or "")
        return html.Div(className="grid", **marks, **aria(busy="true"))

    def tools(self, block: Chart | Table) -> list[Component]:
        buttons = []
        for kind in ("PNG", "SVG", "CSV") if isinstance(block, Chart) else ("CSV",):
            label = f"Download {block.title} as {kind}"
            marks = data(format=kind.lower()) | aria(label=label)
            buttons.append(
                html.Button(kind, className=f"tool {kind.lower()}", title=label, **marks)
            )
        return [html.Div(buttons, className="tools")]

    def block(self, block: Block) -> Component | None:
        if isinstance(block, Island):  # assets/forms.js fills it
            return html.Form(**data(form=block.name), **aria(busy="true")) if self.forms else None
        if not isinstance(block, Toolbar):
            return super().block(block)
        if not block.controls:
            return None
        inner = [element for control in block.controls for element in _control(control)]
        if isinstance(first := block.controls[0], WeekPicker):
            return html.Div(inner, className="toolbar pinned", **data(last=str(first.last)))
        return html.Div(inner, className="toolbar")


class Bare(Screen):
    """For blocks that belong to no page, and so have no address to be downloaded from."""

    def tools(self, block: Chart | Table) -> list[Component]:
        return []


def control_id(param: str, kind: str = "list") -> dict[str, str]:
    """A control with this id writes its value to the URL."""
    return {"param": param, "kind": kind}


def link(to: Link) -> Component:
    return html.A(to.text, href=to.address, className="button quiet small go")


def labelled(name: str, control: Component, label: str = "", look: str = "") -> Component:
    """A control in a group that has a `name`, with a `label` if that is to be seen."""
    inner: list[Component] = [html.Span(label, className="label")] if label else []
    marks = aria(label=name)
    return html.Div([*inner, control], className=f"control {look}", role="group", **marks)


def menu(param: str, options: list[Any], value: str | list[str]) -> Component:
    return dcc.Dropdown(
        id=control_id(param),
        options=options,
        value=value,
        multi=isinstance(value, list),
        clearable=False,
        searchable=len(options) > SEARCHABLE,
        placeholder="Choose",
        maxHeight=400,
    )


def _slider(kind: Any, thumbs: str, look: str, **settings: Any) -> Component:
    slider = kind(**settings, min=1, step=1, marks=None, allow_direct_input=False)
    return html.Div(slider, className=f"slider {look}", **data(thumbs=thumbs))


def _control(control: Choice | Link | WeekPicker | SpanPicker) -> list[Component]:
    if isinstance(control, Link):
        return [link(control)]
    if isinstance(control, WeekPicker):
        return _week_picker(control)
    if isinstance(control, SpanPicker):
        span = {"id": control_id("weeks"), "value": [control.first, control.last]}
        slider = _slider(dcc.RangeSlider, "First week,Last week", "span", **span, max=control.weeks)
        return [labelled("Weeks", slider, f"Weeks {control.first:,}–{control.last:,}")]
    options = [{"value": value, "label": label} for value, label in control.options.items()]
    look = "choice several" if isinstance(control.value, list) else "choice"
    chooser = html.Div(menu(control.param, options, control.value), className=look)
    return [labelled(control.label, chooser, control.label)]


def _week_picker(picker: WeekPicker) -> list[Component]:
    alone = picker.last == 1
    box = dcc.Input(
        id=control_id("week", "box"), value=str(picker.week), inputMode="numeric", debounce=True
    )
    span = {"id": control_id("week", "slider"), "value": picker.week, "max": max(picker.last, 2)}
    return [
        html.Button("Play", className="button play", disabled=alone),
        html.Button(
            "‹", className="button quiet earlier", disabled=alone, **aria(label="Previous week")
        ),
        html.Label([html.Span("Week", className="unseen"), box], className="week-box"),
        html.Button("›", className="button quiet later", disabled=alone, **aria(label="Next week")),
        _slider(dcc.Slider, "Week", "week", **span, disabled=alone),
        html.Span(f"of {picker.last:,}", className="label"),
    ]
