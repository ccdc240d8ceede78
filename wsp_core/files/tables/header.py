"""Find a sheet's header, and the column that plays each role."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wsp_core import limits
from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.numerals import is_dash, numeral
from wsp_core.files.cells.sheet import SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import quote, same
from wsp_core.files.tables.headings import LABEL_ROLES, ROLE_NAMES, key, row_kind, terms_kind
from wsp_core.files.tables.prices import (
    Choice,
    choose_price,
    header_score,
    price_heading,
    price_rank,
    two_columns,
)
from wsp_core.files.tables.rates import Rate, is_basis, rate_of
from wsp_core.files.terms import Terms

_OUTCOMES = {"won", "payment", "value", "cost", "reserve"}  # columns of a run's own table of bids


@dataclass
class Header:
    row: int
    body: int  # the first row below the header
    names: list[str]  # one for each column, empty where it has none
    roles: dict[str, int]  # price, and any other role that one column plays
    others: list[int]  # goods and notes
    more_items: list[int] = field(default_factory=list)  # a bundle's `Item 2`, `Item 3`
    doubts: list[str] = field(default_factory=list)  # warnings that hold if the table is narrow
    passed_over: Sequence[int] = ()  # columns of money that are not the price
    per_row: bool = False  # a price is for its row, and not its bundle
    rate: Rate | None = None  # what a price is for, unless for the whole bid
    mixed: bool = False  # only some rows have the rate
    scale: float = 1.0  # how many a unit of quantity stands for
    block: str = ""  # the rate of a table without quantities, where it is the size of a unit
    hint: str = ""  # a title that mentions a rate

    def give(self, role: str, column: int) -> None:
        """Give a column a role, in place of any that it had and of any column that had this."""
        if role in self.roles:
            self.others = sorted([*self.others, self.roles[role]])
        self.roles = {name: at for name, at in self.roles.items() if at != column} | {role: column}
        self.others = [at for at in self.others if at != column]

    @property
    def per(self) -> float:
        """The units of a good that a price is for."""
        return self.rate.per / self.scale if self.rate else 1.0

    @property
    def price(self) -> int:
        return self.roles["price"]

    @property
    def labels(self) -> list[int]:
        return [self.roles[role] for role in ("bid", "bidder") if role in self.roles]


def find_header(sheet: Sheet, supply: Terms | None = None) -> Header | None:
    """Find the header below any titles. A sheet with no column of prices has none."""
    row = _header_row(sheet)
    if row is None:
        return None
    names, body = _names(sheet, row)
    limits.check(f"{sheet.place()}: the number of goods", sum(map(bool, names)) - 4, limits.GOODS)
    source = sheet.source
    ignored = set(map(same, source.ignore))
    free = [at for at, name in enumerate(shown(names)) if same(name) not in ignored]
    if {*map(key, names)} >= _OUTCOMES:
        free = [at for at in free if key(names[at]) not in _OUTCOMES]
    roles = _given_roles(sheet, names, free)
    goods = {*map(same, source.goods)}
    open_ = [at for at in free if at not in roles.values() and same(names[at]) not in goods]
    choice: Choice | None
    if "price" in roles:
        money = [
            at
            for at in open_
            if price_rank(names[at]) is not None and key(names[at]) not in ("bid", "bids")
        ]
        choice = Choice(
            roles["price"],
            [
                at
                for at in money
                if not (supply and supply.names(names[at])) and _is_unstocked(sheet, at)
            ],
        )
    else:
        unnamed = [at for at in open_ if not (supply and names[at] and supply.names(names[at]))]
        choice = choose_price(sheet, names, unnamed, body)
    if choice is None:
        return None
    roles["price"] = choice.column
    taken = {choice.column, *choice.passed_over}
    _find_labels(sheet, names, [at for at in open_ if at not in taken], roles)
    others = [at for at in free if at not in taken and at not in roles.values()]
    header = Header(
        row, body, names, roles, others, passed_over=choice.passed_over, per_row=choice.per_row
    )
    _find_rate(sheet, header)
    return header


def _is_unstocked(sheet: Sheet, column: int) -> bool:
    """Whether no supply row near the top makes a good of a column called Value or Offer."""
    rows = (sheet.row(row) for row in range(min(len(sheet.codes), SEARCHED_ROWS)))
    return not any(
        numeral(cells[column]).point > 0 and "supply" in map(row_kind, cells) for cells in rows
    )


def _find_rate(sheet: Sheet, header: Header) -> None:
    """What a price is for: by the option, its heading, or a row of units such as `CPM` below it."""
    per, name = sheet.source.price_per, header.names[header.price]
    below = sheet.text(header.body, header.price) if header.body < len(sheet.codes) else ""
    header.rate = rate_of(name) or (
        rate_of(below)
        if not numeral(below).is_number and (is_basis(below) or price_rank(below) is not None)
        else None
    )
    if isinstance(per, str):
        header.rate = None
    elif per is not None:
        header.rate = Rate(per, header.rate.noun if header.rate else "unit")
    titles = [cell for row in range(header.row) for cell in sheet.row(row)]
    money = [
        name
        for name in header.names
        if price_rank(name) is not None or terms_kind(name) == "reserve"
    ]
    rated = (
        text
        for text in (*titles, *money)
        if (rate := rate_of(text)) and rate != Rate(1) and rate.noun != "day"
    )
    header.hint = "" if header.per_row else next(rated, "")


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
    """The first row that is nearly as full as any, as a header may leave a column unnamed."""
    filled = np.count_nonzero(sheet.codes[:SEARCHED_ROWS], axis=1)
    return int(np.argmax(3 * filled >= 2 * filled.max()))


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


def _given_roles(sheet: Sheet, names: list[str], free: list[int]) -> dict[str, int]:
    roles: dict[str, int] = {}
    headings = shown(names)
    for role, name in sheet.source.columns.items():
        found = [at for at in free if same(headings[at]) == same(name)]
        if not found:
            known = suggest(name, (names[at] for at in free if names[at]))
            raise InputError(f"{sheet.place()}: there is no column {quote(name)}. {known}")
        if found[0] in roles.values():
            raise InputError(f"--column gives {quote(name)} two roles. Give it one.")
        roles[role] = found[0]
    return roles


def _find_labels(sheet: Sheet, names: list[str], free: list[int], roles: dict[str, int]) -> None:
    for role, tiers in LABEL_ROLES.items():
        for tier in tiers:
            if role in roles:
                break
            found = [at for at in free if key(names[at]) in tier and at not in roles.values()]
            if len(found) > 1 and role != "bid":
                raise two_columns(sheet, role, names[found[0]], names[found[1]])
            if found:
                roles[role] = found[0]
