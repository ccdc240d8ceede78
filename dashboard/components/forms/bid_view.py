"""What Bring bids shows of a file: its first rows, its columns' roles, and how it was read."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html
from dash.development.base_component import Component

from dashboard.blocks import Table, TableColumn
from dashboard.components.cards import plain_table
from dashboard.components.forms import controls as c
from dashboard.components.forms.bid_file import (
    DETECT,
    OPTIONS,
    FileAsRead,
    cured,
    in_the_form,
    role_field,
)
from wsp_core.files import ROLES, Note, Preview

PREVIEW_COLUMNS, MAX_ROLES, MAX_GOODS = 10, 200, 12
_ORIGINS = {"heading": "Read as", "guess": "Guessed to be"}


def sample(seen: Preview, fields: Mapping[str, Any]) -> list[Component]:
    """The first rows, and a menu for each column."""
    if not seen.headings:
        return []
    columns = [TableColumn(str(at), h) for at, h in enumerate(seen.headings[:PREVIEW_COLUMNS])]
    rows = (
        pd.DataFrame(seen.rows).reindex(columns=range(len(columns))).fillna("").rename(columns=str)
    )
    roles = {DETECT: "Detect"} | {role: role for role in ROLES}
    menus = []
    for heading in seen.headings[:MAX_ROLES]:
        name = role_field(heading)
        menu = c.menu({"bids": name}, heading, fields.get(name, DETECT), roles)
        menus.append(
            html.Div(
                [menu, html.P(id={"bids-role": heading}, className="note")],
                className="field",
                key=name,
            )
        )
    return [
        html.H3("Its first rows"),
        plain_table(Table("preview", "", columns, lambda: rows)),
        html.H3("What each column holds"),
        html.Div(menus, className="fields narrow"),
    ]


def role_note(found: FileAsRead, heading: str) -> str:
    for column in found.columns:
        if column.heading == heading:
            lead = f"{_ORIGINS[column.origin]} {column.role}: " if column.origin in _ORIGINS else ""
            return lead + ROLES.get(column.role, "")
    return ""


def options(fields: Mapping[str, Any]) -> Component:
    inputs = []
    for name, (label, hint) in OPTIONS.items():
        id = {"bids": name}
        if name == "sheets":
            inputs.append(
                dmc.TagsInput(
                    id=id, label=label, value=fields[name], placeholder=hint, splitChars=[]
                )
            )
        elif isinstance(hint, str):
            help = "For all goods, or by name: `top=20, left=10`." * (name == "supply")
            inputs.append(c.text(id, label, fields[name], help, hint))
        else:
            inputs.append(c.menu(id, label, fields[name], hint))
    return html.Div(inputs, className="fields narrow")


def reading(found: FileAsRead) -> list[Component]:
    """It stands first on the page, so that a refusal is always in view."""
    if found.refusal:
        inner = [html.H3("The file cannot be read yet"), _note(found.refusal, 0)]
        return [html.Div(inner, className="stack refusal", role="alert")]
    remarks = sorted(found.remarks, key=lambda note: note.level == "note")
    return [
        html.H3("How the file was read"),
        html.P(found.account, id="account"),
        html.P(f"On sale at first: {goods(found.goods)}.", className="read"),
        *(_note(note, at) for at, note in enumerate(remarks)),
    ]


def goods(stock: Sequence[tuple[str, float, float]], reserves_only: bool = False) -> str:
    def told(name: str, supply: float, reserve: float) -> str:
        if reserves_only:
            return f"{name} {reserve:.10g}"
        return f"{supply:,.0f} of {name}" + f" at a reserve of {reserve:.10g}" * (reserve > 0)

    rest = [f"{len(stock) - MAX_GOODS:,} more"] * (len(stock) > MAX_GOODS)
    return "; ".join([*(told(*good) for good in stock[:MAX_GOODS]), *rest])


def _note(note: Note, at: int) -> Component:
    """A cure that leaves nothing to choose is a button."""
    cures: list[Any] = []
    for number, cure in enumerate(note.cures):
        step, fields = in_the_form(cure.options), cure.is_complete and cured(cure.options)
        if fields:
            id = {"bids-cure": json.dumps(fields), "at": f"{at} {number}"}
            cures += [f" If {cure.condition}, ", html.Button(step, id=id, className="cure"), "."]
        else:
            cures.append(f" If {cure.condition}, {step}.")
    return html.P([note.text, *cures], className={"error": "reason"}.get(note.level, note.level))
