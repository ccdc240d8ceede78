"""Who is in the market: arrivals, entry and exit."""

import bisect
import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean
from typing import Any

import mesa

from sim.market.advertisers.advertiser import Advertiser
from sim.market.advertisers.bidder import ProviderTerms
from sim.market.advertisers.enrolment import Enrolment
from sim.market.messages import Outlook
from sim.scenario.fields import find
from sim.scenario.inventory import Inventory
from sim.scenario.schema import Keys, Segment
from sim.scenario.streams import stream, uniform
from sim.scenario.timeline import Timeline

FORESEEN = 521  # weeks of demand that are summed one by one, which covers any contract


def _poisson(rate: float, key: int, week: int) -> int:
    """How many events fall in a week, if the gaps between them are exponential."""
    count, clock = 0, -math.log(uniform(key, week, 0))
    while clock < rate:
        count += 1
        clock -= math.log(uniform(key, week, count))
    return count


class Population:
    """`active` holds the advertisers in the market, and `roster` a row for all that ever were."""

    def __init__(
        self,
        model: mesa.Model,
        scenario: Keys,
        inventory: Inventory,
        timeline: Timeline,
        all_terms: Sequence[ProviderTerms],
    ) -> None:
        self.model, self.scenario = model, scenario
        self._inventory, self._timeline = inventory, timeline
        self.enrolment = Enrolment(scenario, all_terms, timeline.most_supply())
        self.gave_up: Counter[int] = Counter()  # by provider: whose patience ran out this week
        self.active: list[Advertiser] = []
        self.roster: dict[str, dict[str, Any]] = {}
        segments = self.scenario.advertisers
        self._numbers = dict.fromkeys(segments, 0)
        self._streams = {name: stream(self.scenario.seed, "entry", name) for name in segments}
        self._enter(week=1)

    def open_week(self, week: int) -> list[Advertiser]:
        """Let advertisers leave, enter and draw their values. Returns them in order of arrival."""
        if week > 1:
            self._leave(week)
            self._enter(week)
        self.reopen_week(week)
        return sorted(self.active, key=lambda advertiser: advertiser.turn(week))

    def reopen_week(self, week: int) -> None:
        """Give advertisers this week's values, as after practice."""
        demand = self._timeline.demand(week)
        outlooks = {name: self._outlook(name, week, level) for name, level in demand.items()}
        for advertiser in self.active:
            advertiser.open_week(week, outlooks[advertiser.segment])

    def _outlook(self, name: str, week: int, demand: float) -> Outlook:
        """A campaign ends before its segment leaves, and is worth the mean of its weeks."""
        s = self.enrolment.segments[name]
        term, share = max(min(s.duration, s.leaves - week) if s.leaves else s.duration, 1), 1.0
        if not demand:
            return Outlook(demand, term, 1.0, 0.0)
        if s.budget and s.strategy.name == "best_reply" and week >= 1:
            left = s.budget_weeks - (week - 1) % s.budget_weeks
            if s.leaves:
                left = max(min(left, s.leaves - week), 1)
            share = demand / (left * self._mean_demand(name, week, left))
        trend = self._mean_demand(name, week, term) / demand if term > 1 else 1.0
        return Outlook(demand, term, trend, share)

    def _mean_demand(self, name: str, first: int, weeks: int) -> float:
        """A very long period is sampled at even steps."""
        chosen = range(first, first + weeks, weeks // FORESEEN + 1)
        return fmean(self._timeline.demand(week)[name] for week in chosen)

    def _leave(self, week: int) -> None:
        staying, self.gave_up = [], Counter()
        for advertiser in self.active:
            s = advertiser.settings
            tired = (
                advertiser.poor_weeks >= (s.patience or math.inf) and week > advertiser.busy_until
            )
            if tired:
                self.gave_up[advertiser.provider] += 1
            if tired or week == s.leaves:
                self.roster[advertiser.name]["left"] = week
                advertiser.remove()
            else:
                staying.append(advertiser)
        self.active = staying

    def _enter(self, week: int) -> None:
        for name, segment in self.enrolment.segments.items():
            count = segment.count if week == segment.arrives else 0
            if segment.entry_rate and segment.arrives < week < (segment.leaves or math.inf):
                count = _poisson(segment.entry_rate, self._streams[name], week)
            for _ in range(count):
                self._admit(name, segment, week)

    def _admit(self, name: str, segment: Segment, week: int) -> None:
        number = self._numbers[name] = self._numbers[name] + 1
        who, home = (self.scenario.seed, name, number), self._home(name, segment, number)
        advertiser = Advertiser(
            self.model, who, home, segment, self._inventory, self.enrolment, self.scenario.regret
        )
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
            "budget": advertiser.budget.base if segment.budget else None,
            "ring": advertiser.ring,
            "entered": week,
            "quality": advertiser.quality if segment.quality else None,
            "duration": segment.duration,
        }

    def _home(self, name: str, segment: Segment, number: int) -> str:
        sites = self.scenario.sites
        allowed = {find(site, sites) for site in segment.home or sites}
        homes = [site for site in sites if site in allowed]
        edges = list(accumulate(sites[site].audience or 1e-12 for site in homes))
        draw = uniform(stream(self.scenario.seed, "home", name, number), 0, 0)
        return homes[bisect.bisect_left(edges, draw * edges[-1])]
