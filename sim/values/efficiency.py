"""The most welfare that any allocation of any bundles could give, or a proved bound on it.

At any unit prices, the supply's cost plus each advertiser's best surplus bounds the welfare.
Column generation finds the prices that make that bound least. Where all bundles can be listed,
those that fall short of their advertiser's best by less than the gap are then solved exactly.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.scenario.size import listable
from sim.values.demand import best_bundle
from sim.values.oracle import DemandOracle, FormulaOracle
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Auction
from wsp_core.solvers.highs import new_highs, run
from wsp_core.solvers.packing import Packing
from wsp_core.solving import solve

SOLVED_WHOLE = 3000  # bundles in all, up to which the exact solver takes them without prices
MOST_WEIGHED = 2_000_000  # bundles in all that are listed to close the gap
MOST_SOLVED = 30_000  # and that are then handed to the exact solver
ROUNDS = 40  # of column generation, at most
CLOSE = 2e-4  # it ends when the bound is this near to the linear programme's total
PRIMAL = 4  # HiGHS's number for the primal simplex, which goes on from the last answer
STEADY = 0.5  # the weight of the best prices so far in the next ones, which damps their swings


class Buyer(NamedTuple):
    oracle: DemandOracle
    scale: float
    seeds: Ints  # bundles that are likely to be good


def best_welfare(
    buyers: Sequence[Buyer], supply: Ints, remnant: Floats, oversize: bool, node_limit: int
) -> tuple[float, bool]:
    """The best total of values, or an upper bound on it, and whether it is proved the best.

    Each value counts less the `remnant` that its units would have earned, and so do unit prices.

    With `oversize`, an advertiser may hold more than `max_units`. A plugin's values are then
    unbounded unless every bundle of the supply can be listed, and without a bound the total is NaN.
    """
    buyers = [buyer for buyer in buyers if buyer.scale > 0]
    spare = [_spare(buyer.oracle, supply) if oversize else 0 for buyer in buyers]
    counts = [b.oracle.count(supply, n) for b, n in zip(buyers, spare, strict=True)]
    lists = []
    if sum(counts) <= MOST_WEIGHED and listable(max(counts, default=0), len(supply)):
        lists = [_listed(b, n, supply, remnant) for b, n in zip(buyers, spare, strict=True)]
        if sum(counts) <= SOLVED_WHOLE:
            _, bound, proved = _solve(lists, supply, node_limit)
            return bound, proved
    prices, bound = _least_bound(buyers, spare, supply, remnant)
    if lists:
        return _close_the_gap(lists, supply, prices, node_limit)
    return (bound if bound < math.inf else math.nan), False


def _listed(buyer: Buyer, spare: int, supply: Ints, remnant: Floats) -> tuple[Ints, Floats]:
    bundles, values = buyer.oracle.listed(supply, spare)
    if not remnant.any():
        return bundles, values * buyer.scale
    gains = values * buyer.scale - bundles @ remnant
    return bundles[gains > 0], gains[gains > 0]


def _spare(oracle: DemandOracle, supply: Ints) -> int:
    """The most units past `max_units` that can add value: under the formula, those on markets."""
    if isinstance(oracle, FormulaOracle):
        return int(oracle.formula.markets.sum()) * oracle.formula.presence
    return max(int(supply.sum()) - oracle.formula.max_units, 0)


def _solve(
    lists: Sequence[tuple[Ints, Floats]], supply: Ints, node_limit: int
) -> tuple[float, float, bool]:
    """Give each advertiser at most one of its bundles. Returns the total, a bound and `optimal`."""
    counts = np.array([len(values) for _, values in lists], np.int64)
    if not counts.sum():
        return 0.0, 0.0, True
    bundles, values = (np.concatenate(parts) for parts in zip(*lists, strict=True))
    row, good = np.nonzero(bundles)
    starts = np.searchsorted(row, np.arange(len(bundles) + 1))
    groups = np.repeat(np.cumsum(counts) - counts, counts)
    units, free = bundles[row, good], np.zeros(len(supply))
    auction = Auction(values, starts, good.copy(), units, supply, free, groups, groups.tolist())
    result = solve(auction, "exact", node_limit=node_limit)
    return result.total, result.bound, result.optimal


def _close_the_gap(
    lists: Sequence[tuple[Ints, Floats]], supply: Ints, prices: Floats, node_limit: int
) -> tuple[float, bool]:
    """An allocation with a bundle that falls short by s is worth at most the bound less s."""
    surpluses = [values - bundles @ prices for bundles, values in lists]
    ceiling = float(prices @ supply) + sum(s.max(initial=0.0) for s in surpluses)
    shortfalls = [s.max(initial=0.0) - s for s in surpluses]
    ranked, bound, known = np.sort(np.concatenate(shortfalls)), ceiling, 0.0
    for most in SOLVED_WHOLE // 3, MOST_SOLVED:
        limit = min(ranked[most] if most < len(ranked) else math.inf, ceiling - known)
        pairs = zip(lists, shortfalls, strict=True)
        near = [(bundles[s < limit], values[s < limit]) for (bundles, values), s in pairs]
        total, within, _ = _solve(near, supply, node_limit)
        known, bound = max(known, total), min(bound, max(within, ceiling - limit))
        if bound <= known * (1 + 1e-9):
            return max(bound, known), True
    return bound, False


def _least_bound(
    buyers: Sequence[Buyer], spare: Sequence[int], supply: Ints, remnant: Floats
) -> tuple[Floats, float]:
    """Unit prices whose bound is as low as column generation gets it, and that bound."""
    programme = _Programme(buyers, supply, remnant)
    programme.add([buyer.seeds[(buyer.seeds <= supply).all(axis=1)] for buyer in buyers])
    best, least, steady = np.zeros(len(supply)), math.inf, 0.0
    for _ in range(ROUNDS):
        duals, total = programme.solve()
        prices = steady * best + (1 - steady) * duals
        found = [b.oracle.demand((prices + remnant) / b.scale, supply) for b in buyers]
        bound = reached = float(prices @ supply)
        for buyer, demand, extra in zip(buyers, found, spare, strict=True):
            most = _any_size(buyer, extra, prices + remnant, supply) if extra else demand.bound
            bound, reached = bound + buyer.scale * most, reached + buyer.scale * demand.surplus
        if bound < least:
            best, least = prices, bound
        added = programme.add([demand.bundle[None] for demand in found])
        if least - total <= CLOSE * least or (
            not steady and (not added or reached - total <= CLOSE * total)
        ):
            break
        steady = STEADY if added and reached - total > CLOSE * total else 0.0
    return best, least


def _any_size(buyer: Buyer, spare: int, prices: Floats, supply: Ints) -> float:
    """A bound on the surplus of bundles of any size: for the formula, as if it missed no market."""
    if not isinstance(buyer.oracle, FormulaOracle):
        if not listable(buyer.oracle.count(supply, spare), len(supply)):
            return math.inf
        bundles, values = buyer.oracle.listed(supply, spare)
        return float((values - bundles @ prices / buyer.scale).max(initial=0.0))
    formula = buyer.oracle.formula._replace(partial=1.0)
    return best_bundle(formula, prices / buyer.scale, supply)[2]


class _Programme:
    """The linear programme over the bundles found so far: a row per good, then per advertiser."""

    def __init__(self, buyers: Sequence[Buyer], supply: Ints, remnant: Floats) -> None:
        self.buyers, self.goods, self.remnant = buyers, len(supply), remnant
        self.unit = max(b.scale * b.oracle.formula.full for b in buyers) or 1.0
        self.seen: set[tuple[int, bytes]] = set()
        none, limits = np.empty(0, np.int64), np.append(supply, np.ones(len(buyers), np.int64))
        empty = Packing(np.empty(0), np.zeros(1, np.int64), none, none, limits, none)
        self.highs = new_highs(empty, 1.0, integer=False, presolve="off", simplex_strategy=PRIMAL)

    def add(self, bundles: Sequence[Ints]) -> int:
        """Add each advertiser's bundles, and return how many were new."""
        columns, values = [], []
        for number, (buyer, rows) in enumerate(zip(self.buyers, bundles, strict=True)):
            new = [j for j, row in enumerate(rows) if (number, row.tobytes()) not in self.seen]
            if new:
                self.seen.update((number, rows[j].tobytes()) for j in new)
                columns.append((rows[new], np.full(len(new), self.goods + number)))
                worth = buyer.oracle.values(rows[new]) * (buyer.scale / self.unit)
                values.append(worth - rows[new] @ self.remnant / self.unit)
        if not columns:
            return 0
        rows, owners = (np.concatenate(parts) for parts in zip(*columns, strict=True))
        rows, n = np.column_stack([rows, np.ones(len(rows))]), len(rows)
        column, row = np.nonzero(rows)
        places = np.where(row == self.goods, owners[column], row)
        starts = np.searchsorted(column, np.arange(n))
        costs, limits = np.concatenate(values), (np.zeros(n), np.full(n, np.inf))
        self.highs.addCols(n, costs, *limits, len(row), starts, places, rows[column, row])
        return n

    def solve(self) -> tuple[Floats, float]:
        """The unit prices and the total. Any prices of 0 or more give a valid bound."""
        if not run(self.highs):
            return np.zeros(self.goods), 0.0
        duals = np.array(self.highs.getSolution().row_dual[: self.goods])
        return np.abs(duals) * self.unit, self.highs.getInfo().objective_function_value * self.unit
