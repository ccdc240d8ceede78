"""The web service provider: announces what is on sale, and sells it in its chosen way."""

from collections.abc import Sequence

import mesa
import numpy as np

from sim.market.advertisers.advertiser import Advertiser
from sim.market.advertisers.bidder import ProviderTerms
from sim.market.formats import FORMATS
from sim.market.formats.base import Format, Sale
from sim.market.formats.sealed.auction import Sealed
from sim.market.formats.sealed.scoring import Scored
from sim.market.measures.record import Finances, TableRows, WeekRecord, sales
from sim.market.measures.weekly import market_measures
from sim.market.messages import Notice
from sim.market.providers.reserves import ReserveClimber, ReserveLearner
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys
from sim.scenario.streams import stream
from sim.scenario.timeline import Timeline
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Auction
from wsp_core.clearing import Outcome
from wsp_core.payments import PAYMENTS


class Provider(mesa.Agent):
    """After a week, `auction` and `outcome` hold what it cleared and how, in its own `goods`."""

    def __init__(
        self,
        model: mesa.Model,
        number: int,
        holding: Holding,
        scenario: Keys,
        inventory: Inventory,
        timeline: Timeline,
    ) -> None:
        super().__init__(model)
        self.number, (self.name, places, self.rules, self._remnant) = number, holding
        self.goods, self._timeline = [inventory.goods[at] for at in places], timeline
        opening = _typical_unit_value(scenario) * inventory.exposure[places]
        by_unit = FORMATS[self.rules.format].BY_UNIT
        xor = self.rules.bidding == "xor" and not by_unit
        share = len(places) / len(inventory.goods)
        self.terms = ProviderTerms(
            places, inventory.keys[places], opening, self.rules, xor, share, tuple(self.goods)
        )
        self.reserves = np.maximum(inventory.by_good(self.rules.reserve)[places], self._remnant)
        self._costs = inventory.costs()[places]
        self._has_finances = bool(self._remnant.any() or self._costs.any())
        self.learner = self._learner(scenario)
        prices, sealed = (
            np.maximum(opening, self.reserves),
            self._sealed(stream(scenario.seed, "solver")),
        )
        self.format: Format = FORMATS[self.rules.format](
            scenario, inventory, holding, prices, sealed
        )
        self._reported = bool(scenario.providers)  # in a table of its own, beside its rivals
        self.tables = self.format.TABLES + ("providers",) * self._reported  # that it fills
        self._last: WeekRecord | None = None

    @property
    def unit_prices(self) -> Floats:
        return self.format.unit_prices

    @property
    def auction(self) -> Auction:
        return self._week().auction

    @property
    def outcome(self) -> Outcome:
        return self._week().outcome

    def announce(self, week: int) -> Notice:
        if self.learner:
            self.reserves = self.learner.reserves
        return self.format.announce(week, self._on_sale(week), self.reserves)

    def sell(self, notice: Notice, queue: Sequence[Advertiser]) -> WeekRecord:
        """Sell to those who came, send each its reply, and learn. Returns the week's record."""
        week = self._last = self._sell(notice, queue)
        if self._has_finances:
            unsold = self._timeline.volume(notice.week)[self.terms.goods] - week.sales.units
            remnant_revenue = self._remnant * np.maximum(unsold, 0)
            week.finances = Finances(self._remnant, remnant_revenue, self._costs)
        if self.learner:
            margin = week.sales.revenue - self._remnant * week.sales.units
            self.learner.learn(margin, len(week.accounts))
        if self._reported:
            own = {"bidders": len(week.accounts), "format": self.rules.format}
            columns = {name: [value] for name, value in (market_measures(week) | own).items()}
            week.tables.append(TableRows("providers", self.name, columns))
        return week

    def lose(self, advertisers: int) -> None:
        """Hear that so many of its advertisers have given up for good."""
        if self.learner:
            self.learner.lose(advertisers)

    def _on_sale(self, week: int) -> Ints:
        return self._timeline.supply(week)[self.terms.goods]

    def _sell(self, notice: Notice, queue: Sequence[Advertiser]) -> WeekRecord:
        sale = self.format.sell(notice, [advertiser.bidders[self.number] for advertiser in queue])
        self._review(notice, sale)
        book, replies = sale.book, zip(queue, sale.replies, strict=True)
        return WeekRecord(
            notice.week,
            book.auction,
            sale.outcome,
            notice.going_prices,
            sales(book.auction, sale.outcome, notice.going_prices),
            book.values[book.rows],
            [advertiser.receive(notice, reply) for advertiser, reply in replies],
            measures=sale.measures,
            tables=[TableRows(name, self.name, columns) for name, columns in sale.tables.items()],
        )

    def _review(self, notice: Notice, sale: Sale) -> None:
        self.format.learn(notice, sale)

    def _week(self) -> WeekRecord:
        if self._last is None:
            raise AttributeError("No week has been cleared yet. Call model.step() first.")
        return self._last

    def _sealed(self, key: int) -> Sealed:
        # The rules that take the reserve off each bid have taken the remnant off with it.
        less_remnant = self._remnant.any() and not PAYMENTS[self.rules.payment].net
        if self.rules.quality_weight or less_remnant:
            return Scored(self.rules, key, self._remnant)
        return Sealed(self.rules, key)

    def _learner(self, scenario: Keys) -> ReserveLearner | None:
        settings, opening = self.rules.reserve_learning, self.terms.opening_prices
        if settings is None:
            return None
        if (settings.method or ("climb" if scenario.providers else "survey")) == "survey":
            return ReserveLearner(settings, self.goods, opening, self.reserves, self._remnant)
        patience = max((s.patience or 0 for s in scenario.advertisers.values()), default=0)
        return ReserveClimber(settings, self.goods, opening, self.reserves, patience, self._remnant)


def _typical_unit_value(scenario: Keys) -> float:
    """The median of the segments' medians, by head count, among those that arrive first."""
    segments = [s for s in scenario.advertisers.values() if s.count or s.entry_rate]
    if not segments:
        return 0.0
    first = [s for s in segments if s.arrives == min(s.arrives for s in segments)]
    medians = [
        s.unit_value.quantile(0.5) * (s.taste.quantile(0.5) if s.taste else 1) for s in first
    ]
    return float(np.median(np.repeat(medians, [max(s.count, 1) for s in first])))
