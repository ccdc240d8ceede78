"""Bring bids: a file is uploaded once, shown as it was read, and replayed or fitted."""

import json
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard import current
from dashboard.blocks import Link
from dashboard.components import shell
from dashboard.components.cards import cards, masthead
from dashboard.components.forms import autosave, bid_file, bid_view, fit, job_progress, upload
from dashboard.components.forms import controls as c
from dashboard.components.forms.turns import Turns
from dashboard.content.context import FIXED_BIDS
from dashboard.jobs.limits import MAX_UPLOAD_BYTES
from dashboard.jobs.uploads import Upload
from dashboard.jobs.worker import Replay
from dashboard.library.drafts import Editing
from dashboard.query import Query, address
from sim.figures import formats as f
from sim.figures.names import word
from wsp_core.errors import InputError
from wsp_core.payments import PAYMENTS
from wsp_core.solving import SOLVERS

dash.register_page(__name__, name="Bring bids", title="Bring bids · wsp-market")

FIELDS = {"bids": ALL}
DRAFT = State("bids-draft", "data")  # the `upload`'s key, its `file` name, `fields`, a `fit`'s key
READING = Turns()
_GONE = "The dashboard no longer has {}. Choose it again: your settings are kept."


def layout(search: str = "", **_: Any) -> list[Component]:
    about = "Replay bids of your own under one rule or several."
    top = masthead("Bring bids", about, [Link("Build a market", address("new"))])
    if (jobs := current.jobs()) is None:
        return c.read_only_page(top)
    drafts, key = jobs.library.drafts["bids"], Query(search).get("draft")
    saved = drafts.find(key) if key else next(iter(drafts.newest(1)), None)
    draft = saved.content if saved else {}
    if file := jobs.uploads.find(draft.get("upload", "")):
        form = _form(file, draft["fields"], draft["fit"])
    else:
        form = html.Section(
            _drop(None, _GONE.format(draft["file"]) if draft else ""), className="card"
        )
    fitted = html.Div(_fitted(draft.get("fit")), id="bids-fitted", className="stack")
    page = cards([autosave.keeper(saved), fitted, form, job_progress.card()])
    return [top, dash.remount(html.Div([page, dcc.Store(id="bids-draft", data=draft)]))]


def _fitted(key: str | None) -> Component | None:
    saved = current.library().drafts["fits"].find(key or "")
    return fit.result(saved) if saved else None


def _drop(file: Upload | None, trouble: str = "") -> list[Component]:
    words = file.name if file else "or drop it here: CSV, Excel, or a benchmark file"
    inner = [
        c.button("Choose another file" if file else "Choose a file", "bids-choose"),
        html.Span(words),
    ]
    return [
        dcc.Upload(html.Div(inner, className="drop"), id="bids-file"),
        c.error(trouble, id="bids-arrival"),
    ]


def _form(file: Upload, fields: Mapping[str, Any], fit_key: str | None) -> Component:
    payments, solvers = ({each: word(each) for each in known} for known in (PAYMENTS, SOLVERS))
    several = f"{bid_file.PER_UNIT} Press Enter after each. By good: `top=20, left=10`."
    sample = bid_view.sample(bid_file.seen(file, fields), fields)
    main = [
        *_drop(file),
        html.Div(id="bids-reading", className="stack"),
        html.H3("Where the file leaves it open"),
        bid_view.options(fields),
        html.Div(sample, id="bids-sample", className="stack"),
        *fit.form(fields),
        dcc.Store(id="bids-fit", data=fit_key),
    ]
    aside = [
        c.ticks({"bids": "payment"}, "Payment rules to compare", fields["payment"], payments),
        c.numbers({"bids": "reserves"}, "Reserves", fields["reserves"], several, parted_by=";"),
        c.menu({"bids": "solver"}, "Solver", fields["solver"], solvers),
        c.text({"bids": "name"}, "Name", fields["name"]),
        html.Div(id="bids-verdict", className="stack"),
        c.button("Replay", "replay", main=True),
        c.error(id="bids-trouble"),
        c.warning(
            [html.Strong(f"{FIXED_BIDS.title}. "), FIXED_BIDS.text, " For that, fit a scenario."]
        ),
    ]
    return c.editor(main, aside)


def _now(draft: Mapping[str, Any]) -> tuple[Upload, dict[str, Any]]:
    """The file, and the fields. Those of columns that are not in view keep their roles."""
    if (file := c.jobs().uploads.find(draft.get("upload", ""))) is None:
        if draft:
            dash.set_props("bids-arrival", {"children": _GONE.format(draft["file"])})
        raise PreventUpdate
    return file, draft["fields"] | c.held("bids")


@callback(
    Output("bids-arrival", "children"),
    Input("bids-file", "contents"),
    State("bids-file", "filename"),
    DRAFT,
    prevent_initial_call=True,
)
def receive(contents: str | None, filename: str, before: dict[str, Any]) -> Any:
    """Each file begins a draft. One of the same name as before takes over its settings."""
    jobs = c.jobs()
    if not contents:
        return no_update
    try:
        name, data = upload.received(filename, contents, MAX_UPLOAD_BYTES, "wsp clear")
        file, same = jobs.uploads.keep(name, data), before.get("file") == name
        fields = before["fields"] if same else bid_file.opening(name) | fit.FIELDS
        draft = {"upload": file.key, "file": file.name, "fields": fields, "fit": None}
        key = jobs.library.drafts["bids"].save(Editing.of(None), file.name, draft)
    except InputError as error:
        return str(error)
    shell.go(address("bids", draft=key))
    return ""


# The server would refuse a much larger request before any callback saw it.
dash.clientside_callback(
    f"""(contents) => contents?.length > {MAX_UPLOAD_BYTES} * 1.35
        ? "That is past the browser's limit of {MAX_UPLOAD_BYTES // 10**6} MB. Use wsp clear."
        : dash_clientside.no_update""",
    Output("bids-arrival", "children", allow_duplicate=True),
    Input("bids-file", "contents"),
    prevent_initial_call=True,
)


@callback(
    Output("bids-sample", "children"),
    Input({"bids": "sheets"}, "value"),
    Input({"bids": "encoding"}, "value"),
    State(FIELDS, "value"),
    DRAFT,
    prevent_initial_call=True,
)
def show_sample(_sheets: Any, _encoding: Any, _values: Any, draft: dict[str, Any]) -> Any:
    file, fields = _now(draft)
    return bid_view.sample(bid_file.seen(file, fields), fields)


@callback(
    Output("bids-draft", "data"),
    Output("bids-reading", "children"),
    Output("bids-verdict", "children"),
    Output(FIELDS, "error"),
    Output({"bids-role": ALL}, "children"),
    Input(FIELDS, "value"),
    Input("bids-fit", "data"),
    DRAFT,
    State(autosave.EDITING, "data"),
)
def check(_values: Any, fitted: str | None, before: dict[str, Any], editing: list[str]) -> Any:
    stamp, (file, fields) = time.time_ns(), _now(before)
    if (draft := before | {"fields": fields, "fit": fitted}) != before:
        autosave.save("bids", editing, file.name, draft, stamp)
    faults: dict[str, str] = {}
    with READING.taken(editing[0]):
        options = bid_file.reading_options(file, fields, faults)
        found = bid_file.read(file, options)
        replays = bid_file.replays(file, fields, options, faults)
        obstacle = "Mend what is marked" if faults else "The file cannot be read yet"
        verdict = html.H3(obstacle) if faults or found.refusal else _verdict(file, replays)
    fit.request(file, fields, options, faults)
    if not fields["shading"]:  # which is no fault until a fit is asked for
        faults.pop("shading", None)
    cures = found.refusal.cures if found.refusal else ()
    marked = {name for cure in cures for name in cure.options}
    return (
        draft,
        bid_view.reading(found),
        verdict,
        [faults.get(name) or name in marked for name in c.output_keys(3)],
        [bid_view.role_note(found, heading) for heading in c.output_keys(4)],
    )


def _verdict(file: Upload, replays: list[Replay]) -> list[Component]:
    """The replays, and their reserves as they were read."""
    read = []
    for reserve, reading in {r.reading.get("reserve"): r.reading for r in replays}.items():
        if isinstance(reserve, str):
            stock = bid_file.read(file, reading).goods
            read.append(f"({bid_view.goods(stock, reserves_only=True)})")
        elif reserve is not None:
            read.append(word(reserve))
    return [
        html.P(f"Reserves read as {f.listing(read)}." if read else "", className="read"),
        html.H3(f.plural(len(replays), "replay")),
        html.Ul([html.Li(replay.name) for replay in replays], className="note"),
    ]


@callback(Input({"bids-cure": ALL, "at": ALL}, "n_clicks"), prevent_initial_call=True)
def cure(_clicks: Any) -> None:
    if button := c.pressed():
        for name, value in json.loads(button["bids-cure"]).items():
            dash.set_props({"bids": name}, {"value": value})


@callback(
    Output("bids-trouble", "children"),
    Output("fit-trouble", "children"),
    Input("replay", "n_clicks"),
    Input("fit", "n_clicks"),
    State(FIELDS, "value"),
    DRAFT,
    prevent_initial_call=True,
)
def start(_replay: Any, _fit: Any, _values: Any, draft: dict[str, Any]) -> tuple[str, str]:
    if (button := c.pressed()) is None:
        raise PreventUpdate
    (file, fields), faults = _now(draft), dict[str, str]()
    options = bid_file.reading_options(file, fields, faults)
    try:
        if bid_file.read(file, options).refusal:
            raise InputError("The file cannot be read yet. The reason is at the top of the page.")
        if button == "fit":
            work = partial(c.jobs().fit, file, *fit.request(file, fields, options, faults))
        else:
            work = partial(c.jobs().replay, file, bid_file.replays(file, fields, options, faults))
        if faults:
            raise InputError(next(iter(faults.values())))
        job_progress.follow(job := work())
    except InputError as error:
        return ("", str(error)) if button == "fit" else (str(error), "")
    if button == "fit":
        dash.set_props("bids-fit", {"data": job.key})
    return "", ""


@callback(
    Output("bids-fitted", "children"), Input(job_progress.FITTED, "data"), prevent_initial_call=True
)
def show_fit(key: str | None) -> Any:
    return _fitted(key) if key else no_update


dash.clientside_callback(
    """(key) => { if (key && document.getElementById("bids-fitted")) scrollTo({ top: 0 }); }""",
    Input(job_progress.FITTED, "data"),
    prevent_initial_call=True,
)
