"""An auction's bids as they compete: by bidder, and with or without the reserves taken off."""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.solvers.packing import Packing, bundle_costs
from wsp_core.solving import eligible, packing_of


class Contest(NamedTuple):
    """All the bids of an auction, in its order."""

    problem: Packing  # at the prices that count
    running: Mask  # the bids that meet their reserves
    reserve: Floats  # per bid
    bidder: Ints  # per bid; bidders are numbered by their first bids


def contest(auction: Auction, net: bool) -> Contest:
    """With `net`, the reserve is the provider's own bid, so only what a price adds to it counts."""
    p = packing_of(auction)
    reserve = bundle_costs(p, auction.reserves)
    if net:
        p = p._replace(price=np.maximum(p.price - reserve, 0.0))
    number = {name: i for i, name in enumerate(dict.fromkeys(auction.bidders))}
    bidder = np.fromiter(map(number.__getitem__, auction.bidders), np.int64, auction.n_bids)
    return Contest(p, eligible(auction), reserve, bidder)
