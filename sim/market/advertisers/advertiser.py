"""An advertiser: what it values, what it may spend, and its account of each week."""

import math
from collections.abc import Sequence
from typing import Any

import mesa
import numpy as np

from sim.market.advertisers.bidder import Identity
from sim.market.advertisers.budget import Budget
from sim.market.advertisers.enrolment import Enrolment
from sim.market.advertisers.provider_choice import ProviderChoice
from sim.market.feedback.hindsight import Regret
from sim.market.measures.record import Account
from sim.market.messages import Delivery, Notice, Offer, Outlook, Reply
from sim.scenario.inventory import Inventory
from sim.scenario.schema import Segment
from sim.scenario.streams import stream, uniform
from sim.values.preferences import Preferences
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.errors import InputError
from wsp_core.kernels import kernel


class Advertiser(mesa.Agent):
    """`who` is the seed, its segment and its number there. Its draws depend on those alone."""

    account: Account  # of its last week
    reply: Reply  # to its last offer

    def __init__(
        self,
        model: mesa.Model,
        who: tuple[int, str, int],
        home: str,
        settings: Segment,
        inventory: Inventory,
        enrolment: Enrolment,
        regret: bool,
    ) -> None:
        super().__init__(model)
        seed, self.segment, number = who
        self.name, self.home, self.settings = f"{self.segment}-{number}", home, settings
        self.ring = self.segment if settings.ring is True else settings.ring or None
        budget, quality = (
            uniform(stream(seed, of, *who[1:]), 0, 0) for of in ("budget", "quality")
        )
        self.quality = settings.quality.quantile(quality) if settings.quality else math.nan
        amount = settings.budget.quantile(budget) if settings.budget else math.inf
        self.budget = Budget(amount, settings.budget_weeks, settings.budget_factors)
        self.preferences = Preferences(settings, inventory, home, who)
        identity = Identity(self.name, who, self.ring, self.quality if settings.quality else 0.0)
        self.bidders = enrolment.bidders(identity, home, self.preferences, self.budget)
        self.who, self.poor_weeks = who, 0
        self.busy_until = 0  # the last week of its running campaign
        self.provider = 0  # the number of the one that it deals with
        self._choice = ProviderChoice(who, len(self.bidders)) if len(self.bidders) > 1 else None
        self._order = stream(seed, "order", *who[1:])
        self.regret = Regret() if regret and not settings.budget else None

    @property
    def unit_value(self) -> float:
        return self.preferences.unit_value

    def values(self, bundles: Any) -> Floats:
        """This week's true value of each row of units by good, in the order of `model.goods`."""
        oracle = self.preferences.oracle()
        return self.preferences.scale * oracle.values(_checked(bundles, len(oracle.goods)))

    def turn(self, week: int) -> float:
        """Advertisers come in the order of this draw."""
        return uniform(self._order, week, 0)

    def open_week(self, week: int, outlook: Outlook) -> None:
        """Renew its budget and values. A running campaign keeps the values that it was won with."""
        if week >= 1:  # practice costs nothing
            self.budget.open_week(week)
        self.preferences.open_week(week, outlook.demand, keep=week <= self.busy_until)
        for bidder in self.bidders:
            bidder.open_week(week, outlook)

    def choose_provider(self, notices: Sequence[Notice]) -> int:
        """The number of the provider that it goes to. It stays while a campaign runs."""
        if self._choice and notices[0].week > self.busy_until:
            self.provider = self._choice.choose(self.bidders, notices)
        return self.provider

    def receive(self, notice: Notice, reply: Reply) -> Account:
        """Take in the reply to its offer."""
        self.reply, account = reply, self._settle(notice, reply)
        if self._choice:
            self._choice.learn(self.provider, account.surplus)
        return account

    def take_delivery(self, notice: Notice, delivery: Delivery) -> Account:
        """Take in a week of its running campaign."""
        bundles = delivery.bundle[None]
        values = self.preferences.scale * self.bidders[self.provider].oracle.values(bundles)
        offer = Offer(self.name, bundles, np.zeros(1), values)
        return self._settle(notice, Reply(offer, np.array([delivery.served]), delivery.payment))

    def _settle(self, notice: Notice, reply: Reply) -> Account:
        """Learn, pay, and account for the week."""
        bidder, offer, budget = self.bidders[self.provider], reply.offer, self.budget
        bids, wins, units, offered, valued = _count(
            offer.bundles, offer.prices, offer.values, reply.won
        )
        value = bidder.value_won(offer, reply.won) if units else 0.0
        ring_gain = math.nan
        if apart := reply.without_ring:
            alone = bidder.value_won(apart.offer, apart.won) - apart.payment
            ring_gain = value - reply.payment - alone
        regret = math.nan if self.regret is None else 0.0
        if self.regret and reply.counterfactuals and len(offer.prices):
            regret = self.regret.add(bidder.hindsight(notice, offer, reply.counterfactuals))
        if bids:
            bidder.learn(notice, reply, value, bidder.bid_share(offered, valued))
        gain = bidder.review(notice, reply, value)
        if wins and offer.term > 1:
            self.busy_until, value = notice.week + offer.term - 1, value / bidder.outlook
        if notice.week >= 1:
            budget.spent += reply.payment
        poor = value - reply.payment <= self.settings.poor_surplus
        self.poor_weeks = self.poor_weeks + 1 if poor else 0
        amount, spent = (budget.amount, budget.spent) if self.settings.budget else (math.nan,) * 2
        self.account = Account(
            self.name,
            self.segment,
            bids,
            wins,
            units,
            value,
            reply.payment,
            offered,
            valued,
            amount,
            spent,
            regret,
            ring_gain,
            self.quality,
            gain if bidder.judged else math.nan,
        )
        return self.account


@kernel
def _count(
    bundles: Ints, prices: Floats, values: Floats, won: Mask
) -> tuple[int, int, int, float, float]:
    """The bids, those that won, the units held, and the sums of the bids' prices and values."""
    bids = wins = units = 0
    offered = valued = 0.0
    for row in range(len(prices)):
        if prices[row] > 0:
            bids, wins = bids + 1, wins + won[row]
            offered, valued = offered + prices[row], valued + values[row]
        for good in range(bundles.shape[1] if won[row] else 0):
            units += bundles[row, good]
    return bids, wins, units, offered, valued


def _checked(bundles: Any, goods: int) -> Ints:
    try:
        rows = np.atleast_2d(np.asarray(bundles, np.float64))
        rows = rows.reshape(0, goods) if not rows.size else rows
    except (TypeError, ValueError):
        rows = np.empty(0)
    if (
        rows.shape[1:] != (goods,)
        or not ((rows >= 0) & (rows < 2**53) & (rows == np.floor(rows))).all()
    ):
        raise InputError(
            f"Give each bundle as a row of {goods} whole numbers, 0 or more: its units of each of "
            "`model.goods`."
        )
    return np.ascontiguousarray(rows, np.int64)
