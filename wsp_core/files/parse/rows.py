"""Each row's id, bidder and week, and the bid that it belongs to."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Codes, Sheet
from wsp_core.files.cells.source import quote, same
from wsp_core.files.cells.weeks import looks_like_week, week_of_year
from wsp_core.files.schema import NAMING, Schema

YEAR = re.compile(r"(?:19|20)\d\d(?:\.0)?")


@dataclass(frozen=True)
class Extent:
    """Where a table lies in its sheet. Rows that are in none of these are passed over."""

    sheet: Sheet
    numbers: Numbers  # read with the schema's decimal mark
    body: int  # the first row below the header
    rows: Ints  # of bids
    terms: Mapping[str, Mapping[int, int]]  # the supply and reserve rows, with their label's column
    marks: Ints  # rows that may announce a week
    flat: Mask  # for each of `rows`: its price is no rate, though the table's prices are


@dataclass(frozen=True)
class RowLabels:
    """Arrays with an entry for each of an extent's `rows`, but for `week_of_row`."""

    ids: Codes
    bidders: Codes
    bid: Ints  # numbered in order of appearance
    week_cells: list[Any]  # distinct, in order of appearance
    week_of_row: Ints  # for every row of the sheet: an index into `week_cells`, or -1


def numbered(*columns: np.ndarray) -> Ints:
    """Number the distinct rows of some columns of codes, in order of appearance."""
    group = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        pairs = group * (int(column.max(initial=0)) + 2) + column + 1
        _, first, index = np.unique(pairs, return_index=True, return_inverse=True)
        group = np.argsort(np.argsort(first))[index]
    return group


def firsts(group: Ints) -> Ints:
    return np.unique(group, return_index=True)[1]


def price_range(group: Ints, prices: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest price in each group of rows. A price of 0 is no lowest."""
    low, high = np.full((2, group.max(initial=-1) + 1), np.nan)
    np.fmin.at(low, group, np.where(prices > 0, prices, np.nan))
    np.fmax.at(high, group, prices)
    return low, high


def _latest(marked: Mask) -> Ints:
    """For each place, the last marked one up to there, or else 0."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def label_rows(extent: Extent, schema: Schema) -> RowLabels:
    """Where rows name their goods, those with one id, bidder and week are one bid."""
    sheet, rows = extent.sheet, extent.rows
    ids, bidders, weeks = (
        np.zeros(len(rows), dtype=np.int32) if at is None else sheet.unmerged(at)[rows]
        for at in map(schema.at, ("bid", "bidder", "week"))
    )
    if not schema.having(*NAMING):
        return RowLabels(ids, bidders, np.arange(len(rows)), *_weeks(extent, schema, weeks))
    bidders = _respelled(sheet, ids, bidders)
    unpriced = extent.numbers.blank[sheet.codes[rows, schema.at("price")]]
    # A row goes on with the bid above it if it repeats that bid's labels or leaves them blank.
    goes_on = (ids > 0) | unpriced | ((bidders == 0) & (np.cumsum(ids) > 0))
    for cells in (ids, bidders, weeks):
        goes_on &= (cells == 0) | (cells == np.roll(cells[_latest(cells > 0)], 1))
    goes_on[:1] = False
    start = _latest(~goes_on)
    ids, bidders, weeks = (np.where(c > 0, c, c[start]) for c in (ids, bidders, weeks))
    week_cells, week_of_row = _weeks(extent, schema, weeks)
    if not schema.joins_rows:
        bid = np.cumsum(~(goes_on & unpriced)) - 1
        return RowLabels(ids, bidders, bid, week_cells, week_of_row)
    with_one_id = numbered(week_of_row[rows], ids, np.where(ids == 0, start, -1))
    named = np.zeros_like(bidders)
    np.maximum.at(named, with_one_id, bidders)
    bidders = np.where(bidders > 0, bidders, named[with_one_id])
    bid = numbered(with_one_id, bidders)
    shared = np.bincount(with_one_id[firsts(bid)]) > 1
    if shared.any() and 2 * shared.sum() <= len(shared):  # else bidders number their own bids
        sheet.source.warn(
            f"{sheet.place(rows[np.argmax(shared[with_one_id])])}: rows with this id name "
            "different bidders, and each bidder's are read as a bid. If they are one bid, spell "
            "its bidder alike.",
            topic="shared id",
        )
    return RowLabels(ids, bidders, bid, week_cells, week_of_row)


def _respelled(sheet: Sheet, ids: Codes, bidders: Codes) -> Codes:
    """ACME and Acme. are one bidder where they share an id, or a slip would split a bundle."""
    codes, index = np.unique(bidders, return_inverse=True)
    names = [same(name).rstrip(".") for name in sheet.texts(codes)]
    number = {name: at for at, name in enumerate(names)}
    if len(number) == len(names):
        return bidders
    alike = numbered(ids, np.array([number[name] for name in names], dtype=np.int64)[index])
    return np.where(ids > 0, bidders[firsts(alike)][alike], bidders)


def _weeks(extent: Extent, schema: Schema, of_bids: Codes) -> tuple[list[Any], Ints]:
    sheet, rows = extent.sheet, extent.rows
    week_of_row = np.full(len(sheet.codes), -1)
    if (column := schema.at("week")) is None:
        return [], week_of_row
    heading, typed = schema.columns[column].heading, sheet.unmerged(column)
    cells = np.zeros_like(typed)
    cells[rows] = of_bids
    for row, label in (pair for terms in extent.terms.values() for pair in terms.items()):
        every = str(sheet.values[typed[row]]).lower() in ("all", "*", "-")
        cells[row] = 0 if every or label == column or row < extent.body else typed[row]
    for row in extent.marks.tolist():
        cells[row] = typed[row] if looks_like_week(sheet.values[typed[row]]) else 0
    if not cells.any():
        return [], week_of_row
    if len(blank := rows[cells[rows] == 0]):
        cells[blank] = cells[_latest(cells > 0)[blank]]
        if not cells[blank[0]]:
            place = sheet.place(blank[0], heading)
            raise InputError(f"{place}: the week is missing. Give each bid its week.")
        sheet.source.warn(
            f"{sheet.first_of(blank, heading)} is empty. A bid with no week is given the week "
            f"above it, here {quote(sheet.texts(cells[blank[:1]])[0])}.",
            topic="no week",
        )
    dated, years = np.flatnonzero(cells), _years(extent, schema)
    week_of_row[dated] = numbered(cells[dated], years[dated])
    found = []
    for row in dated[firsts(week_of_row[dated])].tolist():
        cell = sheet.values[cells[row]]
        if isinstance(cell, str) and cell.startswith("#") and not looks_like_week(cell):
            place = sheet.place(row, heading)
            raise InputError(f"{place}: {quote(cell)} is not a week. Give a number or a date.")
        found.append((years[row] and week_of_year(cell, str(years[row]))) or cell)
    number = {cell: at for at, cell in enumerate(dict.fromkeys(found))}
    week_of_row[dated] = np.array([number[cell] for cell in found])[week_of_row[dated]]
    return list(number), week_of_row


def _years(extent: Extent, schema: Schema) -> Ints:
    """Each row's year, or 0. One that is written once holds for the rows below."""
    sheet = extent.sheet
    if (column := schema.at("year")) is None:
        return np.zeros(len(sheet.codes), dtype=np.int64)
    codes, index = np.unique(sheet.codes[:, column], return_inverse=True)
    years = np.array([int(t[:4]) if YEAR.fullmatch(t) else 0 for t in sheet.texts(codes)])[index]
    return years[_latest(years > 0)]
