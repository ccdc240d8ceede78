"""Clique cuts, for goods of one unit: of bids that all conflict, at most one wins."""

import numpy as np

from wsp_core.arrays import Floats, Mask
from wsp_core.solvers.exact.cutting.node import WHOLE, LpNode
from wsp_core.solvers.exact.cutting.simplex import WORK

GRAIN = 2**16  # shares are counted in whole parts, so that their sums are the same in any order
LEAST_EXCESS = 0.03  # by which a clique's shares must exceed 1 to be worth a row
MAX_CUTS = 25  # a round


def clique_cuts(node: LpNode, conflict: Mask) -> Floats:
    """Grow a clique from each bid that holds a share. Returns the most broken, as rows of 1s."""
    x = node.lp.x[: len(conflict)]
    held = np.flatnonzero(x > WHOLE)
    share, among = np.ceil(x[held] * GRAIN), conflict[np.ix_(held, held)]
    cliques, joinable = np.eye(len(held), dtype=np.bool_), among.copy()
    while len(rows := np.flatnonzero(joinable.any(axis=1))):
        shares = joinable[rows] * share
        joins = ((2 * shares + shares @ among) * joinable[rows]).argmax(axis=1)
        cliques[rows, joins] = True
        joinable[rows] &= among[joins]
        node.lp.counts[WORK] += 30_000 + len(rows) * len(held) ** 2 // 8
    broken = np.unique(cliques[cliques @ share > (1 + LEAST_EXCESS) * GRAIN], axis=0)
    cliques = broken[np.argsort(-(broken * share).sum(axis=1), kind="stable")[:MAX_CUTS]]
    cuts, order = np.zeros((len(cliques), len(x))), np.argsort(node.reduced_cost, kind="stable")
    for cut, clique in zip(cuts, cliques, strict=True):
        cut[held[clique]] = 1
        others = order[np.flatnonzero(conflict[held[clique]][:, order].all(axis=0))]
        while len(others):  # every bid that can join makes the cut stronger
            cut[others[0]], others = 1, others[conflict[others[0], others]]
    node.lp.counts[WORK] += int(2000 * cuts.sum())
    return cuts
