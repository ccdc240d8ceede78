"""A baseline: a steady-state genetic algorithm, in the manner of Chu and Beasley's for knapsacks.

A child takes each bid from either of two parents, gains a few at random, and is made feasible and
full in order of merit at the LP's unit prices. It replaces the worst member unless it has a twin.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, kernel, no_refcounts, u64
from wsp_core.solvers.bounds.merit import merit
from wsp_core.solvers.bounds.relaxation import Relaxation, rounded
from wsp_core.solvers.packing import Packing, fits, groups_as_goods, proves, take, total
from wsp_core.solvers.search import NOISE, Found, SearchBudget, Stage, uniform


@dataclass(frozen=True)
class GeneticParameters:
    """The settings, tuned for the mean gap over the benchmark's families."""

    members: int = 50
    mutations: int = 2  # a child gains up to this many bids, which go in before all others
    founding: int = 40  # and a founder, who has no parents, up to this many
    skew: float = 6.0  # they are drawn at this power of a uniform draw, in order of merit
    patience: int = 100  # generations without a rise, after which a new population is founded
    children: int = 30  # by default, per bid
    max_work: float = 5e7  # and at most this many children × bids


PARAMETERS = GeneticParameters()


class GenePool(NamedTuple):
    """Feasible allocations. Bids are numbered in order of merit, and groups restated as goods."""

    p: Packing
    bids: Ints  # their numbers in `p`
    genes: Mask  # members × bids; the last row is the child's
    totals: Floats  # per member
    left: Ints  # scratch: what the child leaves unsold
    rng: Ints


@no_refcounts
def _parent(c: GenePool) -> int:
    """The better of two members drawn at random."""
    one, other = int(uniform(c.rng) * len(c.totals)), int(uniform(c.rng) * len(c.totals))
    return one if c.totals[one] > c.totals[other] else other


@no_refcounts
def _give(c: GenePool, j: int) -> float:
    """Give the child a bid that it lacks and has room for, and return its price."""
    c.genes[len(c.totals), j] = True
    take(c.p, c.bids[j], c.left, i64(1))
    return c.p.price[c.bids[j]]


@kernel
def _generation(c: GenePool, mutations: int, skew: float, founding: bool) -> None:
    """Breed as many children as there are members."""
    p, bids, left, child, n = c.p, c.bids, c.left, c.genes[len(c.totals)], len(c.bids)
    for _ in range(len(c.totals)):
        mother, father, value = c.genes[_parent(c)], c.genes[_parent(c)], 0.0
        for good in range(len(left)):
            left[good] = p.supply[good]
        for j in range(n):
            child[j] = False
        for _ in range(1 + int(uniform(c.rng) * mutations)):
            j = int(uniform(c.rng) ** skew * n)
            if not child[j] and fits(p, bids[j], left):
                value += _give(c, j)
        for j in range(0 if founding else n):
            if mother[j] | father[j]:
                inherited = mother[j] & father[j] or uniform(c.rng) < 0.5
                if inherited and not child[j] and fits(p, bids[j], left):
                    value += _give(c, j)
        for j in range(n):
            k, end = u64(p.start[u64(bids[j])]), u64(p.start[u64(bids[j] + 1)])
            while k < end and p.units[k] <= left[u64(p.good[k])]:
                k += u64(1)
            if k == end and not child[j]:
                value += _give(c, j)
        worst, twin = 0, False
        for member in range(len(c.totals)):
            worst = member if c.totals[member] < c.totals[worst] else worst
            twin |= abs(c.totals[member] - value) <= NOISE * value
        if not twin and value > c.totals[worst]:
            c.totals[worst] = value
            for j in range(n):
                c.genes[worst, j] = child[j]


def genetic(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Breed until the budget is spent or the bound is met."""
    t, n, won = PARAMETERS, len(p.price), rounded(p, lp)
    q, bids = groups_as_goods(p)[0], np.lexsort((-lp.share, -merit(p, lp)))
    genes, totals = np.zeros((t.members + 1, n), np.bool_), np.zeros(t.members)
    c = GenePool(q, bids, genes, totals, q.supply.copy(), budget.rng())
    usual, history = min(t.children * n, t.max_work / n) / t.members, [total(p, won)]
    peak, stalled = 0.0, 0
    while budget.allows(len(history) - 1, usual) and not proves(lp.bound, history[-1]):
        _generation(c, t.mutations if peak else t.founding, t.skew, not peak)
        top = float(totals.max())
        if top > history[-1]:
            won[bids] = genes[totals.argmax()]
        history.append(max(top, history[-1]))
        peak, stalled = (peak, stalled + 1) if proves(top, peak) else (top, 0)
        if stalled > t.patience:
            totals[:], peak, stalled = 0.0, 0.0, 0
    stage = Stage.GENETIC if history[-1] > history[0] else Stage.ROUNDING
    return Found(won, lp.bound, history, stage)
