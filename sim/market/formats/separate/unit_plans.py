"""An advertiser in separate auctions: what it expects units to cost, and its plan of bids."""

from collections import deque
from typing import NamedTuple

import numpy as np

from sim.market.advertisers.bidder import Bidder
from sim.market.advertisers.estimates import PROBE, SMOOTHING
from sim.market.formats.separate.unit_auctions import Ladders, to_beat
from sim.market.formats.separate.unit_bids import TUNING, choose_units, unit_values
from sim.market.messages import Notice, Offer
from sim.scenario.streams import normal, uniform
from sim.values.oracle import DemandOracle
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel

LEAST_SHARE = 0.05  # of its values, that an advertiser plans on bidding


class History:
    """The bids of recent weeks, where they are disclosed. Each stands for a possible week."""

    def __init__(self, key: int, good_keys: Ints) -> None:
        self._key, self._good_keys = key, good_keys
        self._weeks: deque[Ladders] = deque(maxlen=round(TUNING.weeks))

    def add(self, ladders: Ladders) -> None:
        """Keep the weeks as one auction, in which each week's goods are goods of their own."""
        self._weeks.append(ladders)
        starts, *rest = zip(*self._weeks, strict=True)
        ends = np.append(0, np.diff(starts).cumsum())
        self._all = Ladders(ends, *(np.concatenate(part) for part in rest))

    def open_week(self, week: int) -> None:
        spread = TUNING.jitter if self._weeks else TUNING.guesswork
        self._blur = _blur(spread, self._key, self._good_keys, week, round(TUNING.weeks))[..., None]

    def critical_prices(self, notice: Notice, owner: int, estimates: Floats, depth: int) -> Floats:
        """Possible weeks × goods × depth: what an owner's k-th unit would cost."""
        if weeks := len(self._weeks):
            seen = to_beat(self._all, np.tile(notice.supply, weeks), owner, depth)[0]
            expected = seen.reshape(weeks, -1, depth)[np.arange(len(self._blur)) % weeks]
        else:
            expected = np.repeat(estimates[:, None], depth, axis=1)
        return np.maximum(expected * self._blur, notice.reserves[:, None])


class _Plan(NamedTuple):
    """The goods of its units in order, and how many of the same good come before each."""

    goods: Ints
    ranks: Ints
    values: Floats
    merit: float  # its expected surplus, at the least prices that would win


class Planner:
    """`number` marks its bids in the history.

    While its values stay as they are, it only now and then looks for a better plan. Otherwise all
    would rush to the same bargains.
    """

    def __init__(self, number: int, bidder: Bidder) -> None:
        self.number, self._key, self._good_keys = number, bidder.generator.key, bidder.terms.keys
        self._pays_bid = bidder.terms.rules.payment == "first_price"
        self._estimates = bidder.terms.opening_prices.copy()  # for when nothing is disclosed
        self._share = 1.0  # of its values, that it has been bidding
        self._basis: tuple[object, ...] = ()  # of its plan
        self._plan: _Plan

    def bid(self, bidder: Bidder, notice: Notice, history: History) -> Offer:
        oracle, scale = bidder.oracle, bidder.scale
        if not (scale > 0 and notice.supply.any()):
            return bidder.offer(notice, np.empty((0, len(notice.supply)), np.int64), np.empty(0))
        basis = oracle, bidder.preferences.unit_value, notice.supply.tobytes()
        most, changed = bidder.budget.left / scale, basis != self._basis
        if changed or most < np.inf or uniform(self._key, notice.week, 0) < TUNING.restless:
            depth = min(oracle.formula.max_units, int(notice.supply.max()))
            critical_prices = (
                history.critical_prices(notice, self.number, self._estimates, depth) / scale
            )
            self._basis = basis
            self._replan(oracle, notice, critical_prices, most, changed)
        offer = bidder.offer(notice, self._bundles, scale * self._values)
        if offered := sum(offer.prices.tolist()):
            share = max(
                bidder.bid_share(offered, float(offer.values @ (offer.prices > 0))), LEAST_SHARE
            )
            self._share += SMOOTHING * (share - self._share)
        return offer

    def _replan(
        self,
        oracle: DemandOracle,
        notice: Notice,
        critical_prices: Floats,
        most: float,
        changed: bool,
    ) -> None:
        """Weigh some new plans against the one that it has, and put the dearest units first."""
        options = [] if changed else [(self._plan.goods, self._plan.ranks)]
        tries, usual = round(TUNING.tries) if changed else 1, critical_prices.mean(axis=0)
        for leaning in _blur(TUNING.leaning, self._key, self._good_keys, notice.week, tries):
            bundle = choose_units(
                oracle, usual * leaning[:, None], notice.supply, self._share, most
            )
            goods, ranks = np.nonzero(np.arange(usual.shape[1]) < bundle[:, None])
            if not any(np.array_equal(goods, known) for known, _ in options):
                options.append((goods.copy(), ranks))
        plans = [self._weigh(oracle, g, r, critical_prices, most) for g, r in reversed(options)]
        self._plan = plan = max(plans, key=lambda plan: plan.merit)
        rows = np.argsort(-plan.values, kind="stable")[: np.count_nonzero(plan.values)]
        self._bundles = (plan.goods[rows, None] == np.arange(len(usual))).astype(np.int64)
        self._values = plan.values[rows]

    def _weigh(
        self, oracle: DemandOracle, goods: Ints, ranks: Ints, critical_prices: Floats, most: float
    ) -> _Plan:
        if not len(goods):
            return _Plan(goods, ranks, np.empty(0), -np.inf)
        own = np.ascontiguousarray(critical_prices[:, goods, ranks])
        return _Plan(
            goods, ranks, *unit_values(oracle, goods, own, self._share, most, self._pays_bid)
        )

    def revise(self, goods: Ints, prices: Floats, won: Mask, charges: Floats) -> None:
        """Learn of prices from its own bids alone."""
        _revise(self._estimates, goods, prices, won, charges)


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
def _blur(spread: float, key: int, good_keys: Ints, week: int, rows: int) -> Floats:
    """Rows of lognormal factors, one for each good."""
    factors = np.empty((rows, len(good_keys)))
    for row in range(rows):
        for good in range(len(good_keys)):
            factors[row, good] = np.exp(spread * normal(key ^ good_keys[good], week, row))
    return factors
