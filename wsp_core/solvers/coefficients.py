"""Coefficient reduction: restate each good in fewer units, which allow the very same allocations.

Impressions come in tens of millions, where one too many is lost in a floating-point tolerance.
Every step here is exact, and in integers.
"""

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.solvers.packing import Packing, by_good

FEW_UNITS = 1000  # a good of no more troubles no method, and is left as it is
LOTS = np.arange(1, 513)[:, None]  # the numbers of equal lots into which a supply may fall
SAMPLE = 12  # bids that rule out nearly all of those numbers, before the rest are looked at
SHRINK = 16  # a restatement in lots must cut the supply by this factor to be worth having


def in_fewer_units(p: Packing) -> Packing:
    """An equivalent problem, or `p` itself if none is simpler. Every bid must fit the supply."""
    if p.supply.max(initial=0) <= FEW_UNITS:
        return p
    (first, items), units, supply = by_good(p), p.units.copy(), p.supply.copy()
    for good in np.flatnonzero((supply > FEW_UNITS) & (np.diff(first) > 0)):
        row = items[first[good] : first[good + 1]]
        units[row], supply[good] = _reduced(units[row], int(supply[good]))
    return p if (units == p.units).all() else p._replace(units=units, supply=supply)


def _reduced(units: Ints, supply: int) -> tuple[Ints, int]:
    excess = int(units.sum()) - supply
    if excess <= 0:
        return np.ones_like(units), len(units)
    units, supply = _in_lots(*_divided(units, supply))
    # Losing any bid of at least the excess makes room for all the others, whatever its size.
    excess = int(units.sum()) - supply
    units = np.minimum(units, excess)
    return _divided(units, int(units.sum()) - excess)


def _divided(units: Ints, supply: int) -> tuple[Ints, int]:
    divisor = int(np.gcd.reduce(units))
    return units // divisor, supply // divisor


def _in_lots(units: Ints, supply: int) -> tuple[Ints, int]:
    """Shrink a row whose bids are all near whole lots, such as 9,999,999 and 20,000,001 of 3 × 10⁷.

    Such bids fit if their lots are too few, and not if they are too many. Only where the lots just
    fill the supply do the remainders decide. So any size of lot will do that outweighs them.
    """
    likely = LOTS[_lot_sizes(units[:SAMPLE], supply, LOTS)[0] * LOTS[:, 0] * SHRINK <= supply]
    if not len(likely):
        return units, supply
    sizes, whole, rest = _lot_sizes(units, supply, likely[:SAMPLE])
    best = np.argmin(sizes * likely[:SAMPLE, 0])
    size, lots = int(sizes[best]), int(likely[best, 0])
    if size * lots * SHRINK > supply:
        return units, supply
    return size * whole[best] + rest[best], size * lots


def _lot_sizes(units: Ints, supply: int, lots: Ints) -> tuple[Ints, Ints, Ints]:
    """Per number of lots: the size that a lot needs, and each bid's whole lots and remainder.

    The size is the whole supply where the remainders could add up to a lot.
    """
    whole = (2 * units * lots + supply) // (2 * supply)
    rest = units * lots - whole * supply  # in parts of which a lot has `supply`
    divisor = np.maximum(np.gcd.reduce(rest, axis=1, keepdims=True), 1)
    rest //= divisor
    per_lot = (-(-np.abs(rest) // np.maximum(whole, 1)) * (whole > 0)).max(axis=1)
    reach = per_lot * (lots[:, 0] + 1) + (rest * (whole == 0)).sum(axis=1)
    return np.where(reach < supply // divisor[:, 0], reach + 1, supply), whole, rest
