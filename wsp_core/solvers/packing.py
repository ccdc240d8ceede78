"""The packing problem that solvers see, and the compiled operations on its allocations."""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, interpreted_if_small, no_refcounts

TOLERANCE = 1e-10  # totals this close, relative to their size, count as equal


class Packing(NamedTuple):
    """Choose bids of the highest total price, within the supply and at most one per group.

    Bundles are laid out as in `Auction`. Group numbers are below the number of bids.
    An allocation is a mask over the bids.
    """

    price: Floats
    start: Ints
    good: Ints
    units: Ints
    supply: Ints
    group: Ints


@no_refcounts
def fits(p: Packing, bid: int, left: Ints) -> bool:
    """Whether the bid's bundle fits in the units that are left."""
    for k in range(p.start[bid], p.start[bid + 1]):  # noqa: SIM110 (numba has no generators)
        if p.units[k] > left[p.good[k]]:
            return False
    return True


@no_refcounts
def take(p: Packing, bid: int, left: Ints, times: int) -> None:
    """Take the bid's bundle out of `left`; with `times` = -1, put it back."""
    for k in range(p.start[bid], p.start[bid + 1]):
        left[p.good[k]] -= times * p.units[k]


@interpreted_if_small()
def leftover(p: Packing, won: Mask) -> tuple[Ints, Ints]:
    """Return the unsold units of each good, and the number of winners in each group."""
    left = p.supply.copy()
    winners = np.zeros(len(won), np.int64)
    for bid in range(len(won)):
        if won[bid]:
            take(p, bid, left, i64(1))
            winners[p.group[bid]] += 1
    return left, winners


def feasible(p: Packing, won: Mask) -> bool:
    """Whether no good is oversold and no group wins twice."""
    left, winners = leftover(p, won)
    return bool(left.min(initial=0) >= 0 and winners.max(initial=0) <= 1)


@interpreted_if_small()
def total(p: Packing, won: Mask) -> float:
    """The sum of the winning prices."""
    value = 0.0
    for bid in range(len(won)):
        if won[bid]:
            value += p.price[bid]
    return value


@interpreted_if_small()
def fill(p: Packing, won: Mask, order: Ints) -> None:
    """Add to a feasible allocation each bid of `order` that still fits."""
    left, winners = leftover(p, won)
    for bid in order:
        if winners[p.group[bid]] == 0 and fits(p, bid, left):
            won[bid] = True
            winners[p.group[bid]] = 1
            take(p, bid, left, i64(1))


@interpreted_if_small()
def bundle_costs(p: Packing, unit_prices: Floats) -> Floats:
    """What each bundle costs at these prices per unit."""
    cost = np.zeros(len(p.price))
    for bid in range(len(cost)):
        for k in range(p.start[bid], p.start[bid + 1]):
            cost[bid] += p.units[k] * unit_prices[p.good[k]]
    return cost


@interpreted_if_small()
def restrict(p: Packing, keep: Mask, supply: Ints) -> tuple[Packing, Ints]:
    """Return the problem of the kept bids that fit `supply`, and their indices in `p`."""
    bids = np.empty(len(keep), np.int64)
    n = size = 0
    for bid in range(len(keep)):
        if keep[bid] and fits(p, bid, supply):
            bids[n] = bid
            n += 1
            size += p.start[bid + 1] - p.start[bid]
    price, group, start = np.empty(n), np.empty(n, np.int64), np.zeros(n + 1, np.int64)
    good, units = np.empty(size, np.int64), np.empty(size, np.int64)
    first = np.zeros(len(keep), np.int64)  # one more than the group's new number
    at = 0
    for new in range(n):
        bid = bids[new]
        if first[p.group[bid]] == 0:
            first[p.group[bid]] = new + 1
        price[new], group[new] = p.price[bid], first[p.group[bid]] - 1
        for k in range(p.start[bid], p.start[bid + 1]):
            good[at], units[at] = p.good[k], p.units[k]
            at += 1
        start[new + 1] = at
    return Packing(price, start, good, units, supply, group), bids[:n]


@interpreted_if_small()
def groups_as_goods(p: Packing) -> tuple[Packing, Ints]:
    """Restate each group of several bids as one more good, of which there is one unit.

    Also returns the new good of each group, or -1.
    """
    n, m = len(p.price), len(p.supply)
    size = np.zeros(n, np.int64)
    for bid in range(n):
        size[p.group[bid]] += 1
    good_of = np.empty(n, np.int64)
    for group in range(n):
        good_of[group] = m if size[group] > 1 else -1
        m += size[group] > 1
    supply = np.ones(m, np.int64)
    for i in range(len(p.supply)):
        supply[i] = p.supply[i]
    start = np.zeros(n + 1, np.int64)
    good, units = np.empty(len(p.good) + n, np.int64), np.ones(len(p.good) + n, np.int64)
    at = 0
    for bid in range(n):
        for k in range(p.start[bid], p.start[bid + 1]):
            good[at], units[at] = p.good[k], p.units[k]
            at += 1
        if good_of[p.group[bid]] >= 0:
            good[at] = good_of[p.group[bid]]
            at += 1
        start[bid + 1] = at
    return Packing(p.price, start, good[:at], units[:at], supply, p.group), good_of


def subproblem(p: Packing, bids: Ints, goods: Ints) -> Packing:
    """The problem of these bids on these ascending goods alone. Its time goes by its own size."""
    sizes = p.start[bids + 1] - p.start[bids]
    owner = np.repeat(np.arange(len(bids)), sizes)
    items = np.arange(len(owner)) + (p.start[bids] - np.cumsum(sizes) + sizes)[owner]
    good = np.searchsorted(goods, p.good[items])
    kept = np.append(goods, -1)[good] == p.good[items]
    start = np.searchsorted(owner[kept], np.arange(len(bids) + 1))
    _, first, group = np.unique(p.group[bids], return_index=True, return_inverse=True)
    units = p.units[items[kept]]
    return Packing(p.price[bids], start, good[kept], units, p.supply[goods], first[group])


def owners(p: Packing) -> Ints:
    """Per item of `p.good`: its bid."""
    return np.repeat(np.arange(len(p.price)), np.diff(p.start))


def by_good(p: Packing) -> tuple[Ints, Ints]:
    """Return where each good begins, in the positions of `p.good` sorted by good, and those."""
    order = np.argsort(p.good, kind="stable")
    return np.searchsorted(p.good[order], np.arange(len(p.supply) + 1)), order


def proves(bound: float, value: float) -> bool:
    """Whether an upper bound shows that a total cannot be beaten."""
    return bool(bound <= value * (1 + TOLERANCE))
