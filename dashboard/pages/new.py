"""New run: a market is built in a form, tab by tab, and run.

The draft is in the Store "market-draft". `edit` brings it up to date with the controls, and
`check` says what is wrong with it. The other callbacks only read it.
"""

import time
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component
from werkzeug.utils import secure_filename

from dashboard import current
from dashboard.blocks import Callout, Link
from dashboard.components import shell
from dashboard.components.cards import cards, masthead
from dashboard.components.forms import autosave, job_progress, upload
from dashboard.components.forms import controls as c
from dashboard.components.forms.market import fields, values, view
from dashboard.components.forms.market.review import review
from dashboard.components.forms.market.view import HOLDERS, action
from dashboard.components.forms.turns import Turns
from dashboard.jobs.limits import LIMITS
from dashboard.library import markets
from dashboard.library.drafts import Editing, SavedDraft
from dashboard.library.editable import EditableMarket
from dashboard.library.market_draft import MarketDraft
from dashboard.query import Query, address
from sim.scenario.loading import MAX_FILE_BYTES
from wsp_core.errors import InputError
from wsp_core.files.cells.text import decode

dash.register_page(__name__, name="New run", title="New run · wsp-market", order=7)

PLOTS = Turns(pause=0.2)  # for the next key
MARKS = [({kind: ALL}, prop) for kind, prop in view.MARKED]
CONTROLS = [({kind: ALL}, holder) for kind, holder in HOLDERS.items()]


def layout(search: str = "", **_: Any) -> list[Component]:
    top = masthead("New run", "Build a market.", [Link("Bring bids", address("bids"))])
    if current.jobs() is None:
        return c.read_only_page(top)
    draft, saved, said = _opened(Query(search))
    starts = markets.options(current.library(), draft.source, draft.source_label)
    main = [view.tabs(draft), html.Div(view.body(draft), id="market-body", className="stack")]
    kept = "Choosing another loses nothing: your edits stay in this menu, under Your drafts."
    choose = c.button("Open a saved scenario", "market-choose", fullWidth=True)
    aside = [
        html.Div(id="market-verdict", className="stack"),
        view.pointers(),
        c.button("Run", "start", main=True),
        c.error(id="market-trouble"),
        c.row(
            c.button("Undo", action("undo"), small=True, disabled=True),
            c.button("Redo", action("redo"), small=True, disabled=True),
            c.button("Discard edits", action("discard"), small=True, flex=1),
        ),
        c.note("", id="market-step"),
        html.Div(id="market-values", className="stack"),
        c.menu("market-source", "Started from", draft.source, starts, kept),
        dcc.Upload(choose, id="market-file"),
        c.button("Download scenario", "save"),
        c.folded("Limits in the browser", LIMITS),
    ]
    stores = [dcc.Store(id="market-draft", data=draft.dumps()), dcc.Download(id="market-download")]
    page = cards([said, autosave.keeper(saved), c.editor(main, aside), job_progress.card()])
    return [top, dash.remount(html.Div([page, *stores]))]


def _opened(query: Query) -> tuple[MarketDraft, SavedDraft | None, Callout | None]:
    """A link to a market opens that market as it is. Only the bare page goes on with a draft."""
    library = current.library()
    library.scan()
    drafts = library.drafts["markets"]
    named = f"draft:{query.get('draft')}" if query.get("draft") else query.get("from")
    if named.startswith("draft:") and (saved := drafts.find(named.removeprefix("draft:"))):
        return MarketDraft.loads(saved.content), saved, None
    start, trouble = markets.first_of(library, named, query.get("run"))
    for saved in [] if named else drafts.newest(1):
        if (draft := MarketDraft.loads(saved.content)).edited:
            afresh = Link(f"Start from {start.label}", address("new", **{"from": start.source}))
            text = f"It was edited from {draft.source_label}."
            return draft, saved, Callout("This is your last draft", text, action=afresh)
    market = EditableMarket.of(start.scenario, start.toml)
    return (
        MarketDraft.start(start.source, start.label, market),
        None,
        c.stand_in(start.label, trouble),
    )


def _as_typed(stored: str) -> MarketDraft:
    draft = MarketDraft.loads(stored)
    fields.take(draft, c.held(*HOLDERS))
    return draft


@callback(
    Output("market-draft", "data"),
    Output("market-body", "children"),
    Output("market-tabs", "value"),
    State("market-draft", "data"),
    State(autosave.EDITING, "data"),
    Input("market-tabs", "value"),
    Input("start", "n_clicks"),
    Input({"market-action": ALL}, "n_clicks"),
    Input({"market-chip": ALL}, "n_clicks"),
    Input({"market-pointer": ALL}, "n_clicks"),
    Input({"market-grid": ALL}, "cellValueChanged"),  # an edit alone is not seen in `rowData`
    *(Input(*control) for control in CONTROLS),
    prevent_initial_call=True,
)
def edit(stored: str, editing: list[str], tab: str, *_: Any) -> tuple[Any, ...]:
    """It reads every control each time, so an edit that is overtaken by the next is not lost."""
    c.jobs()
    stamp, draft = time.time_ns(), _as_typed(stored)
    place = (draft.tab, draft.item)
    if tab != draft.tab:
        draft.show(tab)
    changed = _obey(draft, c.pressed())
    if (draft.past or draft.future) and draft.dumps() != stored:
        autosave.save("markets", editing, draft.label, draft.dumps(), stamp)
    same_fields = {field.key for field in fields.open_fields(draft)} == c.held(*HOLDERS).keys()
    in_place = same_fields and place == (draft.tab, draft.item) and not changed
    return (
        draft.dumps(),
        no_update if in_place else view.body(draft),
        draft.tab if draft.tab != tab else no_update,
    )


def _obey(draft: MarketDraft, button: Any) -> bool:
    """Do what a button says. Return whether it has changed the market."""
    match button:
        case {"market-chip": item}:
            draft.show(draft.tab, item)
        case {"market-pointer": number}:
            found = review(draft.market)
            for remark in (found.faults or found.cautions)[number : number + 1]:
                draft.show(remark.tab, remark.item)
        case "start":
            for fault in review(draft.market).faults[:1]:
                draft.show(fault.tab, fault.item)
        case {"market-action": name}:
            steps = {"add": draft.add, "copy": draft.duplicate, "remove": draft.remove}
            (steps | {"undo": draft.undo, "redo": draft.redo, "discard": draft.discard})[name]()
            return True
    return False


@callback(
    Output("market-verdict", "children"),
    Output("market-step", "children"),
    Output(action("undo"), "disabled"),
    Output(action("redo"), "disabled"),
    *(Output(*mark) for mark in MARKS),
    Input("market-draft", "data"),
    *(State(*each) for each in MARKS + CONTROLS),
)
def check(stored: str, *_: Any) -> tuple[Any, ...]:
    """Of the marks, only those that change are sent, as Dash draws each that it is sent."""
    c.jobs()
    draft = MarketDraft.loads(stored)
    found = review(draft.market)
    marks = view.marks(draft, found, c.held(*HOLDERS))
    changes = [
        [_change(each.get("value"), marks[kind, prop].get(each["id"][kind])) for each in shown]
        for (kind, prop), shown in zip(view.MARKED, ctx.states_list, strict=False)
    ]
    step = f"Undo takes back {draft.past[-1]['what']}." if draft.past else ""
    return view.verdict(draft, found), step, not draft.past, not draft.future, *changes


def _change(old: Any, new: Any) -> Any:
    return no_update if (old or None) == (new or None) else new


@callback(
    Output("market-values", "children"),
    Input("market-draft", "data"),
    State(autosave.EDITING, "data"),
)
def draw_values(stored: str, editing: list[str]) -> list[Component]:
    c.jobs()
    draft = MarketDraft.loads(stored)
    if draft.tab != "advertisers" or not draft.item:
        return []
    if scenario := review(draft.market).scenario:
        with PLOTS.taken(editing[0]):
            return values.plot(scenario, draft.market.names()[draft.item])
    return [c.note("Its values are drawn once the marked settings are mended.")]


@callback(
    Output("market-trouble", "children"),
    Input("start", "n_clicks"),
    State("market-draft", "data"),
    *(State(*control) for control in CONTROLS),
    prevent_initial_call=True,
)
def start(clicks: int | None, stored: str, *_: Any) -> str:
    jobs = c.jobs()
    try:
        if clicks and (scenario := review(_as_typed(stored).market).scenario):
            job_progress.follow(jobs.run(scenario))
    except InputError as error:
        return str(error)
    return ""


@callback(
    Output("market-download", "data"),
    Input("save", "n_clicks"),
    State("market-draft", "data"),
    *(State(*control) for control in CONTROLS),
    prevent_initial_call=True,
)
def download(clicks: int | None, stored: str, *_: Any) -> Any:
    draft = _as_typed(stored)
    name = secure_filename(str(draft.data.get("name", ""))) or "scenario"
    return dcc.send_string(draft.market.toml(), f"{name}.toml") if clicks else no_update


@callback(Input("market-source", "value"), State("market-draft", "data"), prevent_initial_call=True)
def start_from(source: str | None, stored: str) -> None:
    if source and source != MarketDraft.loads(stored).source:
        shell.go(address("new", **{"from": source}))


@callback(
    Output("market-trouble", "children", allow_duplicate=True),
    Input("market-file", "contents"),
    State("market-file", "filename"),
    prevent_initial_call=True,
)
def open_file(contents: str | None, filename: str) -> Any:
    """It becomes a draft of its own. One that is no scenario opens as text, with its fault."""
    c.jobs()
    if not contents:
        return no_update
    try:
        name, data = upload.received(filename, contents, MAX_FILE_BYTES, "wsp run")
        draft = markets.draft_of_file(name, decode(data, name, None))
        key = current.library().drafts["markets"].save(Editing.of(None), name, draft.dumps())
    except InputError as error:
        return str(error)
    shell.go(address("new", draft=key))
    return ""
