"""Lifted knapsack cuts: the LP must share each good out as a mix of sets of whole bids.

A small LP weighs the bids that hold a share, so that no set that fits weighs over 1 and the shares
weigh most. Each other bid then gets all the weight that it can bear. The limit is worked out last,
by dynamic programming, so the cut holds whatever the weights are.
"""

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.kernels import i64, inner, kernel, no_refcounts
from wsp_core.solvers.exact.cutting.node import WHOLE, LpNode, new_node, solve_root
from wsp_core.solvers.exact.cutting.simplex import WORK

MAX_UNITS = 64  # a good of more is shared so finely that the LP is nearly right
MAX_HOLDERS = 10  # bids with a share of the good, all of whose sets are listed
LEAST_EXCESS = 1e-3  # of its limit, by which the LP's solution must break a cut
MARGIN = 1e-13  # added to the limit, for the rounding of sums


@inner
def _full_sets(holders: Ints, units: Ints, group: Ints, supply: int) -> Floats:
    """A row of zeros and ones for each set of the holders that fits, and can take no more."""
    n = len(holders)
    load, count = np.zeros(1 << n, np.int64), 0
    for k in range(n):
        for before in range(1 << k):
            load[before | 1 << k] = load[before] + units[holders[k]]
            for other in range(k):
                if before >> other & 1 and group[holders[other]] == group[holders[k]]:
                    load[before | 1 << k] = supply + 1
    sets = np.empty((1 << n, n))
    for chosen in range(1 << n):
        full = load[chosen] <= supply
        for k in range(n if full else 0):
            sets[count, k] = chosen >> k & 1
            full &= chosen >> k & 1 == 1 or load[chosen | 1 << k] > supply
        count += full
    return sets[:count]


@no_refcounts
def _heaviest(
    weight: Floats, units: Ints, group: Ints, count: int, skip: int, best: Floats
) -> None:
    """Fill `best[0]`: the most that a set weighs, by its units, without the group `skip`."""
    size, last = best.shape[1], -1
    for room in range(size):
        best[0, room] = 0.0
    for k in range(count):
        if weight[k] > 0 and group[k] != skip:
            for room in range(size if group[k] != last else 0):
                best[1, room] = best[0, room]
            last = group[k]
            for room in range(units[k], size):
                best[0, room] = max(best[0, room], best[1, room - units[k]] + weight[k])


@kernel
def facet_cuts(node: LpNode, unit: Floats) -> Floats:
    """At most one cut for each good, as rows whose limit is 1."""
    lp, n, found = node.lp, len(node.reduced_cost), 0
    cuts, weight = np.zeros((node.goods, n)), np.zeros(n)
    bid, units, group = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    holders, share = np.zeros(n, np.int64), np.zeros(n)
    for i in range(node.goods):
        supply, count, held, split, several = int(lp.limit[i] / unit[i]), 0, 0, False, False
        for g in range(len(node.must) if 1 < supply <= MAX_UNITS else 0):
            for j in range(node.first[g], node.first[g + 1]):
                if node.matrix[i, j] > 0 and lp.high[j] > 0:
                    bid[count], units[count], group[count] = j, node.matrix[i, j] / unit[i], g
                    weight[count], holders[held], share[held] = 0.0, count, lp.x[j]
                    if lp.x[j] > WHOLE:
                        split, several = split or lp.x[j] < 1 - WHOLE, several or units[count] > 1
                        held += 1
                    count += 1
        lp.counts[WORK] += 2 * n
        if not (split and several and held <= MAX_HOLDERS):
            continue
        sets = _full_sets(holders[:held], units, group, supply)
        free, basis = np.zeros(held, np.bool_), np.zeros(held + len(sets), np.bool_)
        ones = np.ones(len(sets))
        scales = new_node(sets, ones, unit[:0], share[:held], np.arange(held + 1), free)
        excess = solve_root(scales, basis) - 1
        lp.counts[WORK] += 5000 + (20 << held) + scales.lp.counts[WORK]
        if excess < LEAST_EXCESS:
            continue
        best = np.zeros((2, supply + 1))
        for k in range(held):
            weight[holders[k]] = scales.lp.x[k]
        for size in range(supply, 0, -1):  # large bids first, as small ones would leave them little
            for k in range(count):
                if units[k] == size:
                    _heaviest(weight, units, group, count, group[k], best)
                    spare = 1 - best[0, supply - size]
                    weight[k] = spare if spare > WHOLE else 0.0
        _heaviest(weight, units, group, count, i64(-1), best)
        for k in range(count):
            cuts[found, bid[k]] = weight[k] / (best[0, supply] + MARGIN)
        lp.counts[WORK] += count * count * supply
        found += 1
    return cuts[:found]
