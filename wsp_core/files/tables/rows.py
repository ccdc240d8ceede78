"""Tell a table's bids from its supply, reserve, totals and text rows."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import others, quote, same
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import ITEMS, SITES, key, row_kind, stem


@dataclass
class Rows:
    """Row numbers in the sheet. `rest` holds the bids, and any totals or text among them."""

    supply: Ints
    reserve: Ints
    rest: Ints
    summaries: dict[int, int]  # rows in `rest` labelled like totals, and the label's column


def sort_rows(sheet: Sheet, header: Header, numbers: Numbers) -> Rows:
    """Pick out the rows that a word labels, in whichever column it stands."""
    kinds = [row_kind(value) for value in sheet.values]
    labelled = np.array([bool(kind) for kind in kinds])[sheet.codes]
    found: dict[str, list[int]] = defaultdict(list)
    summaries = {}
    for row in np.flatnonzero(labelled.any(axis=1)).tolist():
        ids = [at for at in header.labels if sheet.codes[row, at]]
        words = np.flatnonzero(labelled[row]).tolist()
        # In a row that has an id, a word among the notes labels nothing.
        words = [at for at in words if not ids or at == 0 or at not in header.others]
        if not words or header.row <= row < header.body:
            continue
        kind = kinds[sheet.codes[row, words[0]]]
        if kind not in ("supply", "reserve"):
            if len(ids) < 2 or words[0] == header.roles.get("bid"):
                summaries[row] = words[0]
        elif _sets_terms(sheet, header, numbers, row, words[0], ids):
            found[kind].append(row)
    supply, reserve = (np.array(found[kind], dtype=np.int64) for kind in ("supply", "reserve"))
    keep = np.ones(len(sheet.codes), dtype=bool)
    keep[supply] = keep[reserve] = keep[header.row : header.body] = False
    _warn_of_rows_above(sheet, numbers, np.flatnonzero(keep[: header.row]))
    keep[: header.row] = False
    keep[_repeated_headers(sheet, header, numbers)] = False
    return Rows(supply, reserve, np.flatnonzero(keep), summaries)


def _sets_terms(
    sheet: Sheet, header: Header, numbers: Numbers, row: int, column: int, ids: list[int]
) -> bool:
    """Whether a row labelled supply or reserve is one, and not a bid or bidder of that name."""
    word = sheet.text(row, column)
    if row < header.row:
        if np.count_nonzero(numbers.numeric[sheet.codes[row]]) > 1:
            return True
        sheet.source.warn(
            f"{sheet.place(row)}: {quote(word)} stands above the header and is left out. "
            f"Give --{row_kind(word)}, or a row with a figure under each good.",
            topic=f"{row_kind(word)} above",
        )
        return False
    if not numbers.value[sheet.codes[row, header.price]] > 0:
        return len(ids) < 2 or column != ids[1] or column == 0
    if ids and (ids != [column] or key(word) not in ("supply", "reserve")):
        return False
    if not ids and column != 0 and column in header.others:
        return False
    naming = (at for at, name in enumerate(header.names) if stem(name) in ITEMS | SITES)
    if any(sheet.codes[row, at] and at != column for at in naming):  # reserve, top, 30
        return True
    raise InputError(
        f"{sheet.place(row)}: the row is labelled {quote(word)} but has a price. Leave its price "
        "empty and put a figure under each good or, if it is a bid, rename it."
    )


def _warn_of_rows_above(sheet: Sheet, numbers: Numbers, rows: Ints) -> None:
    figures = rows[np.count_nonzero(numbers.numeric[sheet.codes[rows]], axis=1) > 1]
    if len(figures):
        sheet.source.warn(
            f"{sheet.place(figures[0])}{others(len(figures))}: figures above the header are "
            "left out.",
            topic="figures above",
        )


def _repeated_headers(sheet: Sheet, header: Header, numbers: Numbers) -> Ints:
    """Joined files repeat their header. That is harmless if the rows say their week."""
    heading = same(header.names[header.price])
    cells = sheet.codes[header.body :, header.price]
    words = np.unique(cells[~numbers.numeric[cells]])
    alike = words[[same(text) == heading for text in sheet.texts(words)]]
    again = header.body + np.flatnonzero(np.isin(cells, alike))
    first = list(map(same, sheet.row(header.row))) if len(again) else []
    for row in again.tolist():
        if "week" not in header.roles or list(map(same, sheet.row(row))) != first:
            raise InputError(
                f"{sheet.place(row)}: a second table begins here. Keep one header, with a 'Week' "
                "column if the tables are weeks, or give each week a sheet."
            )
    return again


def pick_bids(sheet: Sheet, header: Header, numbers: Numbers, rows: Rows, goods: list[int]) -> Ints:
    """Leave out the rows of text and of totals."""
    rest = rows.rest
    figures = sheet.block(rest, [header.price, *goods])
    named = sheet.block(rest, header.labels).sum(axis=1) > 0
    text = numbers.blank[figures].all(axis=1)
    if len(rest):  # a row of units, such as EUR, under the header
        text[0] |= not named[0] and not numbers.numeric[figures[0]].any()
    if "week" in header.roles:  # a week's name alone marks a week, which may have no bids
        filled = np.count_nonzero(sheet.codes, axis=1)[rest]
        marks = (filled == 1) & (sheet.codes[rest, header.roles["week"]] > 0)
    else:
        marks = np.zeros(len(rest), dtype=bool)
        _refuse_week_titles(sheet, rest[text])
    if len(idle := rest[text & ~marks]):
        sheet.source.warn(
            f"{sheet.place(idle[0])}{others(len(idle))}: a row with no price and no units is "
            "left out.",
            topic="text rows",
        )
    return rest[~text]


def _refuse_week_titles(sheet: Sheet, rows: Ints) -> None:
    titles = [row for row in rows.tolist() if "".join(sheet.row(row)).lower().startswith("week")]
    if len(titles) > 1:
        raise InputError(
            f"{sheet.place(titles[1])}: a title seems to start another week. "
            "Put each bid's week in a 'Week' column, or give each week a sheet."
        )


def warn_of_ragged_rows(
    sheet: Sheet, header: Header, numbers: Numbers, bids: Ints, last: int
) -> None:
    """`last` is the last column that tells what a bid asks for."""
    long = bids[sheet.lengths[bids] > sheet.lengths[header.row]]
    if sheet.separator == "," and len(long):
        split = long[numbers.numeric[sheet.codes[long, header.price + 1]]]
        if len(split):
            sheet.source.warn(
                f"{sheet.place(split[0])}{others(len(split))} has more cells than the header. "
                "If a comma has split a price or a name, put it in quotes."
            )
    if sheet.title is None and len(short := bids[sheet.lengths[bids] <= last]):
        sheet.source.warn(
            f"{sheet.place(short[0])}{others(len(short))} has fewer cells than the header. The "
            "last ones are read as empty; check that the file is not cut off."
        )
