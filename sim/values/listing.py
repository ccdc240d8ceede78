"""Every bundle of up to some size that fits a supply. A bundle is a row of units by good."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sim.scenario.size import count_bundles
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel

KEPT_LISTS = 16  # advertisers with the same goods and `max_units` share one
NOTHING = 1e-12  # the share of a value that is only rounding


class BundleList(NamedTuple):
    """The bundles, largest first, and where to find each one's bundles of one unit fewer."""

    bundles: Ints
    starts: Ints
    smaller: Ints  # -1 stands for the empty bundle

    def useful(self, values: Floats) -> Mask:
        """The bundles that have a value, and in which every unit adds to it."""
        if not len(values):
            return np.zeros(0, np.bool_)
        without = np.maximum.reduceat(np.append(values, 0.0)[self.smaller], self.starts)
        return values > without * (1 + NOTHING)


def how_many(supply: Ints, size: int) -> int:
    return _count(np.minimum(supply, size).tobytes(), size)


def listing(supply: Ints, size: int) -> BundleList:
    """The caller must know from `how_many` that they can be listed."""
    return _listing(np.minimum(supply, size).tobytes(), size)


@lru_cache(1024)
def _count(supply: bytes, size: int) -> int:
    return count_bundles(np.frombuffer(supply, np.int64), size)


@lru_cache(KEPT_LISTS)
def _listing(supply: bytes, size: int) -> BundleList:
    bundles = _odometer(np.frombuffer(supply, np.int64).copy(), size, _count(supply, size))
    bundles = bundles[np.argsort(-bundles.sum(axis=1), kind="stable")]
    salt = _salt(bundles.shape[1])
    keys, (row, good) = bundles @ salt, np.nonzero(bundles)
    order, wanted = np.argsort(keys), keys[row] - salt[good]
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    starts = np.searchsorted(row, np.arange(len(bundles)))
    return BundleList(bundles, starts, np.where(wanted == 0, -1, found))


@kernel
def _odometer(supply: Ints, size: int, count: int) -> Ints:
    bundles, units, total = (
        np.empty((count, len(supply)), np.int64),
        np.zeros(len(supply), np.int64),
        0,
    )
    for row in range(count):
        good = 0
        while units[good] == supply[good] or total == size:
            total -= units[good]
            units[good] = 0
            good += 1
        units[good] += 1
        total += 1
        for good in range(len(supply)):
            bundles[row, good] = units[good]
    return bundles


@lru_cache(KEPT_LISTS)
def _salt(goods: int) -> Ints:
    """Random multipliers. A bundle's sum of them, modulo 2^64, tells it from every other."""
    return np.random.default_rng(goods).integers(-(2**63), 2**63, goods)


def distinct(bundles: Ints) -> Ints:
    """The places of the bundles that are not empty and do not repeat an earlier one."""
    return _first_places(bundles @ _salt(bundles.shape[1]))


@kernel
def _first_places(keys: Ints) -> Ints:
    """Of each key but 0, by a hash table with linear probing."""
    seen, places, found = np.zeros(2 * len(keys) + 1, np.int64), np.empty(len(keys), np.int64), 0
    for row in range(len(keys)):
        at = keys[row] % len(seen)
        while seen[at] != 0 and seen[at] != keys[row]:
            at = (at + 1) % len(seen)
        if seen[at] != keys[row]:
            seen[at], places[found] = keys[row], row
            found += 1
    return places[:found]


@kernel
def costs(bundles: Ints, unit_prices: Floats) -> Floats:
    """What each bundle costs at these prices per unit."""
    cost = np.zeros(len(bundles))
    for j in range(len(bundles)):
        for good in range(len(unit_prices)):
            cost[j] += bundles[j, good] * unit_prices[good]
    return cost


@kernel
def best_of_sizes(
    bundles: Ints, values: Floats, totals: Ints, prices: Floats, supplies: Ints, sizes: Ints
) -> Ints:
    """For each row of prices and supply, the best listed bundle of that size, or else none."""
    best = np.zeros(supplies.shape, np.int64)
    for row in range(len(sizes)):
        most = -np.inf
        for j in range(len(values)):
            if totals[j] == sizes[row]:
                surplus = values[j]
                for good in range(bundles.shape[1]):
                    fits = bundles[j, good] <= supplies[row, good]
                    surplus -= bundles[j, good] * prices[row, good] if fits else np.inf
                if surplus > most:
                    most = surplus
                    for good in range(bundles.shape[1]):
                        best[row, good] = bundles[j, good]
    return best
