"""New run: a scenario in a form or as TOML, or a bid book, run in the background."""

import json
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
import tomli_w
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component
from werkzeug.utils import secure_filename

from dashboard.blocks import Choice, Notice, Toolbar
from dashboard.data import RunData
from dashboard.library import Library
from dashboard.markup import aria, masthead
from dashboard.pages.views import View
from dashboard.query import Query
from dashboard.web import form, progress, upload
from dashboard.web.jobs import LIMITS, Jobs
from dashboard.web.screen import Screen
from sim.scenario.fields import SettingsError
from sim.scenario.loading import MAX_FILE_BYTES, load_scenario, parse_scenario, shipped
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

_READ_ONLY = Notice(
    "This dashboard is read-only",
    "It is served beyond this machine. To let visitors start runs, restart it with --allow-runs.",
    alone=True,
)
_TABS = {"form": "Form", "toml": "TOML", "bids": "Upload a bid book"}


def page(library: Library, jobs: Jobs | None, query: Query) -> list[Component]:
    if jobs is None:
        return [Screen().blocks([_READ_ONLY])]
    sources = {f"shipped:{name}": f"{name} (shipped)" for name in shipped()}
    sources |= {
        f"run:{e.id}": f"{e.label} (stored)" for e in library.entries.values() if e.simulated
    }
    viewed = f"run:{query.get('run')}"
    source = query.one_of("from", sources, viewed if viewed in sources else "shipped:world")
    scenario, text = _starting_point(library, source)
    editor = dmc.Textarea(
        id="toml",
        value=text,
        spellCheck=False,
        className="toml",
        **aria(label="Scenario as TOML"),
    )
    panels = {
        "form": html.Div(_form(scenario), id="form"),
        "toml": editor,
        "bids": upload.panel(),
    }
    tabs = dmc.Tabs(
        [
            dmc.TabsList([dmc.TabsTab(label, value=tab) for tab, label in _TABS.items()]),
            *(dmc.TabsPanel(inner, value=tab) for tab, inner in panels.items()),
        ],
        id="tabs",
        value="form",
    )
    actions = [
        html.Button("Run", id="start", className="button"),
        html.Button("Download scenario", id="save", className="button quiet"),
        html.Div(id="problems", role="alert"),
        *progress.panel(jobs),
        html.P("Limits in the browser:", className="note"),
        html.Ul([html.Li(limit) for limit in LIMITS], className="note"),
        html.P("For more, use wsp run or wsp clear.", className="note"),
    ]
    return [
        masthead(View("New run", [], "Change a scenario, or replay bids of your own.")),
        Screen().blocks([Toolbar([Choice("from", "Start from", sources, source)])]),
        html.Div(
            [html.Section(tabs, className="card"), html.Aside(actions, className="card")],
            className="editor",
        ),
        dcc.Store(id="draft", data={"scenario": json.dumps(scenario), "tab": "form"}),
        dcc.Download(id="download"),
    ]


def _starting_point(library: Library, source: str) -> tuple[dict[str, Any], str]:
    """A scenario as plain data and as TOML. A stored one is not validated, as it may be refused."""
    kind, _, name = source.partition(":")
    if kind == "run" and isinstance(found := library.open(name), RunData):
        return found.scenario, tomli_w.dumps(found.scenario)
    path = shipped()[name]
    return load_scenario(path).to_dict(), path.read_text("utf-8")


def _form(scenario: dict[str, Any]) -> list[Component]:
    rest = html.P("Sites, slots, values, budgets and shocks are in the TOML.", className="note")
    return [*form.inputs("field", form.fields(scenario), form.current(scenario)), rest]


def _parsed(text: str) -> Scenario:
    if len(text) > MAX_FILE_BYTES:
        raise InputError("This scenario is too long. Save it as a file, and use wsp run.")
    return parse_scenario(text)


def _text(draft: dict[str, str], values: Sequence[Any], toml: str) -> str:
    """The scenario as the tab that was last edited has it. Untouched TOML keeps its comments."""
    scenario = json.loads(draft["scenario"])
    if draft["tab"] == "toml" or list(values) == form.current(scenario):
        return toml
    return tomli_w.dumps(form.filled(scenario, values))


def _explain(error: InputError | None, tab: str, draft: dict[str, str]) -> None:
    """Show each problem at its field, and clear the marks of those that are mended."""
    problems = (
        error.problems if isinstance(error, SettingsError) else [("", str(error))] * bool(error)
    )
    known = form.fields(json.loads(draft["scenario"]))
    errors, rest = form.place(problems, known if tab == "form" else [])
    for at in range(len(known)):
        set_props({"field": at}, {"error": errors[at] if errors else None})
    set_props("toml", {"error": "\n".join(rest) if tab == "toml" and rest else None})
    lines = ["Mend the marked settings."] * any(errors) + rest
    set_props("problems", {"children": [html.P(line) for line in lines]})


def register(app: Dash, jobs: Jobs) -> None:
    edits = [State("draft", "data"), State({"field": ALL}, "value"), State("toml", "value")]
    progress.register(app, jobs)

    @app.callback(
        Output("draft", "data"), Input("tabs", "value"), *edits, prevent_initial_call=True
    )
    def switch(tab: str, draft: dict[str, str], values: list[Any], toml: str) -> Any:
        """Carry the edits of one tab over to the other."""
        set_props("save", {"hidden": tab == "bids"})
        if tab in ("bids", draft["tab"]):
            return no_update
        if tab == "toml":
            set_props("toml", {"value": _text(draft, values, toml)})
            return draft | {"tab": tab}
        try:
            scenario = _parsed(toml).to_dict()
        except InputError as error:
            _explain(error, "toml", draft)
            set_props("tabs", {"value": "toml"})
            return no_update
        set_props("form", {"children": _form(scenario)})
        set_props("toml", {"error": None})
        set_props("problems", {"children": []})
        return {"scenario": json.dumps(scenario), "tab": tab}

    @app.callback(
        Output("download", "data"),
        Input("start", "n_clicks"),
        Input("save", "n_clicks"),
        State("tabs", "value"),
        *edits,
        State("file", "contents"),
        State("file", "filename"),
        State({"option": ALL}, "value"),
        prevent_initial_call=True,
        running=[(Output("start", "disabled"), True, False)],
    )
    def submit(
        _start: int,
        _save: int,
        tab: str,
        draft: dict[str, str],
        values: list[Any],
        toml: str,
        *book: Any,
    ) -> Any:
        download: Any = no_update
        try:
            text = _text(draft, values, toml)
            task = upload.task(*book) if tab == "bids" else _parsed(text)
            if ctx.triggered_id == "save":
                download = {
                    "content": text,
                    "filename": f"{secure_filename(task.name) or 'scenario'}.toml",
                }
            else:
                set_props("job", {"data": jobs.start(task)})
        except InputError as error:
            _explain(error, tab, draft)
        else:
            _explain(None, tab, draft)
        return download

    @app.callback(
        Output("file-name", "children"), Input("file", "filename"), prevent_initial_call=True
    )
    def name_file(name: str) -> str:
        return name
