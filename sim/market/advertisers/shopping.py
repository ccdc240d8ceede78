"""The bundle that an advertiser asks for when unit prices are given."""

import numpy as np

from sim.values.listing import costs
from sim.values.oracle import DemandOracle, spread_sizes
from wsp_core.arrays import Floats, Ints

LISTED = 5000  # with up to so many bundles, the best within a budget is found among them all
SURCHARGES = 1.25 ** np.arange(12)  # on prices, to steer a search towards what a budget allows


def best_buy(oracle: DemandOracle, scale: float, prices: Floats, supply: Ints, most: float) -> Ints:
    """The bundle that leaves the most and costs at most `most`. It is empty if none pays.

    `scale` turns the oracle's values into money.
    """
    if not scale > 0:
        return np.zeros(len(supply), np.int64)
    bundle = oracle.demand(prices / scale, supply).bundle
    if most == np.inf or costs(bundle[None], prices)[0] <= most:
        return bundle
    wider = np.maximum(supply, oracle.supply)  # whose list lasts from week to week
    if oracle.count(wider) <= LISTED:
        return _best(*oracle.listed(wider), scale, prices, supply, most)
    supply = np.where(prices <= most, supply, 0)
    sizes = spread_sizes(int(bundle.sum()))
    guesses = np.repeat(SURCHARGES, len(sizes))[:, None] * (prices / scale)
    rows = np.tile(supply, (len(guesses), 1))
    options = oracle.of_sizes(guesses, rows, np.tile(sizes, len(SURCHARGES)))
    bundle = np.zeros(len(supply), np.int64)
    while True:
        options = np.concatenate([bundle[None], options])
        best = _best(options, oracle.values(options), scale, prices, supply, most)
        if (best == bundle).all():
            return bundle
        bundle, options = best, _neighbours(best, supply, oracle.formula.max_units)


def _best(
    bundles: Ints, values: Floats, scale: float, prices: Floats, supply: Ints, most: float
) -> Ints:
    cost = costs(bundles, prices)
    surplus = np.where((cost <= most) & (bundles <= supply).all(axis=1), scale * values - cost, 0.0)
    if not len(surplus) or surplus.max() <= 0:
        return np.zeros(len(supply), np.int64)
    return bundles[surplus.argmax()]


def _neighbours(bundle: Ints, supply: Ints, max_units: int) -> Ints:
    """The bundles with one unit more, one fewer, or one in place of another."""
    goods = np.arange(len(bundle))
    more, fewer = (
        (np.append(-1, goods[mask])[:, None] == goods).astype(np.int64)
        for mask in (bundle < supply, bundle > 0)
    )
    near = (bundle + more[:, None] - fewer).reshape(-1, len(bundle))
    return near[near.sum(axis=1) <= max_units]
