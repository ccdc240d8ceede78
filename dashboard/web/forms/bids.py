"""Bring bids: a file is uploaded once, shown as it was read, and replayed under several rules."""

import json
import re
import warnings
from functools import lru_cache
from itertools import product
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Column, Table
from dashboard.content.compare import MAX_RUNS
from dashboard.content.context import FIXED_BIDS
from dashboard.jobs.limits import MAX_UPLOAD_BYTES
from dashboard.jobs.manager import Jobs
from dashboard.jobs.uploads import Upload
from dashboard.jobs.worker import Replay
from dashboard.library.settings import spoken
from dashboard.markup import Html, tag, written_out
from dashboard.web.forms import controls as c
from dashboard.web.forms import fitting
from dashboard.web.forms.replies import Posted, Reply, alert
from wsp_core import InputError, InputWarning, read_bids
from wsp_core.files import ROLES, Preview, Reading, preview
from wsp_core.payments import PAYMENTS
from wsp_core.solving import SOLVERS

PREVIEW_ROWS, PREVIEW_COLUMNS, MAX_ROLES = 5, 10, 200
_DETECT = {"": "Detect"}
# The options of `read_bids`: a label, and a hint or the choices.
_OPTIONS: dict[str, tuple[str, Any]] = {
    "supply": ("Supply", "20, or top=20"),
    "bidding": ("Wins a bidder", {"": "As in the file", "or": "Any (OR)", "xor": "One (XOR)"}),
    "price_per": ("A price is per", "bid, row, 1 or 1000"),
    "decimal": ("Decimal mark", _DETECT | {"point": "Point", "comma": "Comma"}),
    "dates": ("Dates", _DETECT | {"dmy": "Day first", "mdy": "Month first"}),
    "sheets": ("Sheets", "all"),
    "encoding": ("Encoding", "detect"),
    "problem": ("OR-Library problem", "1"),
}
_FLAGS = {f"--{name.replace('_', '-')}": name for name in _OPTIONS} | {"--sheet": "sheets"}
_FLAG = re.compile(r"--(column (\w+)=\S*|[a-z-]+)")


def reworded(message: str) -> str:
    """A reader's message, with this form's fields in place of the flags of wsp clear."""

    def field(flag: re.Match[str]) -> str:
        if flag[2] or flag[0] == "--ignore":
            return f"the role “{flag[2] or 'ignore'}”"
        others = {"--reserve": "“Reserves”", "--column": "the columns' roles"} | fitting.FLAGS
        return (
            f"“{_OPTIONS[_FLAGS[flag[0]]][0]}”"
            if flag[0] in _FLAGS
            else others.get(flag[0], flag[0])
        )

    return _FLAG.sub(field, message)


def answer(jobs: Jobs, posted: Posted) -> Reply:
    upload = jobs.uploads.find(posted.text("upload"))
    if upload is None:
        large = f"That did not arrive. Past {MAX_UPLOAD_BYTES // 10**6} MB, use wsp clear."
        gone = "Choose the file again: the dashboard no longer has it."
        trouble = {"open": "", "upload": large}.get(posted.action, gone)
        return Reply({"form": tag("section.card", _drop(None), alert(trouble))})
    if posted.action == "upload":
        stem = PureWindowsPath(upload.name).stem[:100]
        values = {"upload": upload.key, "name": stem, "payment": ["first_price"], "solver": "aco"}
        posted = posted._replace(values=values)
    options, errors = _options(posted)
    seen = _preview(upload, tuple(options.get("sheets", ())), options.get("encoding"))
    roles = {heading: posted.text(f"role.{at}") for at, heading in enumerate(seen.headings)}
    options["roles"] = {heading: role for heading, role in roles.items() if role}
    reading, trouble = _read(upload, json.dumps(options))
    replays = _replays(posted, options, errors)
    reply = Reply(errors=errors)
    if at := next((_FLAGS[m[0]] for m in _FLAG.finditer(trouble) if m[0] in _FLAGS), None):
        errors[at], trouble = reworded(trouble), ""
    refusal = ""
    if posted.action == "start" and reading and not errors:
        try:
            _check_reserves(upload, replays)
            reply.job = jobs.replay(upload, replays)
        except InputError as error:
            refusal = reworded(str(error))
    elif posted.action == "fit" and reading:
        reply.job = _fit(jobs, upload, posted, options, errors)
        reply.focus = next(iter(errors), "")
    names = tag("ul.note", [tag("li", replay.name) for replay in replays])
    verdict = [tag("h3", f.plural(len(replays), "replay")), names]
    reply.parts = {
        "reading": _reading(posted, seen, reading, reworded(trouble)),
        "verdict": c.joined(
            verdict if reading and not errors else tag("h3", "Mend what is marked"), alert(refusal)
        ),
    }
    if posted.action in ("open", "upload"):
        reply.parts = {"form": _form(upload, posted, reply.parts)}
    return reply


def _fit(
    jobs: Jobs, upload: Upload, posted: Posted, reading: dict[str, Any], errors: dict[str, str]
) -> str:
    """Start a fit, unless something is added to `errors`."""
    options = fitting.options(posted, errors)
    reading = reading | ({"reserve": posted.text("met")} if posted.text("met") else {})
    if trouble := _read(upload, json.dumps(reading))[1]:
        errors["met"] = reworded(trouble.replace("--reserve", "The reserve"))
    if errors.keys() - {"payment", "reserves"}:  # which only replays need
        return ""
    try:
        return jobs.fit(upload, reading, options)
    except InputError as error:
        errors["shading"] = str(error)
        return ""


def _options(posted: Posted) -> tuple[dict[str, Any], dict[str, str]]:
    options: dict[str, Any] = {name: posted.text(name) for name in _OPTIONS if posted.text(name)}
    if "sheets" in options:
        options["sheets"] = [word.strip() for word in options["sheets"].split(",") if word.strip()]
    if problem := options.pop("problem", None):
        if not problem.isdecimal():
            return options, {"problem": "Give a whole number, from 1."}
        options["problem"] = int(problem[:9])
    return options, {}


def _replays(posted: Posted, options: dict[str, Any], errors: dict[str, str]) -> list[Replay]:
    """One for each payment rule and reserve. What is wrong is added to `errors`."""
    payments = [payment for payment in PAYMENTS if payment in posted.ticked("payment")]
    if not payments:
        errors["payment"] = "Tick at least one."
    try:
        reserves = c.listed(posted.text("reserves")) or [""]
    except InputError as error:
        errors["reserves"], reserves = str(error), [""]
    if (count := len(payments) * len(reserves)) > MAX_RUNS:
        errors["reserves"] = (
            f"This makes {count:,} replays, and Compare shows {MAX_RUNS}. Use fewer."
        )
    replays = []
    for payment, reserve in product(payments, reserves[:MAX_RUNS]):
        words = [spoken(payment)] * (len(payments) > 1) + [f"reserve {reserve}"] * (
            len(reserves) > 1
        )
        name = ", ".join([posted.text("name")[:100] or "bids", *words])[:200]
        rules = {"payment": payment, "solver": posted.text("solver") or "aco"}
        replays.append(Replay(name, options | ({"reserve": reserve} if reserve else {}), rules))
    return replays


def _check_reserves(upload: Upload, replays: list[Replay]) -> None:
    for replay in replays:
        if trouble := _read(upload, json.dumps(replay.reading))[1]:
            raise InputError(trouble)


@lru_cache(maxsize=8)
def _preview(upload: Upload, sheets: tuple[str, ...], encoding: str | None) -> Preview:
    try:
        return preview(
            upload.path, rows=PREVIEW_ROWS, sheets=sheets, encoding=encoding, name=upload.name
        )
    except InputError:  # reading it meets the same, and says so
        return Preview([], [])


@lru_cache(maxsize=32)
def _read(upload: Upload, options: str) -> tuple[Reading | None, str]:
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return read_bids(upload.path, name=upload.name, **json.loads(options)).reading, ""
    except InputError as error:
        return None, str(error)


def _drop(upload: Upload | None) -> Html:
    chooser = tag("input", type="file", data_most=MAX_UPLOAD_BYTES, aria_label="Choose a file")
    words = upload.name if upload else "or drop it here: CSV, Excel, or a benchmark file"
    label = "Choose another file" if upload else "Choose a file"
    return tag("label.drop", chooser, tag("span.button.quiet", label), tag("span", words))


def _reading(posted: Posted, seen: Preview, reading: Reading | None, trouble: str) -> Html:
    found = {column.heading: column.role for column in reading.columns} if reading else {}
    menus = []
    for at, heading in enumerate(seen.headings[:MAX_ROLES]):
        chosen = posted.text(f"role.{at}")
        role = chosen or found.get(heading, "")
        options = {"": "Detect" if chosen or not role else f"{role} (auto)"} | {r: r for r in ROLES}
        menus.append(c.menu(f"role.{at}", heading, chosen, options, ROLES.get(role, "")))
    columns = [Column(str(at), h) for at, h in enumerate(seen.headings[:PREVIEW_COLUMNS])]
    rows = (
        pd.DataFrame(seen.rows).reindex(columns=range(len(columns))).fillna("").rename(columns=str)
    )
    sample = written_out(Table("preview", "", columns, lambda: rows)) if columns else None
    return tag(
        "div.stack",
        tag("h3", "How the file was read" if reading else "The file cannot be read yet"),
        alert(trouble),
        reading and tag("p", reading.account, id="account"),
        [tag("p.warning", reworded(text)) for text in (reading.warnings if reading else ())],
        [c.note(reworded(text)) for text in (reading.notes if reading else ())],
        None if sample is None else tag("div.scroller", sample, tabindex=0),
        menus and [tag("h3", "What each column holds"), tag("div.fields.columns", menus)],
    )


def _form(upload: Upload, posted: Posted, parts: dict[str, Html]) -> Html:
    options = [
        c.text(name, label, posted.text(name), hint=hint)
        if isinstance(hint, str)
        else c.menu(name, label, posted.text(name), hint)
        for name, (label, hint) in _OPTIONS.items()
    ]
    payments, solvers = ({word: spoken(word) for word in known} for known in (PAYMENTS, SOLVERS))
    several = "Per unit. Each makes a replay. By good, write `top=20,left=10; top=30,left=10`."
    main = [
        _drop(upload),
        c.slot("reading", parts["reading"]),
        tag("h3", "Where the file leaves it open"),
        tag("div.fields.options", options),
        fitting.fields(posted),
        c.hidden("upload", upload.key),
        c.hidden("state", "kept"),
    ]
    aside = [
        c.ticks("payment", "Payment rules to compare", posted.ticked("payment"), payments),
        c.text(
            "reserves", "Reserves", posted.text("reserves"), several, "as in the file, or 0, 20, 40"
        ),
        c.menu("solver", "Solver", posted.text("solver"), solvers),
        c.text("name", "Name", posted.text("name")),
        c.slot("verdict", parts["verdict"]),
        c.button("Replay", "start", "button.once", id="start"),
        tag(
            "p.warning",
            tag("strong", f"{FIXED_BIDS.title}. "),
            FIXED_BIDS.text,
            " For that, fit a scenario.",
        ),
    ]
    return c.editor(main, aside)
