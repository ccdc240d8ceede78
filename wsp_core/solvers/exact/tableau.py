"""A dense dual simplex, small enough to copy at every node of a search tree.

It only advises: the tree takes its unit prices and works out each bound again from the bids, so
rounding error here can cost time but never the optimum.
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import inner, no_refcounts, u64
from wsp_core.solvers.packing import Packing

TINY = 1e-9


class Tableau(NamedTuple):
    """An LP over the bids, numbered from 0, and the goods' unsold shares, numbered after them.

    Row r says: basic[r] = cells[r, -1] + Σ cells[r, c] × nonbasic[c]. Every nonbasic variable is
    at 0, because one that belongs at 1 is `flipped`: it stands for 1 less itself. The last row is
    the total price forgone, whose cells are never negative.
    """

    cells: Floats
    basic: Ints
    nonbasic: Ints
    flipped: Mask  # per variable
    free: Mask  # per variable; one that is not free must come to 0


@inner
def all_accepted(p: Packing, free: Mask, left: Ints) -> Tableau:
    """The tableau in which every free bid wins, whatever that oversells."""
    n, m = len(free), len(left)
    columns = 0
    for bid in range(n):
        columns += free[bid]
    t = Tableau(
        np.zeros((m + 1, columns + 1)),
        np.empty(m, np.int64),
        np.empty(columns, np.int64),
        np.zeros(n + m, np.bool_),
        np.zeros(n + m, np.bool_),
    )
    for i in range(m):
        t.basic[i], t.free[n + i] = n + i, True
        t.cells[i, -1] = left[i] / max(p.supply[i], 1)
    c = 0
    for bid in range(n):
        if free[bid]:
            t.nonbasic[c], t.flipped[bid], t.free[bid] = bid, True, True
            t.cells[m, c] = p.price[bid]
            for k in range(p.start[bid], p.start[bid + 1]):
                t.cells[p.good[k], c] = p.units[k] / p.supply[p.good[k]]
                t.cells[p.good[k], -1] -= t.cells[p.good[k], c]
            c += 1
    return t


@inner
def compacted(t: Tableau, needless: Mask) -> Tableau:
    """A copy without the fixed columns, and without the rows of `needless` variables."""
    rows, columns = np.empty(len(t.basic) + 1, np.int64), np.empty(len(t.nonbasic) + 1, np.int64)
    height = width = 0
    for r in range(len(t.basic)):
        rows[height] = r
        height += not needless[t.basic[r]]
    for c in range(len(t.nonbasic)):
        columns[width] = c
        width += t.free[t.nonbasic[c]]
    rows[height], columns[width] = len(t.basic), len(t.nonbasic)
    cells = np.empty((height + 1, width + 1))
    for r in range(height + 1):
        source = u64(rows[r])
        for c in range(width + 1):
            cells[r, c] = t.cells[source, u64(columns[c])]
    for r in range(height):
        rows[r] = t.basic[rows[r]]
    for c in range(width):
        columns[c] = t.nonbasic[columns[c]]
    return Tableau(cells, rows[:height], columns[:width], t.flipped.copy(), t.free.copy())


@no_refcounts
def _flip_row(t: Tableau, r: int) -> None:
    for c in range(t.cells.shape[1]):
        t.cells[r, c] = -t.cells[r, c]
    t.cells[r, -1] += 1
    t.flipped[t.basic[r]] = not t.flipped[t.basic[r]]


@no_refcounts
def _flip_column(t: Tableau, c: int) -> None:
    for r in range(t.cells.shape[0]):
        t.cells[r, -1] += t.cells[r, c]
        t.cells[r, c] = -t.cells[r, c]
    t.flipped[t.nonbasic[c]] = not t.flipped[t.nonbasic[c]]


@no_refcounts
def fix(t: Tableau, bid: int, wins: bool) -> None:
    """Hold a bid at 1 or at 0 from now on."""
    t.free[bid] = False
    if t.flipped[bid] != wins:
        for r in range(len(t.basic)):
            if t.basic[r] == bid:
                _flip_row(t, r)
        for c in range(len(t.nonbasic)):
            if t.nonbasic[c] == bid:
                _flip_column(t, c)


@no_refcounts
def _leaving(t: Tableau, bids: int) -> int:
    """The row that is furthest out of its bounds, or -1."""
    row, worst = -1, TINY
    for r in range(len(t.basic)):
        upper = 1e30 if t.basic[r] >= bids else 1.0 if t.free[t.basic[r]] else 0.0
        excess = max(-t.cells[r, -1], t.cells[r, -1] - upper)
        if excess > worst:
            row, worst = r, excess
    return row


@no_refcounts
def _entering(t: Tableau, r: int, bids: int) -> int:
    """The column that brings row `r` to 0 at the least cost, or -1.

    Cheaper bids that would not be enough on their own are flipped on the way.
    """
    sign, last = (1.0 if t.cells[r, -1] < 0 else -1.0), len(t.basic)
    while True:
        column, cost, slope = -1, 1.0, 0.0
        for c in range(len(t.nonbasic)):
            a, d = sign * t.cells[r, c], abs(t.cells[last, c]) + 1e-13
            if (d * slope < cost * a) & (a > TINY) & t.free[u64(t.nonbasic[c])]:
                column, cost, slope = c, d, a
        if column < 0 or t.nonbasic[column] >= bids or slope > abs(t.cells[r, -1]) - TINY:
            return column
        _flip_column(t, column)


@inner
def _pivot(t: Tableau, r: int, c: int) -> None:
    cells, inverse = t.cells, 1 / t.cells[r, c]
    row = np.empty(cells.shape[1])
    cells[r, c] = -1
    for j in range(len(row)):
        row[j] = cells[r, j] = -cells[r, j] * inverse
    for i in range(cells.shape[0]):
        factor = cells[i, c]
        if i != r and abs(factor) > 1e-14:
            cells[i, c] = 0
            for j in range(len(row)):
                cells[i, j] += factor * row[j]
    t.basic[r], t.nonbasic[c] = t.nonbasic[c], t.basic[r]


@inner
def optimise(t: Tableau, bids: int, enough: float) -> int:
    """Pivot to the optimum, or until the price forgone is `enough`. Returns the pivots made."""
    most = 20 + 10 * len(t.basic)
    for pivots in range(most):
        r = _leaving(t, bids)
        if r < 0 or t.cells[-1, -1] > enough:
            return pivots
        if t.free[t.basic[r]] and t.cells[r, -1] > 0:
            _flip_row(t, r)
        c = _entering(t, r, bids)
        if c < 0:
            return pivots
        _pivot(t, r, c)
    return most
