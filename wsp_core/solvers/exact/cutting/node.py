"""One node of the search: which bids are still allowed, which groups must win, and its bound."""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import inlined, kernel, no_refcounts, u64
from wsp_core.solvers.exact.cutting.simplex import DUALS, WORK, Lp, dot, new_lp, optimise, set_basis

WHOLE = 1e-6  # a share this near to 0 or 1 is whole
OVERSHOOT = 1e-9  # the LP goes this far below the bar, so that rounding cannot keep a node open
LOOSE = 16.0  # bounds that the rows imply are set this far out, so that the rows get the duals


class LpNode(NamedTuple):
    """Bids are sorted by group, and a bid is allowed while its `lp.high` is above 0.

    The LP's rows are the goods, the cuts and then the groups of several bids. A good's row is
    scaled by a power of two, so sums of its cells are exact.
    """

    lp: Lp
    matrix: Floats  # goods and cuts × bids
    goods: int
    first: Ints  # per group, into the bids
    slack: Ints  # per group: the variable that is 1 if it wins nothing, or -1 if it has one bid
    must: Mask  # per group: whether it must win
    size: Floats  # per bid: its units in all
    reduced_cost: Floats  # per bid: how far the bound falls if it wins
    group_dual: Floats  # per group: how far the bound falls if it wins nothing
    left: Floats  # scratch, per good


@kernel
def new_node(
    matrix: Floats, limit: Floats, unit: Floats, price: Floats, first: Ints, must: Mask
) -> LpNode:
    """Lay out a root. `unit` has, for each good, the cell that stands for one unit."""
    (dense, n), groups, goods = matrix.shape, len(must), len(unit)
    slack, m, cells = np.zeros(groups, np.int64), dense, 0
    for g in range(groups):
        slack[g] = n + m if first[g + 1] - first[g] > 1 else -1
        m += slack[g] >= 0
    for i in range(dense):
        for j in range(n):
            cells += matrix[i, j] > 0
    start, row = np.zeros(n + m + 1, np.int64), np.zeros(cells + n + m + 1, np.int64)
    cell, limits, prices, size = np.zeros(len(row)), np.zeros(m), np.zeros(n + m), np.zeros(n)
    at = 0
    for g in range(groups):
        for j in range(first[g], first[g + 1]):
            for i in range(dense):
                row[at], cell[at] = i, matrix[i, j]
                at += matrix[i, j] > 0
            for k in range(start[j], at):
                size[j] += cell[k] / unit[row[k]] if row[k] < goods else 0.0
            row[at], cell[at] = slack[g] - n, 1.0
            at += slack[g] >= 0
            start[j + 1], prices[j] = at, price[j]
    for i in range(m):
        row[at + i], cell[at + i], start[n + i + 1] = i, 1.0, at + i + 1
        limits[i] = limit[i] if i < dense else 1.0
    lp = new_lp(start, row, cell, limits, prices)
    for j in range(n + m):
        lp.high[j] = LOOSE
    for g in range(groups):
        lp.high[first[g]] = LOOSE if slack[g] >= 0 else 1.0
    lp.counts[WORK] = 2 * matrix.size + m * m
    reduced_cost, group_dual, left = np.zeros(n), np.zeros(groups), np.zeros(goods)
    return LpNode(lp, matrix, goods, first, slack, must, size, reduced_cost, group_dual, left)


@inlined
def fits(lp: Lp, j: int, left: Floats) -> bool:
    """Whether a bid's bundle fits in what is left of the goods."""
    for k in range(u64(lp.start[j]), u64(lp.start[j + 1])):
        if lp.row[k] >= len(left):
            break
        if lp.cell[k] > left[u64(lp.row[k])]:
            return False
    return True


@inlined
def _reserve(node: LpNode, g: int, times: float) -> bool:
    """Take from `left` the units that all a group's allowed bids ask for. False if it has none."""
    lp, j, end = node.lp, node.first[g], node.first[g + 1]
    while j < end and lp.high[j] == 0:
        j += 1
    if j == end:
        return False
    for k in range(lp.start[j], lp.start[j + 1]):
        i, least, other = lp.row[k], lp.cell[k], j + 1
        if i >= node.goods:
            break
        while other < end and least > 0:
            if lp.high[other] > 0:
                least = min(least, node.matrix[i, other])
            other += 1
        node.left[i] -= times * least
    return True


@no_refcounts
def _propagate(node: LpNode) -> bool:
    """Rule out the bids that cannot fit beside the groups that must win. False if those cannot."""
    lp, left = node.lp, node.left
    for i in range(node.goods):
        left[i] = lp.limit[i]
    for g in range(len(node.must)):
        if node.slack[g] >= 0:
            lp.high[node.slack[g]] = 0.0 if node.must[g] else LOOSE
        else:
            lp.low[node.first[g]] = 1.0 if node.must[g] else 0.0
        if node.must[g] and not _reserve(node, g, 1.0):
            return False
    for i in range(node.goods):
        if left[i] < 0:
            return False
    for g in range(len(node.must)):
        if node.must[g]:
            _reserve(node, g, -1.0)
        for j in range(node.first[g], node.first[g + 1]):
            if lp.high[j] > 0 and not fits(lp, j, left):
                lp.high[j] = 0.0
        if node.must[g] and not _reserve(node, g, 1.0):
            return False
    return True


@no_refcounts
def _bound(node: LpNode) -> float:
    """What the LP's duals prove, worked out from the bids. Leaves the reduced costs."""
    lp, duals, bound, work = node.lp, node.lp.by_row[DUALS], 0.0, 0
    for i in range(len(duals)):
        duals[i] = duals[i] if i < len(node.matrix) and 0 < duals[i] < 1e30 else 0.0
        bound += duals[i] * lp.limit[i]
    error = 1e-14 * bound  # covers rounding, which only vast duals make felt
    for g in range(len(node.must)):
        group_dual = -np.inf if node.must[g] else 0.0
        for j in range(node.first[g], node.first[g + 1]):
            if lp.high[j] > 0:
                node.reduced_cost[j] = lp.price[j] - dot(lp, j, duals)
                group_dual = max(group_dual, node.reduced_cost[j])
                work += 12 + lp.start[j + 1] - lp.start[j]
        for j in range(node.first[g], node.first[g + 1]):
            node.reduced_cost[j] = group_dual - node.reduced_cost[j] if lp.high[j] > 0 else np.inf
        node.group_dual[g] = group_dual
        bound += group_dual
    lp.counts[WORK] += work + 5 * len(node.reduced_cost) + 30 * len(node.must)
    return bound + error


@no_refcounts
def evaluate(node: LpNode, bar: float, pivots: int) -> float:
    """A bound on the node's allocations. The LP stops early if that falls to the bar."""
    if not _propagate(node):
        return -np.inf
    optimise(node.lp, max(bar, -1.0) - OVERSHOOT, pivots)
    return _bound(node)


@no_refcounts
def rule_out(node: LpNode, gap: float) -> None:
    """Forbid each choice that lowers the bound by `gap` or more."""
    for j in range(len(node.reduced_cost)):
        if node.reduced_cost[j] >= gap:
            node.lp.high[j] = 0.0
    for g in range(len(node.must)):
        node.must[g] |= node.group_dual[g] >= gap


@no_refcounts
def enough_pivots(node: LpNode) -> int:
    """Far more than an LP takes, unless it cycles."""
    return 100 + 10 * len(node.lp.limit)


@kernel
def solve_root(node: LpNode, basis: Mask) -> float:
    """Solve a root's LP from a basis, and return its bound."""
    set_basis(node.lp, basis)
    return evaluate(node, -1.0, enough_pivots(node))
