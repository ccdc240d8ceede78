"""Decide which of a table's remaining columns are goods."""

import re
from collections.abc import Collection

import numpy as np

from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Codes, Sheet
from wsp_core.files.cells.source import others, quote, same
from wsp_core.files.cells.weeks import looks_like_week
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import (
    COUNTS,
    GOOD_NAMES,
    HINTS,
    ITEMS,
    LABELS,
    LOOSE_ITEMS,
    NOT_GOODS,
    NOTES,
    heads_ids,
    is_plural,
    key,
    stem,
    words_of,
)
from wsp_core.files.tables.rows import Rows
from wsp_core.files.terms import Terms

_NOTES = NOTES | LABELS  # a second column of bidders or weeks, such as their numbers, is a note
_FAILED_FORMULA = re.compile(r"#[A-Z][A-Z/0]+[!?]?")
_TICKS = ("x", "X", "✓", "✔")


def adopt_hinted_columns(
    sheet: Sheet, header: Header, numbers: Numbers, rows: Rows, supply: Terms
) -> None:
    """Take a column such as `Auction week` or `Advertiser account` for a role that has none."""
    priced = rows.rest[numbers.numeric[sheet.codes[rows.rest, header.price]]]
    priced = priced[~np.isin(priced, list(rows.summaries))]
    for role, hints in HINTS.items():
        for at in () if role in header.roles or not len(priced) else list(header.others):
            name = header.names[at]
            if not hints.intersection(words_of(name)) or supply.names(name):
                continue
            cells = np.unique(sheet.codes[priced, at])
            if role == "week":  # a good called Deal of the week has gaps, zeros or a supply
                weeks = all(looks_like_week(sheet.values[code]) for code in cells.tolist())
                stocked = numbers.numeric[sheet.codes[rows.supply, at]].any()
                fits = weeks and not stocked and not (numbers.value[cells] == 0).any()
            else:
                names = heads_ids(name) or words_of(name)[-1] in {*hints, "account", "name"}
                fits = names and bool(cells.any())  # and not Advertiser country
            if fits:
                header.roles[role] = at
                header.others.remove(at)
                sheet.source.warn(
                    f"{sheet.place()}: column {quote(name)} is taken for the {role}. If it is "
                    f"not, give --ignore {quote(name)}.",
                    topic=f"hinted {role}",
                )
                break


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
    is_text = not holds_numbers(sheet, numbers, cells)
    distinct = len(np.unique(cells)) == len(cells)
    if ((is_text or heads_ids(name)) and distinct) or (
        not name and (is_text or (distinct and len(cells) > 1))
    ):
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
    goods, notes, strays, counts = [], [], [], []
    body = rows.rest[~np.isin(rows.rest, list(rows.summaries))]
    if not len(body := body[numbers.numeric[sheet.codes[body, header.price]]]):
        body = rows.rest[sheet.block(rows.rest, header.labels).any(axis=1)]
    told = {*known, *map(same, sheet.source.goods)}
    for at in header.others:
        name = header.names[at]
        cells = sheet.codes[body, at]
        cells = cells[~numbers.blank[cells]]
        stocked = numbers.numeric[sheet.codes[rows.supply, at]].any()
        if not name:
            check_unnamed(sheet, numbers, np.concatenate([rows.supply, body]), at)
        elif stocked or supply.names(name) or same(name) in told:
            goods.append(at)
        elif key(name) in _NOTES or (len(cells) and not holds_numbers(sheet, numbers, cells)):
            notes += [at] if len(cells) else []
        elif stem(name) in ITEMS and (numbers.value[cells] > 1).any():
            raise _names_goods(sheet, name)
        elif not (key(name) in NOT_GOODS or heads_ids(name) or HINTS["week"] & {*words_of(name)}):
            goods.append(at)
            counts += [name] if key(name) in COUNTS and len(cells) else []
        elif len(cells):
            strays.append(name)
    strays += counts if len(goods) > 1 else []
    if goods and strays:
        raise no_supply(sheet.place(), strays[0])
    if goods:
        _check_names(sheet, [header.names[at] for at in goods])
        first = header.names[goods[0]]
        unclaimed = not (len(rows.supply) or supply.names(first) or same(first) in told)
        for at in notes:
            cells = sheet.codes[body, at]
            _leave_out(sheet, header, cells, header.names[at], len(goods), unclaimed)
    return goods


def _names_goods(sheet: Sheet, name: str) -> InputError:
    return InputError(
        f"{sheet.place()}: column {quote(name)} seems to name each bid's good, but other columns "
        f"hold numbers. Give --column item={quote(name)}, and --column quantity=NAME if one holds "
        f"the units. If those columns are the goods, give --ignore {quote(name)}."
    )


def missing_price(sheet: Sheet, header: Header, rows: np.ndarray) -> InputError:
    return InputError(
        f"{sheet.place(rows[0], header.names[header.price])}: the price is "
        f"missing{others(len(rows))}. "
        "Give the bid a price or delete its row. If the row is the supply, label it 'supply'."
    )


def no_supply(place: str, name: str) -> InputError:
    weeks = f" or --column week={quote(name)}" if HINTS["week"] & {*words_of(name)} else ""
    return InputError(
        f"{place}: column {quote(name)} holds numbers but has no supply. If it is a good, give "
        f"its units in a row labelled 'supply' or with --supply {quote(f'{name}=20')} "
        f"(--supply 20 sets every good). If not, give --ignore {quote(name)}{weeks}."
    )


def holds_numbers(sheet: Sheet, numbers: Numbers, cells: Codes) -> bool:
    """Whether half of the cells are figures. NA and ticks count neither way."""
    distinct, counts = np.unique(cells, return_counts=True)
    figures, neutral = numbers.numeric[distinct], numbers.missing[distinct]
    for at in np.flatnonzero(~figures)[:100].tolist():
        text = str(sheet.values[distinct[at]])
        figures[at] = bool(_FAILED_FORMULA.fullmatch(text))
        neutral[at] |= text in _TICKS
    return bool(figures.any() and 2 * counts[figures].sum() >= counts[~neutral].sum())


def check_unnamed(sheet: Sheet, numbers: Numbers, rows: np.ndarray, column: int) -> None:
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


def _check_names(sheet: Sheet, goods: list[str]) -> None:
    seen = set()
    for name in goods:
        if same(name) in seen:
            raise InputError(
                f"{sheet.place()}: two columns are headed {quote(name)}. Give each good its own "
                "name, such as uk/top and us/top."
            )
        seen.add(same(name))


def _leave_out(
    sheet: Sheet, header: Header, cells: Codes, name: str, goods: int, unclaimed: bool
) -> None:
    """Leave out a column of text, unless it may change what the bids mean."""
    texts = sheet.texts(np.unique(cells[cells > 0])[:100])
    varies = len(set(map(same, texts))) > 1
    may_name = is_plural(name) or stem(name) in ITEMS | LOOSE_ITEMS
    if (key(name) in GOOD_NAMES and (goods == 1 or varies)) or (
        may_name and varies and goods == 1 and unclaimed
    ):
        raise _names_goods(sheet, name)
    if key(name) in ("currency", "ccy") and varies:
        raise InputError(
            f"{sheet.place()}: column {quote(name)} holds more than one currency. Convert the "
            f"prices to one or, if they already are, give --ignore {quote(name)}."
        )
    dated = varies and "week" not in header.roles and all(map(looks_like_week, texts))
    sheet.source.warn(
        f"{sheet.place()}: column {quote(name)} is taken for notes and left out."
        + (f" If it holds the weeks, give --column week={quote(name)}." if dated else "")
        + (
            f" If it names the goods, give --column item={quote(name)}."
            if varies and goods == 1 and not dated
            else ""
        ),
        topic=f"column {same(name)}",
    )
