"""How values and supply change from week to week: growth, seasons and shocks."""

import math

import numpy as np

from sim.scenario.fields import find
from sim.scenario.inventory import Inventory, whole_units
from sim.scenario.schema import Keys, Shock
from wsp_core.arrays import Floats, Ints


def in_force(shock: Shock, week: int) -> bool:
    """Whether a shock applies in a week."""
    since = week - shock.week
    if since < 0 or shock.until is None:
        return since >= 0
    return (since % shock.every if shock.every else since) <= shock.until - shock.week


class Timeline:
    """Nothing that happens in the market changes it.

    Weeks of practice are numbered below 1, and each is like the week `rehearsed`.
    """

    rehearsed = 1

    def __init__(self, scenario: Keys, inventory: Inventory) -> None:
        shocks, segments = scenario.shocks.values(), scenario.advertisers
        self._inventory = inventory
        self._supply_shocks = [
            (shock, inventory.select(shock.sites, shock.slots))
            for shock in shocks
            if shock.supply != 1
        ]
        self._value_shocks = [
            (shock, {find(name, segments) for name in shock.segments or segments})
            for shock in shocks
            if shock.values != 1
        ]
        self._demand = {name: s.demand or scenario.demand for name, s in segments.items()}

    def calendar_week(self, week: int) -> int:
        return week if week >= 1 else self.rehearsed

    def supply(self, week: int) -> Ints:
        """The units of each good on sale."""
        return whole_units(self.volume(week)) if self._supply_shocks else self._inventory.supply

    def volume(self, week: int) -> Floats:
        """The supply, and the fraction of a unit that a good's impressions may leave over."""
        if not self._supply_shocks:
            return self._inventory.volume
        units = self._inventory.volume.copy()
        for shock, goods in self._supply_shocks:
            if in_force(shock, self.calendar_week(week)):
                units[goods] *= shock.supply
        return self._rounded(units)

    def most_supply(self) -> Ints:
        """No week has more units of a good than this."""
        units = self._inventory.volume.copy()
        for shock, goods in self._supply_shocks:
            units[goods] *= max(shock.supply, 1)
        return whole_units(self._rounded(units))

    def _rounded(self, units: Floats) -> Floats:
        """A good that is counted in units has a whole number of them."""
        units = np.minimum(units, 1e9)
        return np.where(self._inventory.in_impressions, units, np.floor(units + 0.5))

    def demand(self, week: int) -> dict[str, float]:
        """The factor on each segment's values."""
        week = self.calendar_week(week)
        levels = {
            name: (1 + d.growth) ** ((week - 1) / 52)
            * (1 + d.season * math.cos(2 * math.pi * (week - d.peak_week) / d.period))
            for name, d in self._demand.items()
        }
        for shock, segments in self._value_shocks:
            if in_force(shock, week):
                for name in levels.keys() & segments:
                    levels[name] *= shock.values
        return levels
