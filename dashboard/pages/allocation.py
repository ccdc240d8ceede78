"""Allocation: who got what in a week, where, and at what unit prices."""

from typing import Any

import dash
from dash import Input, Output, State, callback
from dash.development.base_component import Component

from dashboard.components import frame, shell
from dashboard.components.cards import cards, drawn
from dashboard.components.controls import menu, toolbar, week_picker
from dashboard.content import allocation, paging
from dashboard.content.context import NO_DETAIL
from dashboard.query import Query, address
from sim.figures.run_data import RunData
from sim.figures.runs import unit_prices

dash.register_page(__name__, title=frame.titled("Allocation"), order=2, shows_results=True)


@frame.of_run
def layout(data: RunData, query: Query) -> frame.Contents:
    if not data.detailed:
        return [NO_DETAIL]
    week, site = query.week(data.weeks), allocation.chosen_site(data, query)
    sites = menu("site", "Show the slots of", {name: name for name in data.sites}, site)
    return [
        week_picker("allocation", week, data.weeks),
        cards(allocation.of_week(data, week), id="allocation-week"),
        allocation.winners(data, week),
        *allocation.of_contracts(data),
        *allocation.bought_together(data),
        allocation.prices_heading(data),
        toolbar(sites) if len(data.sites) > 1 else None,
        *unit_prices.charts(data, site),
    ]


@callback(
    Output("allocation-week", "children"),
    Input({"week": "allocation"}, "data"),
    State("url", "search"),
    prevent_initial_call=True,
)
def show_week(week: int, search: str) -> list[Component]:
    data = frame.chosen_run(search)
    return drawn(allocation.of_week(data, min(week, data.weeks)))


def follow_advertiser(click: dict[str, Any] | None, search: str) -> None:
    if name := paging.linked(click):
        query = Query(search)
        to = address("bidders", run=query.all("run"), week=query.all("week"), advertiser=name)
        shell.go(f"{to}#advertiser")


for table in ("winners", "contracts"):
    clicked = Input({"grid": table}, "cellClicked")
    callback(clicked, State("url", "search"), prevent_initial_call=True)(follow_advertiser)
