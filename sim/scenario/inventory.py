"""The goods on sale, where they are, and what they weigh for an advertiser."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from sim.scenario.fields import find
from sim.scenario.impressions import in_units, units_by_slot
from sim.scenario.lots import market_lot
from sim.scenario.schema import Keys, Segment, Site
from sim.scenario.streams import stream
from wsp_core.arrays import Floats, Ints, Mask

EARTH_KM = 6371.0
ROUNDING = 1e-12


def distance_km(a: Site, b: Site) -> float:
    """The great-circle distance, or 0 if either site has no coordinates."""
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return 0.0
    north, east = math.radians(b.lat - a.lat), math.radians(b.lon - a.lon)
    across = math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat))
    chord = math.sin(north / 2) ** 2 + across * math.sin(east / 2) ** 2
    return 2 * EARTH_KM * math.asin(min(1.0, math.sqrt(chord)))


def _entry(table: Mapping[str, float], name: str) -> float | None:
    key = find(name, table)
    return None if key is None else table[key]


def _units(table: Mapping[str, float], slot: str) -> float:
    units = _entry(table, slot)
    return (_entry(table, "default") or 0) if units is None else units


def whole_units(volume: Floats) -> Ints:
    return np.floor(volume * (1 + ROUNDING)).astype(np.int64)


class Inventory:
    """Every slot of every site, site by site. Arrays have one entry per good."""

    def __init__(self, scenario: Keys) -> None:
        self.sites, self.slots = scenario.sites, scenario.slots
        self.goods = [(site, slot) for site in self.sites for slot in self.slots]
        by_slot = {name: units_by_slot(site, scenario) for name, site in self.sites.items()}
        # In units, with the fraction of one that a good's impressions may leave over.
        self.volume = np.array([_units(by_slot[site], slot) for site, slot in self.goods], float)
        self.supply = whole_units(self.volume)
        self.in_impressions = np.array(
            [self.sites[site].impressions is not None for site, _ in self.goods]
        )
        self._scenario = scenario
        self.exposure = np.array(
            [self.sites[site].audience * self.slots[slot] for site, slot in self.goods]
        )
        self.keys = np.array([stream(*good) for good in self.goods], np.int64)

    @cached_property
    def lot(self) -> int:
        """The units in which menus count."""
        return market_lot(list(in_units(self._scenario).advertisers.values()), self.supply)

    def weights(self, home: str, reach_km: float | None) -> Floats:
        """What one unit of each good weighs for an advertiser from `home`."""
        if reach_km is None:
            return self.exposure
        away = [distance_km(self.sites[home], site) for site in self.sites.values()]
        decay = [math.exp(-distance / reach_km) for distance in away]
        return self.exposure * np.repeat(decay, len(self.slots))

    def costs(self) -> Floats:
        """What each site costs a week, put down to its first good."""
        costs = np.zeros(len(self.goods))
        costs[:: len(self.slots)] = [site.cost for site in self.sites.values()]
        return costs

    def interest(self, segment: Segment) -> Floats:
        """The segment's factor on the weight of each good."""
        return self.by_good(segment.interest or {}, 1.0)

    def by_good(self, table: Mapping[str, float], otherwise: float = 0.0) -> Floats:
        """A good's own entry, or else the higher of its site's and slot's, or else the default."""
        default = _entry(table, "default")
        found = np.full(len(self.goods), otherwise if default is None else default)
        if not table.keys() - {"default"}:
            return found
        for i, (site, slot) in enumerate(self.goods):
            own = _entry(table, f"{site}/{slot}")
            wider = [x for x in (_entry(table, site), _entry(table, slot)) if x is not None]
            found[i] = max(wider, default=found[i]) if own is None else own
        return found

    def select(self, sites: Iterable[str] | None, slots: Iterable[str] | None) -> Mask:
        """The goods on these sites and slots; None stands for all."""
        on = {find(site, self.sites) for site in sites or self.sites}
        at = {find(slot, self.slots) for slot in slots or self.slots}
        return np.array([site in on and slot in at for site, slot in self.goods])
