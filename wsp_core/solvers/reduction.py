"""Presolve by symmetry and dominance: like goods are merged, and dominated bids dropped.

Both look only within a *menu*: the bids of one bidder in one XOR group. So the best total also
stays the same without any set of bidders, or when a bidder's prices all fall by one amount.
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import cells, i64, inner, interpreted_if_small, no_refcounts
from wsp_core.solvers.packing import Packing, fill, restrict

MAX_LIKE_GOODS = 64  # with more goods, nobody names every way to spread a bundle over them
SAME_PRICE = 1e-13  # prices this close, relative to their size, differ only by rounding
MAX_MOVES = 100  # so that, however many units a bundle has, equal prices differ by under 10⁻¹¹
MAX_RIVALS = 512  # of a menu's bids, only so many may dominate others: the work stays linear


class Reduced(NamedTuple):
    """A reduced problem, and the way back."""

    problem: Packing
    bids: Ints  # per bid: the one of the whole problem that it stands for
    kind: Ints  # per good of the whole problem: the good that it became
    source: Packing  # the whole problem
    twin: Ints  # per bid of that: the bid here that it equals once goods are merged, or -1

    def whole(self, won: Mask) -> Mask:
        """Turn an allocation of the reduced problem into one of the whole, of the same total."""
        full = np.zeros(len(self.twin), np.bool_)
        fill(self.source, full, np.flatnonzero(np.append(won, False)[self.twin]))
        return full


def reduce(p: Packing, keep: Mask, bidder: Ints | None = None) -> Reduced:
    """Reduce the problem of the kept bids. Without `bidder`, a number per bid, menus are groups."""
    part, bids = restrict(p, keep, p.supply)
    kind, twin = np.arange(len(p.supply)), np.full(len(keep), -1)
    menu = part.group if bidder is None else part.group + len(keep) * bidder[bids]
    twin[bids] = equal = np.arange(len(bids))
    if len(kind) < 2 or (part.group == equal).all():  # one good has its own rule for ties
        return Reduced(part, bids, kind, p, twin)
    if len(kind) <= MAX_LIKE_GOODS:
        kind = _kinds(part, menu)
        if kind.max() < len(kind) - 1:
            part, equal = _merged(part, menu, kind)
    distinct = np.flatnonzero(equal == twin[bids])
    order = distinct[np.argsort(menu[distinct], kind="stable")]
    part, kept = restrict(part, _undominated(part, menu, order), part.supply)
    number = np.full(len(bids) + 1, -1)
    number[kept] = np.arange(len(kept))
    twin[bids] = number[equal]
    return Reduced(part, bids[kept], kind, p, twin)


@inner
def _footprints(p: Packing) -> Ints:
    """Per bid: a bit for each of its goods, which past 64 goods are shared."""
    bits = np.zeros(len(p.price), np.int64)
    for bid in range(len(bits)):
        for k in range(p.start[bid], p.start[bid + 1]):
            bits[bid] |= i64(1) << (p.good[k] & 63)
    return bits


@no_refcounts
def _scrambled(number: int) -> int:
    """64 bits that look random. Sums of them stand for bundles."""
    x = (i64(number) + 1) * 6364136223846793005
    x = (x ^ (x >> 29)) * 2862933555777941757
    return (x ^ (x >> 32)) * 3202034522624059733


@no_refcounts
def _slot(codes: Ints, code: int) -> int:
    """Where a hash table, whose length is a power of two, holds this code or would hold it."""
    at = (code >> 32) & (len(codes) - 1)
    while codes[at] != 0 and codes[at] != code:
        at = (at + 1) & (len(codes) - 1)
    return at


@inner
def _catalogue(p: Packing, menu: Ints) -> tuple[Ints, Ints, Floats]:
    """A code for each bid's menu and bundle, a hash table of those, and each slot's best price."""
    size = 4
    while size < 3 * len(menu):
        size *= 2
    code, codes, best = np.zeros(len(menu), np.int64), np.zeros(size, np.int64), np.zeros(size)
    for at in range(size):
        best[at] = -1.0
    for bid in range(len(menu)):
        code[bid] = _scrambled(len(p.supply) + menu[bid])
        for k in range(p.start[bid], p.start[bid + 1]):
            code[bid] += p.units[k] * _scrambled(p.good[k])
        at = _slot(codes, code[bid])
        codes[at], best[at] = code[bid], max(best[at], p.price[bid])
    return code, codes, best


@no_refcounts
def _alike(p: Packing, a: int, b: int, bits: Ints, code: Ints, codes: Ints, best: Floats) -> bool:
    """Whether every menu offers as much for a bundle with one unit moved between these goods."""
    move, either = _scrambled(b) - _scrambled(a), (i64(1) << a) | (i64(1) << b)
    for bid in range(len(bits)):
        if bits[bid] & either:
            of_a = of_b = 0
            for k in range(p.start[bid], p.start[bid + 1]):
                of_a += p.units[k] * (p.good[k] == a)
                of_b += p.units[k] * (p.good[k] == b)
            enough = p.price[bid] * (1 - SAME_PRICE)
            if of_a and of_b < p.supply[b] and best[_slot(codes, code[bid] + move)] < enough:
                return False
            if of_b and of_a < p.supply[a] and best[_slot(codes, code[bid] - move)] < enough:
                return False
    return True


@interpreted_if_small(lambda p, menu: cells(p) * len(p.supply) ** 2)
def _kinds(p: Packing, menu: Ints) -> Ints:
    """Number the goods, with one number for those that no menu tells apart."""
    code, codes, best = _catalogue(p, menu)
    kind, first, bits, kinds = p.supply.copy(), p.supply.copy(), _footprints(p), 0
    for good in range(len(kind)):
        i = 0
        while i < kinds and not (
            p.supply[first[i]] > 0 and _alike(p, first[i], good, bits, code, codes, best)
        ):
            i += 1
        if i == kinds:
            first[i], kinds = good, kinds + 1
        kind[good] = i
    return kind


@interpreted_if_small(lambda p, menu, kind: cells(p) * len(kind))
def _merged(p: Packing, menu: Ints, kind: Ints) -> tuple[Packing, Ints]:
    """Pool the goods of each kind. Per bid, also the first that now equals it, or -1 if outbid."""
    supply, bundle, kinds = np.zeros(len(kind), np.int64), np.zeros(len(kind), np.int64), 0
    for i in range(len(kind)):
        supply[kind[i]] += p.supply[i]
        kinds = max(kinds, kind[i] + 1)
    start, good, units, at = p.start.copy(), p.good.copy(), p.units.copy(), 0
    for bid in range(len(menu)):
        for k in range(p.start[bid], p.start[bid + 1]):
            bundle[kind[p.good[k]]] += p.units[k]
        for i in range(kinds):
            if bundle[i]:
                good[at], units[at], bundle[i] = i, bundle[i], 0
                at += 1
        start[bid + 1] = at
    q = Packing(p.price, start, good[:at], units[:at], supply[:kinds], p.group)
    code, codes, best = _catalogue(q, menu)
    first, equal = np.zeros(len(codes), np.int64), np.zeros(len(menu), np.int64)  # counted from 1
    for bid in range(len(menu)):
        at, moves = _slot(codes, code[bid]), 1
        for k in range(start[bid], start[bid + 1]):
            moves = min(moves + units[k], MAX_MOVES)  # each may have added its rounding error
        if p.price[bid] >= best[at] * (1 - SAME_PRICE * moves):
            equal[bid] = first[at] = first[at] or bid + 1
        equal[bid] -= 1
    return q, equal


@no_refcounts
def _within(p: Packing, a: int, b: int) -> bool:
    """Whether bid `a` asks for no more of any good than bid `b`."""
    j, end = p.start[b], p.start[b + 1]
    for k in range(p.start[a], p.start[a + 1]):
        while j < end and p.good[j] < p.good[k]:
            j += 1
        if j == end or p.good[j] != p.good[k] or p.units[j] < p.units[k]:
            return False
    return True


@interpreted_if_small(lambda p, menu, order: cells(p) * len(order))
def _undominated(p: Packing, menu: Ints, order: Ints) -> Mask:
    """Mark the bids of `order`, but for those whose menu offers as much for no more units."""
    keep, bits = np.zeros(len(menu), np.bool_), _footprints(p)
    rivals, count = np.zeros(MAX_RIVALS, np.int64), 0
    for at, bid in enumerate(order):
        if at and menu[order[at - 1]] != menu[bid]:
            count = 0
        keep[bid], price, own, r = True, p.price[bid], bits[bid], 0
        while r < count:
            rival = rivals[r]
            if bits[rival] & ~own == 0 and p.price[rival] >= price and _within(p, rival, bid):
                keep[bid] = False
                break
            if own & ~bits[rival] == 0 and price >= p.price[rival] and _within(p, bid, rival):
                count -= 1
                keep[rival], rivals[r] = False, rivals[count]
            else:
                r += 1
        if keep[bid] and count < MAX_RIVALS:
            rivals[count] = bid
            count += 1
    return keep
