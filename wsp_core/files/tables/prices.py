"""Find the column of prices, among others that hold money or ids."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from wsp_core.arrays import Floats
from wsp_core.errors import InputError
from wsp_core.files.cells.numerals import CURRENCY, numeral
from wsp_core.files.cells.sheet import SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import Source, quote, same
from wsp_core.files.tables.headings import (
    LABEL_ROLES,
    PRICES,
    ROLE_NAMES,
    by_heading,
    key,
    row_kind,
    terms_kind,
    word_set,
)
from wsp_core.files.tables.rates import ACRONYMS, rate_of, spelled

_OFFERS = word_set("bid bids offer offered gebot wtp willingness max maximum maxbid bidprice")
_MONEY = word_set(
    "price amount bid offer value valuation cost total rate wtp preis prix precio unitprice "
    "unitcost bidprice stückpreis einzelpreis subtotal"
)
_PAID = word_set(
    "paid pay payment payprice clearing cleared winning win final closing sold sale selling hammer "
    "charged avg average actual effective ecpm ecpc rpm current market second settlement"
)
_WHOLE = word_set("bundle package order deal")
_FILLERS = word_set(
    "net gross unit line item slot lot in of the for to proposed submitted sealed placed proxy "
    "each click micros cents weekly e v us default keyword"
)
_KNOWN = _OFFERS | _MONEY | _PAID | _WHOLE | _FILLERS
_CURRENCY = re.compile(CURRENCY)
_NEW, _PAID_RANK = len(PRICES), len(PRICES) + 1


@by_heading
def price_rank(heading: str) -> int | None:
    """How surely a heading stands over prices, from 0. What was paid comes last."""
    words = spelled(heading)
    words = words[: words.index("per")] if "per" in words else words
    paid = bool(_PAID & {*words}) and "willingness" not in words
    if (tier := next((at for at, t in enumerate(PRICES) if key(heading) in t), None)) is not None:
        return _PAID_RANK if paid else tier
    is_good = "/" in heading and not rate_of(heading) and "week" not in heading.casefold()
    if terms_kind(heading) or is_good or key(heading) in LABEL_ROLES["bid"][0]:
        return None
    words = [word for word in words if not _CURRENCY.fullmatch(word) and not word.isdigit()]
    rates = [word for word in words if re.sub(r"^(?:max|bid|avg)|bid$", "", word) in ACRONYMS]
    if not words:  # EUR per 1000
        signed = "per" in spelled(heading)[:2] and (
            "/" not in heading or _CURRENCY.match(heading.lower())
        )
        return _NEW if signed and rate_of(heading) else None
    if any(word not in _KNOWN and word not in rates for word in words):
        return None
    goods_like = words[-1] in ("slot", "item", "lot", "unit", "line", "bundle", "package", "deal")
    money = rates or _MONEY & {*words} or {"willingness", "paid", "payment", "payprice"} & {*words}
    if not money or (goods_like and not rates and "for" not in words):
        return None
    return _PAID_RANK if paid else _NEW


def price_heading(cells: Sequence[str], source: Source) -> int | None:
    """Find the likeliest heading of prices in a row."""
    if "price" in source.columns:
        wanted = same(source.columns["price"])
        return next((at for at, cell in enumerate(cells) if same(cell) == wanted), None)
    ranked = [(rank, at) for at, cell in enumerate(cells) if (rank := price_rank(cell)) is not None]
    return min(ranked)[1] if ranked else None


def header_score(cells: Sequence[str], source: Source) -> int:
    """How much a row looks like the header. It is 0 unless one of its cells heads the prices."""
    names = [cell for cell in cells if cell.strip()]
    if len(names) < 2 or price_heading(names, source) is None:
        return 0
    return len(names) + sum(key(name) in ROLE_NAMES for name in names)


def is_whole(heading: str) -> bool:
    """Whether a heading, as `Bundle price` does, rules out a price for each row."""
    return bool(_WHOLE & {*spelled(heading)}) and not rate_of(heading)


@dataclass
class Choice:
    """The column of prices, and what choosing it showed."""

    column: int
    passed_over: Sequence[int] = ()  # other columns of money
    per_row: bool = False  # it is a unit price times the row's quantity


def choose_price(sheet: Sheet, names: list[str], free: list[int], body: int) -> Choice | None:
    """Pick the offer, and never what was paid or an id. Stop if two columns could be it."""
    ranks = {at: rank for at in free if (rank := price_rank(names[at])) is not None}
    found = sorted(ranks, key=ranks.__getitem__)
    if len(found) == 1 and not _is_bare_bid(names[found[0]]):
        return Choice(found[0])
    sample = _Sample(sheet, names, free, body)
    found = [at for at in found if not (_is_bare_bid(names[at]) and sample.holds_text(at))]
    found = [at for at in found if at not in sample.stocked] or found
    figures = [at for at in found if sample.has_figures(at)]
    if found and ranks[found[0]] < 2 and found[0] not in figures and not _is_offer(names, figures):
        return Choice(found[0])  # its faults are named later
    found = figures or found[:1]
    paid = [at for at in found[1:] if ranks[at] == _PAID_RANK]
    found = [at for at in found if at not in paid]
    if len(found) > 1:
        found = [at for at in found if not sample.holds_ids(at, found)] or found
    if len(found) > 1:
        choice = _settle(sample, found)
        paid += [at for at in found if at != choice.column]
        return Choice(choice.column, paid, choice.per_row)
    return Choice(found[0], paid) if found else None


def warn_of_choice(sheet: Sheet, names: list[str], choice: Choice) -> None:
    name = quote(names[choice.column])
    if price_rank(names[choice.column]) == _PAID_RANK:
        sheet.source.warn(
            f"{sheet.place()}: {name} is read as the bids, though it may be what was paid. If "
            "another column holds the offers, give --column price=NAME.",
            topic="paid",
        )
    if choice.passed_over:
        rest = [quote(names[at]) for at in choice.passed_over]
        sheet.source.warn(
            f"{sheet.place()}: the bids are read from {name}, and not from {' or '.join(rest)}. "
            f"If that is wrong, give --column price={rest[-1]}.",
            topic="two prices",
        )


def _is_bare_bid(heading: str) -> bool:
    return same(heading) in ("bid", "bids")


def _is_offer(names: list[str], columns: list[int]) -> list[int]:
    return [at for at in columns if _OFFERS & {*spelled(names[at])}]


class _Sample:
    """The first rows of bids, as numbers where they are such."""

    def __init__(self, sheet: Sheet, names: list[str], free: list[int], body: int) -> None:
        self.sheet, self.names, self.free = sheet, names, free
        head = np.arange(body, min(body + 2 * SEARCHED_ROWS, len(sheet.codes)))
        codes, index = np.unique(sheet.codes[head], return_inverse=True)
        index = index.reshape(len(head), len(names))
        cells = [sheet.values[code] for code in codes.tolist()]
        read = [numeral(cell) for cell in cells]
        points, commas = (np.array([getattr(n, mark) for n in read]) for mark in ("point", "comma"))
        values = np.where(np.isnan(points), commas, points).clip(-1e30, 1e30)[index]
        kinds = np.array([row_kind(cell) for cell in cells], dtype=str)[index]
        supply = (kinds == "supply").any(axis=1)
        self.stocked = set(np.flatnonzero((values[supply] > 0).any(axis=0)).tolist())
        bids = ~np.isin(kinds, ("supply", "reserve", "total", "subtotal", "average")).any(axis=1)
        self.values: Floats = values[bids]
        self.filled = (codes > 0)[index][bids]
        self.signed = np.array([bool(n.currency) for n in read], dtype=bool)[index][bids]

    def _figures(self, at: int) -> Floats:
        return self.values[~np.isnan(self.values[:, at]), at]

    def holds_text(self, at: int) -> bool:
        cells = np.count_nonzero(self.filled[:, at])
        return bool(cells > 1 and 2 * len(self._figures(at)) < cells)

    def has_figures(self, at: int) -> bool:
        return bool(len(self._figures(at))) and not self.holds_text(at)

    def holds_ids(self, at: int, found: list[int]) -> bool:
        """Whether the numbers under `Bid` number the bids, where another column holds money."""
        name, bids = self.names[at], self._figures(at)
        keys = [key(self.names[other]) for other in self.free]
        if not _is_bare_bid(name) or self.signed[:, at].any() or LABEL_ROLES["bid"][0] & {*keys}:
            return False
        other = next(column for column in found if column != at)
        distinct, prices = np.unique(bids), self._figures(other)
        whole = (bids == np.round(bids)).all()
        steps = np.diff(bids)
        ordered = (steps >= 0).all()
        before = [c for c in range(at) if self.names[c] and key(self.names[c]) not in _WEEKS]
        leads = not self.filled[:, before].any()
        paid = self._was_paid(at, other)
        shared = paid and (self._repeats(at, other) or len(prices) < len(bids) or 0 in prices)
        run = np.count_nonzero(np.diff(distinct) == 1) >= (len(distinct) - 1) / 2
        if whole and run and (distinct[0] <= 1 or not paid):
            return True
        if whole and run and (not shared or (ordered and leads)) and (len(distinct) > 2 or leads):
            return True
        if self.multiple(other, at) or (paid and shared and not (whole and ordered and leads)):
            return False
        if paid and not leads and bids.min() <= _UNLIKE * prices.max():
            return False
        unlike = bids.min() > _UNLIKE * prices.max() or _UNLIKE * bids.max() < np.median(prices)
        if (whole and unlike) or (leads and (ordered or not paid)):
            if not (whole and unlike):
                self.sheet.source.warn(
                    f"{self.sheet.place()}: the prices are read from {quote(self.names[other])}, "
                    f"and {quote(name)} is taken for ids. If {bids[0]:g} is a price, give "
                    f"--column price={quote(name)}.",
                    topic="bid as id",
                )
            return True
        raise two_columns(self.sheet, "price", name, self.names[other])

    def _was_paid(self, bid: int, price: int) -> bool:
        """Whether every price is one that somebody bid, or less. A sample may miss a winner."""
        prices = np.unique(self._figures(price))
        above = np.count_nonzero(prices > self._figures(bid).max())
        return bool(above <= (len(prices) > 2 and self._repeats(bid, price)))

    def _repeats(self, bid: int, price: int) -> bool:
        """Whether unequal bids share a price, as the bids of one auction share its outcome."""
        pairs = np.unique(np.nan_to_num(self.values[:, [bid, price]]), axis=0)
        return bool(len(pairs) >= 1.5 * len(np.unique(pairs[:, 1])))

    def multiple(self, total: int, unit: int) -> bool:
        """Whether one column is the other times the rows' quantities."""
        rest = [at for at in self.free if at not in (total, unit) and self.has_figures(at)]
        goods = [at for at in rest if key(self.names[at]) not in ROLE_NAMES]
        both = ~np.isnan(self.values[:, [total, unit]]).any(axis=1)
        values = np.nan_to_num(self.values[both])
        counts = np.column_stack([values[:, goods], values[:, goods].sum(axis=1)])
        totals, products = values[:, [total]], counts * values[:, [unit]]
        fits = (abs(products / per - totals) <= 0.011 + 1e-3 * totals for per in (1, 1000))
        several = (counts > 1).any(axis=0)
        return any((fit.all(axis=0) & several).any() for fit in fits)


_UNLIKE = 10  # numbers this many times the prices, or this much smaller, are not money
_WEEKS = frozenset().union(*LABEL_ROLES["week"])


def _settle(sample: _Sample, found: list[int]) -> Choice:
    """Choose among columns that all hold money."""
    names = sample.names
    offers, rates = _is_offer(names, found), [at for at in found if rate_of(names[at])]
    if len({same(names[at]) for at in found}) == len(found):
        for total, unit in permutations(found[:4], 2):
            if total not in rates and sample.multiple(total, unit):
                wholes = [at for at in found if is_whole(names[at])]
                return Choice(wholes[0]) if wholes else Choice(total, per_row=True)
        amounts = [at for at in found if key(names[at]) == "amount"]  # may count the units
        if len(offers) == 1 and not amounts:
            return Choice(offers[0])
        if not offers and len(wholes := [at for at in found if is_whole(names[at])]) == 1:
            return Choice(wholes[0])
        if len(rates) == 1 and all(at in rates or key(names[at]) == "cost" for at in found):
            return Choice(rates[0])
        if (sample.values[:, found] == sample.values[:, found[:1]]).all():
            return Choice(found[0])
    raise two_columns(
        sample.sheet, "price", *(names[at] for at in ((offers[1:] and offers) or found)[:2])
    )


def two_columns(sheet: Sheet, role: str, one: str, other: str) -> InputError:
    cure = f"Give --column {role}={quote(one)} or --column {role}={quote(other)}."
    return InputError(
        f"{sheet.place()}: both {quote(one)} and {quote(other)} could be the {role}. "
        + ("Rename one." if same(one) == same(other) else cure)
    )
