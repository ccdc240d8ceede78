"""A bundle's critical price: what the rivals' best total would fall by, if its units were gone."""

from typing import NamedTuple

import numpy as np

from sim.market.feedback.one_good import one_good_critical_prices
from sim.market.feedback.relaxation import EVERY_BUNDLE, Probing, estimated_losses
from sim.market.feedback.sets import taking_part
from sim.market.formats.sealed.book import Book
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.explaining import least_winning_prices

NODE_LIMIT = (
    2000  # the work that exact critical prices may take in a week: about as long as an estimate
)
EXACT_ROWS = 100_000  # in a larger book they are not tried
ROUNDING = 1e-9


class CriticalPrices(NamedTuple):
    """Arrays have an entry for each row of the book."""

    prices: Floats
    ties_win: Mask
    exact: bool


class Standing(NamedTuple):
    """How the auction fell. Each advertiser won at most one row, which may stand for a set."""

    bids: Floats  # per row: what was bid for it, or 0 if that took no part
    won: Mask
    duals: Floats


def critical_prices(
    book: Book,
    standing: Standing,
    net: bool,
    try_exact: bool = True,
    probing: Probing = EVERY_BUNDLE,
) -> CriticalPrices:
    """With `net`, as under VCG and core, bids compete on their price less the reserve."""
    if not len(book.prices):
        return CriticalPrices(np.empty(0), standing.won, True)
    if found := one_good_critical_prices(book, net):
        return CriticalPrices(*found, True)
    reserves = costs(book.bundles, book.auction.reserves)
    owners = np.repeat(np.arange(len(book.offers)), [len(offer.prices) for offer in book.offers])
    prices = np.maximum(book.prices - reserves * net, 0.0) * taking_part(book.prices, reserves)
    auction, exact = _as_bids(book, prices, owners), False
    if try_exact and len(prices) <= EXACT_ROWS:
        losses, proved = least_winning_prices(auction, node_limit=NODE_LIMIT)
        exact = bool(proved.all())
    if not exact:
        duals = np.maximum(standing.duals - book.auction.reserves * net, 0.0)
        losses = estimated_losses(auction, book.bundles, owners, duals, probing)
    return CriticalPrices(*_as_it_fell(losses + reserves * net, standing, owners), exact)


def _as_bids(book: Book, prices: Floats, owners: Ints) -> Auction:
    """Every row as a bid, even those of no price."""
    row, good = np.nonzero(book.bundles)
    starts = np.searchsorted(row, np.arange(len(prices) + 1))
    groups = np.searchsorted(owners, owners) if book.xor else np.arange(len(prices))
    units, supply = book.bundles[row, good], book.auction.supply
    free = np.zeros(len(supply))
    return Auction(prices, starts, good.copy(), units, supply, free, groups, owners.tolist())


def _as_it_fell(prices: Floats, standing: Standing, owners: Ints) -> tuple[Floats, Mask]:
    """Bring critical prices in line with the outcome, which settles ties and corrects estimates.

    A loser's bids were no higher than their critical prices. A winner's bid was no lower, and none
    of its others was as far above its critical price.
    """
    bids, won, _ = standing
    prices = np.where(won, np.minimum(prices, bids), prices)
    leads = np.zeros(owners[-1] + 1)
    leads[owners[won]] = np.maximum(bids * (1 - ROUNDING) - prices, 0.0)[won]
    least = bids - leads[owners]
    too_low = ~won & (bids > 0) & (least >= prices * (1 - ROUNDING))
    return np.where(too_low, least, prices), ~too_low
