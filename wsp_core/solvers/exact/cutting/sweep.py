"""One pass through a branch-and-cut tree, during which the prices may change.

Constraint generation solves nearly the same problem again and again, and spends most of each search
on nodes that it has closed before. A sweep goes on from its open nodes instead. What it closed at
earlier prices may hold a better allocation now, so a sweep finds allocations but proves nothing.
"""

import math

import numpy as np

from wsp_core.arrays import Floats, Mask
from wsp_core.solvers.exact.cutting.branch_and_cut import BranchAndCut, explore, new_frontier
from wsp_core.solvers.exact.cutting.branching import BOUND, INCUMBENT, OPEN, PARENT
from wsp_core.solvers.exact.cutting.simplex import AGE, RENEWAL
from wsp_core.solvers.packing import TOLERANCE

STINT = 2_000_000  # the work between looks at the incumbent: a few dives
CUT_ROUNDS = 20  # on fewer bids, cuts can be stronger than the whole book's


class Sweep:
    """A search for totals above a target. Its work counts to `method`, whose root it refits."""

    def __init__(self, method: BranchAndCut, price: Floats, target: float) -> None:
        method.cut(price, CUT_ROUNDS)
        self._lp = method.solve(method.root, np.maximum(price, 0) * method.scale)
        self._frontier = new_frontier(self._lp, method.pseudocosts)
        self.method, self._target = method, target * method.scale

    def next(self, price: Floats, target: float, until: float) -> Mask | None:
        """The next allocation above the target. None once the tree ends, or the work is `until`."""
        method, bids, lp = self.method, self._lp.model.bids, self._lp.node.lp
        lp.price[: len(bids)] = np.maximum(price[bids], 0) * method.scale
        lp.counts[AGE] = RENEWAL  # which has the duals worked out afresh
        target *= method.scale
        self._frontier.notes[:, [BOUND, PARENT]] += target - self._target  # an estimate
        self._frontier.levels[:OPEN], self._target = (target, TOLERANCE * target, 0.0), target
        top = math.inf
        while top > -math.inf and method.work < until:
            top, self._frontier = explore(method, self._lp, self._frontier, STINT)
            if self._frontier.levels[INCUMBENT] > target * (1 + TOLERANCE):
                won = np.zeros(len(price), np.bool_)
                won[bids[self._frontier.best]] = True
                return won & (price > 0)
        return None
