"""Find a sheet's header, and the rows below it that a word such as Supply or Total labels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.numerals import is_dash, numeral
from wsp_core.files.cells.sheet import SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import quote, same
from wsp_core.files.infer.headings import ITEMS, ROLE_NAMES, SITES, key, row_kind, stem
from wsp_core.files.infer.money import price_rank
from wsp_core.files.notes import Cure


@dataclass(frozen=True)
class Header:
    """The row or two rows that name a sheet's columns."""

    sheet: Sheet
    row: int
    body: int  # the first row below it
    names: Sequence[str]  # "" where a column has none

    @cached_property
    def headings(self) -> list[str]:
        """Names by which a user can tell all columns apart."""
        seen: Counter[str] = Counter()
        headings = []
        for at, name in enumerate(self.names, 1):
            seen[same(name)] += 1
            again = f" ({seen[same(name)]})" if seen[same(name)] > 1 else ""
            headings.append(name + again if name else f"column {at}")
        return headings


def header_score(cells: Sequence[str], prices: Sequence[str] = ()) -> int:
    """How much a row looks like the header. `prices` are the user's names for that column."""
    names = [cell for cell in cells if cell.strip()]
    if len(names) < 2 or _price_column(names, prices) is None:
        return 0
    return len(names) + sum(key(name) in ROLE_NAMES for name in names)


def _price_column(cells: Sequence[str], prices: Sequence[str]) -> int | None:
    if wanted := {*map(same, prices)}:
        wanted |= {name.removesuffix("(2)") for name in wanted}
        return next((at for at, cell in enumerate(cells) if same(cell) in wanted), None)
    ranked = [(rank, at) for at, cell in enumerate(cells) if (rank := price_rank(cell)) is not None]
    return min(ranked)[1] if ranked else None


def find_header(sheet: Sheet, prices: Sequence[str] = ()) -> Header | None:
    """The row that looks most like a header, before the first bid. It must head the prices."""
    best, best_score, price = None, 0, 0
    for row in range(min(len(sheet.codes), SEARCHED_ROWS)):
        cells = sheet.row(row)
        if best is not None and numeral(cells[price]).is_number and _count_numbers(cells) > 1:
            break
        if (score := header_score(cells, prices)) > best_score:
            best, best_score, price = row, score, _price_column(cells, prices) or 0
    if best is None:
        return None
    header = _header_at(sheet, best, price)
    named = sum(map(bool, header.names)) - 4  # but for the price, id, bidder and week
    limits.check(f"{sheet.place()}: the number of goods", named, limits.GOODS)
    return header


def widest_row(sheet: Sheet) -> Header:
    """The first row that is nearly as full as any, for a sheet in which no header is found."""
    filled = np.count_nonzero(sheet.codes[:SEARCHED_ROWS], axis=1)
    return _header_at(sheet, int(np.argmax(3 * filled >= 2 * filled.max())), 0)


def _count_numbers(cells: list[str]) -> int:
    return sum(numeral(cell).is_number for cell in cells if cell)


def _header_at(sheet: Sheet, row: int, price: int) -> Header:
    """Name the columns, from two rows where sites stand above their slots."""
    names = [" ".join(name.split()) for name in sheet.row(row)]
    below = sheet.row(row + 1) if row + 1 < len(sheet.codes) else []
    if (
        below
        and not (_count_numbers(below) or below[price] or (below[0] and not names[0]))
        and any(low and not is_dash(low) and not up for up, low in zip(names, below, strict=True))
    ):
        return Header(sheet, row, row + 2, _stacked(names, below))
    above = sheet.row(row - 1) if row else []
    if sum(map(bool, above)) > 1 and not _count_numbers(above):
        names = _stacked(above, names)
    return Header(sheet, row, row + 1, names)


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Where the lower row repeats a name, put each name's group before it, as `site/slot`."""
    repeats = max(Counter(same(name) for name in lower if name).values(), default=0) > 1
    names, group = [], ""
    for up, low in zip(upper, lower, strict=True):
        group = up or group
        grouped = repeats and group and low and key(low) not in ROLE_NAMES
        names.append(f"{group}/{low}" if grouped else low or up)
    return names


@dataclass(frozen=True)
class SortedRows:
    """Row numbers in the sheet. A mapping gives each row the column of its label."""

    terms: Mapping[str, Mapping[int, int]]  # supply, reserve
    summaries: Mapping[int, int]  # labelled like totals
    rest: Ints  # the bids, and any summaries or text among them

    @property
    def supply(self) -> Ints:
        return np.array([*self.terms["supply"]], dtype=np.int64)


def sort_rows(header: Header, roles: Mapping[int, str], numbers: Numbers) -> SortedRows:
    """Pick out the rows that a word labels, in whichever column it stands."""
    sheet, column = header.sheet, {role: at for at, role in roles.items()}
    labels = [column[role] for role in ("bid", "bidder") if role in column]
    plain = {at for at in range(1, len(header.names)) if roles.get(at) not in _MAY_LABEL}
    kinds = [row_kind(value) for value in sheet.values]
    labelled = np.array([bool(kind) for kind in kinds])[sheet.codes]
    terms: dict[str, dict[int, int]] = {"supply": {}, "reserve": {}}
    summaries = {}
    for row in np.flatnonzero(labelled.any(axis=1)).tolist():
        ids = [at for at in labels if sheet.codes[row, at]]
        # In a row that has an id, a word among the notes labels nothing.
        words = [at for at in np.flatnonzero(labelled[row]).tolist() if not (ids and at in plain)]
        if not words or header.row <= row < header.body:
            continue
        at, priced = words[0], numbers.value[sheet.codes[row, column["price"]]] > 0
        if (kind := kinds[sheet.codes[row, at]]) not in terms:
            if len(ids) < 2 or at == column.get("bid"):
                summaries[row] = at
        elif row < header.row:
            terms[kind] |= {row: at} if _has_figures_above(sheet, numbers, row, at) else {}
        elif not priced:
            terms[kind] |= {row: at} if at == 0 or ids[1:] != [at] else {}
        elif at not in plain and (not ids or (ids == [at] and key(sheet.text(row, at)) == kind)):
            _check_priced_terms(header, row, at)
            terms[kind][row] = at
    keep = np.ones(len(sheet.codes), dtype=bool)
    keep[[*terms["supply"], *terms["reserve"]]] = False
    above = np.flatnonzero(keep[: header.row])
    if len(above := above[np.count_nonzero(numbers.numeric[sheet.codes[above]], axis=1) > 1]):
        text = f"{sheet.first_of(above)}: figures above the header are left out."
        sheet.source.warn(text, topic="figures above")
    keep[: header.body] = keep[_repeated_headers(header, column, numbers)] = False
    return SortedRows(terms, summaries, np.flatnonzero(keep))


_MAY_LABEL = ("bid", "bidder", "week", "year", "price")  # and so may the first column


def _has_figures_above(sheet: Sheet, numbers: Numbers, row: int, at: int) -> bool:
    if np.count_nonzero(numbers.numeric[sheet.codes[row]]) > 1:
        return True
    kind = row_kind(word := sheet.text(row, at))
    sheet.source.warn(
        f"{sheet.place(row)}: {quote(word)} stands above the header and is left out, as it has "
        "no figure under each good.",
        Cure("it is to count", {kind: None}),
        topic=f"{kind} above",
    )
    return False


def _check_priced_terms(header: Header, row: int, label: int) -> None:
    """A supply or reserve row may use the column of prices only if it names a good."""
    sheet = header.sheet
    naming = (at for at, name in enumerate(header.names) if stem(name) in ITEMS | SITES)
    if not any(sheet.codes[row, at] and at != label for at in naming):
        raise InputError(
            f"{sheet.place(row)}: the row is labelled {quote(sheet.text(row, label))} but has a "
            "price. Leave its price empty and put a figure under each good or, if it is a bid, "
            "rename it."
        )


def _repeated_headers(header: Header, column: Mapping[str, int], numbers: Numbers) -> Ints:
    """Joined files repeat their header. That is harmless if the rows say their week."""
    sheet, heading = header.sheet, same(header.names[column["price"]])
    cells = sheet.codes[header.body :, column["price"]]
    words = np.unique(cells[~numbers.numeric[cells]])
    alike = words[[same(text) == heading for text in sheet.texts(words)]]
    again = header.body + np.flatnonzero(np.isin(cells, alike))
    first = list(map(same, sheet.row(header.row))) if len(again) else []
    for row in again.tolist():
        if "week" not in column or list(map(same, sheet.row(row))) != first:
            raise InputError(
                f"{sheet.place(row)}: a second table begins here. Keep one header, with a 'Week' "
                "column if the tables are weeks, or give each week a sheet."
            )
    return again
