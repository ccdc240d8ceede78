"""Tell a table's bids from its text and its totals, and totals from a bid that is called Total."""

from collections.abc import Mapping

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.numerals import is_dash
from wsp_core.files.cells.source import quote
from wsp_core.files.infer.headings import row_kind
from wsp_core.files.infer.pricing import rated_nouns
from wsp_core.files.infer.survey import Survey
from wsp_core.files.schema import NAMING


def without_text(survey: Survey) -> Ints:
    """The rows that hold a price or ask for something. Footnotes and rows of units do not."""
    sheet, numbers, rest = survey.sheet, survey.numbers, survey.rows.rest
    figures = sheet.block(rest, survey.having("price", "good", "quantity", *NAMING))
    text = numbers.blank[figures].all(axis=1)
    labels = sheet.texts(sheet.block(rest[:1], survey.having("bid", "bidder")).ravel())
    if len(rest) and all(not label or is_dash(label) for label in labels):
        text[0] |= not numbers.numeric[figures[0]].any()  # a row of units, such as EUR
    lone = np.count_nonzero(sheet.codes, axis=1)[rest] == 1
    # A week's name alone marks a week, which may have no bids.
    marks = lone & sheet.block(rest, survey.having("week")).any(axis=1)
    titles = [row for row in rest[text].tolist() if not survey.having("week")]
    titles = [row for row in titles if "".join(sheet.row(row)).lower().startswith("week")]
    if len(titles) > 1:
        raise InputError(
            f"{sheet.place(titles[1])}: a title seems to start another week. "
            "Put each bid's week in a 'Week' column, or give each week a sheet."
        )
    first = int(np.argmax(sheet.codes[survey.header.row] > 0))
    if first in survey.having(*NAMING):
        text |= lone & (sheet.codes[rest, first] > 0) & (rest > survey.body.max(initial=0))
    if len(idle := rest[text & ~marks]):
        message = f"{sheet.first_of(idle)}: a row with no price and no units is left out."
        sheet.source.warn(message, topic="text rows")
    return rest[~text]


def without_totals(survey: Survey, numbers: Numbers, rows: Ints) -> Ints:
    sheet, labelled = survey.sheet, survey.rows.summaries
    naming, labels = survey.having(*NAMING), survey.having("bid", "bidder")
    counts = [] if naming else survey.having("good", "quantity")
    totals = np.zeros(len(rows), dtype=bool)
    if naming:
        nameless = np.all([numbers.blank[sheet.unmerged(at)[rows]] for at in naming], axis=0)
        bare = sum((sheet.unmerged(at)[rows] for at in labels), 0 * rows) == 0
        totals = bare & np.isin(rows, [row for row, at in labelled.items() if at in naming])
        totals |= nameless & (np.isin(rows, list(labelled)) | (bare & bool(labels)))
        labelled = {row: at for row, at in labelled.items() if at in labels}
    # What is no number counts as 0 here. It is named later.
    figures = np.nan_to_num(numbers.value.clip(0, limits.PRICE))
    prices = figures[sheet.codes[:, survey.price]]
    units = sum((figures[sheet.codes[:, at]] for at in counts), 0 * prices) if counts else prices
    kept = rows[~totals]
    kept = kept[~_labelled_totals(survey, kept, labelled, prices[kept], units[kept])]
    if not naming and len(kept) > 2 and _close(prices[kept[-1]], prices[kept[:-1]].sum()):
        named = sheet.block(kept, labels).sum(axis=1) > 0
        asked = figures[sheet.block(kept, counts)]
        if (asked[-1] >= asked[:-1].sum(axis=0)).all() and (counts or not named[-1]):
            if named[:-1].all() and not named[-1]:
                kept = kept[:-1]
            elif len(kept) > 3:
                sheet.source.warn(
                    f"{sheet.place(kept[-1])} is read as a bid, though it is the sum of the rows "
                    "above. If it holds totals, label it 'Total'.",
                    topic="bare totals",
                )
    if len(dropped := np.setdiff1d(rows, kept, assume_unique=True)):
        sheet.source.warn(
            f"{sheet.place(dropped[0])}: a row of totals is left out.", topic="totals"
        )
    return kept


def _labelled_totals(
    survey: Survey, rows: Ints, labelled: Mapping[int, int], prices: Floats, units: Floats
) -> np.ndarray:
    """Mark each row that sums up others, judging by its label and by its figures."""
    sheet, labels = survey.sheet, survey.having("bid", "bidder")
    suspect, totals = np.isin(rows, list(labelled)), np.zeros(len(rows), dtype=bool)
    if not suspect.any():
        return totals
    maybe = [row for row, at in labelled.items() if row_kind(sheet.cell(row, at)) == "extreme"]
    ordinary = np.where(suspect & ~np.isin(rows, maybe), 0.0, [prices, units])
    running = np.pad(np.cumsum(ordinary, axis=1), [(0, 0), (1, 0)])
    week = sheet.block(rows, survey.having("week")).sum(axis=1)
    turns = np.append(week[1:] != week[:-1], True)  # the last row of each week
    week_start = np.maximum.accumulate(np.where(np.roll(turns, 1), np.arange(len(rows)), 0))
    rated, telling = rated_nouns(survey), {0, survey.price, *labels, *survey.having("week")}
    start = 0  # of the rows since the last totals
    for at in np.flatnonzero(suspect).tolist():
        row, column = int(rows[at]), labelled[int(rows[at])]
        label, named = sheet.text(row, column), np.count_nonzero(sheet.codes[row, labels])
        kind, at_edge = row_kind(label), at == 0 or turns[at] or suspect[at + 1]
        # It may sum the rows since the last totals, those of its week, or all.
        sums = running[:, [at, at, -1]] - running[:, [start, week_start[max(at - 1, 0)], 0]]
        adds_up = (_close(prices[at], sums[0]) & (units[at] >= sums[1])).any()
        adds_up |= bool(rated) and kind == "total" and _close(units[at], sums[1]).any()
        adds_up &= at_edge or at - start > 1
        is_bid = named == 2 or (column not in telling and not at_edge)
        if kind == "extreme":  # Max is a name too, except right below the totals
            totals[at] = at and start == at and not turns[at - 1] and prices[at] in prices[:at]
        elif is_bid and not (adds_up and kind == "total"):
            continue
        elif adds_up or not (prices[at] and units[at] and named) or (kind == "average" and at_edge):
            totals[at] = True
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
        start = at + 1 if totals[at] else start
    return totals


def _highest(prices: Floats, start: int, end: int) -> float:
    """The highest price that a row at `end` could be summing. With none, it sums nothing."""
    return (prices[start:end] if end else prices).max(initial=0) or np.inf


def _close(price: float, sums: Floats) -> np.ndarray:
    """Equal, but for the rounding of what a spreadsheet shows."""
    return (abs(price - sums) <= 0.011 + 1e-4 * sums) & (sums > 0)


def check_shape(survey: Survey, rows: Ints) -> None:
    """Point out cells under no heading, and rows that are longer or shorter than the header."""
    sheet, numeric = survey.sheet, survey.numbers.numeric
    checked = np.concatenate([survey.rows.supply, rows])
    for at in (at for at in survey.free if not survey.names[at]):
        cells = sheet.codes[checked, at]
        counts_rows = at == 0 and 1 < len(cells) == len(np.unique(cells[numeric[cells]]))
        if numeric[cells].any() and not counts_rows:
            row = checked[np.argmax(numeric[cells])]
            commas = sheet.separator == ","
            raise InputError(
                f"{sheet.place(row)}: {quote(sheet.text(row, at))} stands in column {at + 1}, "
                "which has no heading. Head the column or empty it."
                + (" Put a number or a name that holds a comma in quotes." if commas else "")
            )
        if cells.any():
            sheet.source.warn(f"{sheet.place()}: column {at + 1} has no heading and is left out.")
    long = rows[sheet.lengths[rows] > sheet.lengths[survey.header.row]]
    split = [row for row in long.tolist() if numeric[sheet.codes[row, survey.price + 1]]]
    if sheet.separator == "," and split:
        sheet.source.warn(
            f"{sheet.first_of(np.array(split))} has more cells than the header. "
            "If a comma has split a price or a name, put it in quotes."
        )
    last = max(survey.having("good", "quantity", *NAMING), default=0)
    if sheet.title is None and len(short := rows[sheet.lengths[rows] <= last]):
        sheet.source.warn(
            f"{sheet.first_of(short)} has fewer cells than the header. The last ones are read as "
            "empty; check that the file is not cut off."
        )
