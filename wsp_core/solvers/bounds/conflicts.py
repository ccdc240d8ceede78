"""Books in which no two bids can share a good, as where each good has one unit.

Such a book is a graph: bids conflict in pairs, and any bids without a conflict fit together.
"""

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.kernels import kernel
from wsp_core.solvers.packing import Packing, groups_as_goods


def pairwise(p: Packing) -> bool:
    """Whether every bid asks for more than half the supply of each of its goods."""
    return bool((p.units > p.supply[p.good] // 2).all())


def conflicts(p: Packing, order: Ints) -> Ints:
    """A row of 64-bit words per bid of `order`, with bit j set if it conflicts with the j-th.

    No bid conflicts with itself.
    """
    q, words = groups_as_goods(p)[0], (len(order) + 63) // 64
    rows = np.zeros((len(order), words), np.int64)
    _link(q, order, np.zeros((len(q.supply), words), np.int64), rows)
    return rows


@kernel
def _link(p: Packing, order: Ints, askers: Ints, rows: Ints) -> None:
    for j in range(len(order)):
        for k in range(p.start[order[j]], p.start[order[j] + 1]):
            askers[p.good[k], j >> 6] |= 1 << (j & 63)
    for j in range(len(order)):
        for k in range(p.start[order[j]], p.start[order[j] + 1]):
            good = p.good[k]
            for word in range(rows.shape[1]):
                rows[j, word] |= askers[good, word]
        rows[j, j >> 6] &= ~(1 << (j & 63))
