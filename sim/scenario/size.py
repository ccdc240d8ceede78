"""How large a scenario is, for the limits on what may run."""

import math
from typing import NamedTuple

import numpy as np

from sim.scenario.impressions import in_units
from sim.scenario.inventory import Inventory
from sim.scenario.schema import Keys, Segment
from sim.scenario.timeline import Timeline
from wsp_core.arrays import Ints

# One advertiser's bundles can be listed up to these sizes, which keep a list under 100 MB.
MAX_LISTED, MAX_LISTED_CELLS = 50_000, 10_000_000
MENU_PER_UNIT = 5  # about how many bundles a menu has in a large market, per unit of `max_units`


class Size(NamedTuple):
    goods: int
    advertisers: float  # the expected number of entrants included
    bids: float  # a week: at most, or under `menu` about


def size_of(scenario: Keys) -> Size:
    advertisers = bids = 0.0
    for segment in in_units(scenario).advertisers.values():
        last = min(scenario.weeks, segment.leaves or scenario.weeks)
        count = segment.count + segment.entry_rate * max(last - segment.arrives, 0)
        each = float(segment.cap or math.inf)
        if segment.bundles == "all":
            each = bundles_of(scenario, segment)
        elif segment.bundles == "menu":
            each = min(each, MENU_PER_UNIT * min(segment.max_units, 20))
        advertisers, bids = advertisers + count, bids + count * each
    return Size(len(scenario.sites) * len(scenario.slots), advertisers, bids)


def most_listed(goods: int) -> int:
    return min(MAX_LISTED, MAX_LISTED_CELLS // goods)


def listable(bundles: int, goods: int) -> bool:
    return bundles <= most_listed(goods)


def bundles_of(scenario: Keys, segment: Segment) -> int:
    """The most bundles that an advertiser of this segment could have a use for in any week."""
    inventory = Inventory(scenario)
    supply = Timeline(scenario, inventory).most_supply()
    if segment.valuation.name == "standard":
        wanted = inventory.exposure * inventory.interest(segment) > 0
        if segment.coverage:
            named = segment.markets if isinstance(segment.markets, list) else None
            wanted |= inventory.select(named, None)
        supply = supply * wanted
    return count_bundles(supply, segment.max_units)


def count_bundles(supply: Ints, size: int) -> int:
    """How many bundles of 1 to `size` units fit the supply. It stops past `MAX_LISTED`."""
    size = min(size, int(supply.sum()))
    if size > MAX_LISTED:
        return size
    ways = np.zeros(size + 1, np.int64)  # by the number of units
    ways[0] = 1
    for units in supply[supply > 0].tolist():
        ways = ways.cumsum()
        ways[units + 1 :] -= ways[: max(size - units, 0)].copy()
        if ways.sum() > MAX_LISTED + 1:
            break
    return int(ways.sum()) - 1
