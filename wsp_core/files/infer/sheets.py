"""Sort a file's sheets into bids, lists of the supply and the reserves, and the rest."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.sheet import WEEKS, Sheet
from wsp_core.files.cells.source import Source, quote, same
from wsp_core.files.cells.weeks import date_order, week_labels
from wsp_core.files.cells.workbook import is_summary
from wsp_core.files.infer.companions import (
    find_listing,
    refuse_half_of_an_export,
    told_by_title,
    with_items_joined,
)
from wsp_core.files.infer.header import Header, find_header, widest_row
from wsp_core.files.infer.headings import DATES, LABELS, WEEK_NAMES, key
from wsp_core.files.infer.prices import no_prices
from wsp_core.files.infer.survey import Survey
from wsp_core.files.infer.table import find_roles, settle
from wsp_core.files.notes import Cure, ReadError
from wsp_core.files.parse.rows import Extent
from wsp_core.files.request import Request
from wsp_core.files.schema import NAMING, Schema

_CHOOSE_SHEETS = Cure("other sheets are to be read", {"sheets": None})


@dataclass(frozen=True)
class FoundTable:
    """A sheet of bids, ready for `parse`."""

    header: Header
    extent: Extent
    schema: Schema


def find_tables(pages: Iterable[Sheet], request: Request) -> list[FoundTable]:
    """Find the sheets that hold bids, and add those of supply and reserves to the request."""
    source = request.source
    sheets = with_items_joined([s for s in pages if len(s.codes) or s.title is None])
    if not any(len(sheet.codes) for sheet in sheets):
        raise source.error("it is empty. A bid table needs a header and a row a bid.")
    if len(sheets) > 1:
        sheets = [sheet for sheet in sheets if not _lists_terms(sheet, request)] or sheets
    headers = [find_header(sheet, request.price_headings) for sheet in sheets]
    largest = max(sheets, key=lambda sheet: sheet.codes.size)
    _check_headings([*filter(None, headers)] or [widest_row(largest)], request)
    surveys: list[Survey] = []
    goods: set[str] = set()
    for sheet, header in zip(sheets, headers, strict=True):
        if surveys and is_summary(sheet.title) and not request.sheets:
            source.warn(f"{sheet.place()} is left out as a summary.", _CHOOSE_SHEETS)
            continue
        with may_be_skipped(bool(surveys) and not request.sheets):
            refuse_half_of_an_export(sheet)
            if header and find_roles(survey := Survey(header, request), goods):
                surveys.append(survey)
                goods |= {same(survey.names[at]) for at in survey.having("good")}
            else:
                source.warn(f"{sheet.place()} is left out, as it has no header with a price.")
    if not surveys:
        raise no_prices(widest_row(largest), request.price_headings)
    # A sheet of names and prices beside the bids is more likely a rate card or a list of winners.
    best = max(map(_standing, surveys))
    chosen = [survey for survey in surveys if request.sheets or _standing(survey) == best]
    for survey in surveys:
        if not request.sheets and _standing(survey) < best:
            place = survey.sheet.place()
            source.warn(f"{place} is left out, as it is unlike the sheets of bids.", _CHOOSE_SHEETS)
    tables: list[FoundTable] = []
    for survey in chosen:
        with may_be_skipped(bool(tables) and not request.sheets):
            tables.append(FoundTable(survey.header, *settle(survey)))
    dates = _dates(chosen, tables, request)
    return [replace(table, schema=replace(table.schema, dates=dates)) for table in tables]


def _lists_terms(sheet: Sheet, request: Request) -> bool:
    expected = told_by_title(sheet.title) or ("supply" if sheet.name else "")
    header = find_header(sheet, request.price_headings)
    if header and (not expected or (LABELS - WEEK_NAMES - {"name"}) & {*map(key, header.names)}):
        return False
    plan = find_listing(sheet, expected, request.decimal)
    listings = plan.read() if plan else []
    for listing in listings:
        (request.supply if listing.what == "supply" else request.reserve).fallbacks.append(listing)
    return bool(listings)


def _check_headings(headers: Sequence[Header], request: Request) -> None:
    """Every heading that the user or a saved schema names must be on some sheet."""
    headings = {same(name): name for header in headers for name in header.headings}
    saved = request.schema.columns if request.schema else ()
    for column in saved:
        if same(column.heading) not in headings:
            known = {same(other.heading) for other in saved}
            new = [name for alike, name in headings.items() if alike not in known]
            raise request.source.error(
                f"the schema's column {quote(column.heading)} is not in this file. "
                f"{suggest(column.heading, new or headings.values())} Rename it in the schema or "
                "in the file, or delete its line from the schema."
            )
    for heading, role in request.roles.items():
        if same(heading) not in headings:
            text = f"there is no column {quote(heading)}. {suggest(heading, headings.values())}"
            if role != "ignore":
                raise request.source.error(text)
            request.source.warn(f"{request.source.name}: nothing is ignored, as {text}")


def _standing(survey: Survey) -> int:
    """Wide tables come first, then sheets that say who bids, and then those that name goods."""
    if survey.having("good"):
        return 4
    return 2 * bool(survey.having("bid", "bidder")) + bool(survey.having(*NAMING))


def _dates(surveys: Sequence[Survey], tables: Sequence[FoundTable], request: Request) -> str | None:
    """The order of the parts of all sheets' dates, or "none" if their weeks are ids."""
    if all(survey.has_auction_ids for survey in surveys):
        return "none"
    dated = []
    for survey, table in zip(surveys, tables, strict=True):
        for at in survey.having("week"):
            terms = [row for labelled in table.extent.terms.values() for row in labelled]
            codes = survey.sheet.codes[[*table.extent.rows, *table.extent.marks, *terms], at]
            cells = [survey.sheet.values[code] for code in np.unique(codes)[: WEEKS + 1].tolist()]
            dated.append((survey, at, cells))
    listings = (
        x for terms in (request.supply, request.reserve) for x in terms.listings + terms.fallbacks
    )
    cells = [cell for _, _, own in dated for cell in own]
    cells += {week for listing in listings for week, _ in listing.figures}
    order = request.dates or date_order(cells, request.source)
    for survey, at, own in dated:
        if key(survey.names[at]) in DATES and not survey.is_given("week"):
            _check_weekly(survey, at, own, order)
    return order


def _check_weekly(survey: Survey, at: int, cells: list[object], order: str | None) -> None:
    """A column called Date may tell when each bid came in, and not which auction it is for."""
    labels = week_labels(cells, order, Source(survey.sheet.source.name)).values()
    for one, other in pairwise(sorted({x for x in labels if isinstance(x, datetime.date)})):
        if (other - one).days < 6:
            raise survey.stop(
                f"{one} and {other} in column {survey.quoted(at)} are less than a week apart.",
                survey.cure("each date is to be cleared on its own", "week", at),
                survey.cure("the bids are to be cleared together", "ignore", at),
            )


@contextmanager
def may_be_skipped(optional: bool) -> Iterator[None]:
    """Offer to leave out a sheet that fails, if it is not the first."""
    try:
        yield
    except InputError as error:
        if not optional:
            raise
        fault = error if isinstance(error, ReadError) else ReadError(str(error))
        cures = [*fault.note.cures, Cure("the sheet is to be skipped", {"sheets": None})]
        raise ReadError(fault.note.text, *cures, columns=fault.columns) from None
