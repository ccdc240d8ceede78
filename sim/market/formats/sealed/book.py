"""A week's offers as one auction."""

from collections.abc import Sequence

import numpy as np

from sim.market.messages import Offer
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.kernels import kernel


@kernel
def _sparse(bundles: Ints, prices: Floats, ends: Ints, xor: bool) -> tuple[Ints, ...]:
    """Lay out the rows that have a price as `Auction` does, with each one's row and offer."""
    n = size = 0
    for row in range(len(prices)):
        if prices[row] > 0:
            n += 1
            for quantity in bundles[row]:
                size += quantity > 0
    rows, owners, groups = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    starts, goods, units = (
        np.zeros(n + 1, np.int64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
    )
    bid = at = owner = 0
    for row in range(len(prices)):
        if prices[row] > 0:
            while row >= ends[owner]:
                owner += 1
            rows[bid], owners[bid] = row, owner
            groups[bid] = groups[bid - 1] if xor and bid > 0 and owners[bid - 1] == owner else bid
            for good in range(bundles.shape[1]):
                if bundles[row, good] > 0:
                    goods[at], units[at] = good, bundles[row, good]
                    at += 1
            bid += 1
            starts[bid] = at
    return starts, goods, units, groups, rows, owners


class Book:
    """The week's offers, in order of arrival, as one auction.

    The offers' bundles are stacked into rows; `rows` gives the row of each bid.
    """

    def __init__(self, offers: Sequence[Offer], supply: Ints, reserves: Floats, xor: bool) -> None:
        self.offers, self.xor, self.spans, end = offers, xor, [], 0
        for offer in offers:
            self.spans.append(slice(end, end := end + len(offer.prices)))
        stacked = offers or [Offer("", np.empty((0, len(supply)), np.int64), *np.empty((2, 0)))]
        self.bundles = np.concatenate([offer.bundles for offer in stacked])
        self.prices = np.concatenate([offer.prices for offer in stacked])
        self.values = np.concatenate([offer.values for offer in stacked])
        ends = np.array([span.stop for span in self.spans], np.int64)
        starts, goods, units, groups, self.rows, owners = _sparse(
            self.bundles, self.prices, ends, xor
        )
        bidders = [offers[owner].advertiser for owner in owners.tolist()]
        self.auction = Auction(
            self.prices[self.rows], starts, goods, units, supply, reserves, groups, bidders
        )

    def rows_of(self, bids: Ints) -> Mask:
        """Mark the rows of these bids."""
        marked = np.zeros(len(self.prices), np.bool_)
        marked[self.rows[bids]] = True
        return marked
