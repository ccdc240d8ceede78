"""Depth-first branch and bound on a dense tableau, which is very quick while the goods are few.

It uses reduced-cost fixing, and branches by pseudocosts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, inner, kernel, no_refcounts, u64
from wsp_core.solvers.exact.tableau import Tableau, all_accepted, compacted, fix, optimise
from wsp_core.solvers.packing import TOLERANCE, Packing, fits, take

OUT, IN, FREE = 0, 1, 2
States = NDArray[np.int8]
_NO: Any = np.bool_(False)  # not a literal, for which a kernel would be compiled again


class Tree(NamedTuple):
    """What all the nodes of one search share. The problem's groups are restated as goods."""

    p: Packing
    best: Mask
    incumbent: Floats  # one number: the total of `best`
    pseudocosts: Floats  # bids × (OUT, IN): the fall in the bound per unit of change, summed
    trials: Floats  # and how many branchings that sums


class TreeNode(NamedTuple):
    """A part of the search. The bids fixed as winners always fit."""

    lp: Tableau
    left: Ints
    totals: Floats  # of the fixed winners, and the total from which `lp` counts what is forgone
    bound: float
    branch: int  # 2 × bid + (OUT or IN) of the branching that made it, or -1
    change: float  # how far that moved the bid


@no_refcounts
def _decide(p: Packing, node: TreeNode, bid: int, wins: bool) -> None:
    fix(node.lp, bid, wins)
    if wins:
        take(p, bid, node.left, i64(1))
        node.totals[0] += p.price[bid]


@inner
def _free_bids(p: Packing, node: TreeNode) -> Ints:
    """Rule out the bids that no longer fit, and list the others."""
    t, count = node.lp, 0
    bids = np.empty(len(t.basic) + len(t.nonbasic), np.int64)
    for at in range(len(bids)):
        bid = t.basic[at] if at < len(t.basic) else t.nonbasic[at - len(t.basic)]
        if bid < len(p.price) and t.free[bid]:
            if fits(p, bid, node.left):
                bids[count] = bid
                count += 1
            else:
                fix(t, bid, _NO)
    return bids[:count]


@inner
def _bound(p: Packing, node: TreeNode, bids: Ints) -> tuple[float, Floats]:
    """The bound that the tableau's unit prices prove, and each free bid's gain at them."""
    t, n, bound = node.lp, len(p.price), node.totals[0]
    duals, gain = np.zeros(len(node.left)), np.empty(len(bids))
    for c in range(len(t.nonbasic)):
        i = t.nonbasic[c] - n
        if i >= 0 and t.cells[-1, c] > 0:
            duals[i] = t.cells[-1, c] / max(p.supply[i], 1)
            bound += duals[i] * node.left[i]
    for at, bid in enumerate(bids):
        rest = p.price[bid]
        for k in range(u64(p.start[bid]), u64(p.start[bid + 1])):
            rest -= p.units[k] * duals[u64(p.good[k])]
        gain[at] = rest
        bound += max(rest, 0.0)
    return bound, gain


@inner
def _tighten(tree: Tree, node: TreeNode) -> tuple[float, Ints, int]:
    """Solve the node's LP, and fix each bid that the bound settles, until that changes nothing.

    Returns the bound, the free bids and the work done. With no free bids, the node is closed.
    """
    p, work, bar = tree.p, 0, tree.incumbent[0] * (1 + TOLERANCE / 2)
    while True:
        bids = _free_bids(p, node)
        pivots = optimise(
            node.lp, len(p.price), node.totals[1] - tree.incumbent[0] * (1 - TOLERANCE)
        )
        work += (pivots + 4) * (node.lp.cells.size + 400)
        bound, gain = _bound(p, node, bids)
        if bound <= bar:
            return bound, bids[:0], work
        count, again = 0, False
        for at, bid in enumerate(bids):
            if not bound - abs(gain[at]) <= bar:
                bids[count] = bid
                count += 1
            elif gain[at] > 0 and not fits(p, bid, node.left):
                return bound, bids[:0], work
            else:
                _decide(p, node, bid, gain[at] > 0)
                again |= gain[at] > 0
        if not again:
            return bound, bids[:count], work


@inner
def _round_down(tree: Tree, node: TreeNode, bids: Ints) -> None:
    """Keep the LP's whole winners as the best allocation, if they are feasible and beat it."""
    p, t, n = tree.p, node.lp, len(tree.best)
    won, left, value = t.flipped.copy(), node.left.copy(), node.totals[0]
    for r in range(len(t.basic)):
        if t.free[t.basic[r]]:
            won[t.basic[r]] ^= t.cells[r, -1] > 0.5
    for bid in bids:
        won[bid] = won[bid] and fits(p, bid, left)
        if won[bid]:
            take(p, bid, left, i64(1))
            value += p.price[bid]
    if value > tree.incumbent[0]:
        tree.incumbent[0] = value
        for bid in range(n):
            tree.best[bid] = won[bid]


@no_refcounts
def _branching(tree: Tree, t: Tableau) -> tuple[int, float]:
    """The split bid that promises to lower the bound most both ways, and its share; or -1."""
    choice, share, top = -1, 0.5, -1.0
    for r in range(len(t.basic)):
        bid, x = t.basic[r], t.cells[r, -1]
        if bid < len(tree.best) and t.free[bid] and 1e-7 < x < 1 - 1e-7:
            x = 1 - x if t.flipped[bid] else x
            down = x * tree.pseudocosts[bid, OUT] / tree.trials[bid, OUT]
            up = (1 - x) * tree.pseudocosts[bid, IN] / tree.trials[bid, IN]
            if down * up > top:
                choice, share, top = bid, x, down * up
    return choice, share


@inner
def _plentiful(p: Packing, node: TreeNode, bids: Ints) -> Mask:
    """Mark the variables of the goods that the free bids cannot exhaust."""
    n, spare = len(p.price), node.left.copy()
    for bid in bids:
        take(p, bid, spare, i64(1))
    marks = np.zeros(n + len(spare), np.bool_)
    for i in range(len(spare)):
        marks[n + i] = spare[i] >= 0
    return marks


@inner
def _open(p: Packing, state: States, bound: float) -> TreeNode:
    left, free, totals = p.supply.copy(), np.zeros(len(state), np.bool_), np.zeros(2)
    for bid in range(len(state)):
        free[bid] = state[bid] == FREE
        totals[1] += p.price[bid] * (state[bid] != OUT)
        if state[bid] == IN:
            take(p, bid, left, i64(1))
            totals[0] += p.price[bid]
    lp = all_accepted(p, free, left)
    for bid in range(len(state)):
        lp.flipped[bid] = state[bid] != OUT
    return TreeNode(lp, left, totals, bound, i64(-1), 0.0)


@kernel
def explore(tree: Tree, state: States, bound: float, allowed: int) -> tuple[States, Floats, int]:
    """Search depth first below `state`, which has OUT, IN or FREE for each bid.

    Stops after the work `allowed`. Returns the states still open, their bounds and the work done.
    """
    p, work = tree.p, 0
    stack = [_open(p, state, bound)]
    while len(stack) and work < allowed:
        node = stack.pop()
        bound, bids, spent = _tighten(tree, node)
        work += spent
        if node.branch >= 0:
            bid, side = node.branch // 2, node.branch % 2
            tree.pseudocosts[bid, side] += max(node.bound - bound, 0.0) / node.change
            tree.trials[bid, side] += 1
        bid, share = _branching(tree, node.lp)
        if bound > tree.incumbent[0] and (bid < 0 or len(bids) == 0):
            _round_down(tree, node, bids)
        if len(bids) == 0 or bound <= tree.incumbent[0] * (1 + TOLERANCE / 2):
            continue
        bid, plentiful = bids[0] if bid < 0 else bid, _plentiful(p, node, bids)
        for side in range(2):
            lp, change = compacted(node.lp, plentiful), abs(side - share)
            child = TreeNode(
                lp, node.left.copy(), node.totals.copy(), bound, 2 * bid + side, change
            )
            _decide(p, child, bid, side == IN)
            stack.append(child)
    states, bounds = np.empty((len(stack), len(state)), np.int8), np.empty(len(stack))
    for at, node in enumerate(stack):
        bounds[at] = node.bound
        for bid in range(len(state)):
            states[at, bid] = FREE if node.lp.free[bid] else int(node.lp.flipped[bid])
    return states, bounds, work
