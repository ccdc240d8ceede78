"""Sealed auctions of units, one for each good."""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel

ROUNDING = 1e-9  # a bid this little below its reserve meets it


class Ladders(NamedTuple):
    """The bids that met their reserves: good by good, highest first, and then by arrival."""

    starts: Ints  # per good, and one more
    prices: Floats
    owners: Ints
    rows: Ints  # their places among all the bids


def ladders_of(goods: Ints, prices: Floats, owners: Ints, reserves: Floats) -> Ladders:
    """The bids are in order of arrival, each for one unit."""
    rows = np.flatnonzero((prices > 0) & (prices >= reserves[goods] * (1 - ROUNDING)))
    rows = rows[np.lexsort((-prices[rows], goods[rows]))]
    starts = np.searchsorted(goods[rows], np.arange(len(reserves) + 1))
    return Ladders(starts, prices[rows], owners[rows], rows)


def winners(ladders: Ladders, supply: Ints, count: int) -> Mask:
    """Which of the `count` bids win."""
    sizes, won = np.diff(ladders.starts), np.zeros(count, np.bool_)
    won[ladders.rows] = np.arange(len(ladders.rows)) < np.repeat(
        ladders.starts[:-1] + supply, sizes
    )
    return won


def first_rejected(ladders: Ladders, supply: Ints) -> Floats:
    """Each good's highest losing bid, or 0."""
    at = ladders.starts[:-1] + supply
    return np.append(ladders.prices, 0.0)[np.where(at < ladders.starts[1:], at, -1)]


@kernel
def to_beat(ladders: Ladders, supply: Ints, owner: int, depth: int) -> tuple[Floats, Ints]:
    """Goods × depth: the rival bid that an owner's k-th unit would push out, and its place.

    They are 0 and -1 where it would push none out. Under VCG this is what the unit costs.
    """
    prices, rows = np.zeros((len(supply), depth)), np.full((len(supply), depth), -1)
    for good in range(len(supply)):
        unit = supply[good]
        for at in range(ladders.starts[good], ladders.starts[good + 1]):
            if unit == 0:
                break
            if ladders.owners[at] != owner:
                unit -= 1
                if unit < depth:
                    prices[good, unit], rows[good, unit] = ladders.prices[at], ladders.rows[at]
    return prices, rows
