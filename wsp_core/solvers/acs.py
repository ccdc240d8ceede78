"""The ant colony system as published: pheromone on arcs between bids, equations 7 to 10.

docs/solvers.md lists the readings that we chose where the paper is silent.
"""

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.kernels import i64, kernel
from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.packing import Packing, take
from wsp_core.solvers.search import Found, SearchBudget, uniform

ALPHA = 0.85  # evaporation in the global update
BETA = 0.7  # the power of the heuristic
RHO = 0.78  # evaporation in the local update
ANTS = 10
ITERATIONS = 50  # at the default effort
PHEROMONE_FLOOR, FLOOR_EVERY = 1e-200, 50  # iterations; or unused arcs would underflow to zero
MAX_BIDS = 10_000  # their arcs take 800 MB


def _check_size(bids: int) -> None:
    """Refuse an auction whose arcs would not fit in memory."""
    if bids > MAX_BIDS:
        raise InputError(
            f"The solver 'acs' keeps a trail for every pair of bids, which for {bids:,} bids takes "
            f"{8 * bids**2 / 1e9:,.1f} GB. Its limit is {MAX_BIDS:,} bids. Use the solver 'aco'."
        )


@kernel
def _heuristic(p: Packing, bid: int, left: Ints) -> float:
    """Price over the share of the remaining supply used, to the power β; 0 if it does not fit."""
    share = 0.0
    for k in range(p.start[bid], p.start[bid + 1]):
        if p.units[k] > left[p.good[k]]:
            return 0.0
        share += p.units[k] / left[p.good[k]]
    return (p.price[bid] / max(share, 1e-13)) ** BETA


@kernel
def _tour(p: Packing, pheromone: Floats, initial: float, rng: Ints) -> Ints:
    """One ant's winners in the order chosen (equation 7), with the local update (equation 8)."""
    n = len(p.price)
    allowed, cumulative, tour = np.arange(n), np.empty(n), np.empty(n, np.int64)
    left, length = p.supply.copy(), 0
    here = int(uniform(rng) * n)
    while True:
        tour[length] = here
        length += 1
        take(p, here, left, i64(1))
        count, weight = 0, 0.0
        for bid in allowed[:n]:
            eta = _heuristic(p, bid, left) if p.group[bid] != p.group[here] else 0.0
            if eta > 0:
                weight += pheromone[here, bid] * eta
                allowed[count], cumulative[count] = bid, weight
                count += 1
        n = count
        if n == 0:
            return tour[:length]
        drawn, at = uniform(rng) * weight, 0
        while at < n - 1 and cumulative[at] <= drawn:
            at += 1
        pheromone[here, allowed[at]] = (1 - RHO) * pheromone[here, allowed[at]] + RHO * initial
        here = allowed[at]


def acs(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Run the published colony. The LP gives only the bound."""
    n, rng = len(p.price), budget.rng()
    _check_size(n)
    initial = float(p.price.mean())
    pheromone = np.full((n, n), 1.0)  # in units of its first value, so that any price scale works
    best, best_total = np.empty(0, np.int64), 0.0
    history: list[float] = []
    while not history or budget.allows(len(history), ITERATIONS):
        for _ in range(ANTS):
            tour = _tour(p, pheromone, 1.0, rng)
            if (value := float(p.price[tour].sum())) > best_total:
                best, best_total = tour, value
        pheromone *= 1 - ALPHA  # equations 9 and 10
        pheromone[best[:-1], best[1:]] += ALPHA * best_total / initial
        if len(history) % FLOOR_EVERY == FLOOR_EVERY - 1:
            np.maximum(pheromone, PHEROMONE_FLOOR, out=pheromone)
        history.append(best_total)
    won = np.zeros(n, np.bool_)
    won[best] = True
    return Found(won, lp.bound, history)
