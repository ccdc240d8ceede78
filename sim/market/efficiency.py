"""The most welfare that the week's bundles could have given."""

from collections.abc import Sequence

import numpy as np

from sim.market.advertiser import Advertiser
from sim.market.book import Book, Offer
from wsp_core.arrays import Ints
from wsp_core.solving import solve


def best_welfare(
    advertisers: Sequence[Advertiser], supply: Ints, xor: bool, node_limit: int
) -> tuple[float, bool]:
    """The best total of true values, with no reserves or budgets, and whether it is proved.

    If it is not, the upper bound stands in, so that efficiency is never overstated.
    """
    offers = []
    for advertiser in advertisers:
        bundles, values = advertiser.offer.bundles, advertiser.offer.values
        if not xor:  # bundles won together are valued together, so each combination competes
            subsets = np.arange(1, 2 ** len(bundles))[:, None] >> np.arange(len(bundles)) & 1
            bundles = subsets @ bundles
            values = advertiser.valuation.values(bundles, advertiser.worth)
        offers.append(Offer(advertiser.name, bundles, values, values))
    auction = Book(offers, supply, np.zeros(len(supply)), xor=True).auction
    result = solve(auction, "exact", node_limit=node_limit)
    return result.bound, result.optimal
