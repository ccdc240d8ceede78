"""Tell a row of totals from a bid that is called Total."""

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.files.header import Header
from wsp_core.files.headings import row_kind
from wsp_core.files.numbers import Numbers
from wsp_core.files.sheet import Sheet
from wsp_core.files.source import quote


def without_totals(
    sheet: Sheet,
    header: Header,
    numbers: Numbers,
    rows: Ints,
    goods: list[int],
    labelled: dict[int, int],
) -> Ints:
    """Leave out each row that sums up others, judging by its label and by its figures."""
    prices = numbers.value[sheet.codes[rows, header.price]]
    suspect = np.isin(rows, list(labelled))
    ordinary = np.where(suspect, 0.0, np.nan_to_num(prices, posinf=0, neginf=0).clip(0, 1e18))
    running = np.concatenate([[0.0], np.cumsum(ordinary)])
    week = (
        sheet.codes[rows, header.roles["week"]] if "week" in header.roles else np.zeros(len(rows))
    )
    keep = np.ones(len(rows), dtype=bool)
    start = 0  # of the rows since the last totals
    for at in np.flatnonzero(suspect).tolist():
        row, column = int(rows[at]), labelled[int(rows[at])]
        label, price = sheet.text(row, column), prices[at]
        kind, named = row_kind(label), [c for c in header.labels if sheet.codes[row, c]]
        sums = np.array([running[at] - running[start], running[-1]])
        at_edge = at in (0, len(rows) - 1) or suspect[at + 1] or week[at + 1] != week[at]
        adds_up = _close(price, sums).any() and (at_edge or at - start > 1)
        if column in header.others and column != 0 and not adds_up and not at_edge:
            continue  # a note on a bid
        if len(named) == 2 and not (adds_up and kind == "total"):
            continue
        no_bid = np.isnan(price) or not named or not sheet.codes[row, goods].any()
        if adds_up or no_bid or (kind == "average" and at_edge):
            keep[at], start = False, at + 1
        elif kind == "total" and at_edge and price > ordinary[start:].max(initial=0):
            raise InputError(
                f"{sheet.place(row)}: {quote(label)} looks like a row of totals, but the prices "
                f"add up to {sums[0]:.10g} and not {price:.10g}. Delete the row or, if it is a "
                "bid, rename it."
            )
        elif kind != "subtotal":
            sheet.source.warn(
                f"{sheet.place(row)}: {quote(label)} is read as a bid, as its price is not the "
                "sum of the others. If it is no bid, delete the row.",
                topic="bid called total",
            )
    if not keep.all():
        sheet.source.warn(
            f"{sheet.place(rows[np.argmin(keep)])}: a row of totals is left out.", topic="totals"
        )
    return rows[keep]


def without_bare_totals(
    sheet: Sheet, header: Header, numbers: Numbers, rows: Ints, goods: list[int]
) -> Ints:
    """Deal with a last row that adds up the others in every column but has no known label."""
    if len(rows) < 3:
        return rows
    price = numbers.value[sheet.codes[rows, header.price]].clip(0, 1e18)
    if not _close(price[-1], np.nansum(price[:-1])):
        return rows
    named = sheet.codes[np.ix_(rows, header.labels)].any(axis=1)
    if named[:-1].all() and not named[-1]:
        sheet.source.warn(f"{sheet.place(rows[-1])}: a row of totals is left out.", topic="totals")
        return rows[:-1]
    units = np.nan_to_num(numbers.value[sheet.codes[np.ix_(rows, goods)]].clip(0, 1e18))
    if len(rows) > 3 and (units[-1] == units[:-1].sum(axis=0)).all():
        sheet.source.warn(
            f"{sheet.place(rows[-1])} is read as a bid, though it is the sum of the rows above. "
            "If it holds totals, label it 'Total'.",
            topic="bare totals",
        )
    return rows


def _close(price: float, sums: Floats) -> np.ndarray:
    """Equal, but for the rounding of what a spreadsheet shows."""
    return (abs(price - sums) <= 0.011 + 1e-4 * sums) & (sums > 0)
