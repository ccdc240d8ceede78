"""A bundle's hurdle: what the rivals' best total would fall by, if its units were gone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.market.book import Book
from sim.market.feedback.one_good import one_good_hurdles
from sim.market.messages import Offer
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.explaining import least_winning_prices

NODE_LIMIT = 300  # the work that exact hurdles may take in a week: some tens of milliseconds
EXACT_ROWS = 20_000  # in a larger book they are not tried
ROUNDING = 1e-9


class Hurdles(NamedTuple):
    """Arrays have an entry for each row of the book."""

    prices: Floats
    ties_win: Mask
    exact: bool


def hurdles(book: Book, won: Mask, duals: Floats, net: bool, try_exact: bool = True) -> Hurdles:
    """With `net`, as under VCG and core, bids compete on their price less the reserve."""
    if not len(book.prices):
        return Hurdles(np.empty(0), won, True)
    if found := one_good_hurdles(book, net):
        return Hurdles(*found, True)
    reserves = costs(book.bundles, book.auction.reserves)
    exact = _exact(book, reserves, net) if try_exact and len(book.prices) <= EXACT_ROWS else None
    prices = costs(book.bundles, duals) if exact is None else exact
    return Hurdles(*_as_it_fell(book, won, prices, reserves), exact is not None)


def _exact(book: Book, reserves: Floats, net: bool) -> Floats | None:
    """Every row is put as a bid, at a price of 0 where it took no part."""
    a, offset = book.auction, reserves * net
    taking_part = (book.prices > 0) & (book.prices >= reserves * (1 - ROUNDING))
    prices = np.where(taking_part, np.maximum(book.prices - offset, 0.0), 0.0)
    counts = [len(offer.prices) for offer in book.offers]
    owners = np.repeat([span.start for span in book.spans], counts)
    row, good = np.nonzero(book.bundles)
    starts = np.searchsorted(row, np.arange(len(prices) + 1))
    groups = owners if book.xor else np.arange(len(prices))
    units, free = book.bundles[row, good], np.zeros(a.n_goods)
    auction = Auction(prices, starts, good.copy(), units, a.supply, free, groups, owners.tolist())
    least, proved = least_winning_prices(auction, node_limit=NODE_LIMIT)
    return least + offset if proved.all() else None


def _as_it_fell(book: Book, won: Mask, prices: Floats, reserves: Floats) -> tuple[Floats, Mask]:
    """Bring hurdles in line with the outcome, which settles ties and corrects estimates.

    A loser's bids were no higher than their hurdles. A winner's bid was no lower, and under XOR
    none of its others was further above its hurdle.
    """
    prices = np.where(won, np.minimum(prices, book.prices), prices)
    leads, lost = np.zeros(len(prices)), ~won & (book.prices > 0) & (book.prices >= reserves)
    for span in book.spans:
        if won[span].any():
            if book.xor:
                leads[span] = (book.prices[span] - prices[span])[won[span]][0] * (1 - ROUNDING)
            else:
                lost[span] = False
    too_low = lost & (book.prices - leads >= prices * (1 - ROUNDING))
    return np.where(too_low, book.prices - leads, prices), ~too_low


ALL_SETS = 6  # under OR, with up to this many bundles every set of them is weighed


def sets_of(offer: Offer, won: Mask, supply: Ints, duals: Floats) -> Floats:
    """Under OR, the sets of an offer's bundles to weigh, as rows of 0 and 1. The single ones lead.

    With many bundles, they are the set that won and those that grow in order of value for cost.
    """
    n = len(offer.prices)
    if n <= ALL_SETS:
        sets = np.arange(1, 2**n)[:, None] >> np.arange(n) & 1
    else:
        order = np.argsort(costs(offer.bundles, duals) / np.maximum(offer.values, 1e-300))
        sets, left = np.zeros((n + 1, n), np.int64), supply
        for at, row in enumerate(order.tolist()):
            if (offer.bundles[row] <= left).all():
                sets[at:, row], left = 1, left - offer.bundles[row]
        sets[n] = won
        sets = np.unique(sets, axis=0)
    sets = sets[(sets.sum(axis=1) > 1) & (sets @ offer.bundles <= supply).all(axis=1)]
    return np.concatenate([np.eye(n), sets])


def with_sets(offers: Sequence[Offer], sets: Sequence[Floats]) -> list[Offer]:
    """The offers, with a row of no price for each set of several bundles."""
    wider = []
    for offer, members in zip(offers, sets, strict=True):
        prices = np.append(offer.prices, np.zeros(len(members) - len(offer.prices)))
        wider.append(
            Offer(offer.advertiser, members.astype(np.int64) @ offer.bundles, prices, prices)
        )
    return wider
