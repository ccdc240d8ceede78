"""An advertiser: values bundles, chooses some, prices them, and learns."""

import math
from typing import TYPE_CHECKING

import mesa
import numpy as np

from sim.market.book import Notice, Offer, Reply
from sim.market.budget import Budget
from sim.market.measures import Account
from sim.market.provider import SMOOTHING
from sim.scenario.streams import stream, uniform
from sim.strategies.base import STRATEGIES, Feedback, Situation
from sim.values.bundles import best_bundles, bundle_sizes, costs, random_bundles
from sim.values.valuation import Valuation
from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError

if TYPE_CHECKING:
    from sim.market.model import AdMarket


class Advertiser(mesa.Agent):
    """Number `number` of a segment. Its draws depend on the seed, the segment and that number."""

    def __init__(self, model: "AdMarket", segment: str, number: int, home: str) -> None:
        super().__init__(model)
        scenario, inventory = model.settings, model.inventory
        self.name, self.segment, self.home = f"{segment}-{number}", segment, home
        self.settings = settings = scenario.advertisers[segment]
        self.ring = segment if settings.ring is True else settings.ring or None
        self._order, self._value, self._bundles, self._pricing, budget = (
            stream(scenario.seed, purpose, segment, number)
            for purpose in ("order", "value", "bundles", "strategy", "budget")
        )
        weights = inventory.weights(home, settings.reach_km)
        self.valuation = Valuation(weights, inventory.supply, settings.max_units, settings.synergy)
        self.unit_value = settings.unit_value.quantile(uniform(self._value, 0, 0))
        amount = settings.budget.quantile(uniform(budget, 0, 0)) if settings.budget else math.inf
        self.budget = Budget(amount, settings.budget_weeks)
        self.strategy = STRATEGIES[settings.strategy.name](settings.strategy)
        self.estimates = model.provider.opening_prices  # of unit prices, if none are disclosed
        self.poor_weeks = 0
        self._sizes = bundle_sizes(settings.max_units, settings.bids)
        self._good_keys = inventory.keys
        self._xor = scenario.auction.bidding == "xor"
        self._pays_bid = scenario.auction.payment == "first_price"

    def turn(self, week: int) -> float:
        """Advertisers bid in the order of this draw."""
        return uniform(self._order, week, 0)

    def bid(self, notice: Notice, demand: float) -> Offer:
        """Choose bundles and price them. `demand` is the week's factor on its values."""
        if self.settings.redraw == "weekly":
            self.unit_value = self.settings.unit_value.quantile(
                uniform(self._value, notice.week, 0)
            )
        self.worth = self.unit_value * demand
        self._in_the_dark = notice.unit_prices is None
        known = notice.unit_prices
        if known is None:
            known = np.maximum(self.estimates, notice.reserves)
        bundles = self._choose(notice, known)
        values, reserves = (
            self.valuation.values(bundles, self.worth),
            costs(bundles, notice.reserves),
        )
        weeks_left = self.budget.open_week(notice.week)
        self._situation = Situation(
            notice.week,
            values.copy(),  # a strategy may do as it likes with what it is shown
            reserves.copy(),
            costs(bundles, known),
            self.budget.amount,
            self.budget.left,
            weeks_left,
            self._pricing,
        )
        prices = self._price(len(bundles)) if len(bundles) else np.empty(0)
        if self.settings.budget is not None:
            prices = self.budget.cap(prices, reserves, self._xor)
        self.offer = Offer(self.name, bundles, prices, values)
        return self.offer

    def _choose(self, notice: Notice, unit_prices: Floats) -> Ints:
        if self.settings.bundles == "random":
            return random_bundles(self._sizes, notice.supply, self._bundles, notice.week)
        v = self.valuation
        return best_bundles(
            *(self._sizes, self.worth, v.full, v.synergy, v.weights, unit_prices, notice.supply),
            *(self._good_keys, self._bundles, notice.week),
        )

    def _price(self, count: int) -> Floats:
        asked = self.strategy.prices(self._situation)
        try:
            prices = np.array(asked, np.float64)
        except (TypeError, ValueError):
            prices = np.empty(0)
        if prices.shape != (count,) or not all(0 <= price < 1e100 for price in prices.tolist()):
            raise InputError(
                f"Week {self._situation.week}: strategy '{self.settings.strategy.name}' gave "
                f"{self.name} the prices {asked!r:.80}. It must give {count}, each 0 or more."
            )
        return prices

    def settle(self, reply: Reply) -> Account:
        """Pay, learn from the reply, and account for the week."""
        offer = self.offer
        bids = wins = units = 0
        value = offered = valued = 0.0
        rows = zip(offer.prices.tolist(), offer.values.tolist(), reply.won.tolist(), strict=True)
        for row, (price, worth, won) in enumerate(rows):
            if price > 0:
                bids, offered, valued = bids + 1, offered + price, valued + worth
            if won:
                wins, units, value = wins + 1, units + sum(offer.bundles[row].tolist()), worth
        if wins > 1:
            together = offer.bundles[reply.won].sum(axis=0, keepdims=True)
            value = float(self.valuation.values(together, self.worth)[0])
        self.budget.spent += reply.payment
        poor = value - reply.payment <= self.settings.poor_surplus
        self.poor_weeks = self.poor_weeks + 1 if poor else 0
        if bids:
            self._learn(reply, value)
        budget = (
            (self.budget.amount, self.budget.spent) if self.settings.budget else (math.nan,) * 2
        )
        return Account(
            self.name,
            self.segment,
            bids,
            wins,
            units,
            value,
            reply.payment,
            offered,
            valued,
            *budget,
        )

    def _learn(self, reply: Reply, value: float) -> None:
        if self._in_the_dark:
            self._revise_estimates(reply)
        self.strategy.learn(
            Feedback(
                *(self._situation, self.offer.prices, reply.won, value, reply.payment),
                *(reply.least_prices, reply.ties_win, self._xor, self._pays_bid),
            )
        )

    def _revise_estimates(self, reply: Reply) -> None:
        """A win shows that goods cost no more than was paid; a loss, more than was bid."""
        offer, has_won = self.offer, reply.won.any()
        telling = reply.won if has_won else offer.prices > 0
        bundle = offer.bundles[telling].sum(axis=0)
        paid = reply.payment if has_won else offer.prices.sum()
        weights = self.valuation.weights
        implied = weights * (paid / max(float((bundle * weights).sum()), 1e-300))
        if has_won:
            target = 0.9 * np.minimum(self.estimates, implied)
        else:
            target = np.maximum(self.estimates, 1.1 * implied)
        self.estimates = self.estimates + SMOOTHING * (target - self.estimates) * (bundle > 0)
