"""The Dash app: its frame, and the callback that fills it from the URL."""

import json
import logging
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from dash import MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from flask import Flask

from dashboard.blocks import Block, Island, Link, Notice
from dashboard.content import views
from dashboard.content.views import View
from dashboard.library import Library
from dashboard.markup import aria, data, figures, masthead, shape
from dashboard.query import Query, address
from dashboard.report import ASSETS
from dashboard.server import guards, proxying
from dashboard.web import forms, routes, screen
from dashboard.web.jobs import Jobs
from dashboard.web.limits import MAX_UPLOAD_BYTES
from wsp_core.errors import InputError

_TABS = views.TITLES | {"ask": "Ask", "new": "New run", "results": "Results"}
_FORM_PAGES = {
    "ask": View("Ask a question", [], "Try several values of a setting, and see which does best."),
    "new": View("New run", [], "Build a market.", actions=[Link("Bring bids", address("bids"))]),
    "bids": View(
        "Bring bids",
        [],
        "Replay bids of your own under one rule or several.",
        actions=[Link("Build a market", address("new"))],
    ),
    "results": View("Results", [], "Every run and study in the folder, the newest first."),
}
_READ_ONLY = Notice(
    "This dashboard is read-only",
    "It is served beyond this machine. To let visitors start runs, restart it with --allow-runs.",
    alone=True,
)
_STOPPED = Notice(
    "The dashboard has stopped",
    "Start it again with wsp dashboard, and this page will go on. Results and drafts are kept.",
)
_KINDS = {"run": "", "study": "Study: ", "damaged": "Cannot be read: "}


def create_app(
    folder: Path,
    host: str = "127.0.0.1",
    allow_runs: bool = False,
    base_path: str = "/",
    proxy_hosts: Sequence[str] = (),
) -> Dash:
    """The dashboard of a results folder. Beyond this machine it is read-only, unless allowed."""
    library, base = Library(folder), proxying.base_path(base_path)
    library.scan()
    server: Any = Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = MAX_UPLOAD_BYTES
    app = Dash(
        __name__,
        server=server,
        routes_pathname_prefix="/",
        requests_pathname_prefix=base,
        assets_folder=str(ASSETS),
        assets_ignore=r"^(report|app)\.",
        title="wsp-market",
        update_title=None,
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    app.index_string, app.layout = _index(app, base), _frame(app)
    private = guards.is_loopback(host) and not proxy_hosts
    jobs = server.extensions["jobs"] = Jobs(library) if allow_runs or private else None
    _connect(app, library, jobs)
    guards.protect(server, host, jobs is not None, app.csp_hashes, proxy_hosts)
    routes.register(server, library)
    forms.register(server, library, jobs)
    server.wsgi_app = proxying.mounted(server.wsgi_app, base)
    return app


def _index(app: Dash, base: str) -> str:
    """Dash's page, with what assets/app.js must know, and that script after those it uses."""
    known = {
        "base": base,
        "plotly": base + routes.PLOTLY,
        "pages": " ".join([*views.TITLES, *_FORM_PAGES]),
        "forms": " ".join(_FORM_PAGES),
    }
    marks = "".join(f' data-{key}="{escape(value)}"' for key, value in known.items())
    script = f"{app.get_asset_url('app.js')}?m={(ASSETS / 'app.js').stat().st_mtime}"
    return (
        app.index_string.replace("<html>", f'<html lang="en"{marks}>')
        .replace("{%favicon%}", f'<link rel="icon" href="{app.get_asset_url("icon.svg")}">')
        .replace("{%scripts%}", f'{{%scripts%}}<script src="{script}"></script>')
    )


def _frame(app: Dash) -> Component:
    tabs = [
        html.A(text, href=page, id=f"tab-{page}", **data(page=page)) for page, text in _TABS.items()
    ]
    brand: list[Any] = [html.Img(src=app.get_asset_url("icon.svg"), alt=""), "wsp-market"]
    top = [
        html.A(brand, href="overview", className="brand", **data(page="overview")),
        html.Nav(tabs, **aria(label="Pages")),
        html.Div(id="picker"),
        html.Button(
            "Report", id="report", className="button quiet", title="Download as one HTML file"
        ),
        html.Button(
            html.Span(className="half"),
            id="theme",
            className="button quiet",
            **aria(label="Switch between the light and the dark theme"),
        ),
    ]
    close = html.Button("Close", className="button quiet small close")
    return html.Div(
        [
            html.Header(html.Div(top), className="top"),
            html.Main([html.Div(id="page"), html.Dialog([close, html.Div()], id="why")]),
            html.Div(screen.Screen().block(_STOPPED), id="stopped", hidden=True),
            *(dcc.Store(id=name) for name in ("route", "shown")),
        ]
    )


def _connect(app: Dash, library: Library, jobs: Jobs | None) -> None:
    writable = jobs is not None

    def in_browser(name: str, *wires: Any, **options: Any) -> None:
        app.clientside_callback(ClientsideFunction("wsp", name), *wires, **options)

    control, later = {"param": MATCH, "kind": MATCH}, {"prevent_initial_call": True}
    in_browser("start", Output("route", "data"), Input("page", "id"))
    in_browser("shown", Input("shown", "data"), **later)
    chosen = Input(control, "value"), State(control, "id")
    in_browser("choose", Output(control, "className"), *chosen, **later)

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
        id = query.get("run") or library.default()
        job = jobs.latest(id) if jobs else None
        followed = page in _FORM_PAGES or (job and job.is_study)  # by its own form
        growth = "" if followed else library.growth(id)  # first, so that no week is missed
        try:
            view = _view(library, page, query, writable)
            top = masthead(view, [screen.link(action) for action in view.actions if writable])
            content = [top, screen.Screen(writable or page == "results").blocks(view.blocks)]
        except Exception as error:  # whatever is wrong with stored results, the page must say so
            view, content = View("", []), [screen.Screen().blocks([_trouble(error)])]
        study = id in library.entries and library.entries[id].kind == "study"
        tab = "new" if page == "bids" else "compare" if study and page in views.TITLES else page
        runs = [entry.id for entry in library.entries.values() if entry.kind == "run"]
        shown = {
            "serial": route["serial"],
            "run": id,
            "study": study,
            "growth": growth,
            "newestRun": next(iter(runs), None),
            "tab": tab,
            "title": " · ".join(
                dict.fromkeys(filter(None, [_TABS[tab], view.title, "wsp-market"]))
            ),
            "report": bool(view.settings),
            "shape": shape(view.blocks),
            "figures": json.dumps(figures(view.blocks)),  # as text, which Dash need not walk
        }
        mark = f"page-{route['serial']}"
        return html.Div(content, id=mark, key=mark), _picker(library, id), shown


def _view(library: Library, page: str, query: Query, writable: bool) -> View:
    if page not in _FORM_PAGES:
        return views.view(library, page, query)
    blocks: list[Block] = [Island(page), *[Island("job")] * writable]
    return _FORM_PAGES[page]._replace(
        blocks=blocks if writable or page == "results" else [_READ_ONLY]
    )


def _trouble(error: Exception) -> Notice:
    if isinstance(error, InputError):
        return Notice("These results cannot be shown", str(error), alone=True)
    logging.getLogger(__name__).error("A page could not be drawn.", exc_info=error)
    text = "They may be damaged. The terminal that runs the dashboard has the details."
    return Notice("These results cannot be shown", text, alone=True)


def _picker(library: Library, id: str) -> Component | None:
    if not id:
        return None
    labels = {} if id in library.entries else {id: library.label(id)}
    for entry in sorted(library.entries.values(), key=lambda e: list(_KINDS).index(e.kind)):
        state = "" if entry.complete or entry.kind == "damaged" else " (incomplete)"
        labels[entry.id] = _KINDS[entry.kind] + library.label(entry.id) + state
    options = [{"value": value, "label": label} for value, label in labels.items()]
    return screen.labelled("Run or study", screen.menu("run", options, id))
