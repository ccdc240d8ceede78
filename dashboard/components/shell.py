"""What stands around every page: the top bar, the theme, and the address that holds the view.

Two `dcc.Location`s write the address. Setting the `href` of "go" opens a page, as a link does.
Setting the `search` of "url" only records a change that a page has made in place, such as another
week. Either is up to date after a link or Back, and "url" always is. A new value in the Store
"redraw" has the present page laid out again.
"""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from dashboard import current
from dashboard.blocks import Callout
from dashboard.components.cards import aria, notice
from dashboard.query import Query

# Every page's `layout` is given these as keywords, beside the parameters of the address.
ROUTING: dict[str, Input | State] = {
    "search": State("url", "search"),
    "redraw": Input("redraw", "data"),
}
HEARTBEAT_MS = 4000
SEARCHABLE = 12  # options, past which a menu can be searched
_INDIGO = "eef0fd dde0fa b3b9f0 a2aaee 8892e6 6f7ade 5560d0 4a55c4 3e48ab 333c92"
_NIGHT = "e6e9f2 c3c9d8 9ba3b7 6b748c 3d455c 2b3244 1b202e 1b202e 12151f 0c0e16"
_THEME: Any = {
    "colors": {
        "indigo": [f"#{shade}" for shade in _INDIGO.split()],
        "dark": [f"#{shade}" for shade in _NIGHT.split()],
    },
    "primaryColor": "indigo",
    "primaryShade": 6,
    "defaultRadius": "md",
    "fontFamily": "var(--font)",
    "respectReducedMotion": True,
}
_KINDS = {"run": "", "study": "Study: ", "damaged": "Cannot be read: "}
_STOPPED = Callout(
    "The dashboard has stopped",
    "Start it again with wsp dashboard, and this page will go on. Results and drafts are kept.",
)


def layout() -> Component:
    return dmc.MantineProvider(
        [
            dcc.Location(id="url", refresh=False),
            dcc.Location(id="go", refresh="callback-nav"),
            dcc.Store(id="redraw"),
            dcc.Store(id="chosen"),
            dcc.Interval(id="heartbeat", interval=HEARTBEAT_MS),
            html.Header(_top_bar(), className="top"),
            html.Main(dash.page_container),
            html.Div(notice(_STOPPED), id="stopped", hidden=True),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )


def _top_bar() -> Component:
    """A page gets a tab by giving `register_page` an `order`."""
    pages = [page for page in dash.page_registry.values() if page["order"] is not None]
    names = {page["path"].strip("/"): page["name"] for page in pages}
    tabs = [dcc.Link(text, href=page, id={"tab": page}) for page, text in names.items()]
    icon = html.Img(src=dash.get_asset_url("icon.svg"), alt="")
    half = html.Span(className="half")
    return html.Div(
        [
            dcc.Link([icon, "wsp-market"], href="overview", className="brand"),
            html.Nav(tabs, **aria(label="Pages")),
            dmc.Select(
                id="picker",
                allowDeselect=False,
                placeholder="No results yet",
                maxDropdownHeight=400,
                **aria(label="Run or study"),
            ),
            html.A("Report", id="report", className="button", title="Download as one HTML file"),
            dmc.ColorSchemeToggle(
                id="theme",
                lightIcon=half,
                darkIcon=half,
                variant="default",
                size=36,
                **aria(label="Switch between the light and the dark theme"),
            ),
        ]
    )


@callback(
    Output("picker", "data"),
    Output("picker", "value"),
    Output("picker", "searchable"),
    Output("chosen", "data"),
    Input("go", "pathname"),
    Input("go", "search"),
    Input("redraw", "data"),
    State("url", "search"),
    State("chosen", "data"),
)
def list_results(
    _path: str, _search: str, _redraw: Any, search: str | None, before: Any
) -> tuple[Any, ...]:
    """Fill the picker, and say which result the tabs lead to. From a study that is the last run."""
    library = current.library()
    entries = library.scan()
    id = Query(search or "").get("run") or library.default()
    labels = {} if id in entries or not id else {id: library.label(id)}
    for entry in sorted(entries.values(), key=lambda entry: list(_KINDS).index(entry.kind)):
        state = "" if entry.complete or entry.kind == "damaged" else " (incomplete)"
        labels[entry.id] = _KINDS[entry.kind] + library.label(entry.id) + state
    run, studies = id, [entry.id for entry in entries.values() if entry.kind == "study"]
    if id in studies:
        newest = next((entry.id for entry in entries.values() if entry.kind == "run"), id)
        run = before["run"] if before and before["run"] not in ("", id) else newest
    options = [{"value": value, "label": label} for value, label in labels.items()]
    pages = [
        page["path"].strip("/") for page in dash.page_registry.values() if page.get("shows_results")
    ]
    chosen = {"id": id, "run": run, "studies": studies, "pages": pages}
    return options, id or None, len(options) > SEARCHABLE, chosen


def go(href: str) -> None:
    """From any callback, open an address as a link would."""
    dash.set_props("go", {"href": href})


dash.clientside_callback(
    ClientsideFunction("wsp", "openResult"),
    Input("picker", "value"),
    State("chosen", "data"),
    prevent_initial_call=True,
)
dash.clientside_callback(
    ClientsideFunction("wsp", "linkTabs"),
    Output({"tab": ALL}, "href"),
    Output({"tab": ALL}, "className"),
    Output("report", "href"),
    Input("url", "pathname"),
    Input("url", "search"),
    Input("chosen", "data"),
    State({"tab": ALL}, "id"),
)
dash.clientside_callback(
    ClientsideFunction("wsp", "checkServer"),
    Input("heartbeat", "n_intervals"),
    prevent_initial_call=True,
)
