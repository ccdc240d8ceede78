"""Recognise a bid file by its content, and read it."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wsp_core.errors import InputWarning
from wsp_core.files.book import BidBook, Reading
from wsp_core.files.cells.delimited import read_delimited
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.text import read_bytes, text_of
from wsp_core.files.cells.workbook import EXPORTED, is_workbook, read_workbook
from wsp_core.files.cures import with_tried_cures
from wsp_core.files.infer.companions import (
    find_listing,
    lacks_items,
    listing_score,
    lists_items,
    told_by_title,
)
from wsp_core.files.infer.header import find_header, header_score, widest_row
from wsp_core.files.infer.pricing import check_prices
from wsp_core.files.infer.sheets import find_tables, may_be_skipped
from wsp_core.files.infer.units import check_fit
from wsp_core.files.notes import Options, ReadError
from wsp_core.files.parse.assembly import assemble
from wsp_core.files.parse.table import parse_table
from wsp_core.files.request import Request
from wsp_core.files.schema import Schema, merged
from wsp_core.files.suites import reader_of
from wsp_core.files.suites.building import refuse_problem
from wsp_core.files.terms import Given, Terms

BOOK_FILE = "bid_book.csv"  # in an exported folder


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
    schema: Schema | str | os.PathLike[str] | None = None,
) -> BidBook:
    """Read a bid table (text, .xlsx or .xls) or a benchmark file. `book.reading` says how.

    `supply` and `reserve` replace the file's own: a number for every good, a mapping by name,
    text such as "top=20,left=10", or a `Path` to a table of them. `bidding` is "or", the default,
    or "xor". `problem` picks from an OR-Library file, from 1, and `sheets` from a workbook.

    The rest settle what a file leaves open. `roles` maps a heading to one of `ROLES`, `columns`
    maps a role to a heading, and `ignore` lists headings to leave out. `price_per` is the number
    of units that a price is for, or "bid" or "row". `decimal` is "point" or "comma", `dates` is
    "dmy" or "mdy", and `encoding` names a code page. `name` replaces the path in messages.

    `schema` is an earlier book's `reading.schema`, or a file of its `to_toml()`. The table is then
    read by that, with no guessing.
    """
    options = {
        **{"supply": supply, "reserve": reserve, "bidding": bidding, "problem": problem},
        **{"sheets": sheets, "columns": columns, "ignore": ignore, "roles": roles},
        **{"price_per": price_per, "decimal": decimal, "dates": dates, "encoding": encoding},
        "schema": schema,
    }
    inside = (Path(path, file) for file in (BOOK_FILE, f"{EXPORTED[0]}.csv"))
    path = next(filter(os.path.isfile, inside), path)
    data = read_bytes(path)
    read = partial(_read, Path(path), data, name or str(path))
    try:
        book = read(options)
    except ReadError as error:
        raise with_tried_cures(error, read, options, len(data)) from None
    for warning in book.reading.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return book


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
    request, data = Request.of(name or str(path), {"sheets": sheets}), read_bytes(path)
    if is_workbook(data):
        pages = list(read_workbook(data, request.source, request.sheets))
    else:
        text = text_of(data, request.source, encoding)
        pages = [] if reader_of(text) else [read_delimited(text, request.source, header_score)]
    if not (pages := [page for page in pages if len(page.codes)]):
        return Preview([], [])
    header = next(filter(None, map(find_header, pages)), None) or widest_row(pages[0])
    body = range(header.body, len(header.sheet.codes))
    return Preview(header.headings, [header.sheet.row(at) for at in body[:rows]])


def _read(path: Path, data: bytes, name: str, options: Options) -> BidBook:
    request = Request.of(name, options)
    source, both = request.source, (request.supply, request.reserve)
    for terms, other in (both, both[::-1]):
        if isinstance(file := options.get(terms.what), os.PathLike):
            _read_terms(file, terms, other, request)
    if is_workbook(data):
        book = _read_tables(read_workbook(data, source, request.sheets), request)
    else:
        text = text_of(data, source, request.encoding)
        if request.sheets:
            raise source.error("this is not a workbook, so it has no sheets. Name none.")
        if read_suite := reader_of(text):
            book = read_suite(text, request)
        elif text[:1000].lstrip().startswith("<"):
            raise source.error("this holds HTML or XML. Save the table as .xlsx or .csv.")
        else:
            score = partial(header_score, prices=request.price_headings)
            sheet = read_delimited(text, source, score)
            book = _read_tables(_with_siblings(path, sheet, request.encoding), request)
    remarks = list(source.remarks.values())
    reading = replace(
        book.reading,
        notes=[str(note) for note in remarks if note.level == "note"],
        warnings=[str(note) for note in remarks if note.level == "warning"],
        remarks=remarks,
        options={key: plain for key, value in options.items() if (plain := _plain(value)) != []},
        account=_account(book),
    )
    return replace(book, reading=reading)


def _read_tables(pages: Iterable[Sheet], request: Request) -> BidBook:
    """Guess, then read, then judge what was read."""
    refuse_problem(request)
    found, tables = find_tables(pages, request), []
    for table in found:
        with may_be_skipped(table is not found[0] and not request.sheets):
            tables.append(parse_table(table.extent, table.schema, request.supply.stocked))
            check_prices(tables[-1], table.header, request)
    book = assemble(tables, request)
    check_fit(book, tables, request)
    units = [str(table.schema.pricing) for table in found]
    units += ["per bid" for table in found if table.extent.flat.any()]
    first, schema = found[0].schema, merged([table.schema for table in found])
    assumed = [note for note in request.source.remarks.values() if note.cures]
    reading = Reading(
        first.layout,
        " or ".join(dict.fromkeys(units)),
        first.columns,
        pricing=first.pricing,
        schema=schema and replace(schema, encoding=request.encoding, assumed=assumed),
    )
    return replace(book, reading=reading)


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
            source = replace(sheet.source, name=str(file))
            other = read_delimited(
                text_of(read_bytes(file), source, encoding), source, header_score
            )
            sheets.append(replace(other, source=sheet.source, name=str(file)))
    return sheets


def _read_terms(path: os.PathLike[str], terms: Terms, other: Terms, request: Request) -> None:
    """Read a file of the supply or the reserves. What it says of the other is a fallback."""
    source, data = replace(request.source, name=str(path)), read_bytes(path)
    if is_workbook(data):
        pages = list(read_workbook(data, source, ()))
    else:
        pages = [read_delimited(text_of(data, source, request.encoding), source, listing_score)]
    for page in pages:
        expected = told_by_title(page.title) if len(pages) > 1 else terms.what
        plan = find_listing(page, expected, request.decimal)
        for listing in plan.read() if plan else ():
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


def _plain(value: Any) -> Any:
    """An option as JSON can hold it, or an empty list if it was not given."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()} or []
    if isinstance(value, Schema):
        return {column.heading: column.role for column in value.columns}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return [] if value is None else np.asarray(value).tolist()
