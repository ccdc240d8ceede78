"""The standard value of a bundle, in multiples of `unit_value`.

value = R × (A / R) ^ (1 + synergy), times 1 − coverage where a market is missing. A is the weight
of the bundle's best `max_units` units, and R that of the best campaign in the base supply.
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel, no_refcounts


class Formula(NamedTuple):
    """One advertiser's terms of the formula. Goods lie site by site, `slots` to each."""

    weights: Floats
    ranking: Ints  # the goods, weightiest first
    local_ranking: Ints  # and the same within each site
    markets: Mask  # per site
    coverable: bool  # false where a market is not among these sites
    slots: int
    max_units: int
    full: float  # R
    synergy: float
    fade: float  # 1 − overlap
    partial: float  # 1 − coverage
    presence: int = 1  # the units that it takes to appear on a market


def rankings(weights: Floats, slots: int) -> tuple[Ints, Ints]:
    ranking = np.argsort(-weights, kind="stable")
    return ranking, ranking[np.argsort(ranking // slots, kind="stable")]


def per_lot(f: Formula, lot: int) -> Formula:
    """The formula for bundles that count lots of so many units. A campaign is rounded to lots."""
    if lot == 1:
        return f
    counted, fade = faded(f.fade, lot)
    return f._replace(
        weights=f.weights * counted,
        max_units=round(f.max_units / lot),
        fade=fade,
        presence=-(-f.presence // lot),
    )


@kernel
def faded(fade: float, units: int) -> tuple[float, float]:
    """What so many units in a row count, 1 + fade + fade² + …, and what the next one would."""
    counted, after, block, past_block = 0.0, 1.0, 1.0, fade
    while units > 0:  # by doubling, which loses no digits where fade is nearly 1
        if units & 1:
            counted, after = counted + after * block, after * past_block
        block, past_block, units = block * (1 + past_block), past_block * past_block, units >> 1
    return counted, after


@no_refcounts
def site_weight(f: Formula, bundle: Ints, site: int) -> float:
    """What all of a bundle's units on one site count."""
    weight, counts = 0.0, 1.0
    for at in range(site * f.slots, (site + 1) * f.slots):
        good = f.local_ranking[at]
        counted, after = faded(f.fade, bundle[good])
        weight, counts = weight + f.weights[good] * counts * counted, counts * after
    return weight


@no_refcounts
def worth(weight: float, full: float, synergy: float) -> float:
    """The value of a bundle of this weight that misses no market."""
    return full * (weight / full) ** (1 + synergy) if full > 0 else 0.0


@kernel
def weight_of(f: Formula, bundle: Ints) -> float:
    """A: the summed weight of a bundle's best `max_units` units."""
    weight, room = 0.0, f.max_units
    if f.fade == 1:
        for good in f.ranking:
            units = min(bundle[good], room)
            weight += units * f.weights[good]
            room -= units
        return weight
    for units in bundle:
        room -= units
    if room >= 0:
        for site in range(len(f.markets)):
            weight += site_weight(f, bundle, site)
        return weight
    # Each site offers its units best first, and the best offer is taken until the room is gone.
    sites = len(f.markets)
    at, taken, counts = np.zeros(sites, np.int64), np.zeros(sites, np.int64), np.ones(sites)
    for _ in range(f.max_units):
        best, most = -1, 0.0
        for site in range(sites):
            while at[site] < f.slots:
                good = f.local_ranking[site * f.slots + at[site]]
                if taken[site] < bundle[good]:
                    if f.weights[good] * counts[site] > most:
                        best, most = site, f.weights[good] * counts[site]
                    break
                at[site], taken[site] = at[site] + 1, 0
        if best < 0:
            break
        weight += most
        taken[best] += 1
        counts[best] *= f.fade
    return weight


@no_refcounts
def covers(f: Formula, bundle: Ints) -> bool:
    """Whether the bundle appears on every market."""
    for site in range(len(f.markets)):
        if f.markets[site]:
            units = 0
            for good in range(site * f.slots, (site + 1) * f.slots):
                units += bundle[good]
            if units < f.presence:
                return False
    return f.coverable


@kernel
def formula_values(f: Formula, bundles: Ints) -> Floats:
    values = np.empty(len(bundles))
    for j in range(len(bundles)):
        values[j] = worth(weight_of(f, bundles[j]), f.full, f.synergy)
        if f.partial < 1 and not covers(f, bundles[j]):
            values[j] *= f.partial
    return values
