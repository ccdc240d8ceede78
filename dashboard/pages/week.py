"""Week: one auction bid by bid, why a bid won or lost, and the colony run again."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, State, callback, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.blocks import Callout, Heading, Link
from dashboard.components import frame
from dashboard.components.cards import cards, drawn, link
from dashboard.components.controls import toolbar, week_picker
from dashboard.content import colony, week, why
from dashboard.content.context import NO_DETAIL
from dashboard.jobs.limits import SOLVING
from dashboard.query import Query, address
from sim.figures.run_data import RunData
from wsp_core.errors import InputError
from wsp_core.solvers import acs

dash.register_page(__name__, title=frame.titled("Week"), order=4, shows_results=True)

_WAITING = "Solving this week's auction again. The first time after an install can take a minute…"
_FIELDS = {  # each option's label, meaning, first value and step
    "alpha": ("α", "Global evaporation", acs.ALPHA, 0.05),
    "beta": ("β", "Weight of price", acs.BETA, 0.1),
    "rho": ("ρ", "Local evaporation", acs.RHO, 0.05),
    "ants": ("Ants", "In each iteration", acs.ANTS, 1),
    "iterations": ("Iterations", "Rounds of all the ants", acs.ITERATIONS, 10),
    "seed": ("Seed", "For the ants' luck", 0, 1),
}


@frame.of_run
def layout(data: RunData, query: Query) -> frame.Contents:
    number = week.chosen(data, query)
    top = [week_picker("week", number, data.weeks), cards(week.blocks(data, number), id="auction")]
    found = html.Div(id="colony", className="blocks")
    if not data.detailed:
        return [*top, NO_DETAIL, found]
    return [*top, week.bid_book(data, number), *_colony(), found, _why(query.get("bid"))]


def _colony() -> frame.Contents:
    fields = [
        dmc.NumberInput(
            id=f"colony-{name}",
            label=label,
            description=meaning,
            value=value,
            step=step,
            persistence=True,
            persistence_type="session",
        )
        for name, (label, meaning, value, step) in _FIELDS.items()
    ]
    start = dmc.Button("Run the colony", id="colony-run")
    about = "Ants choose this week's winners again, by the paper's rules alone. Nothing is stored."
    return [
        Heading("colony", "Run the colony yourself", about),
        html.Section([*fields, start], className="card colony"),
    ]


def _why(bid: str) -> Component:
    waiting: Any = {"custom_spinner": html.P(_WAITING), "parent_style": {"minHeight": 60}}
    dialog = dmc.Modal(
        dcc.Loading(html.Div(id="why-answer", className="blocks"), **waiting),
        id="why",
        title="Why this bid won or lost",
        opened=bool(bid),
        size=860,
        keepMounted=True,
        className="explanation",
        closeButtonProps={"aria-label": "Close"},
    )
    return html.Div([dialog, dcc.Store(id="why-bid", data=bid)], hidden=True)


@callback(
    Output("auction", "children"),
    Output("colony", "children", allow_duplicate=True),
    Input({"week": "week"}, "data"),
    State("url", "search"),
    prevent_initial_call=True,
)
def show_week(number: int, search: str) -> tuple[list[Component], None]:
    data = frame.chosen_run(search)
    return drawn(week.blocks(data, min(number, data.weeks))), None


dash.clientside_callback(
    ClientsideFunction("wsp", "askWhy"),
    Output("why-bid", "data"),
    Output("why", "opened"),
    Input({"grid": "bid-book"}, "cellClicked"),
    Input("why", "opened"),
    prevent_initial_call=True,
)


@callback(Output("why-answer", "children"), Input("why-bid", "data"), State("url", "search"))
def explain(bid: str, search: str) -> list[Component]:
    if not bid:
        raise PreventUpdate
    data, query = frame.chosen_run(search), Query(search)
    number = week.chosen(data, query)
    try:
        with SOLVING:
            advertiser, blocks = why.explained(data, number, bid)
    except InputError as error:
        return drawn([Callout("This bid cannot be explained", str(error), alone=True)])
    to = address("bidders", run=query.all("run"), week=number, advertiser=advertiser)
    follow = link(Link(f"Follow {advertiser}", f"{to}#advertiser"))
    return drawn([*blocks, toolbar(follow)], downloads=False)


@callback(
    Output("colony", "children"),
    Input("colony-run", "n_clicks"),
    State("url", "search"),
    *(State(f"colony-{name}", "value") for name in _FIELDS),
    running=[(Output("colony-run", "loading"), True, False)],
    prevent_initial_call=True,
)
def run_colony(clicks: int | None, search: str, *values: Any) -> list[Component]:
    if not clicks:
        raise PreventUpdate
    data, options = frame.chosen_run(search), dict(zip(_FIELDS, values, strict=True))
    seed = options.pop("seed")
    try:
        with SOLVING:
            blocks = colony.blocks(data, week.chosen(data, Query(search)), options, seed)
    except InputError as error:
        blocks = [Callout("The colony cannot run", str(error))]
    return drawn(blocks, downloads=False)
