"""Recognise a bid file by its content, and read it."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.errors import InputError, InputWarning, choose
from wsp_core.files.book import BidBook
from wsp_core.files.cells.delimited import read_delimited
from wsp_core.files.cells.numerals import numeral
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.cells.text import decode, read_bytes, read_text
from wsp_core.files.cells.workbook import EXPORTED, is_workbook, read_workbook
from wsp_core.files.suites import reader_of
from wsp_core.files.suites.job import Job
from wsp_core.files.tables.assembly import assemble
from wsp_core.files.tables.header import likely_header
from wsp_core.files.tables.joining import lacks_items, lists_items
from wsp_core.files.tables.listings import listing_score, read_listings, told_by_title
from wsp_core.files.tables.prices import header_score
from wsp_core.files.tables.sheets import read_sheets
from wsp_core.files.terms import Given, Terms

BOOK_FILE = "bid_book.csv"  # in an exported folder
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
_SYNONYMS = {
    **{".": "point", "dot": "point", ",": "comma", "advertiser": "bidder", "id": "bid"},
    **{"slot": "item", "lot": "item", "items": "bundle", "units": "quantity", "qty": "quantity"},
}


@dataclass(frozen=True)
class Preview:
    """The top of a table, as text."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def read_bids(
    path: str | os.PathLike[str],
    *,
    supply: Given = None,
    reserve: Given = None,
    bidding: str | None = None,
    problem: int | None = None,
    sheets: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    roles: Mapping[str, str] | None = None,
    price_per: float | str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
) -> BidBook:
    """Read a bid table (text, .xlsx or .xls) or a benchmark file. `book.reading` says how.

    `supply` and `reserve` replace the file's own: a number for every good, a mapping by name,
    text such as "top=20,left=10", or a `Path` to a table of them. `bidding` is "or", the default,
    or "xor". `problem` picks from an OR-Library file, from 1, and `sheets` from a workbook.

    The rest settle what a file leaves open. `roles` maps a heading to one of `ROLES`, `columns`
    maps a role to a heading, and `ignore` lists headings to leave out. `price_per` is the number
    of units that a price is for, or "bid" or "row". `decimal` is "point" or "comma", `dates` is
    "dmy" or "mdy", and `encoding` names a code page. `name` replaces the path in messages.
    """
    given = {
        **{"supply": supply, "reserve": reserve, "bidding": bidding, "problem": problem},
        **{"sheets": sheets, "columns": columns, "ignore": ignore, "roles": roles},
        **{"price_per": price_per, "decimal": decimal, "dates": dates, "encoding": encoding},
    }
    inside = (Path(path, file) for file in (BOOK_FILE, f"{EXPORTED[0]}.csv"))
    path = next(filter(os.path.isfile, inside), path)
    source = Source(
        name=name or str(path),
        decimal=decimal and _choice("decimal mark", decimal, ("point", "comma")),
        dates=dates and _choice("order of dates", dates, ("dmy", "mdy")),
        price_per=_price_per(price_per),
    )
    _assign(source, columns or {}, roles or {}, _listed(ignore))
    rule = _choice("bidding", bidding or "or", ("or", "xor"))
    stock = Terms.parse("supply", supply, source.decimal)
    floor = Terms.parse("reserve", reserve, source.decimal)
    for terms, other, file in ((stock, floor, supply), (floor, stock, reserve)):
        if isinstance(file, os.PathLike):
            _read_terms(file, terms, other, source, encoding)
    book = _read(path, Job(source, stock, floor, rule, problem), _listed(sheets), encoding)
    reading = replace(
        book.reading,
        notes=list(source.notes.values()),
        warnings=list(source.warnings.values()),
        options={key: plain for key, value in given.items() if (plain := _plain(value)) != []},
        account=_account(book),
    )
    return replace(book, reading=reading)


def preview(
    path: str | os.PathLike[str],
    *,
    rows: int = 8,
    sheets: Sequence[str] = (),
    encoding: str | None = None,
    name: str | None = None,
) -> Preview:
    """Give a table's headings and first rows, whether or not it can be read as bids.

    A benchmark file has neither. Only a file that is neither text nor a workbook is refused.
    """
    source, data = Source(name or str(path)), read_bytes(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        if is_workbook(data):
            pages = list(read_workbook(data, source, _listed(sheets)))
        else:
            text = decode(data, source.name, encoding)
            pages = [] if reader_of(text) else [read_delimited(text, source, header_score)]
    if not (pages := [page for page in pages if len(page.codes)]):
        return Preview([], [])
    sheet, headings, body = likely_header(pages)
    return Preview(headings, [sheet.row(at) for at in range(body, len(sheet.codes))[:rows]])


def _read(
    path: str | os.PathLike[str], job: Job, sheets: Sequence[str], encoding: str | None
) -> BidBook:
    source, data = job.source, read_bytes(path)
    pages: Iterable[Sheet]
    if is_workbook(data):
        pages = read_workbook(data, source, sheets)
    else:
        text = decode(data, source.name, encoding)
        if sheets:
            raise source.error("this is not a workbook, so it has no sheets. Leave out --sheet.")
        if read_suite := reader_of(text):
            return read_suite(text, job)
        if text[:1000].lstrip().startswith("<"):
            raise source.error("this holds HTML or XML. Save the table as .xlsx or .csv.")
        pages = _with_siblings(Path(path), read_delimited(text, source, header_score), encoding)
    job.refuse_problem()
    tables = read_sheets(pages, source, job.supply, job.reserve, bool(sheets))
    return assemble(tables, source, job.supply, job.reserve, job.bidding)


def _with_siblings(path: Path, sheet: Sheet, encoding: str | None) -> list[Sheet]:
    """An exported bids.csv is only whole with the bid_items.csv and inventory.csv beside it."""
    names = sheet.row(0) if len(sheet.codes) else []
    files = [path.with_name(f"{table}.csv") for table in EXPORTED]
    is_half = lacks_items(names) if path == files[0] else path == files[1] and lists_items(names)
    if not is_half or not all(map(os.path.isfile, files[:2])):
        return [sheet]
    sheets = [sheet]
    for file in files:
        if file != path and os.path.isfile(file):
            text = read_text(file, encoding=encoding)
            other = read_delimited(text, replace(sheet.source, name=str(file)), header_score)
            sheets.append(replace(other, source=sheet.source, name=str(file)))
    return sheets


def _read_terms(
    path: os.PathLike[str], terms: Terms, other: Terms, bids: Source, encoding: str | None
) -> None:
    """Read a file of the supply or the reserves. What it says of the other is a fallback."""
    source, data = replace(bids, name=str(path)), read_bytes(path)
    if is_workbook(data):
        pages = list(read_workbook(data, source, ()))
    else:
        pages = [read_delimited(decode(data, source.name, encoding), source, listing_score)]
    for page in pages:
        expected = told_by_title(page.title) if len(pages) > 1 else terms.what
        for listing in read_listings(page, expected):
            (terms.listings if listing.what == terms.what else other.fallbacks).append(listing)
    if not terms.listings:
        raise source.error(
            f"there is no table of the {terms.what}. Give each good a row, under headings such as "
            f"Slot and {terms.what.capitalize()}."
        )


def _account(book: BidBook) -> str:
    sizes = {
        "bid": sum(week.auction.n_bids for week in book.weeks),
        "good": len(book.goods),
        "week": len(book.weeks),
    }
    bids, goods, weeks = (f"{n:,} {noun}{'' if n == 1 else 's'}" for noun, n in sizes.items())
    return (
        f"{book.name}: {book.reading.layout}, {bids} for {goods} in {weeks}, "
        f"prices {book.reading.price_unit}, {book.bidding.upper()} bidding"
    )


def _assign(
    source: Source, columns: Mapping[str, str], roles: Mapping[str, str], ignore: Sequence[str]
) -> None:
    """Merge the three ways of saying what a column holds."""
    pairs = [*columns.items(), *((role, heading) for heading, role in roles.items())]
    pairs = [(_choice("column role", role, ROLES), heading) for role, heading in pairs]
    source.ignore = [*ignore, *(heading for role, heading in pairs if role == "ignore")]
    source.goods = [heading for role, heading in pairs if role == "good"]
    single: dict[str, str] = {}
    for role, heading in pairs:
        if role not in ("good", "ignore") and single.setdefault(role, heading) != heading:
            raise InputError(
                f"Both {quote(single[role])} and {quote(heading)} are given the role {role}. "
                "Give it to one column."
            )
    source.columns = single


def _price_per(given: float | str | None) -> float | str | None:
    if given is None:
        return None
    if (word := str(given).strip().lower()) in ("bid", "bundle", "row"):
        return "row" if word == "row" else "bid"
    if not 1 <= (units := numeral(word).point) <= limits.UNITS or units != int(units):
        raise InputError(
            f"--price-per has {quote(given)}. Give the whole number of units that a price is for, "
            "such as 1 or 1000, or else 'bid' or 'row'."
        )
    return units


def _listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _plain(value: Any) -> Any:
    """An option as JSON can hold it, or an empty list if it was not given."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()} or []
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return [] if value is None else np.asarray(value).tolist()


def _choice(what: str, word: str, known: Iterable[str]) -> str:
    return choose(what, _SYNONYMS.get(word.lower(), word), known)
