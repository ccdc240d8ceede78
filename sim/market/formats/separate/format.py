"""An auction of units for each good, all at once. A bidder may be left with part of a campaign."""

import time
from collections.abc import Sequence
from functools import partial
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np

from sim.market.advertisers.bidder import Bidder
from sim.market.feedback import payments
from sim.market.formats.base import Format, Sale, outcome_of, refuse_extras
from sim.market.formats.sealed.auction import Sealed
from sim.market.formats.sealed.book import Book
from sim.market.formats.separate.unit_auctions import (
    Ladders,
    first_rejected,
    ladders_of,
    to_beat,
    winners,
)
from sim.market.formats.separate.unit_plans import History, Planner
from sim.market.measures.record import FEEDBACK_EXACT
from sim.market.messages import Counterfactuals, Notice, Reply
from sim.scenario.fields import fault
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys, Rules
from sim.scenario.streams import stream
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel

MOST_UNITS = 1000  # that one advertiser may bid for


class Separate(Format):
    BY_UNIT = True

    def __init__(
        self,
        scenario: Keys,
        inventory: Inventory,
        holding: Holding,
        unit_prices: Floats,
        sealed: Sealed,
    ) -> None:
        super().__init__(scenario, inventory, holding, unit_prices, sealed)
        self._explains = scenario.regret or self.rules.disclosure == "least_winning_price"
        self._history = History(stream(scenario.seed, "forecast"), inventory.keys[holding.goods])
        self._planners: WeakKeyDictionary[Bidder, Planner] = WeakKeyDictionary()
        self._numbers = count()

    @classmethod
    def check(cls, scenario: Keys, key: str, rules: Rules) -> None:
        refuse_extras(scenario, key, rules)
        if rules.payment not in ("first_price", "vcg"):
            raise fault(
                f"{key}.payment",
                f"Separate auctions have no bundles for {rules.payment} payments to weigh. "
                "Use first_price or vcg.",
            )
        if rules.identical_bundles == "highest_only":
            raise fault(
                f"{key}.identical_bundles",
                "In separate auctions all bids on a good are alike, so highest_only would sell "
                "one unit of each. Use keep_all.",
            )
        for name, segment in scenario.advertisers.items():
            if segment.max_units > MOST_UNITS and Inventory(scenario).supply.sum() > MOST_UNITS:
                raise fault(
                    f"advertisers.{name}.max_units",
                    f"In separate auctions each unit is a bid. Use at most {MOST_UNITS:,}.",
                )

    def sell(self, notice: Notice, bidders: Sequence[Bidder]) -> Sale:
        self._history.open_week(notice.week)
        planners = [self._planner(bidder) for bidder in bidders]
        offers = [p.bid(b, notice, self._history) for b, p in zip(bidders, planners, strict=True)]
        began, book = time.perf_counter(), Book(offers, notice.supply, notice.reserves, xor=False)
        goods, numbers = book.bundles.argmax(axis=1), [planner.number for planner in planners]
        owners = np.repeat(np.array(numbers, np.int64), [len(offer.prices) for offer in offers])
        ladders = ladders_of(goods, book.prices, owners, notice.reserves)
        won, floors = winners(ladders, notice.supply, len(goods)), notice.reserves[goods]
        critical_prices, ties_win = _critical_prices(
            ladders, notice.supply, goods, book.prices, owners
        )
        charges = book.prices
        if self.sealed.net:
            charges = np.minimum(np.maximum(critical_prices, floors), book.prices)
        duals = np.maximum(first_rejected(ladders, notice.supply), notice.reserves)
        outcome = outcome_of(book, won, charges, duals, "separate", time.perf_counter() - began)
        replies, explains = [], self._explains or any(b.wants_counterfactuals for b in bidders)
        for offer, planner, own in zip(offers, planners, book.spans, strict=True):
            met = None
            if explains:
                met = self._counterfactuals(critical_prices[own], floors[own], ties_win[own])
            paid = outcome.payments.get(offer.advertiser, 0.0)
            replies.append(Reply(offer, won[own], paid, met))
            if notice.unit_prices is None:
                planner.revise(goods[own], offer.prices, won[own], charges[own])
        if notice.unit_prices is not None:
            self._history.add(ladders)
        return Sale(book, outcome, replies, {FEEDBACK_EXACT: True} if explains else {})

    def _planner(self, bidder: Bidder) -> Planner:
        if bidder not in self._planners:
            self._planners[bidder] = Planner(next(self._numbers), bidder)
        return self._planners[bidder]

    def _counterfactuals(self, critical: Floats, floors: Floats, ties_win: Mask) -> Counterfactuals:
        least = np.maximum(critical, floors)
        pays = partial(payments.by_unit, least if self.sealed.net else None)
        charge = partial(payments.linear, float(not self.sealed.net))
        ties_win = ties_win | (critical < floors)
        return Counterfactuals(critical, least, ties_win, None, pays, charge, by_unit=True)


@kernel
def _critical_prices(
    ladders: Ladders, supply: Ints, goods: Ints, prices: Floats, owners: Ints
) -> tuple[Floats, Mask]:
    """For each bid, the rival bid that it had to beat, and whether a tie would have done."""
    critical_prices, ties_win, start = np.zeros(len(goods)), np.ones(len(goods), np.bool_), 0
    while start < len(goods):
        end = start
        while end < len(goods) and owners[end] == owners[start]:
            end += 1
        bids, rows = to_beat(ladders, supply, owners[start], end - start)
        for row in range(start, end):
            rank = 0
            for other in range(start, end):
                ahead = prices[other] > prices[row] or (
                    prices[other] == prices[row] and other < row
                )
                rank += ahead and goods[other] == goods[row]
            critical_prices[row] = bids[goods[row], rank]
            ties_win[row] = not 0 <= rows[goods[row], rank] < row
        start = end
    return critical_prices, ties_win
