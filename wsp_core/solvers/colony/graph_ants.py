"""Ants on the graph of conflicts: each builds a whole allocation, and a tabu walk improves it.

A key is a 32-bit number with a score in its high bits and a bid in its low bits, so that one
vectorised maximum finds the best bid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsp_core.arrays import Floats, Floats32, Ints
from wsp_core.kernels import i32, i64, inlined, kernel, no_refcounts
from wsp_core.solvers.search import uniform

MAX_BIDS = 4096  # a power of two: a key's low bits hold the bid
FULL_SCALE = 2**28  # the score of the upper bound, which no allocation passes
_BARRED = 2**30  # comes off the key of a bid that wins or is tabu

Keys = NDArray[np.int32]


class Graph(NamedTuple):
    """The bids as the ants see them."""

    price: Floats
    score: Keys  # the price, rounded to a multiple of MAX_BIDS
    clash: NDArray[np.int8]  # bids × bids: -1 (all bits set) for a conflict, and else 0


class Ant(NamedTuple):
    """An ant's working arrays, with a place for every bid."""

    gain: Keys  # what the total gains if the bid comes in and its rivals go
    race: Keys  # the order in which the ant takes bids; 0 for those that it cannot take
    odds: Floats32  # the memory of `race` as floats, which sort as their bits do
    winners: Ints
    freed: Ints  # per step: the first of the bids whose tabu ends then, or -1
    also: Ints  # per bid: the next of those
    totals: Floats  # per ant: the best total of its walk
    rng: Ints


@inlined
def _highest(keys: Keys) -> int:
    top = i32(-(2**31))
    for j in range(len(keys)):
        top = max(top, keys[j])
    return i64(top)


@inlined
def _credit(g: Graph, gain: Keys, bid: int, amount: int) -> None:
    """Add `amount` to the gain of every rival of `bid`."""
    for j in range(len(gain)):
        gain[j] += i32(g.clash[bid, j]) & i32(amount)


@no_refcounts
def _build(g: Graph, a: Ant, appeal: Floats) -> int:
    """Take bids that fit, with chances that rise with their appeal. Returns how many."""
    for j in range(len(appeal)):
        a.odds[j] = appeal[j] / (uniform(a.rng) + 1e-9) + 1e-30
    for j in range(len(appeal)):
        a.race[j] = (a.race[j] & -MAX_BIDS) | j
        a.gain[j] = g.score[j] | j
    for count in range(len(appeal)):
        key = _highest(a.race)
        if key == 0:
            return count
        bid = a.winners[count] = key & (MAX_BIDS - 1)
        a.race[bid] = 0
        a.gain[bid] -= _BARRED
        for j in range(len(appeal)):
            a.race[j] &= ~i32(g.clash[bid, j])
        _credit(g, a.gain, bid, -i64(g.score[bid]))
    return len(appeal)


@kernel
def send(g: Graph, a: Ant, appeal: Floats, steps: int, tenure: int, best: Ints) -> int:
    """Send out the ants. Lists the best allocation of any in `best`, and returns its length.

    Each step brings in the bid that gains most or loses least, and turns out its rivals. They stay
    out for a half to one and a half times `tenure`, so the walk is feasible throughout.
    """
    incumbent, length = -1.0, 0
    for ant in range(len(a.totals)):
        count, value, a.totals[ant] = _build(g, a, appeal), 0.0, 0.0
        for at in range(count):
            value += g.price[a.winners[at]]
        for step in range(steps + 2 * tenure):
            a.freed[step] = -1
        for step in range(steps):
            a.totals[ant] = max(a.totals[ant], value)
            if value > incumbent:
                incumbent, length = value, count
                for at in range(count):
                    best[at] = a.winners[at]
            bid = a.freed[step]
            while bid >= 0:
                a.gain[bid] += _BARRED
                bid = a.also[bid]
            key = _highest(a.gain)
            if key < -_BARRED // 2:
                continue
            bid, kept = key & (MAX_BIDS - 1), 0
            for at in range(count):
                other = a.winners[kept] = a.winners[at]
                if g.clash[bid, other]:
                    until = step + 1 + int(tenure * (0.5 + uniform(a.rng)))
                    a.also[other], a.freed[until] = a.freed[until], other
                    value -= g.price[other]
                    _credit(g, a.gain, other, i64(g.score[other]))
                else:
                    kept += 1
            a.winners[kept], count = bid, kept + 1
            value += g.price[bid]
            a.gain[bid] -= _BARRED
            _credit(g, a.gain, bid, -i64(g.score[bid]))
    return length
