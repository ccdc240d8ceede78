"""A provider whose winners keep their units for the length of their campaigns."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import mesa
import numpy as np

from sim.market.advertiser import Advertiser
from sim.market.contracts.forecast import Calendar, Forecast, Foresighted
from sim.market.contracts.ledger import Contract, Ledger
from sim.market.formats.base import Sale
from sim.market.messages import Notice, Offer, Reply
from sim.market.provider import Provider
from sim.market.record import Account, Rows, Sales, Week, sales, sales_of
from sim.market.sealed import Sealed
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys
from sim.scenario.timeline import Timeline
from wsp_core.arrays import Ints


class ContractingProvider(Provider):
    """An advertiser makes no bid while its campaign runs, and pays for it week by week."""

    def __init__(
        self,
        model: mesa.Model,
        number: int,
        holding: Holding,
        scenario: Keys,
        inventory: Inventory,
        timeline: Timeline,
    ) -> None:
        calendar = Calendar(scenario, inventory, timeline)
        self.forecast = Forecast(calendar, inventory.exposure[holding.goods])
        super().__init__(model, number, holding, scenario, inventory, timeline)
        self.ledger = Ledger(self.goods)
        self.tables += ("contracts",)

    def _sealed(self, key: int) -> Sealed:
        if not self.rules.foresight:
            return super()._sealed(key)
        return Foresighted(self.rules, key, self.forecast)

    def _on_sale(self, week: int) -> Ints:
        self.ledger.open_week(week, supply := super()._on_sale(week))
        return supply - self.ledger.held

    def _sell(self, notice: Notice, queue: Sequence[Advertiser]) -> Week:
        ledger, free = self.ledger, [a for a in queue if a.busy_until < notice.week]
        accounts = self._deliver(notice, {a.name: a for a in queue})
        self._plan(notice.week, free)
        week = super()._sell(notice, free)
        revenue = sum((contract.revenue for contract in ledger.served), week.sales.revenue)
        return replace(
            week,
            sales=Sales(week.sales.units + ledger.held, revenue),
            accounts=[*week.accounts, *accounts],
            held=ledger.held,
            held_revenue=sum(contract.payment for contract in ledger.served),
            holdings=[
                (c.advertiser, g, c.bundle[g])
                for c in ledger.served
                for g in np.flatnonzero(c.bundle).tolist()
            ],
            measures=week.measures | {"refunds": sum((c.payment for c in ledger.suspended), 0.0)},
            tables=[*week.tables, Rows("contracts", self.name, ledger.columns())],
        )

    def _plan(self, week: int, free: Sequence[Advertiser]) -> None:
        """A campaign ends before its segment leaves, and is worth the mean of its weeks."""
        plans: dict[str, tuple[int, float]] = {}
        for advertiser in free:
            if (name := advertiser.segment) not in plans:
                s = advertiser.settings
                term = min(s.duration, s.leaves - week) if s.leaves else s.duration
                demand = [self._timeline.demand(week + ahead)[name] for ahead in range(term)]
                plans[name] = term, fmean(demand) / demand[0] if demand[0] else 1.0
            bidder = advertiser.bidders[self.number]
            bidder.term, bidder.outlook = plans[name]

    def _deliver(self, notice: Notice, advertisers: dict[str, Advertiser]) -> list[Account]:
        accounts = []
        for contracts, served in (self.ledger.served, True), (self.ledger.suspended, False):
            for contract in contracts:
                advertiser, bundles = advertisers[contract.advertiser], contract.bundle[None]
                search, scale = advertiser.bidders[self.number].search, advertiser.preferences.scale
                offer = Offer(advertiser.name, bundles, np.zeros(1), scale * search.values(bundles))
                reply = Reply(offer, np.array([served]), contract.payment * served)
                accounts.append(advertiser.settle(self.number, notice, reply))
        return accounts

    def _review(self, notice: Notice, sale: Sale) -> None:
        """Sign the winners. Of one week's contracts, the dearest per unit comes first."""
        auction, outcome, signed = sale.book.auction, sale.outcome, []
        terms = {offer.advertiser: offer.term for offer in sale.book.offers}
        for at, bid in enumerate(outcome.result.winners.tolist()):
            name, own = str(auction.bidders[bid]), slice(at, at + 1)
            if terms[name] > 1:
                sold = sales_of(
                    auction, outcome.result.winners[own], outcome.charges[own], notice.going_prices
                )
                end, paid = notice.week + terms[name] - 1, float(outcome.charges[at])
                signed.append(Contract(name, notice.week, end, sold.units, paid, sold.revenue))
        self.ledger.sign(sorted(signed, key=lambda c: -c.payment / c.bundle.sum()))
        if not self.rules.foresight:
            return self.format.learn(notice, sale)
        self.forecast.learn(
            notice.week, notice.supply, sales(auction, outcome, notice.going_prices)
        )
        self.format.unit_prices = self.forecast.prices(notice.week + 1)
