"""Who is in the market: arrivals, entry and exit."""

import bisect
import math
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from sim.market.advertiser import Advertiser
from sim.scenario.checks import find
from sim.scenario.schema import Segment
from sim.scenario.streams import stream, uniform

if TYPE_CHECKING:
    from sim.market.model import AdMarket


def _poisson(rate: float, key: int, week: int) -> int:
    """How many events fall in a week, if the gaps between them are exponential."""
    count, clock = 0, -math.log(uniform(key, week, 0))
    while clock < rate:
        count += 1
        clock -= math.log(uniform(key, week, count))
    return count


class Population:
    """`active` holds the advertisers in the market, and `roster` a row for all that ever were."""

    def __init__(self, model: "AdMarket") -> None:
        self.model, self.scenario = model, model.settings
        self.active: list[Advertiser] = []
        self.roster: dict[str, dict[str, Any]] = {}
        segments = self.scenario.advertisers
        self._numbers = dict.fromkeys(segments, 0)
        self._streams = {name: stream(self.scenario.seed, "entry", name) for name in segments}
        self._enter(week=1)

    def turn_over(self, week: int) -> None:
        """Let advertisers leave and enter at the start of a week."""
        if week == 1:
            return
        staying = []
        for advertiser in self.active:
            s = advertiser.settings
            if week == s.leaves or advertiser.poor_weeks == s.patience:
                self.roster[advertiser.name]["left"] = week
                advertiser.remove()
            else:
                staying.append(advertiser)
        self.active = staying
        self._enter(week)

    def _enter(self, week: int) -> None:
        for name, segment in self.scenario.advertisers.items():
            count = segment.count if week == segment.arrives else 0
            if segment.entry_rate and segment.arrives < week < (segment.leaves or math.inf):
                count = _poisson(segment.entry_rate, self._streams[name], week)
            for _ in range(count):
                self._admit(name, segment, week)

    def _admit(self, name: str, segment: Segment, week: int) -> None:
        number = self._numbers[name] = self._numbers[name] + 1
        advertiser = Advertiser(self.model, name, number, self._home(name, segment, number))
        self.active.append(advertiser)
        self.roster[advertiser.name] = {
            "advertiser": advertiser.name,
            "segment": name,
            "home": advertiser.home,
            "synergy": segment.synergy,
            "strategy": segment.strategy.name,
            "unit_value": advertiser.unit_value if segment.redraw == "never" else None,
            "reach_km": segment.reach_km,
            "max_units": segment.max_units,
            "budget": advertiser.budget.amount if segment.budget else None,
            "ring": advertiser.ring,
            "entered": week,
        }

    def _home(self, name: str, segment: Segment, number: int) -> str:
        sites = self.scenario.sites
        allowed = {find(site, sites) for site in segment.home or sites}
        homes = [site for site in sites if site in allowed]
        edges = list(accumulate(sites[site].audience or 1e-12 for site in homes))
        draw = uniform(stream(self.scenario.seed, "home", name, number), 0, 0)
        return homes[bisect.bisect_left(edges, draw * edges[-1])]
