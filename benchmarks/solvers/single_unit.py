"""Books with one unit of each good, in the manner of the Combinatorial Auction Test Suite."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from wsp_core import Auction

Bids = Iterator[list[tuple[list[int], float]]]  # per bidder: its bundles, each with a price


def uniform(rng: Generator, goods: int) -> Bids:
    """Three goods at random, at a price that has nothing to do with them."""
    while True:
        yield [(rng.choice(goods, 3, replace=False).tolist(), rng.uniform(1, 1000))]


def scattered(rng: Generator, goods: int) -> Bids:
    """Two to ten goods at random, worth somewhat more than the sum of their common values."""
    common = rng.uniform(1, 100, goods)
    while True:
        bundle = rng.choice(goods, rng.integers(2, 11), replace=False)
        yield [(bundle.tolist(), common[bundle].sum() * len(bundle) ** 0.2 * rng.uniform(0.7, 1.3))]


def regions(rng: Generator, goods: int) -> Bids:
    """Patches of neighbouring goods on a square grid."""
    row, column = np.divmod(np.arange(goods), round(goods**0.5))
    distance = abs(row[:, None] - row) + abs(column[:, None] - column)
    return _related(rng, (distance == 1) + 0.1 / goods)


def arbitrary(rng: Generator, goods: int) -> Bids:
    """Bundles of goods with random affinities."""
    return _related(rng, rng.random((goods, goods)))


def _related(rng: Generator, affinity: np.ndarray) -> Bids:
    """Each bidder grows up to five alternative bundles of one size, along the affinities."""
    goods = len(affinity)
    common = rng.uniform(1, 100, goods)
    while True:
        taste = rng.random(goods)
        value = np.maximum(common + 100 * (taste - 0.5), 0)
        size, seeds = min(1 + rng.geometric(0.1), goods // 4), [int(rng.integers(goods))]
        bids = []
        for _ in range(rng.integers(1, 6)):
            bundle = [int(rng.choice(seeds))]
            while len(bundle) < size:
                weight = affinity[bundle].sum(axis=0) * taste
                weight[bundle] = 0
                bundle.append(int(rng.choice(goods, p=weight / weight.sum())))
            bids.append((bundle, value[bundle].sum() + size**1.2))
            seeds = bids[0][0]
        yield bids


KINDS: dict[str, Callable[[Generator, int], Bids]] = {
    kind.__name__: kind for kind in (uniform, scattered, regions, arbitrary)
}


def book(kind: str, goods: int, bids: int, seed: int) -> Auction:
    """An auction of XOR bids of this kind and size."""
    prices, groups, demand = np.zeros(bids), np.zeros(bids, int), np.zeros((bids, goods))
    bidders = enumerate(KINDS[kind](np.random.default_rng(seed), goods))
    offers = ((bidder, *bid) for bidder, own in bidders for bid in own)
    for row, (bidder, bundle, price) in zip(range(bids), offers, strict=False):
        prices[row], groups[row], demand[row, bundle] = round(price, 2), bidder, 1
    return Auction.from_arrays(prices, demand, np.ones(goods), groups)


def large_bundles(goods: int, bids: int, longest: int, seed: int) -> Auction:
    """OR bids for up to `longest` goods at random, with the statistics of Lau and Goh's auctions.

    A bundle holds at least a hundredth of the goods, and each good adds a value of its own.
    """
    rng = np.random.default_rng(seed)
    sizes = rng.integers(goods // 100 + 1, longest + 1, bids)
    demand = rng.random((bids, goods)).argsort(axis=1) < sizes[:, None]
    values = rng.gamma(1.4, 250 / 1.4, (bids, goods))
    return Auction.from_arrays((demand * values).sum(axis=1).round(3), demand, np.ones(goods))
