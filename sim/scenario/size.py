"""How large a scenario is, for the limits on what may run."""

from typing import NamedTuple

from sim.scenario.schema import Keys


class Size(NamedTuple):
    goods: int
    advertisers: float  # the expected number of entrants included
    bids: float  # a week, at most


def size_of(scenario: Keys) -> Size:
    advertisers = bids = 0.0
    for segment in scenario.advertisers.values():
        last = min(scenario.weeks, segment.leaves or scenario.weeks)
        count = segment.count + segment.entry_rate * max(last - segment.arrives, 0)
        advertisers, bids = advertisers + count, bids + count * segment.bids
    return Size(len(scenario.sites) * len(scenario.slots), advertisers, bids)
