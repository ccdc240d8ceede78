"""Lagrangian decomposition: a tighter bound than the LP's, where bundles hold few goods.

The LP may fill a good with parts of bids. Here each bid's price is split between its goods and its
group, and each good picks its own best whole bids, as a knapsack. Any split gives a valid bound,
and subgradient steps look for the split on which the goods agree (Lagrangian decomposition).
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.kernels import i64, kernel, no_refcounts, u64
from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.packing import Packing, bundle_costs, by_good

MAX_GOODS_PER_BID = 2.0  # on average; past this the bound gains too little
MAX_CELLS = 2_000_000  # items × units on sale: past this a round takes over a millisecond
ROUNDS = 100  # of steps, which bring the bound to about 0.1% of the best total
MEMORY = 20  # the last rounds over which a bid's share is averaged
FIRST_STEP, LAST_STEP = 0.3, 0.0015  # as parts of a typical winning price


class PriceSplit(NamedTuple):
    """Prices split between goods and groups. An item is one good of one bid."""

    group_dual: Floats  # per group: what comes off the price of each of its bids
    shift: Floats  # per item: its departure from an even split; a bid's shifts add up to 0
    worth: Floats  # per item: its part of the price
    taken: Floats  # per item: 1 if its good picks it
    first: Ints  # per good, into `items`
    items: Ints
    table: Floats  # scratch: the best worth of a good's first items, by the units allowed


def tightened(p: Packing, lp: Relaxation) -> Relaxation:
    """The relaxation with a lower bound and sharper reduced costs, if the book allows it."""
    sizes, items = np.diff(p.start), len(p.good)
    if not (
        sizes.min() > 0
        and items <= MAX_GOODS_PER_BID * len(sizes)
        and p.units.max() > 1
        and items * (int(p.supply.max()) + 1) <= MAX_CELLS
    ):
        return lp
    first, order = by_good(p)
    shift = p.units * lp.duals[p.good] - np.repeat(bundle_costs(p, lp.duals) / sizes, sizes)
    table = np.zeros((np.diff(first).max() + 1, p.supply.max() + 1))
    group_dual = np.where(np.bincount(p.group, minlength=len(sizes)) > 1, lp.group_dual, 0.0)
    split = PriceSplit(group_dual, shift, np.zeros(items), np.zeros(items), first, order, table)
    steps = np.geomspace(FIRST_STEP, LAST_STEP, ROUNDS) * lp.bound / max(lp.share.sum(), 1)
    bound, share, losses = _descend(p, split, steps)
    if not bound < lp.bound:
        return lp
    if_out, if_in = np.add.reduceat(losses, p.start[:-1]).T
    reduced_cost = np.maximum(if_out, if_in)
    return lp._replace(
        bound=bound, reduced_cost=reduced_cost, favoured=if_out > if_in, share=share, tightened=True
    )


@no_refcounts
def _extend(table: Floats, row: int, units: int, worth: float, supply: int) -> None:
    """Fill the next row of the table, which may use one more item."""
    for s in range(u64(units)):
        table[row + 1, s] = table[row, s]
    for s in range(u64(units), u64(supply + 1)):
        table[row + 1, s] = max(table[row, s], table[row, s - u64(units)] + worth)


@no_refcounts
def _pick(p: Packing, s: PriceSplit) -> float:
    """Let every good pick its best items, and return the bound."""
    bound = 0.0
    for bid in range(len(p.price)):
        bound += s.group_dual[bid]
        even = (p.price[bid] - s.group_dual[p.group[bid]]) / (p.start[bid + 1] - p.start[bid])
        for k in range(p.start[bid], p.start[bid + 1]):
            s.worth[k], s.taken[k] = even + s.shift[k], 0.0
    for i in range(len(p.supply)):
        row, left = i64(0), p.supply[i]
        for at in range(s.first[i], s.first[i + 1]):
            if s.worth[s.items[at]] > 0:
                _extend(s.table, row, p.units[s.items[at]], s.worth[s.items[at]], left)
                row += 1
        bound += s.table[row, left]
        for at in range(s.first[i + 1] - 1, s.first[i] - 1, -1):
            if s.worth[s.items[at]] > 0:
                row -= 1
                if s.table[row + 1, left] > s.table[row, left]:
                    s.taken[s.items[at]] = 1.0
                    left -= p.units[s.items[at]]
    return bound


@no_refcounts
def _weigh(p: Packing, s: PriceSplit, i: int, later: Floats, losses: Floats) -> None:
    """Record what good `i` loses if each of its items must be out, and if it must be in."""
    supply, count = p.supply[i], s.first[i + 1] - s.first[i]
    for row in range(count):
        k = s.items[s.first[i] + row]
        _extend(s.table, row, p.units[k], s.worth[k], supply)
    for row in range(count):
        k, before = s.items[s.first[i + 1] - 1 - row], count - 1 - row
        _extend(later, row, p.units[k], s.worth[k], supply)
        for wins in range(2):
            best, room = 0.0, supply - wins * p.units[k]
            for used in range(room + 1):
                best = max(best, s.table[before, used] + later[row, room - used])
            losses[k, wins] = max(s.table[count, supply] - best - wins * s.worth[k], 0.0)


@kernel
def _descend(p: Packing, s: PriceSplit, steps: Floats) -> tuple[float, Floats, Floats]:
    """Step with momentum. Returns the bound, how often each bid was picked, and items' losses."""
    n = len(p.price)
    share, spare, drift = np.zeros(n), np.zeros(n), np.zeros(len(p.good))
    for step in steps:
        _pick(p, s)
        for group in range(n):
            spare[group] = (spare[group] + 1) / 2
        for bid in range(n):
            picked = 0.0
            for k in range(p.start[bid], p.start[bid + 1]):
                picked += s.taken[k] / (p.start[bid + 1] - p.start[bid])
            for k in range(p.start[bid], p.start[bid + 1]):
                drift[k] = (drift[k] + s.taken[k] - picked) / 2
                s.shift[k] -= step * drift[k]
            spare[p.group[bid]] -= picked / 2
            share[bid] += (picked - share[bid]) / MEMORY
        for group in range(n):
            s.group_dual[group] = max(s.group_dual[group] - step * spare[group], 0.0)
    bound, later, losses = _pick(p, s), np.zeros(s.table.shape), np.zeros((len(p.good), 2))
    for i in range(len(p.supply)):
        _weigh(p, s, i, later, losses)
    return bound, share, losses
