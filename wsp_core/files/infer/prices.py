"""Find the column of prices, among others that hold money, counts or ids."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from wsp_core.arrays import Floats
from wsp_core.errors import InputError, suggest
from wsp_core.files.book import OTHER_FORMATS
from wsp_core.files.cells.numerals import numeral
from wsp_core.files.cells.sheet import SEARCHED_ROWS
from wsp_core.files.cells.source import quote, quote_all, same
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.header import Header
from wsp_core.files.infer.headings import key, row_kind
from wsp_core.files.infer.money import PAID_RANK, is_bundle_price, is_offer, price_rank, rate_of
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.notes import Note, ReadError, as_role

_RUN_OUTCOMES = {"won", "payment", "value", "cost", "reserve"}  # in a run's own table of bids
_UNLIKE = 10  # numbers this many times the prices, or this much smaller, are not money
_MOST_OFFERED = 3  # columns that an error offers as the price


class FirstRows:
    """The first rows of bids, as numbers where they are such."""

    def __init__(self, header: Header) -> None:
        sheet, self.names = header.sheet, header.names
        head = np.arange(header.body, min(header.body + 2 * SEARCHED_ROWS, len(sheet.codes)))
        codes, index = np.unique(sheet.codes[head], return_inverse=True)
        index = index.reshape(len(head), len(self.names))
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

    def figures(self, at: int) -> Floats:
        return self.values[~np.isnan(self.values[:, at]), at]

    def holds_text(self, at: int) -> bool:
        cells = np.count_nonzero(self.filled[:, at])
        return bool(cells > 1 and 2 * len(self.figures(at)) < cells)

    def has_figures(self, at: int) -> bool:
        return bool(len(self.figures(at))) and not self.holds_text(at)

    def is_whole(self, at: int) -> bool:
        """Whether the column could count something: it has no fraction and no currency sign."""
        return not ((self.figures(at) % 1).any() or self.signed[:, at].any())

    def was_paid(self, bid: int, price: int) -> bool:
        """Whether every price is one that somebody bid, or less. A sample may miss a winner."""
        prices = np.unique(self.figures(price))
        above = np.count_nonzero(prices > self.figures(bid).max())
        return bool(above <= (len(prices) > 2 and self.repeats(bid, price)))

    def repeats(self, bid: int, price: int) -> bool:
        """Whether unequal bids share a price, as the bids of one auction share its outcome."""
        pairs = np.unique(np.nan_to_num(self.values[:, [bid, price]]), axis=0)
        return bool(len(pairs) >= 1.5 * len(np.unique(pairs[:, 1])))

    def is_multiple(self, total: int, unit: int, among: Sequence[int]) -> bool:
        """Whether one column is the other times the rows' quantities."""
        rest = [at for at in among if at not in (total, unit) and self.has_figures(at)]
        goods = [at for at in rest if key(self.names[at]) not in words.ROLE_NAMES]
        values = np.nan_to_num(self.values[~np.isnan(self.values[:, [total, unit]]).any(axis=1)])
        counts = np.column_stack([values[:, goods], values[:, goods].sum(axis=1)])
        totals, products = values[:, [total]], counts * values[:, [unit]]
        fits = (abs(products / per - totals) <= 0.011 + 1e-3 * totals for per in (1, 1000))
        return any((fit.all(axis=0) & (counts > 1).any(axis=0)).any() for fit in fits)


def price_claims(survey: Survey) -> Iterator[Claim]:
    """Pick the offer, and never what was paid, a count or an id. Stop if two could be it."""
    names = survey.names
    if {*map(key, names)} >= _RUN_OUTCOMES:
        yield Claim("ignore", [at for at in survey.free if key(names[at]) in _RUN_OUTCOMES])
    money = [at for at in survey.free if price_rank(names[at]) is not None]
    money = [at for at in money if not survey.supply.names(names[at])]
    money.sort(key=lambda at: price_rank(names[at]) or 0)
    sample = FirstRows(survey.header)
    if survey.having("price"):
        unstocked = [at for at in money if at not in sample.stocked]
        yield Claim("ignore", [at for at in unstocked if same(names[at]) != "bid"])
        return
    money = [at for at in money if not (_is_bare_bid(names[at]) and sample.holds_text(at))]
    money = [at for at in money if at not in sample.stocked] or money
    figures = [at for at in money if sample.has_figures(at)]
    surest = money and (price_rank(names[money[0]]) or 0) < 2 and money[0] not in figures
    if not figures or (surest and not any(is_offer(names[at]) for at in figures)):
        figures = money[:1]  # its faults are named later
    if not figures:
        return
    paid = [at for at in figures[1:] if price_rank(names[at]) == PAID_RANK]
    found = [at for at in figures if at not in paid]
    for at in [at for at in found if _is_bare_bid(names[at]) and len(figures) > 1]:
        other = next(column for column in figures if column != at)
        if same(names[at]) == "bids" and sample.is_whole(at) and not sample.was_paid(at, other):
            found, paid = [c for c in found if c != at] or [other], [*paid, at]  # it counts them
        elif len(found) > 1 and (claim := _as_ids(survey, sample, at, other)):
            found.remove(at)
            if claim.note and not survey.having(
                "bid"
            ):  # else it is one heading of ids among others
                yield claim
    price = found[0] if len(found) == 1 else _settle(survey, sample, found)
    rivals = [at for at in (*found, *paid) if at != price]
    for at in [at for at in rivals if at in paid and rate_of(names[at]) == rate_of(names[price])]:
        dwarfs = np.median(sample.figures(at)) > 2 * sample.figures(price).max()
        if dwarfs and sample.is_whole(price) and not sample.is_multiple(at, price, survey.free):
            raise survey.stop_at_rivals("price", at, price)  # nobody pays far more than any bid
    if same(names[price]) == "bids" and sample.is_whole(price) and not rivals:
        for at in _may_be_prices(sample)[:1]:
            if at != price and np.median(sample.figures(at)) > 2 * sample.figures(price).max(
                initial=0
            ):
                raise survey.stop_at_rivals("price", at, price)
    yield Claim("price", [price], _note(survey, sample, price, rivals))
    yield Claim("ignore", rivals)


def _note(survey: Survey, sample: FirstRows, price: int, rivals: list[int]) -> Note | None:
    name = survey.names[price]
    doubt = " It may be what was paid." if price_rank(name) == PAID_RANK else ""
    doubt += " It may only count them." if same(name) == "bids" and sample.is_whole(price) else ""
    if not (rivals or doubt):
        return None
    instead = f", and not from {' or '.join(map(survey.quoted, rivals))}" if rivals else ""
    whole = [at for at in rivals if len(sample.figures(at)) >= len(sample.figures(price))]
    cures = [survey.cure(f"{survey.quoted(at)} holds them", "price", at) for at in whole]
    spare = [at for at in _may_be_prices(sample) if at != price and at in survey.free][:1]
    cures = cures or [survey.cure(f"{survey.quoted(at)} holds them", "price", at) for at in spare]
    cures = cures or [as_role("another column holds the offers", "price", "")]
    text = f"the bids are read from {survey.quoted(price)}{instead}.{doubt}"
    return survey.doubt(text, *cures)


def _is_bare_bid(heading: str) -> bool:
    return same(heading) in ("bid", "bids")


def _as_ids(survey: Survey, sample: FirstRows, at: int, other: int) -> Claim | None:
    """Claim that the numbers under `Bid` number the bids, where another column holds money."""
    names, bids, prices = survey.names, sample.figures(at), sample.figures(other)
    has_ids = words.LABEL_ROLES["bid"][0] & {key(names[column]) for column in survey.free}
    if sample.signed[:, at].any() or has_ids:
        return None
    distinct, whole, ordered = np.unique(bids), sample.is_whole(at), (np.diff(bids) >= 0).all()
    before = [c for c in range(at) if names[c] and key(names[c]) not in words.WEEK_NAMES]
    leads = not sample.filled[:, before].any()
    paid = sample.was_paid(at, other)
    shared = paid and (sample.repeats(at, other) or len(prices) < len(bids) or 0 in prices)
    if whole and np.count_nonzero(np.diff(distinct) == 1) >= (len(distinct) - 1) / 2:
        counts_up = (not shared or (ordered and leads)) and (len(distinct) > 2 or leads)
        if distinct[0] <= 1 or not paid or counts_up:
            return Claim("bid", [at])
    far_above = bids.min() > _UNLIKE * prices.max()
    if sample.is_multiple(other, at, survey.free) or (paid and not leads and not far_above):
        return None
    if shared and not (whole and ordered and leads):
        return None
    if whole and (far_above or _UNLIKE * bids.max() < np.median(prices)):
        return Claim("bid", [at])
    if not (leads and (ordered or not paid)):
        raise survey.stop_at_rivals("price", at, other)
    text = f"{survey.quoted(at)} is taken for ids, and {survey.quoted(other)} for the prices."
    cure = survey.cure(f"{bids[0]:g} is a price", "price", at)
    return Claim("bid", [at], survey.doubt(text, cure))


def _settle(survey: Survey, sample: FirstRows, found: list[int]) -> int:
    """Choose among columns that all hold money."""
    names = survey.names
    offers = [at for at in found if is_offer(names[at])]
    rates = [at for at in found if rate_of(names[at])]
    wholes = [at for at in found if is_bundle_price(names[at])]
    if len({same(names[at]) for at in found}) == len(found):
        for total, unit in permutations(found[:4], 2):
            if total not in rates and sample.is_multiple(total, unit, survey.free):
                return wholes[0] if wholes else total
        if len(offers) == 1 and all(key(names[at]) != "amount" for at in found):  # it may count
            return offers[0]
        if not offers and len(wholes) == 1:
            return wholes[0]
        if len(rates) == 1 and all(at in rates or key(names[at]) == "cost" for at in found):
            return rates[0]
        if (sample.values[:, found] == sample.values[:, found[:1]]).all():
            return found[0]
    raise survey.stop_at_rivals("price", *(offers if len(offers) > 1 else found))


def is_row_total(survey: Survey) -> bool:
    """Whether the price is that of one row: by its heading, or as a unit price times a quantity."""
    names, price = survey.names, survey.price
    if {"line", "item", "slot", "lot"} & {*words.words_of(names[price])}:
        return True
    units = [at for at in survey.having("ignore") if price_rank(names[at]) is not None][:4]
    sample, counts = FirstRows(survey.header), survey.having("quantity")
    multiple = (sample.has_figures(at) and sample.is_multiple(price, at, counts) for at in units)
    return not is_bundle_price(names[price]) and any(multiple)


def _may_be_prices(sample: FirstRows) -> list[int]:
    """The columns of numbers that are no labels or counts, the likeliest prices first."""

    def unlikeness(at: int) -> tuple[bool, bool, float]:
        said = words.words_of(sample.names[at]) if same(sample.names[at]) != "bids" else []
        money = any(price_rank(word) is not None for word in said)
        return not money, sample.is_whole(at), -float(np.median(sample.figures(at)))

    found = [
        at
        for at, name in enumerate(sample.names)
        if name and not numeral(name).is_number and sample.has_figures(at)
        if not (words.heads_ids(name) or words.is_tally(name) or words.measure(name))
        if key(name) not in words.LABELS and not words.heads_goods(name)
    ]
    return sorted(found, key=unlikeness)


def no_prices(header: Header, wanted: Sequence[str]) -> InputError:
    """Say why a sheet is no bid table, and offer the columns that could hold its prices."""
    sheet, names = header.sheet, [name for name in header.names if name]
    found = _may_be_prices(FirstRows(header))
    headings = [header.headings[at] for at in found[:_MOST_OFFERED]]
    cures = [as_role(f"{quote(heading)} holds the bids", "price", heading) for heading in headings]
    if wanted:
        text = f"no column is {quote(wanted[0])}. {suggest(wanted[0], names)}"
        return InputError(f"{sheet.place()}: {text}")
    if sheet.title is None and (len(names) < 2 or all(numeral(n).is_number for n in names)):
        return InputError(
            f"{sheet.place()}: this is an unknown format. A bid table needs a header with a "
            f"'Price', and commas, semicolons or tabs between its cells. {OTHER_FORMATS}"
        )
    return ReadError(
        f"{sheet.place()}: there is no column of prices; {sheet.line(header.row)} holds "
        f"{quote_all(names)}. Head that column 'Price'.",
        *(cures or [as_role("it has another heading", "price", "")]),
    )
