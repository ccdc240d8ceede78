"""The rules for bids on the same bundle: who wins a tie, and the paper's Assumption 1."""

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import interpreted_if_small, kernel
from wsp_core.solvers.packing import Packing


@kernel
def _same_bundle(p: Packing, a: int, b: int) -> bool:
    size = p.start[a + 1] - p.start[a]
    same = size == p.start[b + 1] - p.start[b]
    for k in range(size if same else 0):
        i, j = p.start[a] + k, p.start[b] + k
        same = same and p.good[i] == p.good[j] and p.units[i] == p.units[j]
    return same


@interpreted_if_small()
def first_alike(p: Packing, tags: Ints) -> Ints:
    """For each bid, the earliest one with the same bundle and the same tag."""
    n = len(tags)
    table, first = np.zeros(2 * n + 1, np.int64), np.empty(n, np.int64)  # holds bid + 1
    for bid in range(n):
        key = tags[bid]
        for k in range(p.start[bid], p.start[bid + 1]):
            key = (key * 1000003 + p.good[k]) * 998244353 + p.units[k]
        at = ((key ^ (key >> 32)) * 6364136223846793005 >> 20) % len(table)
        while table[at] and not (
            tags[table[at] - 1] == tags[bid] and _same_bundle(p, table[at] - 1, bid)
        ):
            at = (at + 1) % len(table)
        if table[at] == 0:
            table[at] = bid + 1
        first[bid] = table[at] - 1
    return first


def highest_only(p: Packing) -> Mask:
    """Keep, of the bids on each bundle, the earliest of the highest."""
    order = np.argsort(-p.price, kind="stable")
    bundle = first_alike(p, np.zeros(len(order), np.int64))
    keep = np.zeros(len(order), np.bool_)
    keep[order[np.unique(bundle[order], return_index=True)[1]]] = True
    return keep


def favour_earlier(p: Packing, won: Mask) -> None:
    """Hand each win to an earlier bid of the same bundle and price, while that is feasible."""
    kind = first_alike(p, _bits(p.price))
    while _swap_ties(kind, p.group, won):
        pass


def _bits(prices: Floats) -> Ints:
    return (prices + 0.0).view(np.int64)  # adding zero turns -0.0 into 0.0


@interpreted_if_small()
def _swap_ties(kind: Ints, group: Ints, won: Mask) -> bool:
    """One pass of swaps, which may free groups for another. Returns whether it made any."""
    n = len(won)
    # Bids are counted from 1 here, so that 0 means none.
    holder, latest, before = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    for bid in range(n):
        if won[bid]:
            before[bid] = latest[kind[bid]]
            holder[group[bid]] = latest[kind[bid]] = bid + 1
    swapped = False
    for bid in range(n):
        while latest[kind[bid]] and not won[latest[kind[bid]] - 1]:
            latest[kind[bid]] = before[latest[kind[bid]] - 1]
        later = (holder[group[bid]] or latest[kind[bid]]) - 1
        if later > bid and kind[later] == kind[bid] and not won[bid]:
            won[later], holder[group[later]] = False, 0
            won[bid], holder[group[bid]] = True, bid + 1
            swapped = True
    return swapped
