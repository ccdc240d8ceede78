"""One advertiser's values as they stand this week: its draws, and the valuation that they give."""

import numpy as np

from sim.scenario.choices import VALUATIONS
from sim.scenario.inventory import Inventory
from sim.scenario.lots import segment_lot
from sim.scenario.schema import Segment
from sim.scenario.streams import stream, uniform
from sim.values.formula import Formula, rankings, weight_of
from sim.values.oracle import DemandOracle, oracle_for
from sim.values.valuation import Valuation
from wsp_core.arrays import Ints, Mask


class Preferences:
    """A bundle's value this week is `scale` times what the valuation gives.

    `who` is the seed, the segment's name and the advertiser's number, which key its draws.
    """

    def __init__(
        self, settings: Segment, inventory: Inventory, home: str, who: tuple[int, str, int]
    ) -> None:
        self._settings, self._inventory, self._home = settings, inventory, home
        seed, *self._who = who
        self._value = stream(seed, "value", *self._who)
        by_site = inventory.sites if settings.taste or isinstance(settings.markets, int) else ()
        self._site_streams = [stream(seed, "taste", *self._who, site) for site in by_site]
        self._weights = inventory.weights(home, settings.reach_km)
        if settings.interest is not None:
            self._weights = self._weights * inventory.interest(settings)
        self._oracles: dict[bytes, DemandOracle] = {}
        self._lot = segment_lot(settings, inventory.lot)
        self._everything = np.arange(len(inventory.goods))
        self._valuation = self._new_valuation(week=0)
        self.unit_value = self.scale = settings.unit_value.quantile(uniform(self._value, 0, 0))

    def open_week(self, week: int, demand: float, keep: bool = False) -> None:
        """`demand` is the week's factor on values. With `keep`, nothing is drawn anew."""
        if self._settings.redraw == "weekly" and not keep:
            self.unit_value = self._settings.unit_value.quantile(uniform(self._value, week, 0))
            if self._settings.taste:
                self._valuation, self._oracles = self._new_valuation(week), {}
        self.scale = self.unit_value * demand

    def oracle(self, goods: Ints | None = None) -> DemandOracle:
        """The valuation on the goods of one provider, or by default on all."""
        goods = self._everything if goods is None else goods
        if (key := goods.tobytes()) not in self._oracles:
            self._oracles[key] = oracle_for(self._valuation, goods, self._lot)
        return self._oracles[key]

    def _new_valuation(self, week: int) -> Valuation:
        s, inventory, weights = self._settings, self._inventory, self._weights
        slots = len(inventory.slots)
        if s.taste:
            taste = [s.taste.quantile(uniform(key, week, 0)) for key in self._site_streams]
            weights = weights * np.repeat(taste, slots)
        by_site = (weights * (inventory.supply > 0)).reshape(-1, slots).sum(axis=1)
        formula = Formula(
            weights,
            *rankings(weights, slots),
            markets=self._markets(by_site),
            coverable=True,
            slots=slots,
            max_units=s.max_units,
            full=0.0,
            synergy=s.synergy,
            fade=1 - s.overlap,
            partial=1 - s.coverage,
            presence=s.market_units or 1,
        )
        formula = formula._replace(full=weight_of(formula, inventory.supply))
        chosen = VALUATIONS[s.valuation.name]
        return chosen(s.valuation, self._home, inventory.goods, inventory.supply, formula)

    def _markets(self, by_site: np.ndarray) -> Mask:
        """Sites of equal weight are told apart by lot, so that their order does not matter."""
        markets, inventory = self._settings.markets, self._inventory
        marked = np.zeros(len(by_site), np.bool_)
        if self._settings.coverage and isinstance(markets, list):
            marked |= inventory.select(markets, None)[:: len(inventory.slots)]
        elif self._settings.coverage and isinstance(markets, int):
            lots = np.array([uniform(key, 0, 1) for key in self._site_streams])
            marked[np.lexsort((lots, -by_site))[:markets]] = True
        return marked
