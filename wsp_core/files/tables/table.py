"""Read one sheet as a bid table."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.files.book import Column
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import others, quote
from wsp_core.files.tables.columns import adopt_hinted_columns, adopt_id_column, pick_goods
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import key, row_kind
from wsp_core.files.tables.labels import bidders_of, ids_of, join_years, weeks_of
from wsp_core.files.tables.rows import pick_bids, sort_rows
from wsp_core.files.tables.totals import without_bare_totals, without_totals
from wsp_core.files.terms import Terms


@dataclass
class TermsRow:
    """A supply or reserve row."""

    week: Any  # its week cell, or "" for every week
    figures: Floats  # for each of the table's goods; NaN where empty
    place: str


@dataclass
class Table:
    """What a sheet says. Weeks are still the cells as typed."""

    title: str | None
    place: str
    week_heading: str | None
    goods: list[str]
    terms: dict[str, list[TermsRow]]  # supply, reserve
    week_cells: list[Any]  # distinct, in order of appearance
    week_of_bid: Ints  # into `week_cells`
    lines: Ints
    ids: list[str]  # "" where a bid has none
    bidders: list[str] | None
    prices: Floats
    demand: sparse.csr_array
    layout: str
    price_unit: str
    columns: list[Column]


def read_table(sheet: Sheet, header: Header, supply: Terms, known: Collection[str]) -> Table | None:
    """Read the bids under a header, or return None if the table has no goods.

    `known` holds the goods of earlier sheets.
    """
    join_years(sheet, header)
    labels = [at for role, at in header.roles.items() if role != "price"]
    numbers = Numbers(sheet, np.delete(sheet.codes, labels, axis=1))
    rows = sort_rows(sheet, header, numbers)
    adopt_hinted_columns(sheet, header, numbers, rows, supply)
    adopt_id_column(sheet, header, numbers, rows)
    goods = pick_goods(sheet, header, numbers, rows, supply, known)
    if not goods:
        return None
    bids = pick_bids(sheet, header, numbers, rows, goods)
    limits.check(f"{sheet.place()}: the number of bids", len(bids), limits.BIDS)
    terms_rows = np.concatenate([rows.supply, rows.reserve])
    numbers.settle_decimal_mark(np.concatenate([terms_rows, bids]), [header.price, *goods])
    marks = np.setdiff1d(rows.rest, bids, assume_unique=True)
    bids = without_totals(sheet, header, numbers, bids, goods, rows.summaries)
    bids = without_bare_totals(sheet, header, numbers, bids, goods)
    _warn_of_ragged_rows(sheet, header, numbers, bids, goods)

    demand = _demand(sheet, header, numbers, bids, goods)
    if len(empty := bids[np.diff(demand.indptr) == 0]):
        numbers.amounts(empty, header.price, header.names[header.price], "price")
        sheet.source.warn(
            f"{sheet.place(empty[0])}{others(len(empty))}: a bid for no units is left out.",
            topic="no units",
        )
        wanted = np.diff(demand.indptr) > 0
        bids, demand = bids[wanted], demand[wanted]
        marks = np.union1d(marks, empty)
    week_cells, week_of_row = weeks_of(sheet, header, bids, terms_rows, marks)

    def terms(what: str, at: Ints) -> list[TermsRow]:
        read = numbers.units if what == "supply" else numbers.amounts
        figures = np.full((len(at), len(goods)), np.nan)
        for good, column in enumerate(goods):
            if (given := _not_the_label(sheet, numbers, at, column)).any():
                figures[given, good] = read(at[given], column, header.names[column], what)
        weeks = [week_cells[week] if week >= 0 else "" for week in week_of_row[at].tolist()]
        return list(map(TermsRow, weeks, figures, map(sheet.place, at.tolist())))

    prices, unit, per = _prices(sheet, header, numbers, bids), "per bid", sheet.source.price_per
    if isinstance(per, float):
        prices, unit = prices * demand.sum(axis=1) / per, f"per {per:,g} units"
    roles = {at: role for role, at in header.roles.items()} | dict.fromkeys(goods, "good")
    return Table(
        layout="wide table",
        price_unit=unit,
        columns=[Column(name, roles.get(at, "ignore")) for at, name in enumerate(header.names)],
        title=sheet.title,
        place=sheet.place(),
        week_heading=header.names[header.roles["week"]] if "week" in header.roles else None,
        goods=[header.names[at] for at in goods],
        terms={"supply": terms("supply", rows.supply), "reserve": terms("reserve", rows.reserve)},
        week_cells=week_cells,
        week_of_bid=week_of_row[bids],
        lines=sheet.lines[bids],
        ids=ids_of(sheet, header, bids),
        bidders=bidders_of(sheet, header, bids),
        prices=prices,
        demand=demand,
    )


def _not_the_label(sheet: Sheet, numbers: Numbers, rows: Ints, column: int) -> np.ndarray:
    cells = sheet.codes[rows, column]
    given = ~(numbers.blank[cells] | numbers.missing[cells])
    for at in np.flatnonzero(given & ~numbers.numeric[cells]).tolist():
        given[at] = not row_kind(sheet.values[cells[at]])
    return given


def _prices(sheet: Sheet, header: Header, numbers: Numbers, bids: Ints) -> Floats:
    name = header.names[header.price]
    prices = numbers.amounts(bids, header.price, name, "price")
    if len(missing := bids[np.isnan(prices)]):
        raise InputError(
            f"{sheet.place(missing[0], name)}: the price is missing{others(len(missing))}. "
            "Give the bid a price or delete its row. If the row is the supply, label it 'supply'."
        )
    counts_up = len(prices) > 2 and prices[0] <= 1 and (np.diff(prices) == 1).all()
    if counts_up and key(name) in ("bid", "bids") and "price" not in sheet.source.columns:
        raise InputError(
            f"{sheet.place()}: column {quote(name)} counts 1, 2, 3 like ids, and no other column "
            "is headed 'Price'. Name the column of prices with --column price=NAME."
        )
    return prices


def _demand(
    sheet: Sheet, header: Header, numbers: Numbers, bids: Ints, goods: list[int]
) -> sparse.csr_array:
    rows, units, starts = [], [], [0]
    for column in goods:
        filled = np.flatnonzero(sheet.codes[bids, column])
        asked = numbers.units(bids[filled], column, header.names[column], "quantity")
        rows.append(filled[asked > 0])
        units.append(asked[asked > 0])
        starts.append(starts[-1] + len(rows[-1]))
    parts = np.concatenate(units), np.concatenate(rows), starts
    return sparse.csc_array(parts, shape=(len(bids), len(goods))).tocsr()


def _warn_of_ragged_rows(
    sheet: Sheet, header: Header, numbers: Numbers, bids: Ints, goods: list[int]
) -> None:
    long = bids[sheet.lengths[bids] > sheet.lengths[header.row]]
    if sheet.separator == "," and len(long):
        split = long[numbers.numeric[sheet.codes[long, header.price + 1]]]
        if len(split):
            sheet.source.warn(
                f"{sheet.place(split[0])}{others(len(split))} has more cells than the header. "
                "If a comma has split a price or a name, put it in quotes."
            )
    if sheet.title is None and len(short := bids[sheet.lengths[bids] <= goods[-1]]):
        sheet.source.warn(
            f"{sheet.place(short[0])}{others(len(short))} has fewer cells than the header. The "
            "last ones are read as empty; check that the file is not cut off."
        )
