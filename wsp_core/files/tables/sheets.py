"""Sort a file's sheets into bids, lists of the supply and the reserves, and the rest."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from wsp_core import limits
from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import Source, quote, same
from wsp_core.files.cells.workbook import is_summary
from wsp_core.files.tables.header import Header, find_header, no_header, shown
from wsp_core.files.tables.headings import key
from wsp_core.files.tables.joining import lacks_items, lists_items, with_items_joined
from wsp_core.files.tables.layout import NAMING
from wsp_core.files.tables.listings import read_listings, told_by_title
from wsp_core.files.tables.survey import Survey
from wsp_core.files.tables.table import Table, look_over, read_table
from wsp_core.files.terms import Terms


def read_sheets(
    pages: Iterable[Sheet], source: Source, supply: Terms, reserve: Terms, chosen: bool
) -> list[Table]:
    """Read the sheets that hold bids, and add those of supply and reserves to the terms.

    The others are left out, unless there is nothing else. `chosen` says that the user named them.
    """
    sheets = with_items_joined([s for s in pages if len(s.codes) or s.title is None])
    if not sheets:
        raise source.error("the workbook is empty. A bid table needs a header and a row a bid.")
    if len(sheets) > 1:
        sheets = [sheet for sheet in sheets if not _lists_terms(sheet, supply, reserve)] or sheets
    tables: list[Table] = []
    narrow: list[Survey] = []
    skipped: list[Sheet] = []
    goods: set[str] = set()
    headings: dict[str, str] = {}
    for sheet in sheets:
        if (tables or narrow) and is_summary(sheet.title) and not chosen:
            source.warn(f"{sheet.place()} is left out as a summary. To read it, give --sheet.")
            continue
        with _may_be_skipped(bool(tables or narrow) and not chosen):
            _refuse_half_of_an_export(sheet)
            if not (header := find_header(sheet, supply)):
                skipped.append(sheet)
                continue
            headings.update({same(name): name for name in shown(header.names)})
            survey, columns = look_over(sheet, header, supply, goods)
            if columns:
                tables.append(read_table(survey, columns))
                goods.update(map(same, tables[-1].bids.goods))
            else:
                narrow.append(survey)
        _check_size(tables, source)
    # A sheet of names and prices beside the bids is more likely a rate card or a list of winners.
    best = max((_standing(survey.header) for survey in narrow), default=0)
    for survey in narrow:
        if chosen or (not goods and _standing(survey.header) == best):
            with _may_be_skipped(bool(tables) and not chosen):
                tables.append(read_table(survey, []))
            _check_size(tables, source)
        else:
            source.warn(
                f"{survey.sheet.place()} is left out, as it is not laid out like the sheets of "
                "bids. To read it, name the sheets with --sheet."
            )
    if not tables:
        raise no_header(max(skipped, key=lambda sheet: sheet.codes.size))
    for sheet in skipped:
        source.warn(f"{sheet.place()} is left out, as it has no header with a price and goods.")
    for name in source.ignore:
        if same(name) not in headings:
            known = suggest(name, headings.values())
            source.warn(f"{source.name} has no column {quote(name)} to ignore. {known}")
    for name in source.goods:
        if same(name) not in goods:
            raise source.error(
                f"{quote(name)} cannot be a column of goods, as "
                + (
                    "the rows name their goods."
                    if same(name) in headings
                    else "there is no such column."
                )
                + " Give it another role, or none."
            )
    return tables


def _lists_terms(sheet: Sheet, supply: Terms, reserve: Terms) -> bool:
    expected = told_by_title(sheet.title) or ("supply" if sheet.name else "")
    try:
        header = find_header(sheet)
    except InputError:
        header = None
    if header and (header.labels or not expected):
        return False
    listings = read_listings(sheet, expected)
    for listing in listings:
        (supply if listing.what == "supply" else reserve).fallbacks.append(listing)
    return bool(listings)


def _refuse_half_of_an_export(sheet: Sheet) -> None:
    names = sheet.row(0) if len(sheet.codes) else []
    keys = {*map(key, names)}
    if ({"won", "payment", "units", "cost"} <= keys and lacks_items(names)) or (
        {"won", "site", "slot", "units"} <= keys and lists_items(names)
    ):
        raise InputError(
            f"{sheet.place()}: an export keeps prices in 'bids' and goods in 'bid_items'. Keep "
            "both "
            "in one folder or workbook, or use the export's bid book."
        )


def _standing(header: Header) -> int:
    """Sheets that say who bids come first, and then those that name goods."""
    return 2 * bool(header.labels) + any(role in header.roles for role in NAMING)


def _check_size(tables: list[Table], source: Source) -> None:
    bids = sum(len(table.ids) for table in tables)
    limits.check(f"{source.name}: the number of bids", bids, limits.BIDS)


@contextmanager
def _may_be_skipped(optional: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not optional:
            raise
        raise InputError(f"{error} To skip a sheet, name the others with --sheet.") from None
