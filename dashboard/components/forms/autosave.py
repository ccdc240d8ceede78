"""Keeps a form's draft as it is edited, and names it in the address, for reload and Back."""

from typing import Any

import dash
from dash import ALL, Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard import current
from dashboard.components.forms import controls
from dashboard.library.drafts import Editing, SavedDraft
from wsp_core.errors import InputError

EDITING = "draft-editing"  # the Store whose data `save` needs


def keeper(opened: SavedDraft | None) -> Component:
    """A page with a draft has one of these."""
    editing = Editing.of(opened)
    # Its id is this page's alone, so an answer that comes after the user has left goes nowhere.
    key = dcc.Store(id={"draft-key": editing.editor}, data=editing.opened)
    held = dcc.Store(id=EDITING, data=editing)
    return html.Div([held, key, controls.error(id="draft-trouble")], className="keeper")


def save(kind: str, editing: list[str], label: str, content: Any, stamp: int = 0) -> None:
    """From a callback, keep the draft."""
    controls.jobs()
    try:
        key = current.library().drafts[kind].save(Editing(*editing), label, content, stamp)
    except InputError as error:
        dash.set_props("draft-trouble", {"children": f"Your edits are not being kept. {error}"})
        return
    dash.set_props({"draft-key": editing[0]}, {"data": key})


# The address is replaced, not added to, so that Back leaves the form in one step.
dash.clientside_callback(
    """([key]) => {
        const query = new URLSearchParams(location.search);
        if (!key || query.get("draft") === key) return dash_clientside.no_update;
        query.delete("from");
        query.set("draft", key);
        history.replaceState(history.state, "", `?${query}`);
        return location.search;
    }""",
    Output("url", "search", allow_duplicate=True),
    Input({"draft-key": ALL}, "data"),
    prevent_initial_call="initial_duplicate",
)
