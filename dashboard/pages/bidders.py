"""Bidders: segments side by side, every advertiser, and one of them over time."""

from typing import Any

import dash
from dash import ClientsideFunction, Input, Output, State, callback
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.components import frame
from dashboard.components.cards import cards, drawn
from dashboard.components.controls import span_picker, toolbar
from dashboard.content import advertiser, bidders, paging
from dashboard.content.context import NO_DETAIL
from dashboard.query import Query
from sim.figures.run_data import RunData

dash.register_page(__name__, title=frame.titled("Bidders"), order=3, shows_results=True)


@frame.of_run
def layout(data: RunData, query: Query) -> frame.Contents:
    periods = query.periods(data.weeks)
    segments = [toolbar(span_picker(periods, data.weeks)), *bidders.of_segments(data, periods)]
    if not data.detailed:
        return [*segments, NO_DETAIL]
    one = cards(advertiser.blocks(data, query), id="advertiser")
    return [*segments, bidders.accounts(data, periods), one]


@callback(
    Output("advertiser", "children"),
    Output("url", "search"),
    Input({"grid": "advertisers"}, "cellClicked"),
    State("url", "search"),
    prevent_initial_call=True,
)
def show_advertiser(click: dict[str, Any] | None, search: str) -> tuple[list[Component], str]:
    if not (name := paging.linked(click)):
        raise PreventUpdate
    query = Query(search).changed(advertiser=name)
    return drawn(advertiser.blocks(frame.chosen_run(search), query)), query.search


dash.clientside_callback(
    ClientsideFunction("wsp", "scrollToAdvertiser"),
    Input("advertiser", "children"),
    State({"grid": "advertisers"}, "cellClicked"),
)
