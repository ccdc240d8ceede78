"""Read a table with a row for each bid and a column for each good."""

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.auction import Entries
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import others
from wsp_core.files.tables.columns import missing_price
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import row_kind
from wsp_core.files.tables.labels import weeks_of
from wsp_core.files.tables.plain import Bids, TermsRow
from wsp_core.files.tables.quantities import row_prices, settle_rate, warn_of_small_prices
from wsp_core.files.tables.rows import Rows, pick_bids, warn_of_ragged_rows
from wsp_core.files.tables.totals import without_bare_totals, without_totals


def read_wide(sheet: Sheet, header: Header, numbers: Numbers, rows: Rows, goods: list[int]) -> Bids:
    """Read the bids, and the rows of supply and reserves. `goods` are the goods' columns."""
    bids = pick_bids(sheet, header, numbers, rows, goods)
    terms_rows = np.concatenate([rows.supply, rows.reserve])
    numbers.settle_decimal_mark(np.concatenate([terms_rows, bids]), [header.price, *goods])
    marks = np.setdiff1d(rows.rest, bids, assume_unique=True)
    bids = without_totals(sheet, header, numbers, bids, goods, rows.summaries)
    bids = without_bare_totals(sheet, header, numbers, bids, goods)
    warn_of_ragged_rows(sheet, header, numbers, bids, goods[-1])

    demand = _demand(sheet, header, numbers, bids, goods)
    units = np.bincount(demand.bids, demand.units, len(bids))
    prices = numbers.amounts(bids, header.price, header.names[header.price], "price")
    if len(empty := bids[units == 0]):
        sheet.source.warn(
            f"{sheet.place(empty[0])}{others(len(empty))}: a bid for no units is left out.",
            topic="no units",
        )
        wanted = units > 0
        demand = demand._replace(bids=(np.cumsum(wanted) - 1)[demand.bids])
        bids, prices, units = bids[wanted], prices[wanted], units[wanted]
        marks = np.union1d(marks, empty)
    week_cells, week_of_row = weeks_of(sheet, header, bids, terms_rows, marks)
    if len(missing := bids[np.isnan(prices)]):
        raise missing_price(sheet, header, missing)
    names = [header.names[at] for at in goods]
    rated = settle_rate(sheet, header, bids, names)
    prices = row_prices(header, prices, units, rated)
    warn_of_small_prices(sheet, header, names, prices, units)

    def terms(what: str, at: Ints) -> list[TermsRow]:
        read = numbers.units if what == "supply" else numbers.amounts
        figures = np.full((len(at), len(goods)), np.nan)
        for good, column in enumerate(goods):
            if (given := _not_the_label(sheet, numbers, at, column)).any():
                figures[given, good] = read(at[given], column, header.names[column], what)
        weeks = [week_cells[week] if week >= 0 else "" for week in week_of_row[at].tolist()]
        return list(map(TermsRow, weeks, figures, map(sheet.place, at.tolist())))

    stated = {"supply": terms("supply", rows.supply), "reserve": terms("reserve", rows.reserve)}
    return Bids("wide table", names, bids, prices, demand, week_cells, week_of_row[bids], stated)


def _not_the_label(sheet: Sheet, numbers: Numbers, rows: Ints, column: int) -> np.ndarray:
    cells = sheet.codes[rows, column]
    given = ~(numbers.blank[cells] | numbers.missing[cells])
    for at in np.flatnonzero(given & ~numbers.numeric[cells]).tolist():
        given[at] = not row_kind(sheet.values[cells[at]])
    return given


def _demand(
    sheet: Sheet, header: Header, numbers: Numbers, bids: Ints, goods: list[int]
) -> Entries:
    rows, units = [], []
    for column in goods:
        filled = np.flatnonzero(sheet.codes[bids, column])
        asked = numbers.units(bids[filled], column, header.names[column], "quantity")
        rows.append(filled[asked > 0])
        units.append(asked[asked > 0])
    columns = np.repeat(np.arange(len(goods)), [len(part) for part in rows])
    return Entries(np.concatenate(rows), columns, np.concatenate(units))
