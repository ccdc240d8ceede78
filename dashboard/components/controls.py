"""Controls that write to the address: a menu, a span of weeks, and the week with its player."""

from collections.abc import Mapping
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, MATCH, ClientsideFunction, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.components.cards import aria
from dashboard.components.shell import SEARCHABLE
from sim.figures.periods import Periods

PLAY_MS = 700


def toolbar(*controls: Component | None) -> Component | None:
    present = [control for control in controls if control is not None]
    return html.Div(present, className="toolbar") if present else None


def menu(param: str, label: str, options: Mapping[str, str], value: str | list[str]) -> Component:
    """A choice opens the page again with `param` set to it. A list as `value` allows several."""
    settings: dict[str, Any] = {
        "id": {"param": param},
        "data": [{"value": key, "label": text} for key, text in options.items()],
        "value": value,
        "searchable": len(options) > SEARCHABLE,
        "maxDropdownHeight": 400,
        "data-shown": value,
        **aria(label=label),
    }
    if isinstance(value, list):
        chooser = dmc.MultiSelect(className="choice several", placeholder="Add", **settings)
    else:
        chooser = dmc.Select(className="choice", allowDeselect=False, **settings)
    return html.Div([html.Span(label, className="label"), chooser], className="control")


def span_picker(periods: Periods, weeks: int) -> Component | None:
    """Sets `weeks` to the first and the last."""
    if weeks == 1:
        return None
    ends: Any = [periods.first, periods.last]
    shown: dict[str, Any] = {"data-shown": ends}
    slider = dmc.RangeSlider(
        id={"param": "weeks"},
        value=ends,
        min=1,
        max=weeks,
        minRange=0,
        size="sm",
        thumbFromLabel="First week",
        thumbToLabel="Last week",
        className="slider",
        **shown,
    )
    label = html.Span(f"Weeks {periods.first:,}–{periods.last:,}", className="label")
    return html.Div([label, slider], className="control span")


def week_picker(page: str, week: int, last: int) -> Component:
    """Sets `week` without laying the page out again. Listen to the `data` of {"week": page}."""
    alone = last == 1
    step: dict[str, Any] = {"variant": "default", "size": 36, "fz": 20, "disabled": alone}
    return html.Div(
        [
            dmc.Button("Play", id="week-play", w=76, px=0, disabled=alone),
            dmc.ActionIcon("‹", id="week-earlier", **step, **aria(label="Previous week")),
            dmc.NumberInput(
                id="week-box",
                value=week,
                debounce=True,
                allowDecimal=False,
                hideControls=True,
                w=76,
                className="week-box",
                **aria(label="Week"),
            ),
            dmc.ActionIcon("›", id="week-later", **step, **aria(label="Next week")),
            dmc.Slider(
                id="week-slider",
                value=week,
                min=1,
                max=max(last, 2),
                size="sm",
                disabled=alone,
                thumbLabel="Week",
                className="slider",
            ),
            html.Span(f"of {last:,}", className="label"),
            dcc.Store(id={"week": page}, data=week),
            dcc.Store(id="week-last", data=last),
            dcc.Interval(id="week-clock", interval=PLAY_MS, disabled=True),
        ],
        className="toolbar pinned",
    )


dash.clientside_callback(
    ClientsideFunction("wsp", "choose"),
    Input({"param": MATCH}, "value"),
    State({"param": MATCH}, "data-shown"),
    State({"param": MATCH}, "id"),
    prevent_initial_call=True,
)
dash.clientside_callback(
    ClientsideFunction("wsp", "chooseWeek"),
    Output({"week": ALL}, "data"),
    Output("week-box", "value"),
    Output("week-slider", "value"),
    Output("week-clock", "disabled"),
    Output("week-play", "children"),
    Input("week-box", "value"),
    Input("week-slider", "value"),
    Input("week-earlier", "n_clicks"),
    Input("week-later", "n_clicks"),
    Input("week-play", "n_clicks"),
    Input("week-clock", "n_intervals"),
    State("week-clock", "disabled"),
    State({"week": ALL}, "data"),
    State("week-last", "data"),
    State({"grid": ALL}, "id"),  # whose rows are fetched again
    prevent_initial_call=True,
)
