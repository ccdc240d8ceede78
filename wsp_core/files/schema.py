"""How a bid table is to be read: all that `infer` decides, and all that `parse` is told."""

import os
import tomllib
from collections.abc import Collection, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

from wsp_core import limits
from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.source import printable, quote, same
from wsp_core.files.cells.text import read_text
from wsp_core.files.notes import Column, Note

ROLES = {
    "price": "the price offered",
    "bid": "the bid's id; rows that share one form a bundle",
    "bidder": "who bids",
    "week": "the week or auction",
    "year": "the year of a numbered week",
    "good": "units of the good that the heading names",
    "site": "the site of the row's good",
    "item": "the name of the row's good",
    "bundle": "a list of goods",
    "quantity": "units of the row's good",
    "basis": "what the row's price is for, such as CPM or flat",
    "supply": "units on sale of the row's good",
    "reserve": "the least price of the row's good",
    "ignore": "left out",
}
SHARED_ROLES = ("good", "bundle", "ignore")  # several columns may have these
NAMING = ("site", "item", "bundle")
NOUNS = ("unit", "impression", "click", "view", "action", "day")
# Separators are applied a stage at a time. Counts and shorthands go by an example of each.
STAGES: tuple[tuple[str, ...], ...] = (
    (";", "|", ",", "+", "\n"),
    ("&", "and"),
    (" ",),
    ("/",),
    ("-", "_"),
)
COUNTS = ("2 × top", "2 of top", "top:2", "top (2)", "2 top", "2top", "topx2", "1:2")
SHORTHANDS = ("AB", "1-3", "all", "(1, 0, 2)")

_KEYS = ("columns", "prices", "lists", "joins_rows", "decimal", "dates", "encoding")
_LARGEST_FILE = 2_000_000  # bytes: room for the most goods that a table may have


@dataclass(frozen=True)
class PriceBasis:
    """What the figures in the column of prices are for."""

    per: float | str = "bid"  # a whole "bid", one "row" of a bid, or so many of `noun`
    noun: str = "unit"  # what quantities count: one of `NOUNS`
    unit_size: float = 1.0  # how many of those a unit of a good stands for
    reserve_per: float | None = None  # like `per`, for a column of reserves that has its own
    currency: str = ""  # its ISO code, if the file shows one

    @property
    def is_rate(self) -> bool:
        return not isinstance(self.per, str)

    @property
    def units(self) -> float:
        """The units of a good that a rate, and so a reserve, is for."""
        return 1.0 if isinstance(self.per, str) else self.per / self.unit_size

    def __str__(self) -> str:
        if isinstance(self.per, str):
            return "per bid"
        return f"per {self.noun}" if self.per == 1 else f"per {self.per:,.0f} {self.noun}s"


@dataclass(frozen=True)
class Notation:
    """How the cells of a `bundle` column list their goods."""

    separators: tuple[str, ...] = STAGES[0]
    counts: tuple[str, ...] = COUNTS[:4]
    shorthands: tuple[str, ...] = ()


@dataclass(frozen=True)
class Schema:
    """The reading of a bid table. It goes by headings, so it serves any file that has them."""

    columns: Sequence[Column]
    pricing: PriceBasis = PriceBasis()
    notation: Notation = Notation()
    joins_rows: bool = True  # rows with one id, bidder and week are one bid
    decimal: str | None = None  # "point" or "comma"; None if the cells needed no choice
    dates: str | None = None  # likewise "dmy", "mdy" or "ymd"; "none" if the weeks are ids
    encoding: str | None = None
    assumed: Sequence[Note] = ()  # the guesses behind it

    @property
    def layout(self) -> str:
        if self.having("good"):
            return "wide table"
        if self.having("bundle"):
            return "table of bundles"
        return "long table" if self.having(*NAMING) else "log of one good"

    def having(self, *roles: str) -> list[int]:
        """The places of the columns that have these roles, role by role."""
        return [at for role in roles for at, c in enumerate(self.columns) if c.role == role]

    def at(self, *roles: str) -> int | None:
        return next(iter(self.having(*roles)), None)

    def to_toml(self) -> str:
        """The text of a file that `read_bids(schema=...)` takes."""
        import tomli_w

        top = {"decimal": self.decimal, "dates": self.dates, "encoding": self.encoding}
        tables = {
            "columns": {column.heading: column.role for column in self.columns},
            "prices": {k: _plain(v) for k, v in asdict(self.pricing).items() if v},
            **({"lists": asdict(self.notation)} if self.having("bundle") else {}),
        }
        comments = [
            f"How to read a {self.layout}. Columns go by their headings, in any order.",
            f"Roles: {', '.join(ROLES)}.",
            'Prices are per "bid", per "row" of a bid, or per so many units, such as 1000.',
            "unit_size is how many of those a quantity of 1 stands for.",
            *(f"Assumed: {printable(note.text)}" for note in self.assumed),
        ]
        stated: dict[str, Any] = {key: value for key, value in top.items() if value}
        stated |= {} if self.joins_rows else {"joins_rows": False}
        return "".join(f"# {line}\n" for line in comments) + "\n" + tomli_w.dumps(stated | tables)


def merged(schemas: Sequence[Schema]) -> Schema | None:
    """One schema for all sheets of a file, or None if they are read unalike."""
    first, columns = schemas[0], dict[str, Column]()
    for schema in schemas:
        if (schema.pricing.per, schema.pricing.unit_size) != (
            first.pricing.per,
            first.pricing.unit_size,
        ):
            return None
        for at, column in enumerate(schema.columns, 1):
            if (column.heading, column.role) == (f"column {at}", "ignore"):
                continue
            if columns.setdefault(same(column.heading), column).role != column.role:
                return None
    lists = zip(*(astuple(schema.notation) for schema in schemas), strict=True)
    marks = {schema.decimal for schema in schemas} - {None}
    return replace(
        first,
        columns=list(columns.values()),
        notation=Notation(*(tuple(dict.fromkeys(sum(forms, ()))) for forms in lists)),
        joins_rows=all(schema.joins_rows for schema in schemas),
        decimal=marks.pop() if len(marks) == 1 else None,
    )


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def load_schema(path: str | os.PathLike[str]) -> Schema:
    """Read a file that `Schema.to_toml` wrote, and that a user may have edited."""
    text = read_text(path, limit=_LARGEST_FILE)
    try:
        return _from_toml(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a schema ({error}). Correct it, or save the schema again."
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_toml(top: dict[str, Any]) -> Schema:
    for key in top:
        _one_of("key", key, _KEYS)
    roles = _table(top, "columns")
    prices = _table(top, "prices", asdict(PriceBasis()))
    lists = _table(top, "lists", asdict(Notation()))
    columns = [
        Column(heading, _one_of(f"role of {quote(heading)}", role, ROLES), "user")
        for heading, role in roles.items()
    ]
    if "price" not in roles.values():
        raise InputError('no column holds the prices. Under [columns], write Heading = "price".')
    if len({*map(same, roles)}) < len(roles):
        raise InputError("[columns] names a heading twice. Keep one.")
    for key in ("per", "unit_size", "reserve_per"):
        size = prices.get(key, 1)
        if key == "per" and isinstance(size, str):
            _one_of("value of per, in place of a number,", size, ("bid", "row"))
        elif type(size) not in (int, float) or not 1 <= size <= limits.UNITS:
            raise InputError(f"{key} is {quote(size)}. Give a number from 1, such as 1000.")
        elif key in prices:
            prices[key] = float(size)
    _one_of("noun", prices.get("noun", "unit"), NOUNS)
    known = {"separators": sum(STAGES, ()), "counts": COUNTS, "shorthands": SHORTHANDS}
    for key, given in lists.items():
        listed = given if isinstance(given, list) else [given]
        lists[key] = tuple(_one_of(f"entry of {key}", entry, known[key]) for entry in listed)
    for key, choices in (("decimal", "point comma"), ("dates", "dmy mdy ymd none")):
        if key in top:
            _one_of(f"value of {key}", top[key], choices.split())
    if not isinstance(joins_rows := top.get("joins_rows", True), bool):
        raise InputError(f"joins_rows is {quote(joins_rows)}. Give true or false.")
    prices["currency"] = str(prices.get("currency", ""))
    return Schema(
        columns,
        PriceBasis(**prices),
        Notation(**lists),
        joins_rows,
        top.get("decimal"),
        top.get("dates"),
        str(top.get("encoding", "")) or None,
    )


def _table(top: dict[str, Any], name: str, keys: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(table := top.get(name, {}), dict):
        raise InputError(f"{name} must be a table. Write [{name}] on a line above its keys.")
    for key in table if keys else ():
        _one_of(f"key under [{name}]", key, keys)
    return table


def _one_of(what: str, given: Any, known: Collection[str]) -> str:
    if not isinstance(given, str) or given not in known:
        raise InputError(f"{quote(given)} is no {what}. {suggest(str(given)[:60], known)}")
    return given
