"""The colony's daemon action: tabu search with strategic oscillation, which may overbook goods.

An overbooked unit costs its good's LP dual plus a surcharge. The surcharge grows while the good
stays overbooked and fades whenever the walk is feasible, so the walk keeps crossing the edge of
the feasible region, where the best allocations lie.
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Floats32, Ints, Mask
from wsp_core.kernels import f32, i32, i64, inlined, inner, u64
from wsp_core.solvers.packing import Packing
from wsp_core.solvers.search import uniform

MAX_WINDOW = 2048  # a move's score and its bid share one 32-bit key, of which the bid takes 11
TENURE = 4.5  # a flipped bid stays as it is for up to this many further steps
_AMPLE = i64(2**62)  # room in which no flip overbooks
_TOP = 2**19  # the highest score of a move
_MEAN_PRICE = 2**14  # in those scores, which leaves room for a bid of 32 times the mean
_DENSE = 14  # a good that one bid in this many asks for is quicker with a cell for every bid
_REFRESH = 0.01  # once surcharges have faded to this, they are worked out afresh
_LEAST_SURCHARGE = 0.1  # in steps; so the surcharge owed tells whether anything is overbooked
_LEAD = 0.02  # in scores: a lead over the best total that 32-bit rounding cannot explain
_LANES = 64  # rows are padded to a multiple of this, for the processor's vectors

GAIN, COST, EXTRA, TABU, RANK = range(5)  # the rows of `Window.flips`; RANK breaks ties
DUAL, STEP, SURCHARGE = range(3)  # and of `Window.rates`


class Window(NamedTuple):
    """A few bids and the goods that they contest, laid out both by bid and by good.

    A good that many bids ask for has a cell for every bid, so that its loops vectorise.
    """

    price: Floats
    start: Ints  # per bid, into `good`, `cell` and `units`
    good: Ints
    cell: Ints
    first: Ints  # per good, into `bid` and `change`
    bid: Ints
    change: Floats32  # the units that flipping the cell's bid would add to the good's load
    left: Ints  # per good; negative while it is overbooked
    units: Ints
    rates: Floats32  # per good and unit: its dual, its surcharge, and the step by which that rises
    flips: Floats32  # per bid: what flipping it adds to the total, to the duals and surcharges owed
    here: Mask  # the walk's current choice
    overbooked: Ints  # a list of goods


@inner
def open_window(p: Packing, bids: Ints, left: Ints, duals: Floats) -> Window:
    """Lay out `bids`, none of them chosen, leaving out the goods that they cannot exhaust."""
    n, width = len(bids), (len(bids) + _LANES - 1) // _LANES * _LANES
    asked, count = np.zeros(len(left), np.int64), np.zeros(len(left), np.int64)
    size = 0
    for bid in bids:
        for k in range(p.start[bid], p.start[bid + 1]):
            asked[p.good[k]] += p.units[k]
            count[p.good[k]] += 1
            size += 1
    local, most = np.zeros(len(left), np.int64), min(size, len(left))
    first, room, rates = (
        np.zeros(most + 1, np.int64),
        np.zeros(most, np.int64),
        np.zeros((3, most), f32),
    )
    m = 0
    for i in range(len(left)):
        if asked[i] > left[i]:
            local[i], room[m], rates[DUAL, m] = m, left[i], duals[i]
            first[m + 1] = first[m] + (width if count[i] * _DENSE > width else count[i])
            m += 1
    price, start = np.zeros(n), np.zeros(n + 1, np.int64)
    good, cell, units = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    owner, change = np.zeros(first[m], np.int64), np.zeros(first[m], f32)
    at = 0
    for j in range(n):
        bid = bids[j]
        price[j] = p.price[bid]
        for k in range(p.start[bid], p.start[bid + 1]):
            i = p.good[k]
            if asked[i] > left[i]:
                row = good[at] = local[i]
                count[i] -= 1
                cell[at] = first[row] + (j if first[row + 1] - first[row] == width else count[i])
                owner[cell[at]], change[cell[at]], units[at] = j, p.units[k], p.units[k]
                rates[STEP, row] += price[j] / (p.start[bid + 1] - p.start[bid]) / asked[i]
                at += 1
        start[j + 1] = at
    flips, here = np.zeros((5, width), f32), np.zeros(n, np.bool_)
    return Window(
        price, start, good, cell, first, owner, change, room[:m], units, rates, flips, here, local
    )


@inlined
def _reprice(w: Window, i: int, was: int, now: int, rate: float, surcharge: float) -> None:
    """Update every flip's cost and extra, at these two rates, as good `i`'s room changes."""
    zero, old, new = f32(0), f32(was), f32(now)
    shift = max(zero, -old) - max(zero, -new)
    lo, count = u64(w.first[i]), u64(w.first[i + u64(1)] - w.first[i])
    if count == u64(w.flips.shape[1]):
        for j in range(count):
            units = w.change[lo + j]
            over = max(zero, units - new) - max(zero, units - old) + shift
            w.flips[COST, j] += rate * over
            w.flips[EXTRA, j] += surcharge * over
    else:
        for k in range(lo, lo + count):
            units, j = w.change[k], u64(w.bid[k])
            over = max(zero, units - new) - max(zero, units - old) + shift
            w.flips[COST, j] += rate * over
            w.flips[EXTRA, j] += surcharge * over


@inlined
def _best_flip(flips: Floats32, fade: float, clears: float, needed: float, now: float) -> int:
    """The best flip that is not tabu, unless one ends all overbooking with a new incumbent."""
    key = i32(-(2**31))
    for j in range(flips.shape[1]):
        gain, extra = flips[GAIN, j], flips[EXTRA, j]
        score = min(max(gain - flips[COST, j] - f32(fade) * extra, f32(-_TOP)), f32(_TOP))
        if flips[TABU, j] > f32(now):
            score = f32(-_TOP - 1)
        if (extra < f32(clears)) & (gain > f32(needed)):
            score = f32(_TOP + 1)
        key = max(key, i32((i32(score) << i32(11)) | i32(flips[RANK, j])))
    return MAX_WINDOW - 1 - int(key & (MAX_WINDOW - 1))


@inlined
def walk(w: Window, chosen: Mask, steps: int, pressure: float, relief: float, rng: Ints) -> float:
    """Walk from `chosen`, leave the best feasible choice in it, and return its total, or -1."""
    n, m, flips, rates, here = len(chosen), len(w.left), w.flips, w.rates, w.here
    scale = 1e-300
    for j in range(n):
        scale += w.price[j] / n / _MEAN_PRICE
    value, best = 0.0, -1.0
    for j in range(n, flips.shape[1]):
        flips[GAIN, j], flips[TABU, j] = -1e30, 1e30
    for j in range(n):
        here[j], flips[RANK, j] = chosen[j], MAX_WINDOW - 1 - j
        flips[GAIN, j] = (-w.price[j] if here[j] else w.price[j]) / scale
        if here[j]:
            value += w.price[j]
            for k in range(w.start[j], w.start[j + 1]):
                w.left[w.good[k]] -= w.units[k]
                w.change[w.cell[k]] *= f32(-1)
    least, n_over = np.inf, u64(0)
    for i in range(u64(m)):
        rates[DUAL, i] /= scale
        rates[STEP, i] = max(rates[STEP, i] * pressure / scale, 1e-12)
        least = min(least, _LEAST_SURCHARGE / 2 * rates[STEP, i])
        if w.left[i] < 0:
            w.overbooked[n_over] = i
            n_over += u64(1)
    fade, owed = 0.0, 0.0  # all surcharges count `fade` times; `owed` is their sum now
    for step in range(steps):
        if fade < _REFRESH:  # fold the fading into the surcharges, which also sheds rounding error
            owed = 0.0
            for j in range(flips.shape[1]):
                flips[COST, j] = flips[EXTRA, j] = 0
            for i in range(u64(m)):
                floor = _LEAST_SURCHARGE * rates[STEP, i]
                rates[SURCHARGE, i] = max(rates[SURCHARGE, i] * fade, floor)
                owed += rates[SURCHARGE, i] * max(0, -w.left[i])
                _reprice(w, i, _AMPLE, w.left[i], rates[DUAL, i], rates[SURCHARGE, i])
            fade = 1.0
        if n_over == 0:
            if value > best:
                best = value
                for j in range(n):
                    chosen[j] = here[j]
            fade *= relief
        else:
            i = u64(w.overbooked[u64(uniform(rng) * n_over)])
            rise = rates[STEP, i] / fade
            rates[SURCHARGE, i] += rise
            owed -= rise * w.left[i]
            _reprice(w, i, _AMPLE, w.left[i], f32(0), f32(rise))
        flip = u64(_best_flip(flips, fade, least - owed, (best - value) / scale + _LEAD, step))
        undo_cost, undo_extra = -flips[COST, flip], -flips[EXTRA, flip]
        for k in range(u64(w.start[flip]), u64(w.start[flip + u64(1)])):
            i, cell = u64(w.good[k]), u64(w.cell[k])
            was = w.left[i]
            now = w.left[i] = was + (w.units[k] if here[flip] else -w.units[k])
            _reprice(w, i, was, now, rates[DUAL, i], rates[SURCHARGE, i])
            w.change[cell] *= f32(-1)
            owed += rates[SURCHARGE, i] * (max(0, -now) - max(0, -was))
            if now < 0 <= was:
                w.overbooked[n_over] = i
                n_over += u64(1)
            if was < 0 <= now:
                at = u64(0)
                while u64(w.overbooked[at]) != i:
                    at += u64(1)
                n_over -= u64(1)
                w.overbooked[at] = w.overbooked[n_over]
        flips[COST, flip], flips[EXTRA, flip] = undo_cost, undo_extra
        flips[GAIN, flip] *= f32(-1)
        flips[TABU, flip] = step + 1.5 + uniform(rng) * TENURE
        value += -w.price[flip] if here[flip] else w.price[flip]
        here[flip] = not here[flip]
    return best
