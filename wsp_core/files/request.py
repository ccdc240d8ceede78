"""The options of `read_bids`, checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wsp_core import limits
from wsp_core.errors import InputError, choose
from wsp_core.files.cells.numerals import numeral
from wsp_core.files.cells.source import Source, quote, same
from wsp_core.files.notes import Cure, Options, ReadError
from wsp_core.files.schema import ROLES, SHARED_ROLES, Schema, load_schema
from wsp_core.files.terms import Terms

_SYNONYMS = {
    **{".": "point", "dot": "point", ",": "comma", "advertiser": "bidder", "id": "bid"},
    **{"slot": "item", "lot": "item", "items": "bundle", "units": "quantity", "qty": "quantity"},
}


@dataclass(frozen=True)
class Request:
    """A file, and all that the user has said about it."""

    source: Source
    supply: Terms
    reserve: Terms
    bidding: str
    problem: int | None
    sheets: Sequence[str]
    roles: Mapping[str, str]  # by heading; they come before those of `schema`
    price_per: float | str | None
    decimal: str | None
    dates: str | None
    encoding: str | None
    schema: Schema | None

    @classmethod
    def of(cls, name: str, options: Options) -> "Request":
        get = options.get
        schema = get("schema")
        if schema is not None and not isinstance(schema, Schema):
            schema = load_schema(schema)
        saved = schema or Schema(())
        decimal = get("decimal") and _choice("decimal mark", get("decimal"), ("point", "comma"))
        dates = get("dates") and _choice("order of dates", get("dates"), ("dmy", "mdy"))
        return cls(
            source=Source(name),
            supply=Terms.parse("supply", get("supply"), decimal),
            reserve=Terms.parse("reserve", get("reserve"), decimal),
            bidding=_choice("bidding", get("bidding") or "or", ("or", "xor")),
            problem=get("problem"),
            sheets=_listed(get("sheets")),
            roles=_roles(get("columns") or {}, get("roles") or {}, _listed(get("ignore"))),
            price_per=_price_per(get("price_per")),
            decimal=decimal or saved.decimal,
            dates=dates or saved.dates,
            encoding=get("encoding") or saved.encoding,
            schema=schema,
        )

    @property
    def price_headings(self) -> list[str]:
        """What the user calls the column of prices. A schema may know a name for each sheet."""
        saved = {c.heading: c.role for c in self.schema.columns} if self.schema else {}
        named = ([h for h, role in r.items() if role == "price"] for r in (self.roles, saved))
        return next(filter(None, named), [])


def _roles(
    columns: Mapping[str, str], roles: Mapping[str, str], ignore: Sequence[str]
) -> dict[str, str]:
    """Merge the three ways of saying what a column holds."""
    pairs = [*((heading, role) for role, heading in columns.items()), *roles.items()]
    merged: dict[str, tuple[str, str]] = {}
    holder: dict[str, str] = {}
    for heading, word in [*pairs, *((heading, "ignore") for heading in ignore)]:
        role = _choice("column role", word, ROLES)
        if merged.setdefault(same(heading), (heading, role))[1] != role:
            raise InputError(f"{quote(heading)} is given two roles. Give it one.")
        if role not in SHARED_ROLES and same(holder.setdefault(role, heading)) != same(heading):
            raise InputError(
                f"Both {quote(holder[role])} and {quote(heading)} are given the role {role}. "
                "Give it to one column."
            )
    return dict(merged.values())


def _price_per(given: float | str | None) -> float | str | None:
    if given is None:
        return None
    if (word := str(given).strip().lower()) in ("bid", "bundle", "row"):
        return "row" if word == "row" else "bid"
    if not 1 <= (units := numeral(word).point) <= limits.UNITS or units != int(units):
        raise ReadError(
            f"A price cannot be per {quote(given)}. It is per 'bid', per 'row', or per a whole "
            "number of units, such as 1 or 1000.",
            Cure("you meant one of those", {"price_per": None}),
        )
    return units


def _listed(names: Sequence[str] | None) -> Sequence[str]:
    return [names] if isinstance(names, str) else names or ()


def _choice(what: str, word: Any, known: Iterable[str]) -> str:
    return choose(what, _SYNONYMS.get(str(word).lower(), word), known)
