"""One bundle of each size: the rules "best" and "random"."""

import math

import numpy as np

from sim.scenario.streams import normal, uniform
from sim.values.formula import worth
from wsp_core.arrays import Floats, Ints
from wsp_core.kernels import kernel

NOISE = 0.25  # without it, everyone crowds onto the goods that were cheapest last week
PASSES = 5  # at most, of revising the rate for weight


def bundle_sizes(max_units: int, bids: int) -> Ints:
    """Up to `bids` different sizes, evenly spread up to `max_units`, largest first."""
    sizes = {-(-max_units * i // bids) for i in range(1, bids + 1)}
    return np.array(sorted(sizes, reverse=True), np.int64)


@kernel
def _fill(
    bundle: Ints, size: int, rate: float, weights: Floats, prices: Floats, supply: Ints
) -> tuple[float, float]:
    """Take the `size` units with the highest rate × weight − price. Returns weight and cost."""
    for good in range(len(bundle)):
        bundle[good] = 0
    weight = cost = 0.0
    while size > 0:
        best, top = -1, -np.inf
        for good in range(len(bundle)):
            gain = rate * weights[good] - prices[good]
            if gain > top and bundle[good] == 0 and supply[good] > 0 and weights[good] > 0:
                best, top = good, gain
        if best < 0:
            break
        bundle[best] = min(size, supply[best])
        size -= bundle[best]
        weight += bundle[best] * weights[best]
        cost += bundle[best] * prices[best]
    return weight, cost


@kernel
def _best(
    bundle: Ints,
    size: int,
    unit_value: float,
    full: float,
    synergy: float,
    weights: Floats,
    prices: Floats,
    supply: Ints,
) -> None:
    """Find the bundle with the most value less cost or, if none pays, the most weight per cost.

    Value is not linear in weight, so each pass prices weight at its slope in the pass before.
    """
    rate = best_rate = unit_value
    best, last = -np.inf, -1.0
    for _ in range(PASSES):
        weight, cost = _fill(bundle, size, rate, weights, prices, supply)
        if weight == last or weight <= 0:
            break
        value = unit_value * worth(weight, full, synergy)
        if value - cost > best:
            best, best_rate = value - cost, rate
        last, rate = weight, (1 + synergy) * value / weight
    weight, cost = _fill(bundle, size, best_rate, weights, prices, supply)
    ratio = np.inf
    while best < 0 and weight > 0 and 0 < cost / weight < ratio:  # Dinkelbach's method
        ratio = cost / weight
        weight, cost = _fill(bundle, size, ratio, weights, prices, supply)


@kernel
def _distinct(bundles: Ints) -> Ints:
    """Drop empty bundles, and those that a short supply cut to the size of the one before."""
    kept, last = 0, 0
    for j in range(len(bundles)):
        size = 0
        for units in bundles[j]:
            size += units
        if size > 0 and size != last:
            for good in range(bundles.shape[1]):
                bundles[kept, good] = bundles[j, good]
            kept, last = kept + 1, size
    return bundles[:kept]


@kernel
def best_bundles(
    sizes: Ints,
    unit_value: float,
    full: float,
    synergy: float,
    weights: Floats,
    unit_prices: Floats,
    supply: Ints,
    keys: Ints,
    key: int,
    week: int,
) -> Ints:
    """For each size, the best bundle at unit prices that are blurred anew for each bundle."""
    bundles, prices = np.empty((len(sizes), len(supply)), np.int64), np.empty(len(supply))
    for j in range(len(sizes)):
        for good in range(len(supply)):
            prices[good] = unit_prices[good] * math.exp(NOISE * normal(key ^ keys[good], week, j))
        _best(bundles[j], sizes[j], unit_value, full, synergy, weights, prices, supply)
    return _distinct(bundles)


@kernel
def random_bundles(sizes: Ints, supply: Ints, key: int, week: int) -> Ints:
    """For each size, units drawn at random from the supply, without replacement."""
    bundles = np.zeros((len(sizes), len(supply)), np.int64)
    on_sale = 0
    for units in supply:
        on_sale += units
    for j in range(len(sizes)):
        for taken in range(min(sizes[j], on_sale)):
            unit = int(uniform(key, week, (j << 32) + taken) * (on_sale - taken))
            good = 0
            while unit >= supply[good] - bundles[j, good]:
                unit -= supply[good] - bundles[j, good]
                good += 1
            bundles[j, good] += 1
    return _distinct(bundles)
