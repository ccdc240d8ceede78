"""The LP relaxation: unit prices, an upper bound, and the bids that the bound settles.

It is solved by the simplex method with sifting or, if large, by a primal-dual hybrid gradient.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import cells, interpreted_if_small, kernel, u64
from wsp_core.solvers import clock
from wsp_core.solvers.highs import TRUSTED_BITS, add_bids, new_highs, price_scale, run
from wsp_core.solvers.packing import (
    TOLERANCE,
    Packing,
    bundle_costs,
    fill,
    groups_as_goods,
    leftover,
    restrict,
)

# The simplex method is exact, and takes milliseconds while the book or the LP's basis is small.
SMALL_CELLS = 50_000  # bids × goods
FEW_GOODS, FEW_WINNERS = 100, 1000
BATCH, BATCH_PER_GOOD = 40, 8  # bids brought into the LP at once: enough for two or three rounds
KEPT_ROWS = 1000  # goods and groups: with no more, one LP with a row for each serves every round
SOLVED = 1e-9  # a bound this close to the LP's total, relative to it, ends the rounds

# Rough prices only pick the first bids for the LP, so a few passes will do.
ROUGH_ROUNDS = 30
ROUGH_STEP, ROUGH_DECAY = 0.7, 0.03  # the first step in log price, and the last as a part of it

# So many first-order steps come within about 0.1% of the LP's bound.
GRADIENT_ROUNDS, GRADIENT_STEPS = 10, 100
DUAL_PACE = 0.7  # how fast unit prices move against shares, in mean prices per unit
IN_PLAY = 1e-3  # a bid with this share stays for the next round
FRESH, FRESH_PER_GOOD = 100, 3  # and so many of the least reduced cost join it


class Relaxation(NamedTuple):
    """What a set of unit prices proves. It holds for any prices of zero or more."""

    duals: Floats  # per good
    bound: float  # no allocation has a higher total
    gain: Floats  # per bid: its price less the cost of its bundle at the duals
    group_dual: Floats  # per group: the dual of its XOR row, which is its highest gain or 0
    reduced_cost: Floats  # per bid, absolute: the fall in the bound if it goes against `favoured`
    favoured: Mask  # the bids that alone have their group's highest gain, if that is above 0
    share: Floats  # per bid: its part in the LP's fractional allocation
    tightened: bool  # the last three and the bound come from knapsacks, not from the duals


@interpreted_if_small()
def _at_prices(p: Packing, duals: Floats, share: Floats) -> Relaxation:
    n = len(p.price)
    gain = bundle_costs(p, duals)
    group_dual, runner_up, reduced_cost = np.zeros(n), np.zeros(n), np.empty(n)
    for bid in range(n):
        gain[bid] = p.price[bid] - gain[bid]
        g = p.group[bid]
        runner_up[g] = max(runner_up[g], min(group_dual[g], gain[bid]))
        group_dual[g] = max(group_dual[g], gain[bid])
    bound = 0.0
    for i in range(len(duals)):
        bound += duals[i] * p.supply[i]
    favoured = np.zeros(n, np.bool_)
    for bid in range(n):
        g = p.group[bid]
        bound += group_dual[bid]
        favoured[bid] = gain[bid] > runner_up[g]
        reduced_cost[bid] = gain[bid] - runner_up[g] if favoured[bid] else group_dual[g] - gain[bid]
    return Relaxation(duals, bound, gain, group_dual, reduced_cost, favoured, share, False)


@interpreted_if_small(lambda p, rounds: 2 * rounds * cells(p))
def _rough_prices(p: Packing, rounds: int) -> Floats:
    """Raise the prices of overbooked goods and lower the others', in shrinking steps."""
    m = len(p.supply)
    duals, asked = np.zeros(m), np.zeros(m)
    for bid in range(len(p.price)):
        for k in range(p.start[bid], p.start[bid + 1]):
            duals[p.good[k]] += p.price[bid] / (p.start[bid + 1] - p.start[bid])
            asked[p.good[k]] += p.units[k]
    for i in range(m):
        duals[i] /= max(asked[i], 1.0)
    for t in range(rounds):
        left, _ = leftover(p, _at_prices(p, duals, asked).favoured)
        step = ROUGH_STEP * ROUGH_DECAY ** (t / rounds)
        for i in range(m):
            duals[i] *= math.exp(-step * left[i] / max(2 * p.supply[i] - left[i], 1))
    return duals


def rough(p: Packing) -> Relaxation:
    """A valid bound from a few passes over the bids."""
    lp = _at_prices(p, _rough_prices(p, ROUGH_ROUNDS), np.zeros(len(p.price)))
    lp.share[lp.favoured] = 1.0
    return lp


def relax(p: Packing, deadline: float = math.inf) -> Relaxation:
    """Solve the LP: exactly while that is quick, and otherwise to within about 0.1%.

    If the deadline comes first, the best prices so far still give a valid bound.
    """
    n, m, lp = len(p.price), len(p.supply), rough(p)
    if n * m <= SMALL_CELLS or (m <= FEW_GOODS and lp.favoured.sum() <= FEW_WINNERS):
        return _by_simplex(p, lp, deadline)
    return _by_gradients(p, lp, deadline)


def _by_simplex(p: Packing, best: Relaxation, deadline: float) -> Relaxation:
    """Solve the LP on the promising bids, and bring in others until none would raise it."""
    n, m = len(p.price), len(p.supply)
    batch = BATCH + BATCH_PER_GOOD * m
    working = best.favoured | least(best.reduced_cost, batch if n > 2 * batch else n)
    q, scale = groups_as_goods(p)[0], price_scale(p.price)
    unit = 1 / np.where(p.supply >> TRUSTED_BITS, p.supply, 1)  # a vast supply counts as 1
    resumes = n > 2 * batch and len(q.supply) <= KEPT_ROWS
    highs, bids, loaded = None, np.empty(0, np.int64), np.zeros(n, np.bool_)
    while (seconds := deadline - clock.now()) > 0:
        if highs is None or not resumes:
            part, bids = restrict(q, working, q.supply)
            part = part if resumes else groups_as_goods(restrict(p, working, p.supply)[0])[0]
            highs = new_highs(_scaled(part, unit), scale, False, presolve="off", time_limit=seconds)
        else:
            part, more = restrict(q, working & ~loaded, q.supply)
            add_bids(highs, _scaled(part, unit), scale)
            bids = np.append(bids, more)
        loaded[bids] = True
        if not run(highs):
            break
        solution = highs.getSolution()
        share = np.zeros(n)
        share[bids] = solution.col_value
        found = _at_prices(p, np.abs(solution.row_dual[:m]) * unit / scale, share)
        missing = found.favoured & ~working
        if not missing.any() or found.bound - (p.price * share).sum() <= SOLVED * found.bound:
            return found
        best = found if found.bound < best.bound else best
        wanted = np.where(working, np.inf, found.group_dual[p.group] - 2 * found.gain)
        working |= least(np.where(missing, -found.gain, np.inf), min(batch, missing.sum()))
        working |= least(wanted, batch // 2)
    return best


def _scaled(p: Packing, unit: Floats) -> Packing:
    """The rows as HiGHS gets them, with each of the first goods multiplied by its `unit`."""
    if unit.min(initial=1) == 1:
        return p
    factor = np.append(unit, np.ones(len(p.supply) - len(unit)))
    units: Any = p.units * factor[p.good]
    supply: Any = p.supply * factor
    return p._replace(units=units, supply=supply)


def _by_gradients(p: Packing, best: Relaxation, deadline: float) -> Relaxation:
    """Rounds of primal-dual steps, each on the bids that are then promising."""
    n, m, lp = len(p.price), len(p.supply), best
    q, good_of = groups_as_goods(p)
    duals, sizes = np.append(lp.duals, lp.group_dual[good_of >= 0]), np.diff(q.start)
    offered = np.bincount(q.good, np.repeat(p.price / np.maximum(sizes, 1), sizes), len(duals))
    weight = DUAL_PACE * offered / np.maximum(np.bincount(q.good, q.units, len(duals)), 1)
    for _ in range(GRADIENT_ROUNDS):
        if clock.now() > deadline:
            break
        fresh = least(lp.reduced_cost / p.price, FRESH + FRESH_PER_GOOD * m)
        working = (lp.share > IN_PLAY) | lp.favoured | fresh
        part, bids = restrict(q, working, q.supply)
        share = np.zeros(n)
        share[bids], duals = _primal_dual(part, lp.share[bids], duals, weight)
        lp = _at_prices(p, duals[:m], share)
        best = lp if lp.bound < best.bound else best
    return best._replace(share=lp.share)


@kernel
def _primal_dual(p: Packing, x: Floats, y: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """A round of Chambolle and Pock's method. Returns the mean shares and unit prices."""
    share, duals = np.zeros(len(x)), np.zeros(len(y))
    inertia, asked, booked = bundle_costs(p, weight), np.zeros(len(y)), np.zeros(len(y))
    for k in range(len(p.good)):
        asked[p.good[k]] += p.units[k]
    for step in range(GRADIENT_STEPS):
        for bid in range(len(x)):
            gain, lo, hi = p.price[bid], u64(p.start[bid]), u64(p.start[bid + 1])
            for k in range(lo, hi):
                gain -= p.units[k] * y[u64(p.good[k])]
            moved = min(max(x[bid] + gain / max(inertia[bid], 1e-300), 0.0), 1.0)
            ahead, x[bid] = 2 * moved - x[bid], moved
            share[bid] += (moved - share[bid]) * 2 / (step + 2)
            for k in range(lo, hi if ahead else lo):
                booked[u64(p.good[k])] += p.units[k] * ahead
        for i in range(len(y)):
            y[i] = max(y[i] + (booked[i] - p.supply[i]) * weight[i] / max(asked[i], 1.0), 0.0)
            duals[i] += (y[i] - duals[i]) * 2 / (step + 2)
            booked[i] = 0
    return share, duals


def least(values: Floats, count: int) -> Mask:
    """Mark the `count` lowest values."""
    mask = np.full(len(values), count >= len(values))
    if count < len(values):
        mask[np.argpartition(values, count)[:count]] = True
    return mask


def rounded(p: Packing, lp: Relaxation) -> Mask:
    """A feasible allocation that follows the LP as far as it can."""
    won = np.zeros(len(p.price), np.bool_)
    fill(p, won, np.lexsort((-lp.gain, -lp.share)))
    return won


class Undecided(NamedTuple):
    """What is left to decide by any allocation that beats a known total."""

    problem: Packing
    bids: Ints  # their indices in the whole problem
    fixed: Mask  # bids of the whole problem that must win

    def whole(self, won: Mask) -> Mask:
        """Turn an allocation of the undecided bids into one of the whole problem."""
        full = self.fixed.copy()
        full[self.bids[won]] = True
        return full


def undecided(p: Packing, lp: Relaxation, known: float) -> Undecided | None:
    """Settle each bid whose reduced cost exceeds the gap (reduced-cost fixing).

    None means that `known` cannot be beaten.
    """
    settled = lp.reduced_cost > lp.bound * (1 + TOLERANCE) - known
    fixed = settled & lp.favoured
    left, winners = leftover(p, fixed)
    if (left < 0).any() or winners.max() > 1:
        return None
    return Undecided(*restrict(p, ~settled & (winners[p.group] == 0), left), fixed)
