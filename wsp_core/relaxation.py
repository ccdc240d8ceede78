"""The LP relaxation: unit prices, an upper bound, and the bids that the bound settles."""

import math
import time
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask, kernel
from wsp_core.highs import OPTIMAL, load, new_highs, price_scale
from wsp_core.packing import (
    TOLERANCE,
    Packing,
    bundle_costs,
    fill,
    groups_as_goods,
    leftover,
    restrict,
)


class Relaxation(NamedTuple):
    """What a set of unit prices proves. It holds for any prices of zero or more."""

    duals: Floats  # per good
    bound: float  # no allocation has a higher total
    gain: Floats  # per bid: its price less the cost of its bundle at the duals
    rent: Floats  # per group: the highest gain in it, or 0
    doubt: Floats  # per bid: how far the bound falls if it goes against `favoured`
    favoured: Mask  # the bids that earn their group's rent
    share: Floats  # per bid: its part in the LP's fractional allocation


@kernel
def _at_prices(p: Packing, duals: Floats, share: Floats) -> Relaxation:
    n = len(p.price)
    gain = bundle_costs(p, duals)
    rent, runner_up, doubt = np.zeros(n), np.zeros(n), np.empty(n)
    for bid in range(n):
        gain[bid] = p.price[bid] - gain[bid]
        g = p.group[bid]
        runner_up[g] = max(runner_up[g], min(rent[g], gain[bid]))
        rent[g] = max(rent[g], gain[bid])
    bound = 0.0
    for i in range(len(duals)):
        bound += duals[i] * p.supply[i]
    favoured = np.zeros(n, np.bool_)
    for bid in range(n):
        g = p.group[bid]
        bound += rent[bid]
        favoured[bid] = gain[bid] > runner_up[g]
        doubt[bid] = gain[bid] - runner_up[g] if favoured[bid] else rent[g] - gain[bid]
    return Relaxation(duals, bound, gain, rent, doubt, favoured, share)


@kernel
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
        step = 0.7 * 0.03 ** (t / rounds)
        for i in range(m):
            duals[i] *= math.exp(-step * left[i] / max(2 * p.supply[i] - left[i], 1))
    return duals


def relax(p: Packing, deadline: float = math.inf) -> Relaxation:
    """Solve the LP on the promising bids, and bring in others until none would raise it.

    If the deadline comes first, the best prices so far still give a valid bound.
    """
    n, m = len(p.price), len(p.supply)
    batch = 40 + 8 * m
    best = _at_prices(p, _rough_prices(p, 30 if n < 5000 else 100), np.zeros(n))
    best.share[best.favoured] = 1.0
    working = best.favoured | _least(best.doubt, batch if n > 2 * batch else n)
    while (seconds := deadline - time.perf_counter()) > 0:
        part, bids = restrict(p, working, p.supply)
        scale = price_scale(part.price)
        highs = new_highs(presolve="off", time_limit=seconds)
        load(highs, groups_as_goods(part)[0], scale, integer=False)
        highs.run()
        if highs.getModelStatus() != OPTIMAL:
            break
        solution = highs.getSolution()
        share = np.zeros(n)
        share[bids] = solution.col_value
        found = _at_prices(p, np.abs(solution.row_dual[:m]) / scale, share)
        if proves_lp(found, float(p.price @ share)):
            return found
        best = found if found.bound < best.bound else best
        missing = found.favoured & ~working
        wanted = np.where(working, np.inf, found.rent[p.group] - 2 * found.gain)
        if not missing.any():
            return found
        working |= _least(np.where(missing, -found.gain, np.inf), min(batch, missing.sum()))
        working |= _least(wanted, batch // 2)
    return best


def proves_lp(found: Relaxation, value: float) -> bool:
    return found.bound - value <= 1e-9 * found.bound


def _least(values: Floats, count: int) -> Mask:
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
    """Settle each bid whose doubt exceeds the gap. None means that `known` cannot be beaten."""
    settled = lp.doubt > lp.bound * (1 + TOLERANCE) - known
    fixed = settled & lp.favoured
    left, winners = leftover(p, fixed)
    if (left < 0).any():
        return None
    return Undecided(*restrict(p, ~settled & (winners[p.group] == 0), left), fixed)


def within(lp: Relaxation, part: Undecided) -> Relaxation:
    """The same unit prices, applied to the undecided bids."""
    return _at_prices(part.problem, lp.duals, lp.share[part.bids])
