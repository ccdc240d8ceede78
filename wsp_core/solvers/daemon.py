"""The colony's daemon action: a tabu walk that may overbook goods, at a price.

An overbooked unit costs its good's LP dual plus a surcharge. The surcharge grows while the good
stays overbooked and fades whenever the walk is feasible, so the walk keeps crossing the edge of
the feasible region, where the best allocations lie.
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Floats32, Ints, Mask, hot, inner
from wsp_core.packing import Packing
from wsp_core.solvers.search import uniform

MAX_WINDOW = 2048  # a move's score and its bid share one 32-bit key, of which the bid takes 11
_TOP = 2**19
f32, i32, u64 = np.float32, np.int32, np.uint64


class Window(NamedTuple):
    """A few bids and the goods that they contest, laid out both by bid and by good.

    A good that many bids ask for has a cell for every bid, so that its loops vectorise.
    """

    price: Floats
    start: Ints  # per bid, into `good`, `units` and `cell`
    good: Ints
    units: Ints
    cell: Ints
    first: Ints  # per good, into `bid` and `change`
    bid: Ints
    change: Floats32  # the units that flipping the cell's bid would add to the good's load
    left: Ints  # per good; negative while it is overbooked
    dual: Floats32
    worth: Floats32  # per good: about what a unit sells for


@inner
def open_window(p: Packing, bids: Ints, left: Ints, duals: Floats) -> Window:
    """Lay out `bids`, none of them chosen, leaving out the goods that they cannot exhaust."""
    n = len(bids)
    asked, count = np.zeros(len(left), np.int64), np.zeros(len(left), np.int64)
    size = 0
    for bid in bids:
        for k in range(p.start[bid], p.start[bid + 1]):
            asked[p.good[k]] += p.units[k]
            count[p.good[k]] += 1
            size += 1
    local = np.empty(len(left), np.int64)
    first, room = np.zeros(size + 1, np.int64), np.empty(size, np.int64)
    dual, worth = np.zeros(size, f32), np.zeros(size, f32)
    m = 0
    for i in range(len(left)):
        if asked[i] > left[i]:
            local[i], room[m], dual[m] = m, left[i], duals[i]
            first[m + 1] = first[m] + (n if count[i] * 10 > n else count[i])
            m += 1
    price, start = np.empty(n), np.zeros(n + 1, np.int64)
    good, units, cell = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    owner, change = np.zeros(first[m], np.int64), np.zeros(first[m], f32)
    at = 0
    for j in range(n):
        bid = bids[j]
        price[j] = p.price[bid]
        for k in range(p.start[bid], p.start[bid + 1]):
            i = p.good[k]
            if asked[i] > left[i]:
                row = local[i]
                count[i] -= 1
                good[at], units[at] = row, p.units[k]
                cell[at] = first[row] + (j if first[row + 1] - first[row] == n else count[i])
                owner[cell[at]], change[cell[at]] = j, p.units[k]
                worth[row] += price[j] / (p.start[bid + 1] - p.start[bid]) / asked[i]
                at += 1
        start[j + 1] = at
    return Window(price, start, good, units, cell, first, owner, change, room[:m], dual, worth)


@hot
def _reprice(
    w: Window, i: int, was: float, now: float, a: float, b: float, cost: Floats32, extra: Floats32
) -> None:
    """Update every flip's `cost` and `extra`, at rates `a` and `b`, as good `i`'s room changes."""
    zero, old, new, rate, surcharge = f32(0), f32(was), f32(now), f32(a), f32(b)
    shift = max(zero, -old) - max(zero, -new)
    lo, count = u64(w.first[i]), u64(w.first[i + 1] - w.first[i])
    if count == u64(len(cost)):
        for j in range(count):
            units = w.change[lo + j]
            over = max(zero, units - new) - max(zero, units - old) + shift
            cost[j] += rate * over
            extra[j] += surcharge * over
    else:
        for k in range(lo, lo + count):
            units, j = w.change[k], u64(w.bid[k])
            over = max(zero, units - new) - max(zero, units - old) + shift
            cost[j] += rate * over
            extra[j] += surcharge * over


@hot
def _best_flip(
    gain: Floats32,
    cost: Floats32,
    extra: Floats32,
    tabu: Floats32,
    fade: float,
    clears: float,
    needed: float,
    now: float,
) -> int:
    """The best flip that is not tabu, unless one ends all overbooking with a record total."""
    key = i32(-(2**31))
    for j in range(len(gain)):
        score = min(max(gain[j] - cost[j] - f32(fade) * extra[j], f32(-_TOP)), f32(_TOP))
        if tabu[j] > f32(now):
            score = f32(-_TOP - 1)
        if (extra[j] < f32(clears)) & (gain[j] > f32(needed)):
            score = f32(_TOP + 1)
        key = max(key, i32((i32(score) << i32(11)) | i32(j)))
    return int(key & (MAX_WINDOW - 1))


@hot
def walk(
    w: Window, chosen: Mask, steps: int, pressure: float, relief: float, tenure: float, rng: Ints
) -> float:
    """Walk from `chosen`, leave the best feasible choice in it, and return its total, or -1."""
    n, m = len(chosen), len(w.left)
    scale = 1e-300
    for j in range(n):
        scale += w.price[j] / n / 2**14
    gain, cost, extra, tabu = np.zeros(n, f32), np.zeros(n, f32), np.zeros(n, f32), np.zeros(n, f32)
    here = chosen.copy()
    value, best = 0.0, -1.0
    for j in range(n):
        gain[j] = (-w.price[j] if here[j] else w.price[j]) / scale
        if here[j]:
            value += w.price[j]
            for k in range(w.start[j], w.start[j + 1]):
                w.left[w.good[k]] -= w.units[k]
                w.change[w.cell[k]] *= f32(-1)
    surcharge, overbooked, n_over = np.zeros(m, f32), np.empty(m + 1, np.int64), 0
    least = np.inf
    for i in range(m):
        w.dual[i] /= scale
        w.worth[i] = max(w.worth[i] * pressure / scale, 1e-12)
        least = min(least, 0.05 * w.worth[i])
        overbooked[n_over] = i
        n_over += w.left[i] < 0
    fade, owed = 0.0, 0.0  # all surcharges count `fade` times; `owed` is their sum now
    for step in range(steps):
        if fade < 0.01:  # fold the fading into the surcharges, which also sheds rounding error
            owed = 0.0
            for j in range(n):
                cost[j] = extra[j] = 0
            for i in range(m):
                surcharge[i] = max(surcharge[i] * fade, 0.1 * w.worth[i])
                owed += surcharge[i] * max(0, -w.left[i])
                _reprice(w, i, 1e30, w.left[i], w.dual[i], surcharge[i], cost, extra)
            fade = 1.0
        if n_over == 0:
            if value > best:
                best = value
                for j in range(n):
                    chosen[j] = here[j]
            fade *= relief
        else:
            i = overbooked[int(uniform(rng) * n_over)]
            rise = w.worth[i] / fade
            surcharge[i] += rise
            owed -= rise * w.left[i]
            _reprice(w, i, 1e30, w.left[i], 0.0, rise, cost, extra)
        needed = (best - value) / scale + 0.02
        j = _best_flip(gain, cost, extra, tabu, fade, least - owed, needed, step)
        sign = -1 if here[j] else 1
        undo_cost, undo_extra = -cost[j], -extra[j]
        for k in range(w.start[j], w.start[j + 1]):
            i = w.good[k]
            was = w.left[i]
            now = w.left[i] = was - sign * w.units[k]
            _reprice(w, i, was, now, w.dual[i], surcharge[i], cost, extra)
            w.change[w.cell[k]] *= f32(-1)
            owed += surcharge[i] * (max(0, -now) - max(0, -was))
            overbooked[n_over] = i
            n_over += (now < 0) & (was >= 0)
            if was < 0 <= now:
                at = 0
                while overbooked[at] != i:
                    at += 1
                n_over -= 1
                overbooked[at] = overbooked[n_over]
        cost[j], extra[j], gain[j], here[j] = undo_cost, undo_extra, -gain[j], not here[j]
        value += sign * w.price[j]
        tabu[j] = step + 1.5 + uniform(rng) * tenure
    return best
