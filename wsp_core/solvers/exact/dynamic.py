"""Dynamic programming over the units left, which settles a market of few units in one pass.

A *stock* is a number of units of each good, written as one number with a digit for each good. Row
k of a table holds, for every stock, the best total of the first k groups, or of the last ones.
The two together give the best total without any one bidder, in any stock.
"""

import math
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import cells, i64, inner, interpreted_if_small, no_refcounts, u64
from wsp_core.solvers.packing import Packing, fits, take

MAX_CELLS = 8_000_000  # groups × stocks: 64 MB a table
BID_WORK = 50  # what setting out on a bid costs, in cells


class Stages(NamedTuple):
    """A problem's groups, in an order that keeps each bidder's together."""

    p: Packing
    order: Ints  # the bids
    first: Ints  # per group, into `order`
    place: Ints  # per good: the worth of its digit; and last, the number of stocks
    half: int  # the goods before this one make up the low half of a stock's digits
    work: float  # of filling a table, in cells


def stages(p: Packing, work: float, bidder: Ints | None = None) -> Stages | None:
    """Lay a problem out, or return None if a table would take more `work`, counted in cells."""
    n, stocks = len(p.price), math.prod((p.supply + 1).tolist())
    if stocks > min(work, MAX_CELLS):
        return None
    key = p.group if bidder is None else p.group + n * bidder[p.group]
    order = np.argsort(key, kind="stable")
    first = np.append(np.flatnonzero(np.diff(key[order], prepend=-1 - n)), n)
    needed = stocks * (len(first) + _reach(p)) + BID_WORK * n
    if len(first) * stocks > MAX_CELLS or needed > work:
        return None
    place = np.cumprod(np.append(1, p.supply + 1))
    return Stages(p, order, first, place, int(np.searchsorted(place, stocks**0.5)), needed)


def by_table(s: Stages, price: Floats) -> Mask:
    """The best allocation at these prices."""
    s = s._replace(p=s.p._replace(price=price))
    won = np.zeros(len(price), np.bool_)
    _trace(s, _table(s, True), 0, 1, s.p.supply.copy(), won)
    return won


class Absences:
    """The best that the others can do without a bidder. No group may hold two bidders' bids."""

    def __init__(self, s: Stages, bidder: Ints) -> None:
        self.stages, self.bidder = s, bidder[s.order[s.first[:-1]]]  # per group, ascending
        self.before, self.after = _table(s, False), _table(s, True)

    def allocations(self, bidders: Ints) -> Mask:
        """Per bidder: the best allocation without it."""
        return _allocations(self.stages, self.before, self.after, *self._spans(bidders))

    def losses(self, asked: Packing, bidders: Ints) -> Floats:
        """Per bid of `asked`: what all but its bidder lose if its units are taken out."""
        return _losses(self.stages, self.before, self.after, *self._spans(bidders), asked)

    def _spans(self, bidders: Ints) -> tuple[Ints, Ints]:
        return self.bidder.searchsorted(bidders), self.bidder.searchsorted(bidders, "right")


@interpreted_if_small()
def _reach(p: Packing) -> float:
    """The share of all stocks that a bid fits in, summed over the bids."""
    reach = 0.0
    for bid in range(len(p.price)):
        share = 1.0
        for k in range(p.start[bid], p.start[bid + 1]):
            share *= 1 - p.units[k] / (p.supply[p.good[k]] + 1)
        reach += share
    return reach


@inner
def _scratch(s: Stages) -> Ints:
    return np.zeros((2, max(s.place[s.half], s.place[-1] // s.place[s.half])), np.int64)


@no_refcounts
def _stock(s: Stages, left: Ints) -> int:
    stock = 0
    for i in range(len(left)):
        stock += left[i] * s.place[i]
    return stock


@no_refcounts
def _list_stocks(s: Stages, left: Ints, halves: Ints) -> tuple[int, int]:
    """List the low and the high halves of all stocks within `left`, and return their counts."""
    low = high = 1
    for i in range(len(left)):
        row, count = (0, low) if i < s.half else (1, high)
        for at in range(count * left[i]):
            halves[row, count + at] = halves[row, at] + s.place[i]
        count *= left[i] + 1
        low, high = (count, high) if i < s.half else (low, count)
    return low, high


@interpreted_if_small(lambda s, _: s.work)
def _table(s: Stages, backwards: bool) -> Floats:
    """Row k has the best totals of the groups before group k or, `backwards`, from it on."""
    p, groups, halves, left = s.p, len(s.first) - 1, _scratch(s), s.p.supply.copy()
    table = np.zeros((groups + 1, s.place[-1]))
    for step in range(groups):
        g = groups - 1 - step if backwards else step
        old, new = table[g + backwards], table[g + 1 - backwards]
        for stock in range(len(old)):
            new[stock] = old[stock]
        for bid in s.order[s.first[g] : s.first[g + 1]]:
            if p.price[bid] > 0:
                take(p, bid, left, i64(1))
                price, size = p.price[bid], u64(len(old) - 1 - _stock(s, left))
                low, high = _list_stocks(s, left, halves)
                take(p, bid, left, i64(-1))
                for j in range(high):
                    base = halves[1, j]
                    for i in range(low):
                        stock = u64(base + halves[0, i])
                        new[stock + size] = max(new[stock + size], old[stock] + price)
    return table


@no_refcounts
def _divide(s: Stages, one: Floats, other: Floats, left: Ints, halves: Ints) -> tuple[float, int]:
    """The best total when two rows share the units `left`, and the stock that goes to `one`."""
    low, high = _list_stocks(s, left, halves)
    whole, best, choice = _stock(s, left), -1.0, 0
    for j in range(high):
        for i in range(low):
            stock = halves[1, j] + halves[0, i]
            if one[u64(stock)] + other[u64(whole - stock)] > best:
                best, choice = one[u64(stock)] + other[u64(whole - stock)], stock
    return best, choice


@interpreted_if_small()
def _trace(s: Stages, table: Floats, row: int, way: int, left: Ints, won: Mask) -> None:
    """Mark the bids behind a row's total in the stock `left`, going `way` towards the empty row."""
    p = s.p
    while 0 <= row + way < len(table):
        goal, g = table[row, _stock(s, left)], min(row, row + way)
        row += way
        for bid in s.order[s.first[g] : s.first[g + 1]]:
            if p.price[bid] > 0 and fits(p, bid, left):
                take(p, bid, left, i64(1))
                if table[row, _stock(s, left)] + p.price[bid] == goal:
                    won[bid] = True
                    break
                take(p, bid, left, i64(-1))


@interpreted_if_small(lambda s, before, after, begin, end: len(begin) * cells(s, before[0]))
def _allocations(s: Stages, before: Floats, after: Floats, begin: Ints, end: Ints) -> Mask:
    supply, halves = s.p.supply, _scratch(s)
    won, left = np.zeros((len(begin), len(s.order)), np.bool_), supply.copy()
    for k in range(len(begin)):
        stock = _divide(s, before[begin[k]], after[end[k]], supply, halves)[1]
        for way in (-1, 1):
            for i in range(len(left)):
                left[i] = stock // s.place[i] % (supply[i] + 1)
            _trace(
                s, before if way < 0 else after, begin[k] if way < 0 else end[k], way, left, won[k]
            )
            stock = s.place[-1] - 1 - stock
    return won


@interpreted_if_small(lambda s, before, after, begin, end, asked: len(begin) * cells(s, before[0]))
def _losses(
    s: Stages, before: Floats, after: Floats, begin: Ints, end: Ints, asked: Packing
) -> Floats:
    loss, left, halves, best = np.empty(len(begin)), s.p.supply.copy(), _scratch(s), 0.0
    for bid in range(len(loss)):
        one, other = before[begin[bid]], after[end[bid]]
        if bid == 0 or begin[bid] != begin[bid - 1] or end[bid] != end[bid - 1]:
            best = _divide(s, one, other, left, halves)[0]
        take(asked, bid, left, i64(1))
        loss[bid] = best - _divide(s, one, other, left, halves)[0]
        take(asked, bid, left, i64(-1))
    return loss
