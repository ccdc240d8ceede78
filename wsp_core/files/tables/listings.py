"""The supply and the reserves, on a sheet or in a file of their own."""

from collections.abc import Sequence

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.tables import headings as words
from wsp_core.files.tables.headings import key, measure, row_kind, stem, terms_kind
from wsp_core.files.tables.naming import heads_goods
from wsp_core.files.tables.prices import price_rank
from wsp_core.files.tables.rates import rate_of
from wsp_core.files.terms import Listing

_WEEKS = frozenset().union(*words.LABEL_ROLES["week"])
_PEOPLE = frozenset().union(*words.LABEL_ROLES["bidder"][:3], words.LABEL_ROLES["bid"][0])
_OPENING = words.word_set("startingbid startingprice startprice openingbid openingprice")


def listing_score(cells: Sequence[str], source: Source) -> int:
    """How much a row looks like the header of such a table."""
    names = [cell for cell in cells if cell.strip()]
    return len(names) if len(names) > 1 and any(map(terms_kind, names)) else 0


def told_by_title(title: str | None) -> str:
    """What a sheet called Inventory, Floors or Slots lists, if anything."""
    return terms_kind(title or "") or (
        "supply"
        if words.is_plural(title or "") and stem(title or "")[:-1] not in words.LISTS
        else ""
    )


def read_listings(sheet: Sheet, expected: str) -> list[Listing]:
    """Read a row or a column for each good, or give nothing if the sheet is no such table.

    `expected` is what figures are taken for where no heading says: supply, reserve or nothing.
    """
    if not len(sheet.codes):
        return []
    numbers = Numbers(sheet, sheet.codes)
    head = range(min(len(sheet.codes), SEARCHED_ROWS))
    filled = np.count_nonzero(sheet.codes, axis=1)
    numeric = numbers.numeric[sheet.codes]
    top = next((row for row in head if filled[row] >= min(2, filled.max())), 0)
    top = next((row for row in head if row >= top and 2 * filled[row] > filled.max()), top)
    names = sheet.row(top)
    if any(key(name) in _PEOPLE for name in names):
        return []
    rows = np.flatnonzero(numeric.any(axis=1))
    labels = {row: kind for row in rows.tolist() for kind in [_label(sheet, row)] if kind}
    headed = top not in labels and (len(rows) > 0 and (rows[0] > top or bool(labels)))
    rows = rows[rows > top] if headed else rows
    rows = (
        rows[
            [
                row_kind(sheet.cell(row, int(np.argmax(sheet.codes[row] > 0))))
                not in ("total", "subtotal")
                for row in rows.tolist()
            ]
        ]
        if len(rows)
        else rows
    )
    if not len(rows):
        return []
    names = names if headed else [""] * len(names)
    week = next((at for at, name in enumerate(names) if key(name) in _WEEKS), None)
    used = [at for at in range(len(names)) if at != week and sheet.codes[rows, at].any()]
    figures = [
        at for at in used if 2 * numeric[rows, at].sum() >= np.count_nonzero(sheet.codes[rows, at])
    ]
    reader = _Reader(sheet, numbers, names, rows, week)
    if len(labels) == len(rows):
        return reader.across(figures, labels)
    naming = [
        at
        for at in used
        if at not in figures
        or (heads_goods(names[at]) and not measure(names[at]) and not terms_kind(names[at]))
    ]
    if not headed and not naming and len(used) == 2:
        naming = used[:1]
    figures = [at for at in figures if at not in naming]
    columns = _columns(names, figures, expected, bool(naming))
    if columns:
        return reader.down(_site_and_slot(names, naming), columns, figures)
    if expected and headed and not naming:
        return reader.across(figures, dict.fromkeys(rows.tolist(), expected))
    return []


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


class _Reader:
    def __init__(
        self, sheet: Sheet, numbers: Numbers, names: list[str], rows: Ints, week: int | None
    ) -> None:
        self.sheet, self.numbers, self.names, self.rows = sheet, numbers, names, rows
        self.weeks = ["" if week is None else sheet.cell(row, week) for row in rows.tolist()]

    def _figures(self, what: str, rows: Ints, column: int) -> Floats:
        read = self.numbers.units if what == "supply" else self.numbers.amounts
        return read(rows, column, self.names[column] or f"column {column + 1}", what)

    def down(self, naming: list[int], columns: dict[str, int], figures: list[int]) -> list[Listing]:
        """A row for each good."""
        sheet, found = self.sheet, []
        self.numbers.settle_decimal_mark(
            self.rows, sorted(columns.values(), key=lambda at: at != columns.get("reserve"))
        )
        parts = [sheet.texts(sheet.codes[self.rows, at]) for at in naming]
        goods = ["/".join(filter(None, part)) for part in zip(*parts, strict=True)] or [""] * len(
            self.rows
        )
        for what, column in columns.items():
            rate = rate_of(self.names[column])
            listing = Listing(what, sheet.place(), per=rate.per if rate else None)
            values = self._figures(what, self.rows, column).tolist()
            for row, week, good, value in zip(
                self.rows.tolist(), self.weeks, goods, values, strict=True
            ):
                listing.add(week, good, value, sheet.place(row))
            found.append(listing)
        for at in () if "reserve" in columns else {*figures} - {*columns.values()}:
            if self.names[at] and not words.heads_ids(self.names[at]):
                sheet.source.warn(
                    f"{sheet.place()}: column {quote(self.names[at])} is left out. If it holds "
                    "the least prices, head it 'Reserve'."
                )
        return found

    def across(self, columns: list[int], labels: dict[int, str]) -> list[Listing]:
        """A column for each good."""
        if columns:
            self.numbers.settle_decimal_mark(self.rows, columns)
        found = {what: Listing(what, self.sheet.place()) for what in labels.values()}
        for what, listing in found.items():
            chosen = [at for at, row in enumerate(self.rows.tolist()) if labels.get(row) == what]
            for column in columns:
                values = self._figures(what, self.rows[chosen], column).tolist()
                for at, value in zip(chosen, values, strict=True):
                    place = self.sheet.place(self.rows[at])
                    listing.add(self.weeks[at], self.names[column], value, place)
        return list(found.values())
