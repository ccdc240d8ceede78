"""The market as a Mesa model. One step is one week."""

from functools import partial
from typing import Any

import mesa

from sim.market.advertiser import Advertiser
from sim.market.cautions import Cautions
from sim.market.contracts.provider import ContractingProvider
from sim.market.measures import ROUND_COLUMNS, market_measures
from sim.market.population import Population
from sim.market.provider import Provider
from sim.market.record import Week
from sim.market.rivalry import Monopoly, Rivalry
from sim.market.set_up import UNSET, scenario_for
from sim.market.yardstick import yardstick
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import holdings
from sim.scenario.timeline import Timeline


def _measure(name: str, model: "AdMarket") -> Any:
    return model.measures[name]


def _seed(model: "AdMarket") -> int:
    return model.settings.seed


class AdMarket(mesa.Model):
    """Providers and their advertisers. `datacollector` gathers the weekly measures.

    `scenario` is anything that `load_scenario` takes, and `keys` change it, as in `weeks=10` or
    `**{"auction.reserve": 20}`. `seed` or `rng` replaces its seed, and None draws a fresh one.
    """

    record: Week  # of the last week
    measures: dict[str, Any]  # its row of the `rounds` table

    def __init__(self, scenario: Any, *, rng: Any = UNSET, **keys: Any) -> None:
        # From Mesa 3.4, batch_run would overwrite a `seed` that the signature names.
        seed = keys.pop("seed", UNSET)
        settings, drawn = scenario_for(scenario, seed, rng, keys)
        super().__init__(rng=settings.seed)
        self.settings, self.week = settings, 0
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
        stalls = [provider.stall for provider in self.providers]
        self.population = Population(self, settings, inventory, timeline, stalls)
        self.structure = (Rivalry if settings.providers else Monopoly)(self.providers)
        self._cautions = Cautions(settings)
        reporters: dict[str, Any] = {name: partial(_measure, name) for name in ROUND_COLUMNS}
        self.datacollector = mesa.DataCollector(reporters | ({"seed": _seed} if drawn else {}))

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
        self.week += 1
        queue = self.population.open_week(self.week)
        notices = [provider.announce(self.week) for provider in self.providers]
        crowds = self.structure.crowds(queue, notices, self.population.gave_up)
        weeks = [p.sell(notices[p.number], crowds[p.number]) for p in self.providers]
        self._collect(self.structure.close(weeks))
        self.running = self.week < self.settings.weeks

    def _collect(self, week: Week) -> None:
        accounts = {account.advertiser: account for account in week.accounts}
        week.accounts = [accounts[advertiser.name] for advertiser in self.advertisers]
        if self.settings.efficiency:
            week.best_welfare = yardstick(week, self.advertisers, [p.rules for p in self.providers])
        self.record, self.measures = week, market_measures(week)
        self._cautions.watch(week)
        self.datacollector.collect(self)
