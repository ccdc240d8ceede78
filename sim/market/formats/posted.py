"""A rate card: advertisers come in turn, and each buys its best bundle from what is left."""

import time
from collections.abc import Sequence

import numpy as np

from sim.market.advertisers.bidder import Bidder
from sim.market.advertisers.shopping import best_buy
from sim.market.formats.base import Format, Sale, outcome_of, refuse_extras
from sim.market.formats.rate_card import RateCard
from sim.market.formats.sealed.auction import Sealed
from sim.market.formats.sealed.book import Book
from sim.market.messages import Notice, Offer, Reply
from sim.scenario.fields import fault
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding, all_rules, holdings
from sim.scenario.schema import Keys, Rules
from sim.scenario.streams import stream
from sim.strategies.pacing import Pacing
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints

TOKEN = 1e-300  # the price recorded for a free bundle, as a price of 0 is no bid
ROUNDING = 1e-9


class Posted(Format):
    """An order is stored as a bid of its cost. So is one that could not be filled."""

    def __init__(
        self,
        scenario: Keys,
        inventory: Inventory,
        holding: Holding,
        unit_prices: Floats,
        sealed: Sealed,
    ) -> None:
        super().__init__(scenario, inventory, holding, unit_prices, sealed)
        self.card: RateCard | None = None
        if self.rules.posted_price is None:
            key = stream(scenario.seed, "rate card", holding.name)
            units = int(inventory.supply[holding.goods].sum())
            self.card = RateCard(unit_prices, units, key, holding.remnant)
        else:
            self._fixed = inventory.by_good(self.rules.posted_price)[holding.goods]

    @classmethod
    def check(cls, scenario: Keys, key: str, rules: Rules) -> None:
        refuse_extras(scenario, key, rules)
        if scenario.regret:
            raise fault(
                "regret", "Nobody bids at posted prices, so there is none to measure. Turn it off."
            )
        if rules.posted_price is not None:
            inventory = Inventory(scenario)
            own = holdings(scenario, inventory)[list(all_rules(scenario)).index(key)].goods
            missing = np.isnan(inventory.by_good(rules.posted_price, np.nan)) & (
                inventory.supply > 0
            )
            if missing[own].any():
                site, slot = inventory.goods[own[missing[own].argmax()]]
                raise fault(
                    f"{key}.posted_price",
                    f"'{site}/{slot}' has no price. Give it one, or add a `default`.",
                )

    def announce(self, week: int, supply: Ints, reserves: Floats) -> Notice:
        """A rate card is public, and no unit costs less than it says."""
        self._reserves = reserves
        prices = self.card.prices(reserves) if self.card else self._fixed
        self.unit_prices = prices = np.maximum(prices, reserves)
        return Notice(week, supply, prices, prices, prices)

    def sell(self, notice: Notice, bidders: Sequence[Bidder]) -> Sale:
        began, left, replies = time.perf_counter(), notice.supply.copy(), []
        for bidder in bidders:
            replies.append(reply := _visit(bidder, notice, left))
            left -= reply.offer.bundles[reply.won].sum(axis=0)
        self._sold = notice.supply - left
        book = Book([reply.offer for reply in replies], notice.supply, self._reserves, xor=True)
        won = np.concatenate([np.zeros(0, np.bool_), *(reply.won for reply in replies)])
        charges, seconds = costs(book.bundles, notice.reserves), time.perf_counter() - began
        return Sale(
            book, outcome_of(book, won, charges, notice.reserves, "posted", seconds), replies
        )

    def learn(self, notice: Notice, sale: Sale, pace: float = 1.0) -> None:
        if self.card and not notice.rehearses:  # only advertisers practise
            self.card.learn(notice.reserves, notice.supply, self._sold)


def _visit(bidder: Bidder, notice: Notice, left: Ints) -> Reply:
    """What it buys, and before that what it would rather have had, if that is another bundle."""
    oracle, scale, prices, most = bidder.oracle, bidder.scale, notice.reserves, bidder.budget.left
    pacer, paced = isinstance(bidder.strategy, Pacing), scale / (1 + bidder.multiplier)
    wish = bought = best_buy(oracle, paced, prices, notice.supply, most)
    if (wish > left).any():
        bought = best_buy(oracle, paced, prices, left, most)
    elif pacer and most > 0 and not wish.any():  # it must hear of a week in which it held back
        wish = best_buy(oracle, scale, prices, notice.supply, most)
    bundles = np.array([wish, bought])
    cost, values = costs(bundles, prices), oracle.values(bundles)
    surplus = paced * values - cost
    content = bought.any() and surplus[1] >= surplus[0] * (1 - ROUNDING)
    rows = np.array([wish.any() and not content, bought.any()])
    bundles, asked = bundles[rows], np.maximum(np.minimum(cost, paced * values), TOKEN)[rows]
    offer = Offer(bidder.name, bundles, asked, scale * values[rows], quality=bidder.quality)
    if pacer:
        bidder.ask(notice, bundles, offer.values)  # so that it learns from what it spends
    return Reply(offer, np.array([False, True])[rows], float(cost[1]))
