"""The ant colony system as published: pheromone on arcs between bids, equations 7 to 10.

docs/solvers.md lists the readings that we chose where the paper is silent.
"""

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.kernels import i64, kernel
from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.packing import Packing, take
from wsp_core.solvers.search import Found, SearchBudget, Stage, uniform

# The defaults of the options. The first three are the paper's.
ALPHA = 0.85  # evaporation in the global update
BETA = 0.7  # the power of the heuristic
RHO = 0.78  # evaporation in the local update
ANTS = 10
ITERATIONS = 50  # at the default effort
PHEROMONE_FLOOR = 1e-200  # or unused arcs would underflow to zero
FADED = 1e-40  # the floor is applied whenever evaporation has left this part of the pheromone
MAX_BIDS = 10_000  # their arcs take 800 MB


def _check_size(bids: int) -> None:
    """Refuse an auction whose arcs would not fit in memory."""
    if bids > MAX_BIDS:
        raise InputError(
            f"The solver 'acs' keeps a trail for every pair of bids, which for {bids:,} bids takes "
            f"{8 * bids**2 / 1e9:,.1f} GB. Its limit is {MAX_BIDS:,} bids. Use the solver 'aco'."
        )


@kernel
def _heuristic(p: Packing, bid: int, left: Ints, beta: float) -> float:
    """Price over the share of the remaining supply used, to the power β; 0 if it does not fit."""
    share = 0.0
    for k in range(p.start[bid], p.start[bid + 1]):
        if p.units[k] > left[p.good[k]]:
            return 0.0
        share += p.units[k] / left[p.good[k]]
    return (p.price[bid] / max(share, 1e-13)) ** beta


@kernel
def _tour(p: Packing, pheromone: Floats, beta: float, rho: float, rng: Ints) -> Ints:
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
            eta = _heuristic(p, bid, left, beta) if p.group[bid] != p.group[here] else 0.0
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
        pheromone[here, allowed[at]] = (1 - rho) * pheromone[here, allowed[at]] + rho
        here = allowed[at]


def acs(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Run the published colony. The LP gives only the bound."""
    n, rng, option = len(p.price), budget.rng(), budget.options.get
    _check_size(n)
    alpha, beta, rho = option("alpha", ALPHA), option("beta", BETA), option("rho", RHO)
    initial = float(p.price.mean())
    pheromone = np.full((n, n), 1.0)  # in units of its first value, so that any price scale works
    scaled = p._replace(price=p.price / initial)  # and so that η cannot overflow
    best, best_total, faded = np.empty(0, np.int64), 0.0, 1.0
    totals = np.zeros(option("ants", ANTS))
    history: list[float] = []
    while not history or budget.allows_iteration(len(history), len(history), ITERATIONS):
        for ant in range(len(totals)):
            tour = _tour(scaled, pheromone, beta, rho, rng)
            totals[ant] = p.price[tour].sum()
            if totals[ant] > best_total:
                best, best_total = tour, float(totals[ant])
        pheromone *= 1 - alpha  # equations 9 and 10
        pheromone[best[:-1], best[1:]] += alpha * best_total / initial
        if (faded := faded * (1 - alpha)) < FADED:
            np.maximum(pheromone, PHEROMONE_FLOOR, out=pheromone)
            faded = 1.0
        history.append(best_total)
        if budget.tracer:
            arcs = pheromone.sum(axis=0) + pheromone.sum(axis=1) - 2 * pheromone.diagonal()
            budget.tracer.note(np.maximum(arcs, 0) * initial, totals)
    won = np.zeros(n, np.bool_)
    won[best] = True
    return Found(won, lp.bound, history, Stage.COLONY)
