"""Each row's id, bidder and week."""

import re
from typing import Any

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.sheet import Codes, Sheet
from wsp_core.files.cells.source import others, quote
from wsp_core.files.cells.weeks import looks_like_week, week_of_year
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import key, row_kind

_YEAR = re.compile(r"(?:19|20)\d\d(?:\.0)?")


def ids_of(sheet: Sheet, header: Header, bids: Ints) -> list[str]:
    if "bid" not in header.roles:
        return [""] * len(bids)
    return sheet.texts(sheet.codes[bids, header.roles["bid"]])


def bidders_of(sheet: Sheet, header: Header, bids: Ints) -> list[str] | None:
    if "bidder" not in header.roles:
        return None
    column = header.roles["bidder"]
    cells = unmerged(sheet, column)[bids]
    if not cells.any():
        return None
    if len(unnamed := bids[cells == 0]):
        sheet.source.warn(
            f"{sheet.place(unnamed[0], header.names[column])} is empty{others(len(unnamed))}. "
            "A bid with no bidder counts as a bidder of its own.",
            topic="no bidder",
        )
    return sheet.texts(cells)


def join_years(sheet: Sheet, header: Header) -> None:
    """Week numbers start again each year, so fold a `Year` column into them, as 2024-W05."""
    found = (at for at in header.others if key(header.names[at]) == "year")
    column = header.roles.get("year", next(found, None))
    if column is None or "week" not in header.roles:
        return
    years = sheet.codes[header.body :, column]
    distinct = np.unique(years)
    known = distinct[[bool(_YEAR.fullmatch(text)) for text in sheet.texts(distinct)]]
    if not len(known):
        return
    header.give("year", column)
    latest = np.maximum.accumulate(np.where(np.isin(years, known), np.arange(len(years)), -1))
    weeks = sheet.codes[header.body :, header.roles["week"]]
    rows = np.flatnonzero((latest >= 0) & (weeks > 0))
    pairs, index = np.unique([years[latest[rows]], weeks[rows]], axis=1, return_inverse=True)
    codes = pairs[1].copy()
    for at, (year, week) in enumerate(zip(*map(sheet.texts, pairs), strict=True)):
        if joined := week_of_year(week, year[:4]):
            codes[at] = len(sheet.values)
            sheet.values.append(joined)
    weeks[rows] = codes[index.ravel()]


def weeks_of(
    sheet: Sheet, header: Header, bids: Ints, terms: Ints, marks: Ints
) -> tuple[list[Any], Ints]:
    """List the distinct week cells, and give each row its index among them, or -1.

    `terms` are the supply and reserve rows, and `marks` rows that may only announce a week.
    """
    week_of_row = np.full(len(sheet.codes), -1)
    if "week" not in header.roles:
        return [], week_of_row
    column = header.roles["week"]
    typed = unmerged(sheet, column)
    cells = np.zeros_like(typed)
    cells[bids] = typed[bids]
    for row in terms[terms > header.row].tolist():
        cell = sheet.values[typed[row]]
        if not row_kind(cell) and str(cell).lower() not in ("all", "*", "-"):
            cells[row] = typed[row]
    for row in marks.tolist():
        if looks_like_week(sheet.values[typed[row]]):
            cells[row] = typed[row]
    if not cells.any():
        return [], week_of_row
    if len(blank := bids[cells[bids] == 0]):
        above = np.maximum.accumulate(np.where(cells > 0, np.arange(len(cells)), 0))
        cells[blank] = cells[above[blank]]
        place = sheet.place(blank[0], header.names[column])
        if not cells[blank[0]]:
            raise InputError(f"{place}: the week is missing. Give each bid its week.")
        sheet.source.warn(
            f"{place} is empty{others(len(blank))}. A bid with no week is given the week above "
            f"it, here {quote(sheet.texts(cells[blank[:1]])[0])}.",
            topic="no week",
        )
    dated = np.flatnonzero(cells)
    distinct, first, index = np.unique(cells[dated], return_index=True, return_inverse=True)
    order = np.argsort(first)
    week_of_row[dated] = np.argsort(order)[index]
    for code, row in zip(distinct.tolist(), dated[first].tolist(), strict=True):
        cell = sheet.values[code]
        if isinstance(cell, str) and cell.startswith("#") and not looks_like_week(cell):
            place = sheet.place(row, header.names[column])
            raise InputError(f"{place}: {quote(cell)} is not a week. Give a number or a date.")
    return [sheet.values[code] for code in distinct[order].tolist()], week_of_row


def unmerged(sheet: Sheet, column: int) -> Codes:
    """A column's cells, with each merged cell repeated in the rows that it spans."""
    cells = sheet.codes[:, column].copy()
    for first, last, at in sheet.merged:
        if at == column and first < last:
            top, end = np.searchsorted(sheet.lines, [first, last + 1])
            if top < end and sheet.lines[top] == first:
                cells[top:end] = cells[top]
    return cells
