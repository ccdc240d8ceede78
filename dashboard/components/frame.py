"""What every page of stored results has: its masthead, its caveats, and a watch for new weeks."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import wraps
from typing import Any

import dash
from dash import MATCH, Input, Output, State, callback, ctx, dcc
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard import current
from dashboard.blocks import Block, Callout, Link
from dashboard.components.cards import cards, masthead
from dashboard.content import context, views
from dashboard.content.views import Masthead
from dashboard.query import Query, address
from sim.figures.run_data import RunData
from wsp_core.errors import InputError

Contents = Sequence[Block | Component | None]
Layout = Callable[..., list[Component]]

LOOK_MS = 700  # between looks at a result that is still being written
_NO_RESULTS = Callout(
    "No results yet",
    "Start a run here, or with wsp run world in a terminal, and it will appear.",
    alone=True,
    action=Link("Start a run", address("new")),
)


def titled(page: str) -> Callable[[], str]:
    """For `register_page`: a window's title that names the page and the chosen result."""

    def title() -> str:
        library = current.library()
        id = views.chosen_id(library, Query(ctx.states.get("url.search") or ""))
        return " · ".join(filter(None, [page, library.label(id), "wsp-market"]))

    return title


def of_results(draw: Callable[[str, Query], list[Component]]) -> Layout:
    """Makes a page's `layout` of a function of the chosen result's id, and explains its errors."""

    @wraps(draw)
    def layout(search: str = "", **_: Any) -> list[Component]:
        library, query = current.library(), Query(search)
        library.scan()
        if not (id := views.chosen_id(library, query)):
            return [cards([_NO_RESULTS])]
        watch = watching(id)  # first, so that no week is missed
        try:
            return [*draw(id, query), *watch]
        except Exception as error:  # whatever is wrong with stored results, the page must say so
            return [cards([trouble(error)]), *watch]

    return layout


def of_run(draw: Callable[[RunData, Query], Contents]) -> Layout:
    """Makes a page's `layout` of a function of the chosen run, which has at least a week."""

    @of_results
    def layout(id: str, query: Query) -> list[Component]:
        data = current.library().open(id)
        if not isinstance(data, RunData):
            to = Link("Open the study", address("compare", run=id))
            return [
                cards([Callout("This is a study", "Its runs are listed on its page.", True, to)])
            ]
        return run_page(id, data, draw(data, query) if data.weeks else [])

    return layout


def run_page(id: str, data: RunData, contents: Contents) -> list[Component]:
    about = views.library_masthead(current.library(), id)
    start = {"run": id, "from": f"run:{id}"}
    again = [
        Link("Ask a question", address("ask", **start)),
        Link("Change and run again", address("new", **start)),
    ]
    actions = again * data.values_known + renaming(id)
    return [header(about, actions), cards([*context.caveats(data), *contents])]


def header(about: Masthead, actions: Sequence[Link] = ()) -> Component:
    """A read-only dashboard offers no actions."""
    remarks = {"apart": about.apart, "own": about.note}
    offered = actions if current.jobs() else ()
    return masthead(about.title, about.description, offered, about.facts, remarks)


def renaming(id: str) -> list[Link]:
    listed = id in current.library().entries  # as the runs of a study are not
    return [Link("Rename", address("results", run=id, edit=id))] * listed


def trouble(error: Exception) -> Callout:
    if isinstance(error, InputError):
        return Callout("These results cannot be shown", str(error), alone=True)
    logging.getLogger(__name__).error("A page could not be drawn.", exc_info=error)
    text = "They may be damaged. The terminal that runs the dashboard has the details."
    return Callout("These results cannot be shown", text, alone=True)


def chosen_run(search: str) -> RunData:
    """For a callback: the run that the address names. If it has gone, nothing is updated."""
    library = current.library()
    with suppress(InputError):
        data = library.open(views.chosen_id(library, Query(search)))
        if isinstance(data, RunData) and data.weeks:
            return data
    raise PreventUpdate


def watching(id: str) -> list[Component]:
    """Has the page laid out again when an incomplete run or study has grown."""
    if not (mark := current.library().growth(id)):
        return []
    clock = dcc.Interval(
        id={"watch": id, "part": "clock"}, interval=LOOK_MS, n_intervals=0, max_intervals=1
    )
    return [dash.remount(clock), dcc.Store(id={"watch": id, "part": "mark"}, data=mark)]


@callback(
    Output({"watch": MATCH, "part": "clock"}, "max_intervals"),
    Input({"watch": MATCH, "part": "clock"}, "n_intervals"),
    State({"watch": MATCH, "part": "mark"}, "data"),
    State({"watch": MATCH, "part": "mark"}, "id"),
    prevent_initial_call=True,
)
def look_for_growth(looks: int, mark: str, id: dict[str, str]) -> Any:
    """Each look allows one more, so that a busy server is never asked twice at once."""
    library = current.library()
    library.scan()
    if not looks or library.growth(id["watch"]) == mark:
        return looks + 1
    dash.set_props("redraw", {"data": time.time()})
    return dash.no_update
