"""A bid book as the fit reads it: bids on a grid of sites × slots, and the values behind them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sim.fitting.impressions import Grain, grain_of, recounted
from sim.replay import sites_and_slots
from wsp_core import Auction, BidBook, InputError, limits
from wsp_core.arrays import Floats, Ints, Mask

MAX_GOODS = 1000  # sites × slots; each is a term in a regression
NAME_LENGTH = 80
AT_RESERVE = 1e-4  # a bid this near to its reserve, as a share, is taken to be on it


@dataclass(frozen=True)
class Evidence:
    """Goods lie site by site, as in a scenario. Bids for nothing, or of nothing, are left out."""

    sites: list[str]
    slots: list[str]
    places: Ints  # of the book's goods on that grid
    grain: Grain
    supply: Ints  # weeks × goods, as the book counts. All else is in the grain's units
    reserves: Floats  # weeks × goods
    bundles: sparse.csr_array  # bids × goods
    rows: Ints  # per bid: its place among all the book's bids
    week: Ints  # from 0, ascending
    bidder: Ints
    prices: Floats
    floors: Floats  # the reserve of each bid's bundle
    values: Floats
    at_reserve: Mask
    named: bool  # whether the book says who bid

    @property
    def weeks(self) -> int:
        return len(self.supply)

    @property
    def bidders(self) -> int:
        return int(self.bidder.max()) + 1

    @property
    def truncated(self) -> bool:
        """Whether bids come down to the reserve and stop, as if lower ones were never made."""
        barred = self.floors > 0
        lowest = (self.prices[barred] / self.floors[barred]).min(initial=np.inf)
        return bool(1 - AT_RESERVE <= lowest < 1.1)


def gather(book: BidBook, shading: float) -> Evidence:
    """A bid's value is its price ÷ (1 − `shading`)."""
    sites, slots, places = _grid(book)
    goods, grain = len(sites) * len(slots), grain_of(book)
    auctions = [recounted(week.auction, grain.quantity) for week in book.weeks]
    supply, reserves = np.zeros((len(auctions), goods), np.int64), np.zeros((len(auctions), goods))
    supply[:, places] = [week.auction.supply for week in book.weeks]
    reserves[:, places] = [a.reserves for a in auctions]
    week = np.repeat(np.arange(len(auctions)), [a.n_bids for a in auctions])
    rows = np.repeat(np.arange(len(week)), np.concatenate([np.diff(a.starts) for a in auctions]))
    columns = places[np.concatenate([a.goods for a in auctions])]
    units = np.concatenate([a.units for a in auctions])
    bundles = sparse.csr_array((units, (rows, columns)), shape=(len(week), goods))
    floors = np.bincount(rows, units * reserves[week[rows], columns], len(week)).astype(float)
    prices = np.concatenate([a.prices for a in auctions])
    unsold = np.bincount(rows, supply.max(axis=0)[columns] < grain.quantity, len(week)) > 0
    kept = np.flatnonzero((prices > 0) & (bundles.sum(axis=1) > 0) & ~unsold)
    if not len(kept):
        raise InputError(
            f"{book.name} has no bid with a price for goods that are on sale, so there is nothing "
            "to fit. Check how its columns were read."
        )
    named = names_bidders(book)
    who = _numbered(b for a in auctions for b in a.bidders) if named else np.arange(len(week))
    prices, floors = prices[kept], floors[kept]
    at_reserve = np.abs(prices - floors) <= AT_RESERVE * floors
    values = prices / (1 - shading)
    values[at_reserve] = (prices + values)[at_reserve] / 2  # any value between gives that bid
    return Evidence(
        sites,
        slots,
        places,
        grain,
        supply,
        reserves,
        bundles[kept],
        kept,
        week[kept],
        _numbered(who[kept].tolist()),
        prices,
        floors,
        values,
        at_reserve,
        named,
    )


def has_alternatives(book: BidBook) -> bool:
    """Whether most bidders with several bids ask, in all, for more of a good than there is."""
    several = too_much = 0
    for a in (week.auction for week in book.weeks if week.auction.n_bids):
        who = _numbered(a.bidders)
        owners = sparse.csr_array((np.ones(a.n_bids), (who, np.arange(a.n_bids))))
        asked = (owners @ a.demand).tocoo()
        over = np.unique(asked.row[asked.data > a.supply[asked.col]])
        many = np.bincount(who) > 1
        several, too_much = several + many.sum(), too_much + many[over].sum()
    return bool(too_much > several / 2)


def names_bidders(book: BidBook) -> bool:
    return any(list(week.auction.bidders) != list(week.bids) for week in book.weeks)


def has_groups(book: BidBook) -> bool:
    """Whether any bids already exclude each other."""
    return any(len(np.unique(w.auction.groups)) < w.auction.n_bids for w in book.weeks)


def as_xor(book: BidBook) -> BidBook:
    """The same book, in which a bidder wins at most one bid a week."""

    def grouped(a: Auction) -> Auction:
        who = _numbered(a.bidders)
        return replace(a, groups=np.unique(who, return_index=True)[1][who])

    weeks = [replace(week, auction=grouped(week.auction)) for week in book.weeks]
    return replace(book, weeks=weeks, bidding="xor")


def as_line_items(book: BidBook) -> BidBook:
    """A book of OR bids, in which a bidder's bid for the same goods each week is a bidder itself.

    No bidder then has two bids in a week, so it makes no difference that the book says XOR.
    """

    def apart(a: Auction) -> Auction:
        seen, items = Counter[Hashable](), []
        for bidder, goods in zip(a.bidders, np.split(a.goods, a.starts[1:-1]), strict=False):
            seen[item := (bidder, *goods.tolist())] += 1
            items.append((item, seen[item]))
        return replace(a, bidders=items)

    if not names_bidders(book):
        return replace(book, bidding="xor")
    weeks = [replace(week, auction=apart(week.auction)) for week in book.weeks]
    return replace(book, weeks=weeks, bidding="xor")


def plain(text: str) -> str:
    """Text on one line, with nothing that a terminal or an editor would act on."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _numbered(labels: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int64)


def _grid(book: BidBook) -> tuple[list[str], list[str], Ints]:
    pairs = sites_and_slots(book.goods)
    site, slot = (_numbered(names) for names in zip(*pairs, strict=True))
    taken = {"default"}
    sites, slots = (
        _distinct(list(dict.fromkeys(names)), taken) for names in zip(*pairs, strict=True)
    )
    limits.check(
        f"{book.name}: sites × slots", len(sites) * len(slots), MAX_GOODS, "Fit fewer goods."
    )
    return sites, slots, site * len(slots) + slot


def _distinct(names: Sequence[str], taken: set[str]) -> list[str]:
    """Names that a scenario accepts, and that no table by site and slot could confuse."""
    found = []
    for name in names:
        stem = candidate = plain(name).replace("/", "-")[:NAME_LENGTH].strip() or "unnamed"
        number = 1
        while candidate.casefold() in taken:
            number += 1
            candidate = f"{stem} ({number})"
        taken.add(candidate.casefold())
        found.append(candidate)
    return found
