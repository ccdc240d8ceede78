"""A single good is a knapsack, which dynamic programming settles exactly, ties included."""

import numpy as np

from wsp_core.arrays import Ints, Mask
from wsp_core.kernels import interpreted_if_small
from wsp_core.solvers.packing import Packing

MAX_CELLS = 2_000_000  # bids × units: a table of 16 MB, filled in a few milliseconds
TIE = 1e-14  # totals this close, relative to their size, differ only by the order of their sums


def applies(p: Packing) -> bool:
    """Whether there is one good, in few enough units for `earliest_best`."""
    return len(p.supply) == 1 and len(p.price) * int(p.supply[0]) <= MAX_CELLS


def earliest_best(p: Packing) -> Mask:
    """Of the allocations with the highest total, the one that favours the earliest bids."""
    return _earliest_best(p, np.argsort(p.group, kind="stable"))


@interpreted_if_small(lambda p, order: len(order) * (int(p.supply[0]) + 1))
def _earliest_best(p: Packing, order: Ints) -> Mask:
    n, supply = len(order), p.supply[0]
    best = np.zeros((n + 1, supply + 1))  # from the bids order[i:], with so many units
    after, size = np.empty(n, np.int64), np.zeros(n, np.int64)  # `after` skips the rest of a group
    for i in range(n - 1, -1, -1):
        bid = order[i]
        after[i] = after[i + 1] if i + 1 < n and p.group[order[i + 1]] == p.group[bid] else i + 1
        for k in range(p.start[bid], p.start[bid + 1]):
            size[i] += p.units[k]
        for left in range(supply + 1):
            best[i, left] = best[i + 1, left]
            if size[i] <= left:
                best[i, left] = max(best[i, left], p.price[bid] + best[after[i], left - size[i]])
    won, left, i = np.zeros(n, np.bool_), supply, 0
    while i < n:
        enough = best[i, left] * (1 - TIE) - p.price[order[i]]
        if size[i] <= left and best[after[i], left - size[i]] >= enough:
            won[order[i]] = True
            left, i = left - size[i], after[i]
        else:
            i += 1
    return won
