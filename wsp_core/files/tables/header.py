"""Find a sheet's header, and the column that plays each role."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsp_core import limits
from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.numerals import is_dash, numeral
from wsp_core.files.cells.sheet import SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import quote, same
from wsp_core.files.tables.headings import (
    ROLE_NAMES,
    ROLES,
    header_score,
    key,
    price_heading,
    row_kind,
)


@dataclass
class Header:
    row: int
    body: int  # the first row below the header
    names: list[str]  # one for each column, empty where it has none
    roles: dict[str, int]  # price, and any of bid, bidder and week
    others: list[int]  # goods and notes

    @property
    def price(self) -> int:
        return self.roles["price"]

    @property
    def labels(self) -> list[int]:
        return [self.roles[role] for role in ("bid", "bidder") if role in self.roles]


def find_header(sheet: Sheet) -> Header | None:
    """Find the header below any titles. A sheet with no column of prices has none."""
    row = _header_row(sheet)
    if row is None:
        return None
    names, body = _names(sheet, row)
    limits.check(f"{sheet.place()}: the number of goods", sum(map(bool, names)) - 4, limits.GOODS)
    ignored = set(map(same, sheet.source.ignore))
    free = [at for at, name in enumerate(names) if not name or same(name) not in ignored]
    roles = _roles(sheet, names, free, body)
    if "price" not in roles:
        return None
    return Header(row, body, names, roles, [at for at in free if at not in roles.values()])


def likely_header(sheets: Sequence[Sheet]) -> tuple[Sheet, list[str], int]:
    """The sheet likeliest to hold bids, its headings, and the first row below them."""
    found = [(sheet, _header_row(sheet)) for sheet in sheets]
    sheet, row = max(found, key=lambda pair: pair[1] is not None)
    names, body = _names(sheet, _widest(sheet) if row is None else row)
    return sheet, shown(names), body


def shown(names: Sequence[str]) -> list[str]:
    """Headings by which a user can name every column."""
    return [name or f"column {at}" for at, name in enumerate(names, 1)]


def _widest(sheet: Sheet) -> int:
    return int(np.argmax(np.count_nonzero(sheet.codes[:SEARCHED_ROWS], axis=1)))


def no_header(sheet: Sheet) -> InputError:
    """Say why a sheet is no bid table."""
    if not len(sheet.codes):
        return InputError(f"{sheet.place()} is empty. A bid table needs a header and a row a bid.")
    widest = _widest(sheet)
    names = [name for name in sheet.row(widest) if name]
    if wanted := sheet.source.columns.get("price"):
        return InputError(
            f"{sheet.place()}: no column is {quote(wanted)}. {suggest(wanted, names)}"
        )
    return InputError(
        f"{sheet.place()}: there is no column of prices; {sheet.line(widest)} holds "
        f"{', '.join(map(quote, names[:8]))}{', ...' if len(names) > 8 else ''}. Head that column "
        "'Price' or give --column price=NAME, and separate cells with commas, semicolons or tabs."
    )


def _header_row(sheet: Sheet) -> int | None:
    """The row that looks most like a header, before the first bid."""
    best, best_score, price = None, 0, 0
    for row in range(min(len(sheet.codes), SEARCHED_ROWS)):
        cells = sheet.row(row)
        if best is not None and numeral(cells[price]).is_number and _count_numbers(cells) > 1:
            break
        if (score := header_score(cells, sheet.source)) > best_score:
            best, best_score, price = row, score, price_heading(cells, sheet.source) or 0
    return best


def _count_numbers(cells: list[str]) -> int:
    return sum(numeral(cell).is_number for cell in cells if cell)


def _names(sheet: Sheet, row: int) -> tuple[list[str], int]:
    """Name the columns, from two rows where sites stand above their slots."""
    names = [" ".join(name.split()) for name in sheet.row(row)]
    below = sheet.row(row + 1) if row + 1 < len(sheet.codes) else []
    if (
        below
        and not _count_numbers(below)
        and not below[price_heading(names, sheet.source) or 0]
        and not (below[0] and not names[0])
        and any(low and not is_dash(low) and not up for up, low in zip(names, below, strict=True))
    ):
        lower = _grouped(names, below)
        return [low or up for up, low in zip(names, lower, strict=True)], row + 2
    if row:
        above = sheet.row(row - 1)
        if sum(map(bool, above)) > 1 and not _count_numbers(above):
            grouped = _grouped(above, names)
            return [low or up for up, low in zip(above, grouped, strict=True)], row + 1
    return names, row + 1


def _grouped(upper: list[str], lower: list[str]) -> list[str]:
    """Where the lower row repeats a name, put each name's group before it, as `site/slot`."""
    counts = Counter(same(name) for name in lower if name)
    if max(counts.values(), default=0) < 2:
        return lower
    names, group = [], ""
    for up, low in zip(upper, lower, strict=True):
        group = up or group
        names.append(f"{group}/{low}" if group and low and key(low) not in ROLE_NAMES else low)
    return names


def _roles(sheet: Sheet, names: list[str], free: list[int], body: int) -> dict[str, int]:
    roles: dict[str, int] = {}
    for role, name in sheet.source.columns.items():
        found = [at for at in free if same(names[at]) == same(name)]
        if not found:
            known = suggest(name, (names[at] for at in free if names[at]))
            raise InputError(f"{sheet.place()}: there is no column {quote(name)}. {known}")
        if found[0] in roles.values():
            raise InputError(f"--column gives {quote(name)} two roles. Give it one.")
        roles[role] = found[0]
    for role, tiers in ROLES.items():
        for tier in tiers:
            if role in roles:
                break
            found = [at for at in free if key(names[at]) in tier and at not in roles.values()]
            if role == "price":  # `Bid` may head the ids or the prices
                found = [at for at in found if not _holds_ids(sheet, at, names[at], body)]
            if len(found) > 1 and role != "bid":
                raise _two_columns(sheet, role, names[found[0]], names[found[1]])
            if found:
                roles[role] = found[0]
    return roles


def _holds_ids(sheet: Sheet, column: int, name: str, body: int) -> bool:
    if key(name) not in ("bid", "bids"):
        return False
    head = sheet.texts(sheet.codes[body : body + SEARCHED_ROWS, column])
    cells = [cell for cell in head if cell and not row_kind(cell)]
    return len(cells) > 1 and 2 * _count_numbers(cells) < len(cells)


def _two_columns(sheet: Sheet, role: str, one: str, other: str) -> InputError:
    cure = "Rename one." if same(one) == same(other) else f"Give --column {role}={quote(one)}."
    return InputError(
        f"{sheet.place()}: both {quote(one)} and {quote(other)} could be the {role}. {cure}"
    )
