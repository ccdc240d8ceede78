"""A bundle's hurdle: what the rivals' best total would fall by, if its units were gone."""

from typing import NamedTuple

import numpy as np

from sim.market.book import Book
from sim.market.feedback.estimate import estimated_losses
from sim.market.feedback.one_good import one_good_hurdles
from sim.market.feedback.sets import taking_part
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.explaining import least_winning_prices

NODE_LIMIT = 2000  # the work that exact hurdles may take in a week: about as long as an estimate
EXACT_ROWS = 100_000  # in a larger book they are not tried
ROUNDING = 1e-9


class Hurdles(NamedTuple):
    """Arrays have an entry for each row of the book."""

    prices: Floats
    ties_win: Mask
    exact: bool


class Fall(NamedTuple):
    """How the auction fell. Each advertiser won at most one row, which may stand for a set."""

    bids: Floats  # per row: what was bid for it, or 0 if that took no part
    won: Mask
    duals: Floats


def hurdles(book: Book, fall: Fall, net: bool, try_exact: bool = True) -> Hurdles:
    """With `net`, as under VCG and core, bids compete on their price less the reserve."""
    if not len(book.prices):
        return Hurdles(np.empty(0), fall.won, True)
    if found := one_good_hurdles(book, net):
        return Hurdles(*found, True)
    reserves = costs(book.bundles, book.auction.reserves)
    owners = np.repeat(np.arange(len(book.offers)), [len(offer.prices) for offer in book.offers])
    prices = np.maximum(book.prices - reserves * net, 0.0) * taking_part(book.prices, reserves)
    auction, exact = _as_bids(book, prices, owners), False
    if try_exact and len(prices) <= EXACT_ROWS:
        losses, proved = least_winning_prices(auction, node_limit=NODE_LIMIT)
        exact = bool(proved.all())
    if not exact:
        duals = np.maximum(fall.duals - book.auction.reserves * net, 0.0)
        losses = estimated_losses(auction, book.bundles, owners, duals)
    return Hurdles(*_as_it_fell(losses + reserves * net, fall, owners), exact)


def _as_bids(book: Book, prices: Floats, owners: Ints) -> Auction:
    """Every row as a bid, even those of no price."""
    row, good = np.nonzero(book.bundles)
    starts = np.searchsorted(row, np.arange(len(prices) + 1))
    groups = np.searchsorted(owners, owners) if book.xor else np.arange(len(prices))
    units, supply = book.bundles[row, good], book.auction.supply
    free = np.zeros(len(supply))
    return Auction(prices, starts, good.copy(), units, supply, free, groups, owners.tolist())


def _as_it_fell(prices: Floats, fall: Fall, owners: Ints) -> tuple[Floats, Mask]:
    """Bring hurdles in line with the outcome, which settles ties and corrects estimates.

    A loser's bids were no higher than their hurdles. A winner's bid was no lower, and none of its
    others was as far above its hurdle.
    """
    bids, won, _ = fall
    prices = np.where(won, np.minimum(prices, bids), prices)
    leads = np.zeros(owners[-1] + 1)
    leads[owners[won]] = np.maximum(bids * (1 - ROUNDING) - prices, 0.0)[won]
    least = bids - leads[owners]
    too_low = ~won & (bids > 0) & (least >= prices * (1 - ROUNDING))
    return np.where(too_low, least, prices), ~too_low
