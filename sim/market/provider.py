"""The web service provider: announces what is on sale, clears the auction and replies."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import mesa
import numpy as np

from sim.market.book import Book, Notice, Offer, Reply
from sim.market.disclosure import least_winning_prices
from sim.market.measures import Sales, sales
from sim.market.reserves import ReserveLearner
from sim.scenario.streams import stream, uniform
from sim.scenario.validated import Scenario
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Auction
from wsp_core.clearing import Outcome, clear
from wsp_core.errors import InputWarning
from wsp_core.kernels import kernel

if TYPE_CHECKING:
    from sim.market.model import AdMarket

SMOOTHING = 0.2  # the weight of one week in a unit price


@kernel
def smoothed(prices: Floats, duals: Floats, supply: Ints, reserves: Floats) -> Floats:
    """Move unit prices towards the duals. A good that was not on sale keeps its price."""
    moved = prices.copy()
    for good in range(len(prices)):
        if supply[good] > 0:
            moved[good] = max(
                prices[good] + SMOOTHING * (duals[good] - prices[good]), reserves[good]
            )
    return moved


def _typical_unit_value(scenario: Scenario) -> float:
    """The median of the segments' medians, by head count, among those that arrive first."""
    segments = [s for s in scenario.advertisers.values() if s.count or s.entry_rate]
    if not segments:
        return 0.0
    first = [s for s in segments if s.arrives == min(s.arrives for s in segments)]
    medians = [s.unit_value.quantile(0.5) for s in first]
    return float(np.median(np.repeat(medians, [max(s.count, 1) for s in first])))


class Provider(mesa.Agent):
    """After a week, `auction` and `outcome` hold what it cleared and how."""

    book: Book
    outcome: Outcome
    sales: Sales

    def __init__(self, model: "AdMarket") -> None:
        super().__init__(model)
        self.rules, self.timeline = model.settings.auction, model.timeline
        self.opening_prices = _typical_unit_value(model.settings) * model.inventory.exposure
        self.reserves = model.inventory.reserves(self.rules.reserve)
        self.unit_prices = np.maximum(self.opening_prices, self.reserves)
        self.learner = self.rules.reserve_learning and ReserveLearner(
            self.rules.reserve_learning, model.inventory.goods, self.opening_prices, self.reserves
        )
        self._stream = stream(model.settings.seed, "solver")
        self._warned = False

    @property
    def auction(self) -> Auction:
        return self.book.auction

    def seed(self, week: int) -> int:
        """The solvers' seed for a week."""
        return int(uniform(self._stream, week, 0) * 2**31)

    def announce(self, week: int) -> Notice:
        if self.learner:
            self.reserves = self.learner.reserves
            self.unit_prices = np.maximum(self.unit_prices, self.reserves)
        self.announced_prices = self.unit_prices
        prices = None if self.rules.disclosure == "own_outcome" else self.unit_prices
        return Notice(week, self.timeline.supply(week), self.reserves, prices)

    def clear(self, notice: Notice, offers: Sequence[Offer]) -> list[Reply]:
        """Choose and charge the winners, and tell each advertiser what it may know."""
        rules = self.rules
        self.book = Book(offers, notice.supply, notice.reserves, rules.bidding == "xor")
        self.outcome = clear(
            self.auction,
            rules.payment,
            rules.solver,
            self.seed(notice.week),
            rules.time_limit,
            effort=rules.effort,
            identical_bundles=rules.identical_bundles,
            node_limit=rules.node_limit,
        )
        if self.outcome.approximate and not self._warned:
            self._warned = True
            warnings.warn(
                f"Week {notice.week}: an exact search reached its work limit, so {rules.payment} "
                "payments are approximate. Such weeks are marked in the results. Raise "
                "auction.node_limit, or use a smaller market.",
                InputWarning,
                stacklevel=2,
            )
        self.sales = sales(self.auction, self.outcome, self.unit_prices)
        duals = self.outcome.result.duals
        self.unit_prices = smoothed(self.unit_prices, duals, notice.supply, notice.reserves)
        if self.learner:
            self.learner.learn(self.sales.revenue)
        return self._replies()

    def _replies(self) -> list[Reply]:
        book, rules, payments = self.book, self.rules, self.outcome.payments
        won = book.rows_of(self.outcome.result.winners)
        paid = [payments.get(offer.advertiser, 0.0) for offer in book.offers]
        own = zip(book.spans, paid, strict=True)
        if rules.disclosure != "least_winning_price":
            return [Reply(won[span], payment, None, None) for span, payment in own]
        least, ties_win = least_winning_prices(
            book, won, self.unit_prices, rules.bidding == "xor", rules.payment != "first_price"
        )
        return [Reply(won[span], payment, least[span], ties_win[span]) for span, payment in own]
