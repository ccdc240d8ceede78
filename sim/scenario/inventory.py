"""The goods on sale, where they are, and what they weigh for an advertiser."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from sim.scenario.fields import find
from sim.scenario.schema import Keys, Segment, Site
from sim.scenario.streams import stream
from wsp_core.arrays import Floats, Mask

EARTH_KM = 6371.0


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


class Inventory:
    """Every slot of every site, site by site. Arrays have one entry per good."""

    def __init__(self, scenario: Keys) -> None:
        self.sites, self.slots = scenario.sites, scenario.slots
        self.goods = [(site, slot) for site in self.sites for slot in self.slots]
        self.supply = np.array([self._units(*good) for good in self.goods], np.int64)
        self.exposure = np.array(
            [self.sites[site].audience * self.slots[slot] for site, slot in self.goods]
        )
        self.keys = np.array([stream(*good) for good in self.goods], np.int64)

    def _units(self, site: str, slot: str) -> float:
        table = self.sites[site].units
        units = _entry(table, slot)
        return (_entry(table, "default") or 0) if units is None else units

    def weights(self, home: str, reach_km: float | None) -> Floats:
        """What one unit of each good weighs for an advertiser from `home`."""
        if reach_km is None:
            return self.exposure
        away = [distance_km(self.sites[home], site) for site in self.sites.values()]
        decay = [math.exp(-distance / reach_km) for distance in away]
        return self.exposure * np.repeat(decay, len(self.slots))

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
