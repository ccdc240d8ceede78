"""Value and demand queries: what a bundle is worth, and which is best at given unit prices.

All amounts are in multiples of `unit_value`.
"""

import math
from typing import NamedTuple

import numpy as np

from sim.scenario.size import listable
from sim.values.demand import best_bundle, of_sizes
from sim.values.formula import Formula, formula_values, per_lot, rankings
from sim.values.listing import BundleList, best_of_sizes, how_many, listing
from sim.values.valuation import Standard, Valuation
from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError

MOST_SIZES = 16  # of bundles tried or named one by one; a larger campaign's are spread evenly
QUICK_LIST = 1000  # with so few bundles, a list finds the exact best about as fast as a search


class BestBundle(NamedTuple):
    bundle: Ints  # the best found, which is empty if nothing pays
    surplus: float
    bound: float  # on the surplus of every bundle of up to `max_units` units


class DemandOracle:
    """Answers from the values alone, which serves any valuation.

    `goods` are the places of the goods that are on offer here; bundles have a column for each.
    They count lots of `lot` units, as do prices and supplies.
    """

    in_lots: "DemandOracle | None" = None  # the same in larger lots, if its menus use them

    def __init__(self, valuation: Valuation, goods: Ints, lot: int = 1) -> None:
        self.valuation, self.goods, self.lot = valuation, goods, lot
        self.supply = valuation.supply[goods] // lot
        self.formula = per_lot(_within(valuation._formula, goods), lot)
        self.wanted = np.ones(len(goods), np.int64)  # 0 for a good that can add nothing
        self._listed: tuple[BundleList, Ints, Floats] | None = None

    def values(self, bundles: Ints) -> Floats:
        whole = np.zeros((len(bundles), len(self.valuation.goods)), np.int64)
        whole[:, self.goods] = bundles * self.lot
        given = self.valuation.values(whole) if len(bundles) else ()
        try:
            values = np.array(given, np.float64)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != (len(bundles),) or not ((values >= 0) & (values < 1e80)).all():
            raise InputError(
                f"Valuation '{self.valuation.settings.name}' gave the values {given!r:.80}. "
                f"It must give {len(bundles)}, each 0 or more."
            )
        return np.where(bundles.any(axis=1), values, 0.0)

    def count(self, supply: Ints, spare: int = 0) -> int:
        """How many bundles `listed` has to weigh."""
        return how_many(supply * self.wanted, self.formula.max_units + spare)

    def listed(self, supply: Ints, spare: int = 0) -> tuple[Ints, Floats]:
        """Every useful bundle of up to `max_units` + `spare` units, and its value."""
        every = listing(supply * self.wanted, self.formula.max_units + spare)
        if self._listed is None or self._listed[0] is not every:
            values = self.values(every.bundles)
            useful = every.useful(values)
            bundles = every.bundles if useful.all() else every.bundles[useful]
            self._listed = every, bundles, values[useful]
        return self._listed[1:]

    def of_sizes(self, prices: Floats, supplies: Ints, sizes: Ints) -> Ints:
        """For each row of prices and supply, a bundle of that size that is the best, or nearly."""
        if every := self._all_within(supplies.max(axis=0)):
            return best_of_sizes(*every, every[0].sum(axis=1), prices, supplies, sizes)
        return self._unit_by_unit(prices, supplies, sizes)

    def demand(self, prices: Floats, supply: Ints) -> BestBundle:
        """The bundle that leaves the most at these unit prices."""
        if every := self._all_within(supply):
            bundle, surplus = _best_of(*every, prices, supply)
            return BestBundle(bundle, surplus, surplus)
        sizes = spread_sizes(self.formula.max_units)
        rows = (len(sizes), 1)
        options = self._unit_by_unit(np.tile(prices, rows), np.tile(supply, rows), sizes)
        return BestBundle(*_best_of(options, self.values(options), prices, supply), math.inf)

    def _all_within(self, supply: Ints) -> tuple[Ints, Floats] | None:
        """A list that holds every bundle of this supply: if it can be, that of the base supply."""
        for wider in np.maximum(supply, self.supply), supply:
            if listable(self.count(wider), len(supply)):
                return self.listed(wider)
        return None

    def _unit_by_unit(self, prices: Floats, supplies: Ints, sizes: Ints) -> Ints:
        """Add the unit that leaves the most each time. This can miss complements."""
        bundles, steps = np.zeros(supplies.shape, np.int64), np.eye(len(self.goods), dtype=np.int64)
        for size in range(int(min(sizes.max(), supplies.sum(axis=1).max()))):
            rows = np.flatnonzero((sizes > size) & (bundles < supplies).any(axis=1))
            options = (bundles[rows, None] + steps).reshape(-1, len(steps))
            gain = self.values(options).reshape(len(rows), len(steps)) - prices[rows]
            gain[bundles[rows] >= supplies[rows]] = -np.inf
            bundles[rows, gain.argmax(axis=1)] += 1
        return bundles


class FormulaOracle(DemandOracle):
    """Answers for the standard formula, which needs no list however large the market."""

    def __init__(self, valuation: Valuation, goods: Ints, lot: int = 1) -> None:
        super().__init__(valuation, goods, lot)
        f = self.formula
        self.wanted = ((f.weights > 0) | np.repeat(f.markets, f.slots)).astype(np.int64)
        self._by_list = f.synergy < 0 and self.count(self.supply) <= QUICK_LIST

    def values(self, bundles: Ints) -> Floats:
        return formula_values(self.formula, bundles)

    def of_sizes(self, prices: Floats, supplies: Ints, sizes: Ints) -> Ints:
        return of_sizes(self.formula, prices, supplies, sizes)

    def demand(self, prices: Floats, supply: Ints) -> BestBundle:
        found = BestBundle(*best_bundle(self.formula, prices, supply))
        if self._by_list and found.bound > found.surplus and (supply <= self.supply).all():
            return super().demand(prices, supply)
        return found


def oracle_for(valuation: Valuation, goods: Ints, menu_lot: int = 1) -> DemandOracle:
    kind = FormulaOracle if type(valuation) is Standard else DemandOracle
    oracle = kind(valuation, goods)
    if menu_lot > 1:
        oracle.in_lots = kind(valuation, goods, menu_lot)
    return oracle


def spread_sizes(max_units: int) -> Ints:
    """Every size of a bundle, or `MOST_SIZES` of them."""
    return np.unique(np.linspace(1, max_units, min(max_units, MOST_SIZES)).round().astype(np.int64))


def _best_of(bundles: Ints, values: Floats, prices: Floats, supply: Ints) -> tuple[Ints, float]:
    surplus = np.where((bundles <= supply).all(axis=1), values - bundles @ prices, -np.inf)
    if not len(surplus) or surplus[best := int(surplus.argmax())] <= 0:
        return np.zeros(len(supply), np.int64), 0.0
    return bundles[best], float(surplus[best])


def _within(f: Formula, goods: Ints) -> Formula:
    """The formula on some whole sites. A full campaign stays what it is in the whole market."""
    if len(goods) == len(f.weights):
        return f
    weights, markets = f.weights[goods], f.markets[goods[:: f.slots] // f.slots]
    coverable = bool(markets.sum() == f.markets.sum())
    ranking, local = rankings(weights, f.slots)
    return f._replace(
        weights=weights, ranking=ranking, local_ranking=local, markets=markets, coverable=coverable
    )
