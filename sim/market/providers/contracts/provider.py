"""A provider whose winners keep their units for the length of their campaigns."""

from collections.abc import Sequence
from dataclasses import replace

import mesa
import numpy as np

from sim.market.advertisers.advertiser import Advertiser
from sim.market.formats.base import Sale
from sim.market.formats.sealed.auction import Sealed
from sim.market.measures.record import PartMeasure, Sales, TableRows, WeekRecord, sales, sales_of
from sim.market.messages import Notice
from sim.market.providers.contracts.forecast import Calendar, Foresighted, PriceForecast
from sim.market.providers.contracts.ledger import Contract, Ledger
from sim.market.providers.provider import Provider
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys
from sim.scenario.timeline import Timeline
from wsp_core.arrays import Ints

REFUNDS = PartMeasure("refunds", sum)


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
        self.forecast = PriceForecast(calendar, inventory.exposure[holding.goods])
        super().__init__(model, number, holding, scenario, inventory, timeline)
        self.ledger = Ledger(self.goods)
        self.tables += ("contracts",)

    def _sealed(self, key: int) -> Sealed:
        if not self.rules.foresight:
            return super()._sealed(key)
        return Foresighted(self.rules, key, self._remnant, self.forecast)

    def _on_sale(self, week: int) -> Ints:
        self.ledger.open_week(week, supply := super()._on_sale(week))
        return supply - self.ledger.held

    def _sell(self, notice: Notice, queue: Sequence[Advertiser]) -> WeekRecord:
        ledger, deliveries = self.ledger, self.ledger.deliveries()
        accounts = [
            a.take_delivery(notice, deliveries[a.name]) for a in queue if a.name in deliveries
        ]
        free = [advertiser for advertiser in queue if advertiser.name not in deliveries]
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
            measures=week.measures | {REFUNDS: sum((c.payment for c in ledger.suspended), 0.0)},
            tables=[*week.tables, TableRows("contracts", self.name, ledger.columns())],
        )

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
