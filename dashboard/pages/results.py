"""Results: every run and study, to find, rename, annotate, delete and bring back."""

import time
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard import current
from dashboard.components import shell
from dashboard.components.cards import cards, masthead
from dashboard.components.forms import controls as c
from dashboard.jobs import housekeeping
from dashboard.library import ROOT, Entry
from dashboard.library.notes import MAX_NOTE, MAX_TITLE, Notes
from dashboard.library.trash import Trash
from dashboard.query import Query, address
from sim.figures import formats as f
from wsp_core.errors import InputError

dash.register_page(__name__, name="Results", title="Results · wsp-market", order=8)

MAX_LISTED = 40


def layout(search: str = "", **_: Any) -> list[Component]:
    library, query = current.library(), Query(search)
    library.scan()
    finder = c.text("results-find", "Find", "", hint="a name, or words of a note", debounce=200)
    listing = html.Div(_listing(""), id="results-listing")
    page: list[Any] = [html.Section([c.fields(finder), listing], className="card")]
    if current.jobs():
        trash, trouble = Trash(library.root), c.error(id="results-trouble")
        dialog = _dialog(library.entries.get(query.get("edit")))
        page = [_undo(trash, query.get("deleted")), trouble, *page, _trash(trash), dialog]
    top = masthead("Results", "Every run and study in the folder, the newest first.")
    return [top, dash.remount(cards(page))]


def _button(label: str, verb: str, target: str, **look: Any) -> Component:
    return c.button(label, {"results-verb": verb, "target": target}, small=True, **look)


def _listing(sought: str) -> list[Component]:
    found = [
        entry
        for entry in current.library().entries.values()
        if sought.strip().casefold() in f"{entry.label} {entry.id} {entry.notes.note}".casefold()
    ]
    rest = f"The newest {MAX_LISTED} of {len(found):,} are listed. Find the others by name."
    rows = [_row(entry) for entry in found[:MAX_LISTED]] or [c.note("Nothing here.")]
    return [*rows, c.note(rest * (len(found) > MAX_LISTED))]


def _row(entry: Entry) -> Component:
    kind = {"study": "Study", "damaged": "Cannot be read"}.get(entry.kind)
    facts = [
        kind or ("Run" if entry.simulated else "Replay"),
        "incomplete" * (not entry.complete and entry.kind != "damaged"),
        entry.created[:16].replace("T", " ") + " UTC" * bool(entry.created),
        f"in {entry.id}" * (entry.id not in (entry.label, ROOT)),
    ]
    page = "compare" if entry.kind == "study" else "overview"
    about = [
        dcc.Link(entry.label, href=address(page, run=entry.id)),
        html.P(" · ".join(filter(None, facts)), className="note"),
        html.P(current.library().apart(entry.id) if entry.kind == "run" else "", className="note"),
        html.P(entry.notes.note, className="own"),
    ]
    actions = [
        _button("Rename or annotate", "rename", entry.id),
        _button("Delete", "delete", entry.id, c="var(--bad)"),
    ]
    mark: dict[str, Any] = {"data-id": entry.id}
    return html.Div(
        [html.Div(about), c.row(*actions if current.jobs() else ())], className="entry", **mark
    )


def _dialog(entry: Entry | None) -> Component:
    name, note = (entry.label, entry.notes.note) if entry else ("", "")
    focused: dict[str, Any] = {"data-autofocus": True}
    inner = [
        c.text(
            "results-name",
            "Name",
            name,
            "Its folder keeps its name, so links still work.",
            **focused,
        ),
        c.lines(
            "results-note",
            "Note",
            note,
            "It stands in the header and the report.",
            autosize=True,
            minRows=3,
        ),
        c.row(
            c.button("Save", "results-save", main=True), _button("Cancel", "cancel", "", size="sm")
        ),
    ]
    modal = dmc.Modal(
        html.Div(inner, className="stack"),
        id="results-dialog",
        title="Rename or annotate",
        opened=entry is not None,
        closeOnClickOutside=False,
        withCloseButton=False,
    )
    return html.Div(
        [modal, dcc.Store(id="results-editing", data=entry.id if entry else None)], hidden=True
    )


def _undo(trash: Trash, key: str) -> Component | None:
    for deleted in trash.contents():
        if deleted.key == key:
            words: list[Any] = [f"“{deleted.label}” is in the trash.", _button("Undo", "undo", key)]
            return html.Div(words, className="notice row", role="status")
    return None


def _trash(trash: Trash) -> Component | None:
    if not (contents := trash.contents()):
        return None
    rows = [
        html.Div(
            [
                html.Div([html.Strong(each.label), c.note(f"Deleted on {each.when[:10]}")]),
                _button("Restore", "restore", each.key),
            ],
            className="entry",
        )
        for each in contents
    ]
    keys = " ".join(each.key for each in contents)  # and none that arrives meanwhile
    sure = _button(
        f"Delete {f.plural(len(contents), 'result')} for good", "empty", keys, c="var(--bad)"
    )
    empty = html.Details([html.Summary("Empty the trash"), sure])
    return html.Section([html.H3("Trash"), html.Div(rows), empty], id="trash", className="card")


@callback(
    Output("results-listing", "children"), Input("results-find", "value"), prevent_initial_call=True
)
def find(sought: str) -> list[Component]:
    current.library().scan()
    return _listing(sought)


def _show(href: str) -> None:
    shell.go(href)
    dash.set_props("redraw", {"data": time.time()})  # the address may be the same as before


@callback(
    Input({"results-verb": ALL, "target": ALL}, "n_clicks"),
    State("url", "search"),
    prevent_initial_call=True,
)
def obey(_clicks: Any, search: str) -> None:
    jobs, button, viewed = c.jobs(), c.pressed(), Query(search).get("run")
    if button is None:
        raise PreventUpdate
    library, target = jobs.library, button["target"]
    try:
        match button["results-verb"]:
            case "rename":
                entry = housekeeping.listed(library, target)
                dash.set_props("results-name", {"value": entry.label, "error": None})
                dash.set_props("results-note", {"value": entry.notes.note, "error": None})
                dash.set_props("results-editing", {"data": target})
                dash.set_props("results-dialog", {"opened": True})
            case "cancel":
                dash.set_props("results-dialog", {"opened": False})
            case "delete":
                key = housekeeping.delete(jobs, target)
                stay = {} if f"{viewed}/".startswith(f"{target}/") else {"run": viewed}
                _show(address("results", **stay, deleted=key))
            case "restore" | "undo":
                folder = Trash(library.root).restore(target)
                _show(address("results", run=folder.relative_to(library.root).as_posix()))
            case "empty":
                Trash(library.root).empty(target.split())
                _show(address("results", run=viewed))
    except InputError as error:
        dash.set_props("results-trouble", {"children": str(error)})


@callback(
    Output("results-name", "error"),
    Output("results-note", "error"),
    Input("results-save", "n_clicks"),
    Input("results-name", "n_submit"),
    State("results-name", "value"),
    State("results-note", "value"),
    State("results-editing", "data"),
    prevent_initial_call=True,
)
def save(_clicks: Any, _submits: Any, name: str, note: str, id: str) -> list[str | None]:
    jobs, notes = c.jobs(), Notes(name.strip(), note.strip())
    errors = [
        f"This has {len(text):,} characters, and the limit is {most:,}. Shorten it."
        if len(text) > most
        else None
        for text, most in zip(notes, (MAX_TITLE, MAX_NOTE), strict=True)
    ]
    if c.pressed() and not any(errors):
        try:
            housekeeping.annotate(jobs.library, id, notes)
        except InputError as error:
            return [str(error), None]
        _show(address("results", run=id))
    return errors
