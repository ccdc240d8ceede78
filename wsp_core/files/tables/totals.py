"""Tell a row of totals from a bid that is called Total."""

from functools import reduce

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import row_kind


def without_totals(
    sheet: Sheet,
    header: Header,
    numbers: Numbers,
    rows: Ints,
    goods: list[int],
    labelled: dict[int, int],
) -> Ints:
    """Leave out each row that sums up others, judging by its label and by its figures.

    `labelled` maps the rows that have a word such as Total to the column that holds it.
    """
    suspect = np.isin(rows, list(labelled))
    if not suspect.any():
        return rows
    prices = _figures(sheet, numbers, rows, header.price)
    units = reduce(np.add, (_figures(sheet, numbers, rows, column) for column in goods))
    maybe = [row for row, at in labelled.items() if row_kind(sheet.cell(row, at)) == "extreme"]
    ordinary = np.where(suspect & ~np.isin(rows, maybe), 0.0, [prices, units])
    running = np.pad(np.cumsum(ordinary, axis=1), [(0, 0), (1, 0)])
    week = sheet.codes[rows, header.roles["week"]] if "week" in header.roles else 0 * rows
    turns = np.append(week[1:] != week[:-1], True)  # the last row of each week
    week_start = np.maximum.accumulate(np.where(np.roll(turns, 1), np.arange(len(rows)), 0))
    keep = np.ones(len(rows), dtype=bool)
    start = 0  # of the rows since the last totals
    for at in np.flatnonzero(suspect).tolist():
        row, column = int(rows[at]), labelled[int(rows[at])]
        label, named = sheet.text(row, column), np.count_nonzero(sheet.codes[row, header.labels])
        kind, at_edge = row_kind(label), at == 0 or turns[at] or suspect[at + 1]
        # It may sum the rows since the last totals, those of its week, or all.
        sums = running[:, [at, at, -1]] - running[:, [start, week_start[max(at - 1, 0)], 0]]
        adds_up = (_close(prices[at], sums[0]) & (units[at] >= sums[1])).any()
        adds_up |= header.rate is not None and kind == "total" and _close(units[at], sums[1]).any()
        adds_up &= at_edge or at - start > 1
        is_note = column in header.others and column != 0 and not at_edge
        if kind == "extreme":  # Max is a name too, except right below the totals
            if at and start == at and not turns[at - 1] and prices[at] in prices[:at]:
                keep[at], start = False, at + 1
            continue
        if not (adds_up and kind == "total") and (named == 2 or is_note):
            continue
        if adds_up or not (prices[at] and units[at] and named) or (kind == "average" and at_edge):
            keep[at], start = False, at + 1
        elif kind == "total" and at_edge and prices[at] > _highest(ordinary[0], start, at):
            raise InputError(
                f"{sheet.place(row)}: {quote(label)} looks like a row of totals, but the bids add "
                f"up to {sums[0, 0 if at else 2]:.10g} for {sums[1, 0 if at else 2]:.0f} units. "
                "Delete the row or, if it is a bid, rename it."
            )
        elif kind != "subtotal":
            sheet.source.warn(
                f"{sheet.place(row)}: {quote(label)} is read as a bid, as it is not the sum of "
                "the others. If it is no bid, delete the row.",
                topic="bid called total",
            )
    if not keep.all():
        warn_of_totals(sheet, int(rows[np.argmin(keep)]))
    return rows[keep]


def without_bare_totals(
    sheet: Sheet, header: Header, numbers: Numbers, rows: Ints, goods: list[int]
) -> Ints:
    """Deal with a last row that adds up the others but has no label that we know."""
    prices = _figures(sheet, numbers, rows, header.price)
    if len(rows) < 3 or not _close(prices[-1], prices[:-1].sum()):
        return rows
    columns = (_figures(sheet, numbers, rows, column) for column in goods)
    if any(units[-1] < units[:-1].sum() for units in columns):
        return rows
    named = sheet.block(rows, header.labels).sum(axis=1) > 0
    if named[:-1].all() and not named[-1]:
        warn_of_totals(sheet, int(rows[-1]))
        return rows[:-1]
    if len(rows) > 3:
        sheet.source.warn(
            f"{sheet.place(rows[-1])} is read as a bid, though it is the sum of the rows above. "
            "If it holds totals, label it 'Total'.",
            topic="bare totals",
        )
    return rows


def _figures(sheet: Sheet, numbers: Numbers, rows: Ints, column: int) -> Floats:
    """A column's numbers, with 0 for whatever is none. They are checked later."""
    return np.nan_to_num(numbers.value[sheet.codes[rows, column]].clip(0, limits.PRICE))


def _highest(prices: Floats, start: int, end: int) -> float:
    """The highest price that a row at `end` could be summing. With none, it sums nothing."""
    return (prices[start:end] if end else prices).max(initial=0) or np.inf


def _close(price: float, sums: Floats) -> np.ndarray:
    """Equal, but for the rounding of what a spreadsheet shows."""
    return (abs(price - sums) <= 0.011 + 1e-4 * sums) & (sums > 0)


def warn_of_totals(sheet: Sheet, row: int) -> None:
    sheet.source.warn(f"{sheet.place(row)}: a row of totals is left out.", topic="totals")
