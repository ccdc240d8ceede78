"""The market as a Mesa model. One step is one week."""

from functools import partial
from typing import Any

import mesa

from sim.market.advertiser import Advertiser
from sim.market.book import Notice, Offer
from sim.market.efficiency import best_welfare
from sim.market.measures import Account, Week, market_measures
from sim.market.population import Population
from sim.market.provider import Provider
from sim.market.ring import suppress_rivalry
from sim.results.columns import SCHEMAS
from sim.scenario.inventory import Inventory
from sim.scenario.timeline import Timeline
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError


def _measure(name: str, model: "AdMarket") -> Any:
    return model.measures[name]


class AdMarket(mesa.Model):
    """A provider and its advertisers. `datacollector` gathers the weekly measures."""

    record: Week  # of the last week
    measures: dict[str, Any]  # its row of the `rounds` table

    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError('AdMarket needs a scenario, as in AdMarket(load_scenario("world")).')
        super().__init__(rng=scenario.seed)
        self.settings = scenario
        self.week = 0
        self.inventory = Inventory(scenario)
        self.timeline = Timeline(scenario, self.inventory)
        self.provider = Provider(self)
        self.population = Population(self)
        names = [name for name in SCHEMAS["rounds"].names if name != "label"]
        self.datacollector = mesa.DataCollector({name: partial(_measure, name) for name in names})

    @property
    def advertisers(self) -> list[Advertiser]:
        """Those now in the market."""
        return self.population.active

    def step(self) -> None:
        """Announce, bid, clear, learn."""
        self.week += 1
        self.population.turn_over(self.week)
        notice = self.provider.announce(self.week)
        queue = sorted(self.advertisers, key=lambda advertiser: advertiser.turn(self.week))
        replies = self.provider.clear(notice, self._gather_offers(queue, notice))
        accounts = {a.name: a.settle(reply) for a, reply in zip(queue, replies, strict=True)}
        self._collect([accounts[advertiser.name] for advertiser in self.advertisers])
        self.running = self.week < self.settings.weeks

    def _gather_offers(self, queue: list[Advertiser], notice: Notice) -> list[Offer]:
        demand = self.timeline.demand(self.week)
        offers = [advertiser.bid(notice, demand[advertiser.segment]) for advertiser in queue]
        rings: dict[str, list[Offer]] = {}
        for advertiser in queue:
            if advertiser.ring:
                rings.setdefault(advertiser.ring, []).append(advertiser.offer)
        for members in rings.values():
            xor = self.settings.auction.bidding == "xor"
            suppress_rivalry(members, notice, xor, self.provider.seed(self.week))
        return offers

    def _collect(self, accounts: list[Account]) -> None:
        p, rules = self.provider, self.settings.auction
        values = p.book.values[p.book.rows]
        self.record = Week(
            self.week, p.auction, p.outcome, p.announced_prices, p.sales, values, accounts
        )
        if self.settings.efficiency:
            self.record.best_welfare = best_welfare(
                self.advertisers, p.auction.supply, rules.bidding == "xor", rules.node_limit
            )
        self.measures = market_measures(self.record)
        self.datacollector.collect(self)
