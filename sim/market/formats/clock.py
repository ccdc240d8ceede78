"""A clock auction: prices rise on over-asked goods, and a sealed round follows."""

from collections.abc import Sequence

import numpy as np

from sim.market.advertisers.bidder import Bidder
from sim.market.advertisers.shopping import best_buy
from sim.market.formats.base import Sale, refuse_extras
from sim.market.formats.combinatorial import Combinatorial
from sim.market.formats.sealed.auction import Sealed
from sim.market.measures.record import FEEDBACK_EXACT, PartMeasure
from sim.market.messages import Notice, Offer
from sim.scenario.fields import fault
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys, Rules
from sim.values.listing import distinct
from sim.values.oracle import spread_sizes
from wsp_core.arrays import Floats, Ints

OPENING = 0.5  # of the provider's unit prices, at which the clock starts: lower only adds rounds
# No share of nothing is a rise, so a price under the first of these shares of its opening unit
# price goes straight to the second.
TINY, FIRST_TICK = 0.01, 0.05
MOST_BETWEEN = 256  # sizes named between an advertiser's last two answers
ROUNDS, SETTLED = PartMeasure("clock_rounds", max), PartMeasure("settled", all)


class Clock(Combinatorial):
    TABLES = ("clock",)

    def __init__(
        self,
        scenario: Keys,
        inventory: Inventory,
        holding: Holding,
        unit_prices: Floats,
        sealed: Sealed,
    ) -> None:
        super().__init__(scenario, inventory, holding, unit_prices, sealed)
        self._sites, self._slots = zip(*(inventory.goods[at] for at in holding.goods), strict=True)
        typical = np.where(unit_prices > 0, unit_prices, unit_prices.mean() or 1.0)
        self._tiny, self._first_tick = TINY * typical, FIRST_TICK * typical

    @classmethod
    def check(cls, scenario: Keys, key: str, rules: Rules) -> None:
        refuse_extras(scenario, key, rules)
        if rules.bidding == "or":
            raise fault(
                f"{key}.bidding",
                "An advertiser's answers to the clock are alternatives, of which only one may "
                'win. Use "xor".',
            )

    def sell(self, notice: Notice, bidders: Sequence[Bidder]) -> Sale:
        prices = np.maximum(OPENING * notice.going_prices, notice.reserves)
        followers = [_Follower(bidder, notice) for bidder in bidders]
        asked = np.zeros((len(bidders), len(prices)), np.int64)
        rounds: list[tuple[Floats, Ints]] = []
        due, step = np.arange(len(bidders)), self.rules.increment
        while True:
            for at in due.tolist():
                asked[at] = followers[at].answer(prices)
            rounds.append((prices, demand := asked.sum(axis=0)))
            over = demand > notice.supply
            if not over.any() or len(rounds) == self.rules.round_limit:
                break
            raised = np.where(prices < self._tiny, self._first_tick, prices * (1 + step))
            prices = np.where(over, raised, prices)
            due = np.flatnonzero(asked[:, over].any(axis=1))  # the others' best bundles stand
        before = rounds[-2][0] if len(rounds) > 1 else notice.reserves
        offers = [follower.last_offer(before, prices, len(bidders)) for follower in followers]
        sale = self.settle(notice, bidders, offers)
        sale.measures |= {ROUNDS: len(rounds), SETTLED: not over.any()}
        if FEEDBACK_EXACT in sale.measures:  # another bid would have changed the rivals' clock
            sale.measures[FEEDBACK_EXACT] = False
        sale.tables["clock"] = {
            "round": np.repeat(np.arange(1, len(rounds) + 1), len(prices)).tolist(),
            "site": self._sites * len(rounds),
            "slot": self._slots * len(rounds),
            "price": np.concatenate([price for price, _ in rounds]).tolist(),
            "demand": np.concatenate([demand for _, demand in rounds]).tolist(),
            "supply": notice.supply.tolist() * len(rounds),
        }
        return sale


class _Follower:
    """One advertiser's week. It answers as if its values were what its strategy would bid."""

    def __init__(self, bidder: Bidder, notice: Notice) -> None:
        self.bidder, self.notice, self.oracle = bidder, notice, bidder.oracle
        self.sizes, self.most = spread_sizes(self.oracle.formula.max_units), bidder.budget.left
        share, self.margin = self._intent() if bidder.scale > 0 else (0.0, 0.0)
        self.scale = bidder.scale * share
        self.answers: dict[bytes, tuple[Ints, Floats]] = {}  # each with its last prices

    def _intent(self) -> tuple[float, float]:
        bundles = self._of_sizes(self.notice.going_prices, self.sizes, self.bidder.scale)
        values = self.bidder.scale * self.oracle.values(bundles)
        if not values.any():
            return 1.0, 0.0
        return self.bidder.intent(self.notice, bundles[values > 0], values[values > 0])

    def _of_sizes(self, prices: Floats, sizes: Ints, scale: float) -> Ints:
        rows = (len(sizes), 1)
        return self.oracle.of_sizes(
            np.tile(prices / scale, rows), np.tile(self.notice.supply, rows), sizes
        )

    def answer(self, prices: Floats) -> Ints:
        self.held = best_buy(self.oracle, self.scale, prices, self.notice.supply, self.most)
        if (
            self.margin
            and self.scale * self.oracle.values(self.held[None])[0] - self.held @ prices
            < self.margin
        ):
            self.held = 0 * self.held
        self.answers[self.held.tobytes()] = self.held, prices
        return self.held

    def last_offer(self, before: Floats, prices: Floats, crowd: int) -> Offer:
        """Its answers, the best bundle of each size, and its usual bundles, at the last prices."""
        bidder, notice, oracle = self.bidder, self.notice, self.oracle
        answers, at = (np.array(part) for part in zip(*self.answers.values(), strict=True))
        prospect = bidder.prospect(notice, crowd)._replace(
            known_prices=prices, going_prices=prices, most=self.most
        )
        named = [answers, bidder.generator.name(prospect)[0]]
        if self.scale > 0:
            named.append(self._of_sizes(prices, self._sizes(before), self.scale))
        bundles = np.concatenate(named)
        promised = np.zeros(len(bundles))
        promised[: len(answers)] = np.minimum((answers * at).sum(axis=1), self.most)
        values, rows = bidder.scale * oracle.values(bundles), distinct(bundles)
        rows = rows[values[rows] > 0]
        offer = bidder.offer(notice._replace(unit_prices=prices), bundles[rows], values[rows])
        offer.prices = np.maximum(offer.prices, promised[rows])  # an answer binds
        return offer

    def _sizes(self, before: Floats) -> Ints:
        """A large campaign names few sizes, so add those that the last rise skipped."""
        if len(self.sizes) == self.oracle.formula.max_units:
            return self.sizes
        earlier = best_buy(self.oracle, self.scale, before, self.notice.supply, self.most)
        low, high = sorted((max(int(self.held.sum()), 1), max(int(earlier.sum()), 1)))
        between = np.linspace(low, high, min(high - low + 1, MOST_BETWEEN)).round()
        return np.union1d(self.sizes, between.astype(np.int64))
