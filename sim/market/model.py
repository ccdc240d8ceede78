"""The market as a Mesa model. One step is one week."""

from collections.abc import Callable
from typing import Any, NamedTuple

import mesa

from sim.market.advertisers.advertiser import Advertiser
from sim.market.advertisers.population import Population
from sim.market.advertisers.responding.scrutiny import Scrutiny
from sim.market.advertisers.responding.settling import Settling
from sim.market.measures.cautions import RunCautions
from sim.market.measures.collector import collector
from sim.market.measures.efficiency import efficient_welfare
from sim.market.measures.merging import merged
from sim.market.measures.record import WeekRecord
from sim.market.measures.weekly import market_measures
from sim.market.messages import Notice
from sim.market.providers.contracts.provider import ContractingProvider
from sim.market.providers.provider import Provider
from sim.scenario.arguments import UNSET, scenario_for
from sim.scenario.impressions import in_units
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import holdings
from sim.scenario.timeline import Timeline


class Venue(NamedTuple):
    """A provider in an open week: what it announced, and who came, in order of arrival."""

    provider: Provider
    notice: Notice
    queue: list[Advertiser]


class AdMarket(mesa.Model):
    """Providers and their advertisers. `datacollector` gathers the weekly measures.

    `scenario` is anything that `load_scenario` takes, and `keys` change it, as in `weeks=10` or
    `**{"auction.reserve": 20}`. `seed` or `rng` replaces its seed, and None draws a fresh one.
    """

    record: WeekRecord  # of the last week
    measures: dict[str, Any]  # its row of the `rounds` table
    on_practice: Callable[[int, int], None] | None = None  # hears of the weeks done and planned

    def __init__(self, scenario: Any, *, rng: Any = UNSET, **keys: Any) -> None:
        # From Mesa 3.4, batch_run would overwrite a `seed` that the signature names.
        seed = keys.pop("seed", UNSET)
        self.settings, drawn = scenario_for(scenario, seed, rng, keys)
        super().__init__(rng=self.settings.seed)
        settings, self.week = in_units(self.settings), 0
        inventory = Inventory(settings)
        timeline = Timeline(settings, inventory)
        self.goods = inventory.goods
        lasting = any(segment.duration > 1 for segment in settings.advertisers.values())
        self.providers = [
            (ContractingProvider if lasting else Provider)(
                self, number, holding, settings, inventory, timeline
            )
            for number, holding in enumerate(holdings(settings, inventory))
        ]
        terms = [provider.terms for provider in self.providers]
        self.population = Population(self, settings, inventory, timeline, terms)
        self.datacollector = collector(report_seed=drawn)
        self._cautions = RunCautions(settings)
        self._venues: list[Venue] = []  # while a week is open
        self._settling = self._scrutiny = None
        if any(
            s.strategy.name == "best_reply" for s in self.population.enrolment.segments.values()
        ):
            self._settling = Settling(self.population, self.providers, timeline, self._practise)
            self._scrutiny = Scrutiny(settings)

    @property
    def provider(self) -> Provider:
        """The provider, or the first of several."""
        return self.providers[0]

    @property
    def advertisers(self) -> list[Advertiser]:
        """Those now in the market."""
        return self.population.active

    def step(self) -> None:
        """Advertisers come and go, providers announce, and each sells to those who choose it."""
        venues, self._venues = self.open_week(), []
        self._collect([provider.sell(notice, queue) for provider, notice, queue in venues])
        self.running = self.week < self.settings.weeks

    def open_week(self) -> list[Venue]:
        """Go as far as the moment before the bids, if `step` has not been taken since."""
        if not self._venues:
            self.week += 1
            arrivals = self.population.open_week(self.week)
            for number, lost in self.population.gave_up.items():
                self.providers[number].lose(lost)
            if self._settling:
                self._settling.prepare(self.week, self.on_practice)
            notices = [provider.announce(self.week) for provider in self.providers]
            self._venues = self._gather(notices, arrivals)
        return self._venues

    def release(self) -> None:
        """Free a finished model's memory. Mesa 3.3 itself would hold on to it for good."""
        self.remove_all_agents()
        self.__dict__.clear()

    def _gather(self, notices: list[Notice], arrivals: list[Advertiser]) -> list[Venue]:
        venues = [Venue(provider, notices[provider.number], []) for provider in self.providers]
        for advertiser in arrivals:
            venues[advertiser.choose_provider(notices)].queue.append(advertiser)
        return venues

    def _practise(self, week: int) -> list[WeekRecord]:
        notices = [p.announce(week)._replace(rehearses=self.week) for p in self.providers]
        venues = self._gather(notices, self.population.open_week(week))
        return [provider.sell(notice, queue) for provider, notice, queue in venues]

    def _collect(self, weeks: list[WeekRecord]) -> None:
        goods = [provider.terms.goods for provider in self.providers]
        week = merged(weeks, goods) if self.settings.providers else weeks[0]
        week.accounts = [advertiser.account for advertiser in self.advertisers]
        if self.settings.efficiency:
            rules = [provider.rules for provider in self.providers]
            week.best_welfare = efficient_welfare(week, self.advertisers, rules)
        self.record, self.measures = week, market_measures(week)
        self._cautions.watch(week)
        if self._scrutiny:
            self._scrutiny.watch(week)
        self.datacollector.collect(self)
