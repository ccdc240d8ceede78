"""An auction of units for each good, all at once. A bidder may be left with part of a campaign."""

import time
from collections.abc import Sequence
from functools import partial
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np

from sim.market.bidder import Bidder
from sim.market.book import Book
from sim.market.feedback import payments
from sim.market.formats.base import Format, Sale, outcome_of, refuse_extras
from sim.market.formats.unit_auctions import Ladders, first_rejected, ladders_of, to_beat, winners
from sim.market.formats.unit_plans import History, Planner
from sim.market.messages import Chances, Notice, Offer, Reply
from sim.market.sealed import Sealed
from sim.scenario.fields import fault
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys, Rules
from sim.scenario.streams import stream
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel

MOST_UNITS = 1000  # that one advertiser may bid for
ROUNDING = 1e-9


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
        hurdles, ties_win = _hurdles(ladders, notice.supply, goods, book.prices, owners)
        charges = book.prices
        if self.sealed.net:
            charges = np.minimum(np.maximum(hurdles, floors), book.prices)
        duals = np.maximum(first_rejected(ladders, notice.supply), notice.reserves)
        outcome = outcome_of(book, won, charges, duals, "separate", time.perf_counter() - began)
        replies = []
        for offer, planner, own in zip(offers, planners, book.spans, strict=True):
            chances = None
            if self._explains:
                chances = self._chances(offer, won[own], hurdles[own], floors[own], ties_win[own])
            paid = outcome.payments.get(offer.advertiser, 0.0)
            replies.append(Reply(offer, won[own], paid, chances))
            if notice.unit_prices is None:
                planner.revise(goods[own], offer.prices, won[own], charges[own])
        if notice.unit_prices is not None:
            self._history.add(ladders)
        return Sale(book, outcome, replies, {"feedback_exact": True} if self._explains else {})

    def _planner(self, bidder: Bidder) -> Planner:
        if bidder not in self._planners:
            self._planners[bidder] = Planner(next(self._numbers), bidder)
        return self._planners[bidder]

    def _chances(
        self, offer: Offer, won: Mask, hurdles: Floats, floors: Floats, ties_win: Mask
    ) -> Chances:
        """The options are its units, the sets that ever higher shadings win, and the one won."""
        least, n = np.maximum(hurdles, floors), len(won)
        bars = hurdles * np.where(ties_win, 1 - ROUNDING, 1 + ROUNDING)
        needed = np.where((bars < floors) & (offer.values >= floors), 0.0, np.maximum(bars, floors))
        place = np.argsort(np.argsort(needed / offer.values, kind="stable"))
        sets = np.concatenate([place <= np.arange(1, n)[:, None], won[None]]).astype(np.float64)
        members, totals = np.concatenate([np.eye(n), sets]), sets @ least
        pays = partial(payments.its_bid, members)
        if self.sealed.net:
            pays = partial(payments.its_least, np.append(least, totals))
        return Chances(
            members @ bars,
            np.append(least, sets @ np.maximum(bars, floors * (1 - ROUNDING))),
            np.append(ties_win, np.ones(len(sets), np.bool_)),
            members,
            pays,
        )


@kernel
def _hurdles(
    ladders: Ladders, supply: Ints, goods: Ints, prices: Floats, owners: Ints
) -> tuple[Floats, Mask]:
    """For each bid, the rival bid that it had to beat, and whether a tie would have done."""
    hurdles, ties_win, start = np.zeros(len(goods)), np.ones(len(goods), np.bool_), 0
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
            hurdles[row] = bids[goods[row], rank]
            ties_win[row] = not 0 <= rows[goods[row], rank] < row
        start = end
    return hurdles, ties_win
