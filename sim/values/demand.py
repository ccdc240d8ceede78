"""The best bundles at given unit prices under the standard formula, without listing them.

At a fixed rate for weight, rate × A − cost is a gross-substitutes function, so adding the best
unit each time gives the best bundle of every size. Value bends with A, so the rate is searched.
Prices and surpluses are in multiples of `unit_value`.
"""

from typing import NamedTuple

import numpy as np

from sim.values.formula import Formula, covers, faded, site_weight, worth
from wsp_core.arrays import Floats, Ints
from wsp_core.kernels import inner, kernel, no_refcounts

PASSES = 3  # at most, of revising the rate for a bundle of one size; more change next to nothing
SIZES_APART = 32  # up to this `max_units`, each size is searched apart, for a tighter bound
STEEP = 1e9  # a rate so far above every price per weight that cost only breaks ties
DEPTH = 200  # stretches of the frontier that may wait to be searched
ROUNDING = 1e-12


class _Shop(NamedTuple):
    """What is on offer, the bundle in the making, and each site's best next unit."""

    prices: Floats
    supply: Ints
    bundle: Ints
    good: Ints
    gain: Floats
    weight: Floats


class _Order(NamedTuple):
    size: int
    exactly: bool  # or at most
    cover: bool  # it must appear on every market


@inner
def _shop(f: Formula, prices: Floats, supply: Ints, bundle: Ints) -> _Shop:
    n = len(f.markets)
    return _Shop(prices, supply, bundle, np.empty(n, np.int64), np.empty(n), np.empty(n))


@no_refcounts
def _look(f: Formula, s: _Shop, site: int, rate: float, any_unit: bool) -> None:
    """Find a site's best next unit. It fades by those above it, and fades those below it."""
    first, below = site * f.slots, site_weight(f, s.bundle, site) if f.fade < 1 else 0.0
    counts, s.good[site], s.gain[site] = 1.0, -1, -np.inf
    for at in range(first, first + f.slots):
        good = f.local_ranking[at]
        if f.fade < 1:
            counted, after = faded(f.fade, s.bundle[good])
            below, counts = below - f.weights[good] * counts * counted, counts * after
        weight = f.weights[good] * counts - (1 - f.fade) * below
        gain = rate * weight - s.prices[good]
        usable = s.bundle[good] < s.supply[good] and (any_unit or f.weights[good] > 0)
        if usable and gain > s.gain[site]:
            s.good[site], s.gain[site], s.weight[site] = good, gain, weight


@no_refcounts
def _fill(f: Formula, s: _Shop, order: _Order, rate: float) -> tuple[float, float, int]:
    """Make the bundle with the most rate × A − cost. Returns A, the cost, and -1 or its size."""
    for good in range(len(s.bundle)):
        s.bundle[good] = 0
    sites, weight, cost, size, due, placed = len(f.markets), 0.0, 0.0, 0, 0, 0
    for site in range(sites):
        _look(f, s, site, rate, order.cover and f.markets[site])
    while True:
        while order.cover and due < sites and not f.markets[due]:
            due += 1
        best, units = due, 1
        if order.cover and due < sites:
            if s.good[due] < 0 or size == order.size:
                return 0.0, 0.0, -1
            placed += 1
            due += placed % f.presence == 0
        else:
            best = 0
            for site in range(1, sites):
                if s.gain[site] > s.gain[best]:
                    best = site
            if size == order.size or s.good[best] < 0 or (s.gain[best] <= 0 and not order.exactly):
                return weight, cost, size
            if f.fade == 1:
                units = min(order.size - size, s.supply[s.good[best]] - s.bundle[s.good[best]])
        s.bundle[s.good[best]] += units
        weight += units * s.weight[best]
        cost += units * s.prices[s.good[best]]
        size += units
        _look(f, s, best, rate, order.cover and f.markets[best])


@no_refcounts
def _copy(source: Ints, target: Ints) -> None:
    for good in range(len(source)):
        target[good] = source[good]


@no_refcounts
def _keep(f: Formula, s: _Shop, weight: float, cost: float, best: Ints, most: float) -> float:
    """Copy the bundle in the making to `best` if it leaves more than `most`. Returns the most."""
    share = 1.0 if f.partial == 1 or covers(f, s.bundle) else f.partial
    surplus = share * worth(weight, f.full, f.synergy) - cost
    if surplus > most and share * weight > 0:
        _copy(s.bundle, best)
        return surplus
    return most


@kernel
def of_sizes(f: Formula, prices: Floats, supplies: Ints, sizes: Ints) -> Ints:
    """For each row of prices and supply, a bundle of that size that is the best, or nearly."""
    bundles, making = np.zeros(supplies.shape, np.int64), np.empty(len(f.weights), np.int64)
    s = _shop(f, np.empty(len(making)), np.empty(len(making), np.int64), making)
    for j in range(len(sizes)):
        for good in range(len(making)):
            s.prices[good], s.supply[good] = prices[j, good], supplies[j, good]
        most = -np.inf
        for way in range(2):
            cover = way == 1
            share = 1.0 if cover else f.partial
            if share == 0 or (cover and (f.partial == 1 or not f.coverable)):
                continue
            rate, last = share * (1 + f.synergy) * (sizes[j] / f.max_units) ** f.synergy, 0.0
            for _ in range(PASSES if f.synergy != 0 else 1):
                weight, cost, _ = _fill(f, s, _Order(sizes[j], True, cover), rate)
                if weight <= 0 or weight == last:
                    break
                most = _keep(f, s, weight, cost, bundles[j], most)
                last, rate = weight, share * (1 + f.synergy) * (weight / f.full) ** f.synergy
    return bundles


@no_refcounts
def _peak(
    f: Formula, share: float, low: float, high: float, cost: float, rate: float
) -> tuple[float, float]:
    """The most surplus while weight goes from low to high and costs `rate`, and where it is."""
    at = high
    if f.synergy < 0 and rate > 0:
        at = min(max(f.full * (rate / share / (1 + f.synergy)) ** (1 / f.synergy), low), high)
    here = share * worth(at, f.full, f.synergy) - cost - rate * (at - low)
    start = share * worth(low, f.full, f.synergy) - cost
    return (here, at) if here > start else (start, low)


@no_refcounts
def _point(f: Formula, s: _Shop, order: _Order, rate: float, into: Floats) -> None:
    weight, cost, size = _fill(f, s, order, rate)
    into[0], into[1], into[2], into[3] = weight, cost, size, rate


@no_refcounts
def _frontier(
    f: Formula, s: _Shop, order: _Order, points: Floats, best: Ints, most: float
) -> tuple[float, float]:
    """Walk the convex frontier of cost against weight. Returns the most surplus, and a bound.

    `points` is a stack of (weight, cost, size, rate), whose top two are the stretch in hand. No
    bundle lies below the frontier, so the best surplus on its edges bounds every bundle's.
    """
    share, bound, steep = 1.0 if order.cover else f.partial, 0.0, 1.0
    for good in range(len(s.prices)):
        steep = max(steep, s.prices[good] * f.max_units / f.full)
    for top in range(2):
        _point(f, s, order, 0.0 if top else STEEP * steep, points[top])
        if points[top, 2] < 0:
            return most, bound
        most = _keep(f, s, points[top, 0], points[top, 1], best, most)
    top = 1
    while top > 0:
        low, cost, size, flat = points[top, 0], points[top, 1], points[top, 2], points[top, 3]
        high, dear, sharp = points[top - 1, 0], points[top - 1, 1], points[top - 1, 3]
        top -= 1
        if high - low <= ROUNDING * f.full or sharp <= flat:
            continue
        # The tangents at both ends meet at the corner, and the frontier lies above them.
        corner = high - max(dear - cost - flat * (high - low), 0.0) / (sharp - flat)
        corner = max(corner, low)
        hope = _peak(f, share, low, corner, cost, flat)[0]
        hope = max(hope, _peak(f, share, corner, high, cost + flat * (corner - low), sharp)[0])
        if hope <= most or top + 3 >= len(points):
            bound = max(bound, hope)
            continue
        rate = max(dear - cost, 0.0) / (high - low)
        new = points[top + 1]
        _point(f, s, order, rate, new)
        most = _keep(f, s, new[0], new[1], best, most)
        if rate * (new[0] - low) - (new[1] - cost) > ROUNDING * (dear + f.full):
            top += 2
            points[top, 0], points[top, 1], points[top, 2], points[top, 3] = low, cost, size, flat
            continue
        hope, at = _peak(f, share, low, high, cost, rate)
        bound = max(bound, hope)
        if hope > most and not order.exactly:  # an edge may span many units of one good
            between = int(size + (points[top, 2] - size) * (at - low) / (high - low))
            for units in range(between, min(between + 1, order.size) + 1):
                _point(f, s, _Order(units, True, order.cover), rate, new)
                most = _keep(f, s, new[0], new[1], best, most)
    return most, bound


@kernel
def best_bundle(f: Formula, prices: Floats, supply: Ints) -> tuple[Ints, float, float]:
    """The best bundle found, which may be empty; its surplus; and a bound on every surplus.

    The two are equal unless synergy is below 0.
    """
    best, points = np.zeros(len(supply), np.int64), np.empty((DEPTH, 4))
    s, most, bound = _shop(f, prices, supply, np.empty(len(supply), np.int64)), 0.0, 0.0
    apart = f.synergy < 0 and f.max_units <= SIZES_APART
    for way in range(2 if f.full > 0 else 0):
        cover = way == 0
        if (f.partial == 1 or not f.coverable) if cover else f.partial == 0:
            continue
        for size in range(1 if apart else f.max_units, f.max_units + 1):
            most, hope = _frontier(f, s, _Order(size, apart, cover), points, best, most)
            bound = max(bound, hope)
    return best, most, max(bound, most)
