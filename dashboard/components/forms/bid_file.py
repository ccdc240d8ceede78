"""An uploaded bid file: the options for reading it, and the reader's notes in the form's words."""

import json
import warnings
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from pathlib import PurePath
from typing import Any, NamedTuple

from dashboard.components.forms import typed
from dashboard.content.compare import MAX_RUNS
from dashboard.jobs.uploads import Upload
from dashboard.jobs.worker import Replay
from sim.figures import formats as f
from sim.figures.names import word
from wsp_core import InputError, InputWarning, limits, read_bids
from wsp_core.files import Column, Note, Preview, ReadError, preview
from wsp_core.payments import PAYMENTS

DETECT = "(detect)"
PER_UNIT = "Per unit, or per thousand if the prices are."
PREVIEW_ROWS = 5
_DETECT = {DETECT: "Detect"}
# The options of `read_bids` that have a field: its label, and a hint or its choices.
OPTIONS: dict[str, tuple[str, Any]] = {
    "supply": ("Supply", "as in the file"),
    "bidding": ("Wins a bidder", {DETECT: "As in the file", "or": "Any (OR)", "xor": "One (XOR)"}),
    "price_per": ("A price is per", "bid, row, 1 or 1000"),
    "decimal": ("Decimal mark", _DETECT | {"point": "Point", "comma": "Comma"}),
    "dates": ("Dates", _DETECT | {"dmy": "Day first", "mdy": "Month first"}),
    "sheets": ("Sheets", "all"),
    "encoding": ("Encoding", "detect"),
    "problem": ("OR-Library problem", "1"),
}


class FileAsRead(NamedTuple):
    """All that the form shows of a reading. The bids themselves are let go."""

    columns: list[Column]
    remarks: list[Note]
    refusal: Note | None = None
    account: str = ""
    goods: tuple[tuple[str, float, float], ...] = ()  # with week 1's supply and reserve, as quoted


def opening(name: str) -> dict[str, Any]:
    """The fields for reading and replaying a file of this name, as they are at first."""
    reading = {key: "" if isinstance(hint, str) else DETECT for key, (_, hint) in OPTIONS.items()}
    rules = {"payment": ["first_price"], "reserves": [], "solver": "aco"}
    return {**reading, "sheets": [], **rules, "name": PurePath(name).stem[:100]}


def role_field(heading: str) -> str:
    """A role belongs to a heading, wherever that stands in the sheets that are chosen."""
    return f"role {heading}"


def in_the_form(options: Mapping[str, Any]) -> str:
    """How to give the reader's options here, as in: set “Decimal mark” to Comma."""
    steps = [
        f"give “{heading}” the role {role}" if heading else f"give a column the role {role}"
        for heading, role in options.get("roles", {}).items()
    ]
    for name, value in options.items():
        if name == "roles":
            continue
        label, choices = OPTIONS.get(name, ("Reserves" if name == "reserve" else name, ""))
        shown = choices.get(value, value) if isinstance(choices, Mapping) else value
        shown = ", ".join(shown) if isinstance(shown, list | tuple) else shown
        steps.append(
            f"set “{label}” to {shown}" if shown not in (None, "") else f"change “{label}”"
        )
    return f.listing(steps)


def cured(options: Mapping[str, Any]) -> dict[str, Any]:
    """What the fields must hold, by name, to give these options."""
    fields = {role_field(heading): role for heading, role in options.get("roles", {}).items()}
    for name, value in options.items():
        if name == "sheets":
            fields[name] = [value] if isinstance(value, str) else list(value)
        elif name in OPTIONS:
            fields[name] = typed.written(value)
    return fields


def seen(upload: Upload, fields: Mapping[str, Any]) -> Preview:
    return _preview(upload, tuple(fields["sheets"]), fields["encoding"].strip() or None)


@lru_cache(maxsize=8)
def _preview(upload: Upload, sheets: tuple[str, ...], encoding: str | None) -> Preview:
    try:
        return preview(
            upload.path, rows=PREVIEW_ROWS, sheets=sheets, encoding=encoding, name=upload.name
        )
    except InputError:  # reading it meets the same, and says so
        return Preview([], [])


def reading_options(
    upload: Upload, fields: Mapping[str, Any], faults: dict[str, str]
) -> dict[str, Any]:
    """The keywords of `read_bids`. What is wrong is added to `faults`, by field."""
    held = {name: fields[name] if name == "sheets" else fields[name].strip() for name in OPTIONS}
    options = {name: value for name, value in held.items() if value and value != DETECT}
    if "problem" in options:
        try:
            options["problem"] = typed.number(options.pop("problem"), whole=True)
        except InputError as error:
            faults["problem"] = str(error)
    roles = {h: fields.get(role_field(h), DETECT) for h in seen(upload, fields).headings}
    return options | {"roles": {heading: role for heading, role in roles.items() if role != DETECT}}


def read(upload: Upload, options: Mapping[str, Any]) -> FileAsRead:
    return _read(upload, json.dumps(options))


@lru_cache(maxsize=32)
def _read(upload: Upload, options: str) -> FileAsRead:
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            book = read_bids(upload.path, name=upload.name, **json.loads(options))
    except ReadError as error:
        return FileAsRead(list(error.columns), [], error.note)
    except InputError as error:
        return FileAsRead([], [], Note(str(error), level="error"))
    first, how = book.weeks[0].auction, book.reading
    supply, floors = first.supply * how.pricing.unit_size, first.reserves * how.pricing.units
    goods = zip(book.goods, supply.tolist(), floors.tolist(), strict=True)
    return FileAsRead(list(how.columns), list(how.remarks), None, how.account, tuple(goods))


def reserves(tags: list[str]) -> list[Any]:
    """One for each replay: a number or, as in top=20,left=10, text for the reader."""
    found: list[Any] = []
    for tag in tags:
        found += [tag.strip()] if "=" in tag else typed.numbers([tag])
    return list(dict.fromkeys(found))


def replays(
    upload: Upload, fields: Mapping[str, Any], options: dict[str, Any], faults: dict[str, str]
) -> list[Replay]:
    """One for each payment rule and reserve. What is wrong is added to `faults`."""
    payments = [payment for payment in PAYMENTS if payment in fields["payment"]]
    if not payments:
        faults["payment"] = "Tick at least one."
    try:
        tried = reserves(fields["reserves"]) or [None]
        if (count := len(payments) * len(tried)) > MAX_RUNS:
            raise InputError(
                f"This makes {count:,} replays, and Compare shows {MAX_RUNS}. Use fewer."
            )
        for reserve in tried:
            check_reserve(upload, options, reserve)
    except InputError as error:
        faults["reserves"] = str(error)
        return []
    found = []
    for payment, reserve in product(payments, tried):
        words = [word(payment)] * (len(payments) > 1)
        words += [f"reserve {typed.written(reserve)}"] * (len(tried) > 1)
        name = ", ".join([fields["name"].strip()[:100] or "bids", *words])[:200]
        reading = options | ({} if reserve is None else {"reserve": reserve})
        found.append(Replay(name, reading, {"payment": payment, "solver": fields["solver"]}))
    return found


def check_reserve(upload: Upload, options: Mapping[str, Any], reserve: Any) -> None:
    """Only one by good needs the file, for the names of its goods."""
    if isinstance(reserve, str):
        if (refusal := read(upload, {**options, "reserve": reserve}).refusal) and not read(
            upload, options
        ).refusal:
            raise InputError(refusal.text)
    elif reserve is not None and not 0 <= reserve <= limits.PRICE:
        raise InputError(f"A reserve must be from 0 to {limits.PRICE:,.0f}.")
