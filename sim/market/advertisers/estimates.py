"""An advertiser's own estimates of unit prices, where the provider discloses none."""

import numpy as np

from sim.market.messages import Reply
from wsp_core.arrays import Floats

SMOOTHING = 0.2  # the weight of one week in a price, estimated or announced
PROBE = 0.1  # how far past what a week showed the estimate aims, so that it keeps testing


def revised(estimates: Floats, weights: Floats, reply: Reply) -> Floats:
    """A win shows that goods cost no more than was paid; a loss, more than was bid."""
    offer, has_won = reply.offer, reply.won.any()
    telling = reply.won if has_won else offer.prices > 0
    bundle = offer.bundles[telling].sum(axis=0)
    paid = max(reply.payment, 0.0) if has_won else offer.prices.sum()
    implied = weights * (paid / max(float((bundle * weights).sum()), 1e-300))
    if has_won:
        target = (1 - PROBE) * np.minimum(estimates, implied)
    else:
        target = np.maximum(estimates, (1 + PROBE) * implied)
    return estimates + SMOOTHING * (target - estimates) * (bundle > 0)
