"""An advertiser's dealings with one provider: naming bundles, pricing them, and learning."""

from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from sim.market.advertisers.budget import Budget
from sim.market.advertisers.estimates import revised
from sim.market.feedback.exploitability import Deviations
from sim.market.feedback.hindsight import Hindsight
from sim.market.messages import Counterfactuals, Notice, Offer, Outlook, Reply
from sim.scenario.choices import STRATEGIES
from sim.scenario.schema import Rules, Segment
from sim.scenario.streams import stream
from sim.strategies.base import Feedback, Situation, Strategy
from sim.strategies.pacing import Pacing
from sim.values.generators import All, Best, BundleGenerator, Prospect, Random
from sim.values.listing import costs
from sim.values.menu import Menu
from sim.values.oracle import DemandOracle
from sim.values.preferences import Preferences
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.errors import InputError

GENERATORS: dict[str, type[BundleGenerator]] = {
    "best": Best,
    "random": Random,
    "menu": Menu,
    "all": All,
}


class ProviderTerms(NamedTuple):
    """What every advertiser knows of a provider from the start. Arrays are by its goods."""

    goods: Ints  # their places among all the goods
    keys: Ints  # of their draws
    opening_prices: Floats
    rules: Rules
    xor: bool  # whether an advertiser can win only one of its bids
    share: float  # of all the market's goods
    names: tuple[tuple[str, str], ...]  # each good's site and slot


class Identity(NamedTuple):
    name: str
    who: tuple[int, str, int]  # the seed, its segment and its number, which key its draws
    ring: str | None
    quality: float


class Bidder:
    """It has its own strategy, as providers' rules differ. Bundles are in that provider's goods."""

    dictated: Floats | None = None  # prices from outside, in place of its strategy's next ones
    learns_margins = False
    judged = False  # whether its exploitability is measured,
    deviations: Deviations | None = None  # and against which record, unless it is sure to be 0

    def __init__(
        self,
        identity: Identity,
        settings: Segment,
        preferences: Preferences,
        budget: Budget,
        terms: ProviderTerms,
    ) -> None:
        self.name, (seed, *who), self.ring, self.quality = identity
        self.preferences, self.budget, self.terms = preferences, budget, terms
        self.strategy: Strategy = STRATEGIES[settings.strategy.name](settings.strategy)
        self.generator = GENERATORS[settings.bundles](
            settings, stream(seed, "bundles", *who), terms.keys
        )
        self.estimates = terms.opening_prices  # of unit prices, if none are disclosed
        self.term, self.outlook = 1, 1.0  # a campaign's weeks, and its mean value over today's
        self._stream, self._budgeted = stream(seed, "strategy", *who), settings.budget is not None
        self.level = 1.0  # the factor on its values from growth, season and shocks
        self.xor = terms.xor
        self._discount = terms.rules.quality_weight * self.quality  # per unit
        self._situation: Situation | None = None
        self._named: tuple[Notice, Ints, Floats] | None = None

    @property
    def oracle(self) -> DemandOracle:
        return self.preferences.oracle(self.terms.goods)

    @property
    def scale(self) -> float:
        """Turns the oracle's values into money a week."""
        return self.preferences.scale * self.outlook

    @property
    def multiplier(self) -> float:
        """μ, where it buys at posted prices as if its values were divided by 1 + μ."""
        return self.strategy.multiplier if isinstance(self.strategy, Pacing) else 0.0

    @property
    def wants_counterfactuals(self) -> bool:
        return self.learns_margins or self.deviations is not None

    def open_week(self, week: int, outlook: Outlook) -> None:
        self.term, self.outlook = outlook.term, outlook.trend
        self.level = outlook.demand * outlook.trend

    def bid_share(self, offered: float, valued: float) -> float:
        """The share of its values that it should choose its bundles by, given its bids' sums."""
        return offered / valued if valued else 1.0

    def intent(self, notice: Notice, bundles: Ints, values: Floats) -> tuple[float, float]:
        """The share of these values that it means to bid, and a margin that it takes off that.

        A copy of its strategy is asked, as this is no bid yet.
        """
        twin = copy(self)
        twin.strategy = copy(twin.strategy)
        prices = twin.ask(notice._replace(reserves=np.zeros(len(notice.reserves))), bundles, values)
        return float(prices.sum() / values[prices > 0].sum()) if prices.any() else 0.0, 0.0

    def known_prices(self, notice: Notice) -> Floats:
        """The unit prices as disclosed, or else as it estimates them."""
        if notice.unit_prices is None:
            return np.maximum(self.estimates, notice.reserves)
        return self._own(notice.unit_prices, notice)

    def _own(self, prices: Floats, notice: Notice) -> Floats:
        return np.maximum(prices - self._discount, notice.reserves) if self._discount else prices

    def bid(self, notice: Notice, crowd: int) -> Offer:
        """Name bundles, and price them."""
        return self.offer(notice, *self.named(notice, crowd))

    def named(self, notice: Notice, crowd: int) -> tuple[Ints, Floats]:
        """The week's bundles and their values, however often it is asked."""
        if self._named is None or self._named[0] is not notice:
            prospect = self.prospect(notice, crowd)
            bundles, values = self.generator.name(prospect)
            self._named = notice, bundles, prospect.scale * values
        return self._named[1:]

    def prospect(self, notice: Notice, crowd: int) -> Prospect:
        return Prospect(
            notice.week,
            self.oracle,
            self.scale,
            notice.supply,
            self.known_prices(notice),
            self._own(notice.going_prices, notice),
            self.budget.most(self.term),
            crowd,
            notice.reserves,
            notice.shadow_prices,
            self.terms.share,
        )

    def offer(self, notice: Notice, bundles: Ints, values: Floats) -> Offer:
        """Have the strategy price these bundles, within the budget. Call it once a week."""
        prices = self.ask(notice, bundles, values)
        if self.dictated is not None:
            prices, self.dictated = self.dictated, None
        if self._budgeted:
            prices = self.budget.cap(prices, costs(bundles, notice.reserves), self.xor, self.term)
        return Offer(self.name, bundles, prices, values, self.term, self.quality)

    def ask(self, notice: Notice, bundles: Ints, values: Floats) -> Floats:
        """The strategy's prices, whatever the budget."""
        self._situation = situation = self.situation(notice, bundles, values)
        return self._price(situation, len(values)) if len(values) else np.empty(0)

    def situation(self, notice: Notice, bundles: Ints, values: Floats) -> Situation:
        """What its strategy is shown."""
        budget, unit_prices = self.budget, self.known_prices(notice)
        return Situation(
            notice.rehearses or notice.week,
            values.copy(),  # a strategy may do as it likes with what it is shown
            costs(bundles, notice.reserves),
            costs(bundles, unit_prices),
            budget.amount,
            budget.left,
            budget.weeks_left,
            self._stream ^ abs(notice.week) if notice.rehearses else self._stream,
            _bundles=bundles,
            _unit_prices=unit_prices,
            goods=self.terms.names,
        )

    def _price(self, situation: Situation, count: int) -> Floats:
        asked = self.strategy.prices(situation)
        try:
            prices = np.array(asked, np.float64)
        except (TypeError, ValueError):
            prices = np.empty(0)
        if prices.shape != (count,) or not all(0 <= price < 1e100 for price in prices.tolist()):
            raise InputError(
                f"Week {situation.week}: strategy '{self.strategy.settings.name}' gave "
                f"{self.name} the prices {asked!r:.80}. It must give {count}, each 0 or more."
            )
        return prices

    def value_won(self, offer: Offer, won: Mask) -> float:
        """What the won bundles are worth together."""
        if np.count_nonzero(won) == 1 and self.xor:
            return float(offer.values[won.argmax()])
        together = offer.bundles[won].sum(axis=0, keepdims=True)
        return self.scale * float(self.oracle.values(together)[0]) if together.any() else 0.0

    def hindsight(self, notice: Notice, offer: Offer, met: Counterfactuals) -> Hindsight:
        """What other prices for the offer's bundles would have earned."""
        budget = copy(self.budget) if self._budgeted else None
        worth = partial(self._worth_together, offer.bundles)
        return Hindsight(offer, worth, costs(offer.bundles, notice.reserves), met, budget)

    def _worth_together(self, bundles: Ints, members: np.ndarray) -> Floats:
        return self.scale * self.oracle.values(members.astype(np.int64) @ bundles)

    def review(self, notice: Notice, reply: Reply, value: float) -> float:
        """Close any week, with or without a bid. Returns what a best reply would have added."""
        met, record = reply.counterfactuals, self.deviations
        if not (met and record and record.takes(notice.week) and reply.offer.values.any()):
            return 0.0
        past = self.hindsight(notice, reply.offer, met)
        return self.term * record.gain(notice.week, past, self.level)

    def learn(self, notice: Notice, reply: Reply, value: float, bid_share: float) -> None:
        """Take in the outcome of a week in which it bid, before the payment leaves its budget."""
        offer, situation, self._situation = reply.offer, self._situation, None
        self.generator.remember(offer.bundles, reply.won, bid_share)
        if notice.unit_prices is None:
            self.estimates = revised(self.estimates, self.oracle.formula.weights, reply)
        if situation is None:  # the format left the strategy no say
            return
        feedback = Feedback(
            situation, offer.prices, reply.won, value, reply.payment, None, None, _term=offer.term
        )
        if (
            counterfactuals := reply.counterfactuals
        ) and self.terms.rules.disclosure == "least_winning_price":
            count = len(offer.prices)
            feedback.least_prices = counterfactuals.least_prices[:count]
            feedback.ties_win = counterfactuals.ties_win[:count]
            feedback._what_if = self.hindsight(notice, offer, counterfactuals).at_factors
        self.strategy.learn(feedback)
