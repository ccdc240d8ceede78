"""A revised dual simplex with an explicit inverse, which starts well from any basis.

Every variable has two bounds, so any basis becomes dual feasible once each variable outside it
goes to the bound that its gain asks for. The LP only advises: bounds are worked out again from its
duals, so rounding error here can cost time but never the optimum.
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import inlined, inner, no_refcounts, u64

TINY = 1e-9  # a bound that is missed by less is met
PIVOT = 1e-7  # the least cell to divide by
NO_GAIN = 1e-13  # the highest price is about 1
RENEWAL = 600  # exchanges after which the inverse is built afresh, to shed rounding error

WORK, AGE = range(2)  # of `Lp.counts`. Work is in steps that take about a nanosecond
VALUE, NORM, PRICES, DUALS, ROW, COLUMN, SPARE = range(7)  # of `Lp.by_row`
GAIN, SLOPE, RATIO = range(3)  # of `Lp.by_slot`


class Lp(NamedTuple):
    """Maximise price · x with columns · x = limit. The last columns are the rows' slacks."""

    start: Ints
    row: Ints
    cell: Floats
    limit: Floats
    price: Floats
    low: Floats
    high: Floats
    x: Floats
    basic: Ints  # per place in the basis: its variable
    place: Ints  # per variable: its place in the basis, or -1
    inverse: Floats  # rows × places
    by_row: Floats  # the basis's values, edge norms and row prices; the last duals; scratch
    by_slot: Floats  # a slot is a variable outside the basis that is free to move
    slots: Ints  # their variables, and scratch
    counts: Ints


@inner
def new_lp(start: Ints, row: Ints, cell: Floats, limit: Floats, price: Floats) -> Lp:
    """An LP in which every variable is held at 0, and whose basis is yet to be set."""
    size, m = len(price), len(limit)
    low, high, x = np.zeros(size), np.zeros(size), np.zeros(size)
    basic, place, counts = np.zeros(m, np.int64), np.zeros(size, np.int64), np.zeros(2, np.int64)
    counts[AGE] = RENEWAL
    scratch = np.zeros((7, m)), np.zeros((3, size)), np.zeros((2, size), np.int64)
    return Lp(
        start,
        row,
        cell,
        limit,
        price,
        low,
        high,
        x,
        basic,
        place,
        np.zeros((m, m)),
        *scratch,
        counts,
    )


@inlined
def dot(lp: Lp, j: int, weights: Floats) -> float:
    """A column times a weight for each row."""
    total = 0.0
    for k in range(u64(lp.start[u64(j)]), u64(lp.start[u64(j + 1)])):
        total += lp.cell[k] * weights[u64(lp.row[k])]
    return total


@inlined
def _spread(lp: Lp, i: int, amount: float, into: Floats) -> None:
    """Add what an amount in one row comes to in each place of the basis."""
    at = lp.place[len(lp.place) - len(into) + i]
    if at >= 0:
        into[at] += amount
    else:
        source = lp.inverse[i]
        for r in range(len(into)):
            into[r] += amount * source[r]
        lp.counts[WORK] += len(into) // 6


@no_refcounts
def _express(lp: Lp, j: int) -> None:
    """Work out a variable's column in terms of the basis."""
    column = lp.by_row[COLUMN]
    for r in range(len(column)):
        column[r] = 0.0
    for k in range(lp.start[j], lp.start[j + 1]):
        _spread(lp, lp.row[k], lp.cell[k], column)


@no_refcounts
def _exchange(lp: Lp, j: int, at: int) -> None:
    """Put the variable just expressed into a place of the basis."""
    column, norm, prices = lp.by_row[COLUMN], lp.by_row[NORM], lp.by_row[PRICES]
    m, pivot, gain = len(column), column[at], lp.price[j] - dot(lp, j, prices)
    column[at] -= 1
    for i in range(m):
        cells = lp.inverse[i]
        if abs(cells[at]) > 1e-14:
            factor = cells[at] / pivot
            prices[i] += gain * factor
            for r in range(m):
                old = cells[r]
                cells[r] = new = old - factor * column[r]
                norm[r] += new * new - old * old
            lp.counts[WORK] += 6 + m // 4
    lp.place[lp.basic[at]], lp.place[j], lp.basic[at] = -1, at, j
    lp.counts[AGE] += 1
    lp.counts[WORK] += 3 * m


@no_refcounts
def set_basis(lp: Lp, wanted: Mask) -> None:
    """Come as near to the basis of these variables as their independence allows."""
    m, n, column = len(lp.limit), len(wanted) - len(lp.limit), lp.by_row[COLUMN]
    if lp.counts[AGE] >= RENEWAL:
        for j in range(n):
            lp.place[j] = -1
        for i in range(m):
            for r in range(m):
                lp.inverse[i, r] = 0.0
            lp.basic[i], lp.place[n + i], lp.inverse[i, i] = n + i, i, 1.0
            lp.by_row[NORM, i], lp.by_row[PRICES, i] = 1.0, 0.0
        lp.counts[AGE] = 0
    for j in range(n + m):
        if wanted[j] and lp.place[j] < 0:
            _express(lp, j)
            at, pivot = -1, 100 * PIVOT
            for r in range(m):
                if abs(column[r]) > pivot and not wanted[u64(lp.basic[r])]:
                    at, pivot = r, abs(column[r])
            if at >= 0:
                _exchange(lp, j, at)


@no_refcounts
def _apply(lp: Lp) -> None:
    """Move the basis's values by the amounts gathered in SPARE."""
    for i in range(len(lp.limit)):
        if lp.by_row[SPARE, i] != 0:
            _spread(lp, i, lp.by_row[SPARE, i], lp.by_row[VALUE])
            lp.by_row[SPARE, i] = 0.0


@inlined
def _move(lp: Lp, j: int, change: float) -> None:
    for k in range(lp.start[j], lp.start[j + 1]):
        lp.by_row[SPARE, u64(lp.row[k])] -= change * lp.cell[k]


@no_refcounts
def _settle(lp: Lp) -> tuple[int, int, float]:
    """Send the variables outside the basis to bounds. Returns the slots, their cells, the total."""
    count, cells, total, prices = 0, 0, 0.0, lp.by_row[PRICES]
    for i in range(len(lp.limit)):
        lp.by_row[VALUE, i], lp.by_row[SPARE, i] = 0.0, lp.limit[i]
        total += prices[i] * lp.limit[i]
    for j in range(len(lp.x)):
        if lp.high[j] == 0:
            lp.x[j] = 0.0
        elif lp.place[j] < 0:
            gain = lp.price[j] - dot(lp, j, prices)
            up = gain > NO_GAIN or (gain > -NO_GAIN and lp.x[j] > lp.high[j] / 2)
            lp.x[j] = lp.high[j] if up else lp.low[j]
            if lp.x[j] > 0:
                total += gain * lp.x[j]
                _move(lp, j, lp.x[j])
            if lp.low[j] < lp.high[j]:
                lp.slots[0, count], lp.by_slot[GAIN, count] = j, gain
                count, cells = count + 1, cells + lp.start[j + 1] - lp.start[j]
    _apply(lp)
    lp.counts[WORK] += cells + 6 * count + 2 * len(lp.x)
    return count, cells, total


@no_refcounts
def _leaving(lp: Lp) -> tuple[int, float]:
    """The place that is most steeply out of bounds, or -1; and how far above them it is."""
    at, steepest, above = -1, 0.0, 0.0
    for r in range(len(lp.basic)):
        j, value = u64(lp.basic[r]), lp.by_row[VALUE, r]
        excess = value - min(max(value, lp.low[j]), lp.high[j])
        if abs(excess) > TINY and excess * excess > steepest * abs(lp.by_row[NORM, r]):
            at, steepest, above = r, excess * excess / (abs(lp.by_row[NORM, r]) + TINY), excess
    return at, above


@no_refcounts
def _entering(lp: Lp, count: int, above: float, room: float) -> tuple[int, float, float]:
    """The slot that enters, the step in the duals, and the fall in the total.

    Slots that would not be enough on their own go to their other bound on the way. The slot is -1
    if the total falls by all the `room` first.
    """
    row, ratio, helpers, found = lp.by_row[ROW], lp.by_slot[RATIO], lp.slots[1], 0
    sign = 1.0 if above > 0 else -1.0
    for slot in range(count):
        j = lp.slots[0, slot]
        slope = lp.by_slot[SLOPE, slot] = sign * dot(lp, j, row)
        pull = -slope if lp.x[u64(j)] > 0 else slope
        helpers[found], ratio[found] = slot, (abs(lp.by_slot[GAIN, slot]) + NO_GAIN) / pull
        found += pull > PIVOT
    excess, step, fall = abs(above), 0.0, 0.0
    while True:
        first, least = -1, np.inf
        for at in range(found):
            if ratio[at] < least:
                first, least = at, ratio[at]
        lp.counts[WORK] += found
        if fall + excess * (least - step) >= room:
            return -1, step + (room - fall) / excess, room
        slot = helpers[first]
        j, slope = lp.slots[0, slot], abs(lp.by_slot[SLOPE, slot])
        fall, step = fall + excess * (least - step), least
        excess -= slope * lp.high[j]
        if excess <= TINY:
            return slot, abs(lp.by_slot[GAIN, slot]) / slope, fall
        _move(lp, j, lp.high[j] - 2 * lp.x[j])
        lp.x[j], found = lp.high[j] - lp.x[j], found - 1
        helpers[first], ratio[first] = helpers[found], ratio[found]


@no_refcounts
def optimise(lp: Lp, floor: float, pivots: int) -> None:
    """Pivot to the optimum, or until the total is down to `floor`. Leaves `x` and the DUALS."""
    count, cells, total = _settle(lp)
    value, row, column = lp.by_row[VALUE], lp.by_row[ROW], lp.by_row[COLUMN]
    m, beyond = len(row), 0.0
    for _ in range(pivots):
        at, above = _leaving(lp)
        if at < 0 or total <= floor:
            break
        for i in range(m):
            row[i] = lp.inverse[i, at]
        slot, step, fall = _entering(lp, count, above, total - floor)
        lp.counts[WORK] += cells + 6 * count + 6 * m
        if slot < 0:
            beyond = -step if above > 0 else step
            break
        j, out, total = lp.slots[0, slot], lp.basic[at], total - fall
        _apply(lp)
        _express(lp, j)
        if abs(column[at]) < PIVOT / 2:  # the row and the column disagree
            lp.counts[AGE] = RENEWAL
            break
        lp.x[out] = lp.high[out] if above > 0 else lp.low[out]
        change = (value[at] - lp.x[out]) / column[at]
        for r in range(m):
            value[r] -= change * column[r]
        value[at] = lp.x[j] + change
        gain, slope = lp.by_slot[GAIN], lp.by_slot[SLOPE]
        for other in range(count):
            gain[other] += step * slope[other]
        lp.slots[0, slot], gain[slot] = out, step if above > 0 else -step
        if lp.low[out] == lp.high[out]:
            count -= 1
            lp.slots[0, slot], gain[slot] = lp.slots[0, count], gain[count]
        _exchange(lp, j, at)
    for i in range(m):
        lp.x[lp.basic[i]] = value[i]
        lp.by_row[DUALS, i] = lp.by_row[PRICES, i] + beyond * row[i]
