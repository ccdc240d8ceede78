"""Decide which of a table's remaining columns are goods."""

import re
from collections.abc import Collection

import numpy as np

from wsp_core.errors import InputError
from wsp_core.files.header import Header
from wsp_core.files.headings import GOOD_NAMES, LABELS, NOT_GOODS, NOTES, key, same
from wsp_core.files.numbers import Numbers
from wsp_core.files.rows import Rows
from wsp_core.files.sheet import Codes, Sheet
from wsp_core.files.source import quote
from wsp_core.files.terms import Terms

_NOTES = NOTES | LABELS  # a second column of bidders or weeks, such as their numbers, is a note
_FAILED_FORMULA = re.compile(r"#[A-Z][A-Z/0]+[!?]?")


def adopt_id_column(sheet: Sheet, header: Header, numbers: Numbers, rows: Rows) -> None:
    """With no column headed like ids, take the first column if it is names or a bare count."""
    first = int(np.argmax(sheet.codes[header.row :].any(axis=0)))
    if "bid" in header.roles or first not in header.others:
        return
    name = header.names[first]
    priced = rows.rest[numbers.numeric[sheet.codes[rows.rest, header.price]]]
    cells = sheet.codes[priced, first]
    if len(cells) < 2 and name:
        return
    if not len(cells) or numbers.blank[cells].any() or key(name) in NOTES | GOOD_NAMES:
        return
    if numbers.numeric[sheet.codes[rows.supply, first]].any():
        return
    is_text = not _holds_numbers(sheet, numbers, cells)
    distinct = len(np.unique(cells)) == len(cells)
    if (is_text and distinct) or (not name and (is_text or (distinct and len(cells) > 1))):
        header.roles["bid"] = first
        header.others.remove(first)
        if name:
            sheet.source.warn(
                f"{sheet.place()}: column {quote(name)} is taken for the bids' ids.", topic="ids"
            )


def pick_goods(
    sheet: Sheet,
    header: Header,
    numbers: Numbers,
    rows: Rows,
    supply: Terms,
    known: Collection[str],
) -> list[int]:
    """A good is a column that has a supply, holds numbers, or is empty. The rest are notes."""
    goods, notes, strays = [], [], []
    body = rows.rest[~np.isin(rows.rest, list(rows.summaries))]
    if not len(body := body[numbers.numeric[sheet.codes[body, header.price]]]):
        body = rows.rest[sheet.block(rows.rest, header.labels).any(axis=1)]
    for at in header.others:
        name = header.names[at]
        cells = sheet.codes[body, at]
        cells = cells[~numbers.blank[cells]]
        stocked = numbers.numeric[sheet.codes[rows.supply, at]].any()
        if not name:
            _check_unnamed(sheet, numbers, np.concatenate([rows.supply, body]), at)
        elif stocked or supply.names(name) or same(name) in known:
            goods.append(at)
        elif key(name) in _NOTES or (len(cells) and not _holds_numbers(sheet, numbers, cells)):
            notes += [name] if len(cells) else []
        elif key(name) not in NOT_GOODS:
            goods.append(at)
        elif len(cells):
            strays.append(name)
    if goods and strays:
        raise no_supply(sheet.place(), strays[0])
    if goods:
        _check_names(sheet, [header.names[at] for at in goods], notes)
    return goods


def no_supply(place: str, name: str) -> InputError:
    return InputError(
        f"{place}: column {quote(name)} holds numbers but has no supply. If it is a good, give "
        f"its units in a row labelled 'supply' or with --supply {quote(f'{name}=20')} "
        f"(--supply 20 sets every good). If not, give --ignore {quote(name)}."
    )


def _holds_numbers(sheet: Sheet, numbers: Numbers, cells: Codes) -> bool:
    distinct, counts = np.unique(cells, return_counts=True)
    figures = numbers.numeric[distinct]
    for at in np.flatnonzero(~figures)[:100].tolist():
        figures[at] = bool(_FAILED_FORMULA.fullmatch(str(sheet.values[distinct[at]])))
    return bool(2 * counts[figures].sum() >= len(cells))


def _check_unnamed(sheet: Sheet, numbers: Numbers, rows: np.ndarray, column: int) -> None:
    cells = sheet.codes[rows, column]
    figures = numbers.numeric[cells]
    row_count = column == 0 and len(rows) > 1 and len(np.unique(cells[figures])) == len(rows)
    if figures.any() and not row_count:
        row = rows[np.argmax(figures)]
        commas = sheet.separator == "," and column
        raise InputError(
            f"{sheet.place(row)}: {quote(sheet.text(row, column))} stands in column {column + 1}, "
            "which has no heading. Head the column or empty it."
            + (" Put a number or a name that holds a comma in quotes." if commas else "")
        )
    if cells.any():
        sheet.source.warn(
            f"{sheet.place()}: column {column + 1} has no heading and is left out.",
            topic=f"column {column}",
        )


def _check_names(sheet: Sheet, goods: list[str], notes: list[str]) -> None:
    seen = set()
    for name in goods:
        if same(name) in seen:
            raise InputError(
                f"{sheet.place()}: two columns are headed {quote(name)}. Give each good its own "
                "name, such as uk/top and us/top."
            )
        seen.add(same(name))
    for name in notes:
        if key(name) in GOOD_NAMES and len(goods) == 1:
            raise InputError(
                f"{sheet.place()}: column {quote(name)} seems to name each bid's good. Give each "
                f"good a column of units instead or, if it is a note, give --ignore {quote(name)}."
            )
        sheet.source.warn(
            f"{sheet.place()}: column {quote(name)} is taken for notes and left out.",
            topic=f"column {same(name)}",
        )
