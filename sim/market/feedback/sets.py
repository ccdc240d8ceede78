"""Under OR an advertiser may win a set of its bundles, so sets are the options that it weighs."""

from collections.abc import Sequence

import numpy as np

from sim.market.messages import Offer
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints, Mask

ALL_SETS = 6  # with up to this many bundles every set is weighed, which makes 63 options
ROUNDING = 1e-9


def sets_of(offer: Offer, won: Mask, supply: Ints, duals: Floats) -> Floats:
    """The sets of an offer's bundles to weigh, as rows of 0 and 1. The single ones lead.

    With many bundles, they are the set that won and those that grow in order of value for cost.
    """
    n = len(offer.prices)
    if n <= ALL_SETS:
        sets = np.arange(1, 2**n)[:, None] >> np.arange(n) & 1
    else:
        order = np.argsort(costs(offer.bundles, duals) / np.maximum(offer.values, 1e-100))
        grown, members, left = [won], np.zeros(n, np.bool_), supply
        for row in order.tolist():
            if (offer.bundles[row] <= left).all():
                members[row], left = True, left - offer.bundles[row]
                grown.append(members.copy())
        sets = np.unique(np.array(grown, np.int64), axis=0)
    sets = sets[(sets.sum(axis=1) > 1) & (sets @ offer.bundles <= supply).all(axis=1)]
    return np.concatenate([np.eye(n), sets])


def with_sets(offers: Sequence[Offer], sets: Sequence[Floats]) -> list[Offer]:
    """The offers, with a row of no price for each set of several bundles."""
    wider = []
    for offer, members in zip(offers, sets, strict=True):
        prices = np.append(offer.prices, np.zeros(len(members) - len(offer.prices)))
        bundles = members.astype(np.int64) @ offer.bundles
        wider.append(Offer(offer.advertiser, bundles, prices, prices))
    return wider


def taking_part(prices: Floats, reserves: Floats) -> Mask:
    return (prices > 0) & (prices >= reserves * (1 - ROUNDING))


def set_prices(members: Floats, prices: Floats, reserves: Floats) -> Floats:
    """Each set's total price, or 0 if one of its bids takes no part. `prices` may have rows."""
    return np.where(~taking_part(prices, reserves) @ members.T > 0, 0.0, prices @ members.T)
