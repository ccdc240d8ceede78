"""The Dash app: its frame, and the callback that fills it from the URL."""

import json
import logging
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, ClientsideFunction, Dash, Input, Output, State, _dash_renderer, dcc, html
from dash.development.base_component import Component
from flask import Flask

from dashboard.blocks import Notice
from dashboard.figures.style import FONT
from dashboard.library import Library
from dashboard.markup import aria, figures, masthead
from dashboard.pages import views
from dashboard.query import Query
from dashboard.report import ASSETS
from dashboard.web import guards, new_run, routes
from dashboard.web.jobs import MAX_UPLOAD_BYTES, Jobs
from dashboard.web.screen import Screen, control_id
from wsp_core.errors import InputError

# Mantine 3 needs React 19, which Dash ships but does not load unasked.
REACT = max(_dash_renderer._available_react_versions)
_THEME: Any = {
    "fontFamily": FONT,
    "primaryColor": "accent",
    "primaryShade": 6,
    "defaultRadius": "md",
    "colors": {
        "accent": [
            *("#eef0fd", "#dcdffa", "#b3b9f0", "#9aa2ea", "#828ce3"),
            *("#6d78dd", "#5560d0", "#4a55c4", "#3f49ab", "#343c8f"),
        ],
        "dark": [
            *("#e6e9f2", "#c3c9d8", "#9ba3b7", "#737c93", "#343b4e"),
            *("#282e3f", "#1b202e", "#12151f", "#0e111a", "#0a0c13"),
        ],
    },
}
_GROUPS = {"run": "Runs", "study": "Studies", "damaged": "Cannot be read"}


def create_app(folder: Path, host: str = "127.0.0.1", allow_runs: bool = False) -> Dash:
    """The dashboard of a results folder. Off loopback it is read-only, unless runs are allowed."""
    _dash_renderer._set_react_version(REACT)
    library = Library(folder)
    library.scan()
    server: Any = Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = MAX_UPLOAD_BYTES * 3 // 2
    app = Dash(
        __name__,
        server=server,
        assets_folder=str(ASSETS),
        assets_ignore=r"^report\.",
        external_scripts=[{"src": routes.PLOTLY, "async": "async"}],
        title="wsp-market",
        update_title=None,
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", '<link rel="icon" href="/assets/icon.svg">'
    )
    app.layout = _frame()
    jobs = Jobs(library) if allow_runs or guards.is_loopback(host) else None
    _connect_browser(app)
    _connect_pages(app, library, jobs)
    if jobs:  # without its callbacks, no request can start a run
        new_run.register(app, jobs)
    server.extensions["jobs"] = jobs
    guards.protect(server, host, jobs is not None, app.csp_hashes())
    routes.register(server, library)
    return app


def _frame() -> Component:
    tabs = [
        html.A(title, href=f"/{name}", id=f"tab-{name}") for name, title in views.TITLES.items()
    ]
    top = [
        html.A(
            [html.Img(src="/assets/icon.svg", alt=""), "wsp-market"],
            href="/overview",
            className="brand",
        ),
        html.Nav(tabs, **aria(label="Pages")),
        html.Div(id="picker"),
        html.Button(
            "Report", id="report", className="button quiet", title="Download as one HTML file"
        ),
        dmc.ColorSchemeToggle(
            id="theme",
            lightIcon=html.Span(className="half"),
            darkIcon=html.Span(className="half"),
            variant="default",
            size=34,
            **aria(label="Switch between the light and the dark theme"),
        ),
    ]
    stores = [dcc.Store(id=name) for name in ("route", "shown")]
    frame = [html.Header(html.Div(top), className="top"), html.Main(id="page"), *stores]
    return dmc.MantineProvider(frame, theme=_THEME, defaultColorScheme="auto")


def _connect_browser(app: Dash) -> None:
    """The callbacks that run in the browser. They are in assets/app.js."""

    def connect(name: str, *wires: Any, **options: Any) -> None:
        app.clientside_callback(ClientsideFunction("wsp", name), *wires, **options)

    control, grid = {"param": MATCH, "kind": MATCH}, {"grid": MATCH}
    later = {"prevent_initial_call": True}
    connect("start", Output("route", "data"), Input("page", "id"))
    connect("shown", Input("shown", "data"), **later)
    connect(
        "choose", Output(control, "name"), Input(control, "value"), State(control, "id"), **later
    )
    connect(
        "rows", Output(grid, "getRowsResponse"), Input(grid, "getRowsRequest"), State(grid, "id")
    )


def _connect_pages(app: Dash, library: Library, jobs: Jobs | None) -> None:
    @app.callback(
        Output("page", "children"),
        Output("picker", "children"),
        Output("shown", "data"),
        Input("route", "data"),
        prevent_initial_call=True,
    )
    def show(route: dict[str, Any]) -> tuple[Component, Component | None, dict[str, Any]]:
        library.scan()
        page, query = route["page"], Query(route["search"])
        id, view = query.get("run") or library.default(), views.View("", [])
        try:
            if page == "new":
                content = new_run.page(library, jobs, query)
            else:
                view = views.view(library, page, query)
                content = [masthead(view), Screen().blocks(view.blocks)]
        except Exception as error:  # whatever is wrong with stored results, the page must say so
            content = [Screen().blocks([_trouble(error)])]
        id = view.study or id
        runs = [entry.id for entry in library.entries.values() if entry.kind == "run"]
        shown = {
            "serial": route["serial"],
            "run": id,
            "study": id in library.entries and library.entries[id].kind == "study",
            "newestRun": next(iter(runs), None),
            "report": bool(view.settings),
            "figures": json.dumps(figures(view.blocks)),  # as text, which Dash need not walk
        }
        mark = f"page-{route['serial']}"
        return html.Div(content, id=mark, key=mark), _picker(library, id), shown


def _trouble(error: Exception) -> Notice:
    if isinstance(error, InputError):
        return Notice("These results cannot be shown", str(error), alone=True)
    logging.getLogger(__name__).error("A page could not be drawn.", exc_info=error)
    text = "They may be damaged. The terminal that runs the dashboard has the details."
    return Notice("These results cannot be shown", text, alone=True)


def _picker(library: Library, id: str) -> Component | None:
    groups: dict[str, list[dict[str, str]]] = {kind: [] for kind in _GROUPS}
    for entry in library.entries.values():
        state = "" if entry.complete or entry.kind == "damaged" else " (incomplete)"
        groups[entry.kind].append({"value": entry.id, "label": entry.label + state})
    if not id:
        return None
    if id not in library.entries:
        groups["run"].append({"value": id, "label": id})
    return dmc.Select(
        id=control_id("run"),
        data=[{"group": _GROUPS[kind], "items": items} for kind, items in groups.items() if items],
        value=id,
        searchable=len(library.entries) > 12,
        allowDeselect=False,
        maxDropdownHeight=400,
        **aria(label="Run or study"),
    )
