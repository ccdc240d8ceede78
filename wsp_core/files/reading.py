"""Recognise a bid file by its content, and read it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from wsp_core import limits
from wsp_core.errors import InputError, choose, suggest
from wsp_core.files.book import BidBook
from wsp_core.files.cells.delimited import read_delimited
from wsp_core.files.cells.headings import ROLES, same
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.cells.text import decode, read_bytes
from wsp_core.files.cells.workbook import is_summary, is_workbook, read_workbook
from wsp_core.files.suites.cats import is_cats, read_cats
from wsp_core.files.suites.orlib import is_orlib, read_orlib
from wsp_core.files.tables.assembly import assemble
from wsp_core.files.tables.header import find_header, no_header
from wsp_core.files.tables.table import Table, read_table
from wsp_core.files.terms import Given, Terms

BOOK_FILE = "bid_book.csv"  # in an exported folder
_SYNONYMS = {".": "point", "dot": "point", ",": "comma", "advertiser": "bidder", "id": "bid"}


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
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
) -> BidBook:
    """Read a bid table (text, .xlsx or .xls), a CATS file or an OR-Library file.

    `supply` and `reserve` replace the file's own: a number for every good, a mapping by name, or
    text such as "top=20,left=10". `bidding` is "or", the default, or "xor". `problem` picks from
    an OR-Library file, counting from 1, and `sheets` from a workbook.

    The rest settle what a file leaves open. `columns` maps price, bid, bidder or week to a
    heading, `ignore` lists headings to leave out, `decimal` is "point" or "comma", `dates` is
    "dmy" or "mdy", and `encoding` names a code page. `name` replaces the path in messages.
    """
    if os.path.isfile(exported := Path(path, BOOK_FILE)):
        path = exported
    source = Source(
        name=name or str(path),
        decimal=decimal and _choice("decimal mark", decimal, ("point", "comma")),
        dates=dates and _choice("order of dates", dates, ("dmy", "mdy")),
        columns={_choice("column role", k, ROLES): v for k, v in (columns or {}).items()},
        ignore=[ignore] if isinstance(ignore, str) else ignore,
    )
    rule = _choice("bidding", bidding or "or", ("or", "xor"))
    stock = Terms.parse("supply", supply, source.decimal)
    floor = Terms.parse("reserve", reserve, source.decimal)
    data = read_bytes(path)
    if is_workbook(data):
        pages = read_workbook(data, source, [sheets] if isinstance(sheets, str) else sheets)
    else:
        text = decode(data, source.name, encoding)
        if sheets:
            raise source.error("this is not a workbook, so it has no sheets. Leave out --sheet.")
        if is_cats(text):
            _refuse_problem(problem, source)
            return read_cats(text, source, stock, floor, rule)
        if is_orlib(text):
            return read_orlib(text, source, stock, floor, problem)
        if text[:1000].lstrip().startswith(("<", "{")):
            raise source.error("this holds HTML, XML or JSON. Save the table as .xlsx or .csv.")
        pages = iter([read_delimited(text, source)])
    _refuse_problem(problem, source)
    return assemble(_tables(pages, source, stock, bool(sheets)), source, stock, floor, rule)


def _choice(what: str, word: str, known: Iterable[str]) -> str:
    return choose(what, _SYNONYMS.get(word.lower(), word), known)


def _refuse_problem(problem: int | None, source: Source) -> None:
    if problem not in (None, 1):
        raise source.error("only an OR-Library file holds several problems. Leave out --problem.")


def _tables(sheets: Iterable[Sheet], source: Source, supply: Terms, chosen: bool) -> list[Table]:
    """Read the sheets that hold bids. The others are left out, unless there is nothing else."""
    tables: list[Table] = []
    skipped: list[tuple[int, str, InputError]] = []
    goods: set[str] = set()
    headings: dict[str, str] = {}
    bids = 0
    for sheet in sheets:
        if tables and is_summary(sheet.title) and not chosen:
            source.warn(f"{sheet.place()} is left out as a summary. To read it, give --sheet.")
            continue
        try:
            header = find_header(sheet)
            table = header and read_table(sheet, header, supply, goods)
        except InputError as error:
            if not tables or chosen:
                raise
            raise InputError(f"{error} To skip a sheet, name the others with --sheet.") from None
        if header and table:
            tables.append(table)
            goods.update(map(same, table.goods))
            headings.update({same(name): name for name in header.names if name})
            bids += len(table.ids)
            limits.check(f"{source.name}: the number of bids", bids, limits.BIDS)
        elif len(sheet.codes) or sheet.title is None:
            fault = _no_goods(sheet) if header else no_header(sheet)
            skipped.append((sheet.codes.size, sheet.place(), fault))
    if not tables:
        if not skipped:
            raise source.error("the workbook is empty. A bid table needs a header and a row a bid.")
        raise max(skipped, key=lambda skip: skip[0])[2]
    for _, place, _ in skipped:
        source.warn(f"{place} is left out, as it has no header with a price and goods.")
    for name in source.ignore:
        if same(name) not in headings:
            known = suggest(name, headings.values())
            source.warn(f"{source.name} has no column {quote(name)} to ignore. {known}")
    return tables


def _no_goods(sheet: Sheet) -> InputError:
    return InputError(
        f"{sheet.place()}: no column holds goods. Give each good a column with the number of "
        "units that each bid asks for, and its supply in a row labelled 'supply' or with --supply."
    )
