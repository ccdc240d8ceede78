"""The form for a bid book of the user's own."""

import base64
import re
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from dashboard import formats
from dashboard.web import form
from dashboard.web.form import Field
from dashboard.web.jobs import MAX_UPLOAD_BYTES
from dashboard.worker import Upload
from wsp_core.errors import InputError
from wsp_core.solving import SOLVERS

_AUTO = "auto"
_RULES, _FILE = "The provider's rules", "If the file leaves it open"
_ROLES = ("price", "bid", "bidder", "week")
FIELDS = [
    Field(_RULES, "Name of the run", ("name",), str, "the file's name"),
    Field(_RULES, "Supply", ("supply",), str, "20, or top=20"),
    Field(_RULES, "Reserve per unit", ("reserve",), str, "as in the file"),
    Field(_RULES, "Payment", ("payment",), formats.PAYMENTS),
    Field(_RULES, "Bidding", ("bidding",), dict(reversed(form.BIDDING.items()))),
    Field(_RULES, "Solver", ("solver",), form.named(SOLVERS)),
    Field(
        _FILE, "Decimal mark", ("decimal",), {_AUTO: "Detect", "point": "Point", "comma": "Comma"}
    ),
    Field(_FILE, "Dates", ("dates",), {_AUTO: "Detect", "dmy": "Day first", "mdy": "Month first"}),
    Field(_FILE, "Ignore columns", ("ignore",), str, "Notes, Region"),
    Field(_FILE, "Sheets", ("sheets",), str, "all"),
    Field(_FILE, "Encoding", ("encoding",), str, "detect"),
    Field(_FILE, "OR-Library problem", ("problem",), str, "1"),
    *(Field(_FILE, f"{role.capitalize()} column", (role,), str, "detect") for role in _ROLES),
]


_FLAGS = {f"--{field.path[0].removesuffix('s')}": field.label for field in FIELDS}


def reworded(message: str) -> str:
    """A reader's message, with this form's fields in place of the flags of wsp clear."""

    def field(flag: re.Match[str]) -> str:
        name = flag[0].removesuffix("s")
        return f"“{_FLAGS[name]}”" if name in _FLAGS else flag[0]

    message = re.sub(r"--column (\w+)=", lambda m: f"“{m[1].capitalize()} column” ", message)
    return re.sub(r"--[a-z-]+", field, message)


def panel() -> list[Component]:
    defaults = ["" if f.kind is str else next(iter(f.kind)) for f in FIELDS]  # type: ignore[arg-type]
    prompt = [
        html.Button("Choose a file", className="button quiet"),
        html.Span("or drop it here: CSV, TSV, Excel, CATS or OR-Library", id="file-name"),
    ]
    return [
        dcc.Upload(prompt, id="file", max_size=MAX_UPLOAD_BYTES, className="drop"),
        *form.inputs("option", FIELDS, defaults),
    ]


def task(contents: str | None, file_name: str | None, values: Sequence[Any]) -> Upload:
    """`contents` is a data URL. The file's name serves only in messages and as the run's name."""
    if not contents or not file_name:
        raise InputError(f"Choose a bid book of up to {MAX_UPLOAD_BYTES // 10**6} MB first.")
    content, file = base64.b64decode(contents.rpartition(",")[2]), PureWindowsPath(file_name)
    if len(content) > MAX_UPLOAD_BYTES:
        raise InputError(f"{file.name} is too large for the browser. Use wsp clear --out.")
    texts = {f.path[0]: str(value or "").strip() for f, value in zip(FIELDS, values, strict=True)}
    given: dict[str, Any] = {key: text for key, text in texts.items() if text not in ("", _AUTO)}
    for key in given.keys() & {"ignore", "sheets"}:
        given[key] = [word.strip() for word in given[key].split(",") if word.strip()]
    if "problem" in given:
        if not given["problem"].isdecimal():
            raise InputError("OR-Library problem: give a whole number, from 1.")
        given["problem"] = int(given["problem"][:9])
    name = given.pop("name", file.stem)[:200]
    rules: dict[str, Any] = {key: given.pop(key) for key in ("payment", "solver") if key in given}
    given["columns"] = {role: given.pop(role) for role in _ROLES if role in given}
    return Upload(name, file.name, content, given, rules)
