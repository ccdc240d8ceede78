"""The supply and the reserves, on a sheet or in a file of their own."""

from collections.abc import Sequence

import numpy as np

from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import heads_goods, key, measure, row_kind, stem, terms_kind
from wsp_core.files.infer.money import price_rank, rate_of
from wsp_core.files.parse.stock import ListingPlan

_PEOPLE = words.BIDDER_NAMES | words.LABEL_ROLES["bid"][0]
_OPENING = words.word_set("startingbid startingprice startprice openingbid openingprice")


def listing_score(cells: Sequence[str]) -> int:
    """How much a row looks like the header of such a table."""
    names = [cell for cell in cells if cell.strip()]
    return len(names) if len(names) > 1 and any(map(terms_kind, names)) else 0


def told_by_title(title: str | None) -> str:
    """What a sheet called Inventory, Floors or Slots lists, if anything."""
    name = title or ""
    of_goods = words.is_plural(name) and stem(name)[:-1] not in words.LISTS
    return terms_kind(name) or ("supply" if of_goods else "")


def find_listing(sheet: Sheet, expected: str, decimal: str | None) -> ListingPlan | None:
    """Find a row or a column for each good, or nothing if the sheet is no such table.

    `expected` is what figures are taken for where no heading says: supply, reserve or nothing.
    """
    if not len(sheet.codes):
        return None
    numbers = Numbers(sheet, sheet.codes)
    head = range(min(len(sheet.codes), SEARCHED_ROWS))
    filled = np.count_nonzero(sheet.codes, axis=1)
    numeric = numbers.numeric[sheet.codes]
    top = next((row for row in head if filled[row] >= min(2, filled.max())), 0)
    top = next((row for row in head if row >= top and 2 * filled[row] > filled.max()), top)
    names = sheet.row(top)
    if any(key(name) in _PEOPLE for name in names):
        return None
    rows = np.flatnonzero(numeric.any(axis=1))
    labels = {row: kind for row in rows.tolist() for kind in [_label(sheet, row)] if kind}
    headed = top not in labels and (len(rows) > 0 and (rows[0] > top or bool(labels)))
    rows = rows[rows > top] if headed else rows
    leads = (sheet.cell(row, int(np.argmax(sheet.codes[row] > 0))) for row in rows.tolist())
    rows = rows[np.array([row_kind(cell) not in ("total", "subtotal") for cell in leads], bool)]
    if not len(rows):
        return None
    names = names if headed else [""] * len(names)
    week = next((at for at, name in enumerate(names) if key(name) in words.WEEK_NAMES), None)
    used = [at for at in range(len(names)) if at != week and sheet.codes[rows, at].any()]
    figures = [
        at for at in used if 2 * numeric[rows, at].sum() >= np.count_nonzero(sheet.codes[rows, at])
    ]
    naming = [at for at in used if at not in figures or _numbers_goods(names[at])]
    naming = used[:1] if not headed and not naming and len(used) == 2 else naming
    if len(labels) == len(rows):
        naming, columns = [], {}
    else:
        figures = [at for at in figures if at not in naming]
        columns = _columns(names, figures, expected, bool(naming))
        if not columns and not (expected and headed and not naming):
            return None
        labels = dict.fromkeys(rows.tolist(), expected)
    for at in figures if columns and "reserve" not in columns else ():
        if at not in columns.values() and names[at] and not words.heads_ids(names[at]):
            sheet.source.warn(
                f"{sheet.place()}: column {quote(names[at])} is left out. If it holds the least "
                "prices, head it 'Reserve'."
            )
    figures = [columns[what] for what in sorted(columns)] or figures
    decimal = decimal or (numbers.decimal_mark(rows, figures) if figures else None)
    rate = rate_of(names[columns["reserve"]]) if "reserve" in columns else None
    kinds = {at: what for what, at in columns.items()}
    return ListingPlan(
        numbers.under(decimal),
        names,
        {row: labels.get(row, "") for row in rows.tolist()},
        {at: kinds.get(at, "") for at in figures},
        _site_and_slot(names, naming),
        week,
        rate.per if rate else None,
    )


def _numbers_goods(heading: str) -> bool:
    return heads_goods(heading) and not measure(heading) and not terms_kind(heading)


def _label(sheet: Sheet, row: int) -> str:
    kinds = (row_kind(sheet.values[code]) for code in sheet.codes[row, :3].tolist())
    return next((kind for kind in kinds if kind in ("supply", "reserve")), "")


def _columns(names: list[str], figures: list[int], expected: str, naming: bool) -> dict[str, int]:
    """Find the column of the supply and that of the reserves."""
    found = {kind: at for at in reversed(figures) if (kind := terms_kind(names[at]))}
    rest = [at for at in figures if at not in found.values()]
    counts = [at for at in rest if measure(names[at]) or key(names[at]) in ("number", "amount")]
    prices = [at for at in rest if price_rank(names[at]) is not None]
    if (expected or found) and len(counts) == 1 and (naming or len(figures) == 1 or found):
        found.setdefault("supply", counts[0])
    if found and (opening := [at for at in rest if key(names[at]) in _OPENING]):
        found.setdefault("reserve", opening[0])
    if expected == "reserve" and len(prices) == 1:
        found.setdefault("reserve", prices[0])
    if expected and naming and not found and len(rest) == 1 and not prices:
        found[expected] = rest[0]
    return found


def _site_and_slot(names: list[str], naming: list[int]) -> list[int]:
    sites = [at for at in naming if stem(names[at]) in words.SITES | words.LOOSE_SITES]
    slots = [at for at in naming if at not in sites and heads_goods(names[at])]
    slots.sort(key=lambda at: (stem(names[at]) not in words.ITEMS, words.heads_ids(names[at])))
    rest = [at for at in naming if at not in sites and key(names[at]) not in words.NOTES]
    return sites[:1] + (slots or rest)[:1]
