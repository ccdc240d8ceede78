"""A solution pool: of the earlier searches' allocations, one is often nearly right for the next."""

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, kernel, no_refcounts
from wsp_core.solvers.packing import Packing, fits, take

MENDED = 8  # so many of the allocations, the best at the new prices, are worth mending


class Pool:
    """Allocations of one problem, each a list of bids."""

    def __init__(self, p: Packing) -> None:
        self.p, self.count = p, 0
        self.bids, self.holder = np.empty(0, np.int64), np.empty(0, np.int64)

    def add(self, bids: Ints) -> None:
        self.bids = np.append(self.bids, bids)
        self.holder = np.append(self.holder, np.full(len(bids), self.count))
        self.count += 1

    def best(self, price: Floats) -> tuple[Ints, int]:
        """A good allocation at these prices, and the work that it took."""
        totals = np.bincount(self.holder, price[self.bids], self.count)
        chosen = np.argsort(-totals, kind="stable")[:MENDED]
        won, passes = _best_mended(self.p._replace(price=price), self.bids, self.holder, chosen)
        return won.nonzero()[0], len(self.bids) * MENDED + passes * 8 * len(price)


@no_refcounts
def _swap(p: Packing, out: int, into: int, left: Ints) -> None:
    """Return one bid's bundle and take another's. Either may be -1, for none."""
    if out >= 0:
        take(p, out, left, i64(-1))
    if into >= 0:
        take(p, into, left, i64(1))


@no_refcounts
def _best_upgrade(p: Packing, held: Ints, left: Ints) -> tuple[int, float]:
    """The bid that adds most in place of what its group holds, or -1; and what it adds."""
    choice, top, lent = -1, 0.0, i64(-1)
    for bid in range(len(held)):
        own = held[p.group[bid]] - 1
        gain = p.price[bid] - (p.price[own] if own >= 0 else 0.0)
        if gain > top:
            if own != lent:
                _swap(p, own, lent, left)
                lent = own
            if fits(p, bid, left):
                choice, top = bid, gain
    _swap(p, i64(-1), lent, left)
    return choice, top


@kernel
def _best_mended(p: Packing, bids: Ints, holder: Ints, chosen: Ints) -> tuple[Mask, int]:
    """Drop each allocation's bids of no price, fill the room, and keep the best. Counts passes."""
    n, incumbent, passes = len(p.price), -1.0, 0
    best = np.zeros(n, np.bool_)
    for allocation in chosen:
        left, held, value = p.supply.copy(), np.zeros(n, np.int64), 0.0  # bids counted from 1
        for at, bid in enumerate(bids):
            if holder[at] == allocation and p.price[bid] > 0:
                take(p, bid, left, i64(1))
                held[p.group[bid]], value = bid + 1, value + p.price[bid]
        while True:
            bid, gain = _best_upgrade(p, held, left)
            passes += 1
            if bid < 0:
                break
            _swap(p, held[p.group[bid]] - 1, bid, left)
            held[p.group[bid]], value = bid + 1, value + gain
        if value > incumbent:
            incumbent = value
            for bid in range(n):
                best[bid] = held[p.group[bid]] == bid + 1
    return best, passes
