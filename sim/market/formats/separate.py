"""An auction of units for each good, all at once. A bidder may be left with part of a campaign."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np

from sim.market.bidder import Bidder
from sim.market.book import Book
from sim.market.estimates import PROBE, SMOOTHING
from sim.market.feedback import payments
from sim.market.formats.base import Format, Sale, outcome_of, refuse_extras
from sim.market.formats.unit_auctions import Ladders, first_rejected, ladders_of, to_beat, winners
from sim.market.formats.unit_bids import TUNING, choose_units, unit_values
from sim.market.messages import Chances, Notice, Offer, Reply
from sim.market.sealed import Sealed
from sim.scenario.fields import fault
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys, Rules
from sim.scenario.streams import normal, stream
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel

MOST_UNITS = 1000  # that one advertiser may bid for
LEAST_SHARE = 0.05  # of its values, that an advertiser plans on bidding
ROUNDING = 1e-9


@dataclass(slots=True)
class _Regular:
    """What lasts of one advertiser from week to week."""

    number: int
    leaning: Floats
    estimates: Floats  # of unit prices, for when none are disclosed
    share: float = 1.0  # of its values, that it has been bidding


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
        self._past: deque[Ladders] = deque(maxlen=round(TUNING.weeks))
        self._regulars: WeakKeyDictionary[Bidder, _Regular] = WeakKeyDictionary()
        self._numbers, self._keys = count(), inventory.keys[holding.goods]
        self._key = stream(scenario.seed, "forecast")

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
        regulars = [self._regular(bidder) for bidder in bidders]
        noise = _normals(self._key, self._keys, notice.week, round(TUNING.weeks))
        blur = np.exp(noise * (TUNING.jitter if self._past else TUNING.guesswork))[:, :, None]
        offers = [self._bid(*pair, notice, blur) for pair in zip(bidders, regulars, strict=True)]
        began, book = time.perf_counter(), Book(offers, notice.supply, notice.reserves, xor=False)
        goods, numbers = book.bundles.argmax(axis=1), [regular.number for regular in regulars]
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
        for offer, regular, own in zip(offers, regulars, book.spans, strict=True):
            chances = None
            if self._explains:
                chances = self._chances(offer, won[own], hurdles[own], floors[own], ties_win[own])
            paid = outcome.payments.get(offer.advertiser, 0.0)
            replies.append(Reply(offer, won[own], paid, chances))
            if notice.unit_prices is None:
                _revise(regular.estimates, goods[own], offer.prices, won[own], charges[own])
        if notice.unit_prices is not None:
            self._past.append(ladders)
        return Sale(book, outcome, replies, {"feedback_exact": True} if self._explains else {})

    def _regular(self, bidder: Bidder) -> _Regular:
        if (regular := self._regulars.get(bidder)) is None:
            bidder._xor = False
            leaning = np.exp(TUNING.leaning * _normals(bidder.namer.key, self._keys, 0, 1)).T
            regular = _Regular(next(self._numbers), leaning, bidder.stall.opening_prices.copy())
            self._regulars[bidder] = regular
        return regular

    def _bid(self, bidder: Bidder, regular: _Regular, notice: Notice, blur: Floats) -> Offer:
        search, scale, supply = bidder.search, bidder.scale, notice.supply
        goods, values = np.empty(0, np.int64), np.empty(0)
        if scale > 0 and supply.any():
            depth, most = min(search.formula.max_units, supply.max()), bidder.budget.left / scale
            hurdles = self._forecast(regular, notice, depth, blur) / scale
            ladder = hurdles.mean(axis=0) * regular.leaning
            bundle = choose_units(search, ladder, supply, regular.share, most)
            goods, ranks = np.nonzero(np.arange(depth) < bundle[:, None])
            if len(goods):
                own = np.ascontiguousarray(hurdles[:, goods, ranks])
                values = unit_values(
                    search, goods.copy(), own, regular.share, most, not self.sealed.net
                )
        rows = np.argsort(-values, kind="stable")[: np.count_nonzero(values)]
        bundles = (goods[rows, None] == np.arange(len(supply))).astype(np.int64)
        offer = bidder.offer(notice, bundles, scale * values[rows])
        if offer.prices.any():
            share = max(offer.prices.sum() / offer.values[offer.prices > 0].sum(), LEAST_SHARE)
            regular.share += SMOOTHING * (share - regular.share)
        return offer

    def _forecast(self, regular: _Regular, notice: Notice, depth: int, blur: Floats) -> Floats:
        """Possible weeks × goods × depth: what its k-th unit would cost against the rivals."""
        if self._past:
            seen = np.array(
                [to_beat(p, notice.supply, regular.number, depth)[0] for p in self._past]
            )
            expected = seen[np.arange(len(blur)) % len(seen)]
        else:
            expected = np.repeat(regular.estimates[:, None], depth, axis=1)
        return np.maximum(expected * blur, notice.reserves[:, None])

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


@kernel
def _revise(estimates: Floats, goods: Ints, prices: Floats, won: Mask, charges: Floats) -> None:
    """A unit that it won costs no more than it paid; one that it lost, more than it bid."""
    for row in range(len(goods)):
        now = estimates[goods[row]]
        aim = (1 - PROBE) * min(now, charges[row])
        if not won[row]:
            aim = max(now, (1 + PROBE) * prices[row])
        estimates[goods[row]] += SMOOTHING * (aim - now)


@kernel
def _normals(key: int, good_keys: Ints, week: int, rows: int) -> Floats:
    draws = np.empty((rows, len(good_keys)))
    for row in range(rows):
        for good in range(len(good_keys)):
            draws[row, good] = normal(key ^ good_keys[good], week, row)
    return draws
