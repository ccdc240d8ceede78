"""Responding bidders where several of their bids can win: in separate auctions, and under OR."""

from collections.abc import Hashable, Iterator

import numpy as np

from sim.market.advertisers.responding.bidders import LEAST_BID, MarginBidder, Quote
from sim.market.advertisers.responding.contests import Contest
from sim.market.advertisers.responding.tuning import TUNING
from sim.market.messages import Counterfactuals, Notice, Reply
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints, Mask

NEARLY = 0.7  # of the reserve: a bid this high is raised to it, and a lower one means staying out
LEAST_SPLIT = 0.1  # of an even share, that a unit gets of the sum even if it has been going free


class BidByBidBidder(MarginBidder):
    """A margin for each bid.

    Each is a best reply given its other bids, so it counts what a win adds to its other wins.
    """

    def ask(self, notice: Notice, bundles: Ints, values: Floats) -> Floats:
        level, self._quotes = self.level, ()
        if not (len(values) and level > 0):
            return np.zeros(len(values))
        worth = self.later.values(values)
        self._quotes = tuple(
            self._quote(notice, part, bundles[row : row + 1], worth[row : row + 1] / level)
            for row, part in enumerate(self._parts(bundles))
        )
        floors = np.maximum(costs(bundles, notice.reserves), LEAST_BID * values)
        prices = worth - level * np.array([quote.margin for quote in self._quotes])
        keen = (prices >= floors) | (worth >= floors) & (prices >= NEARLY * floors)
        keen &= [not quote.learner.stays_out(quote.own_type) for quote in self._quotes]
        return np.maximum(prices, floors) * keen

    def _parts(self, bundles: Ints) -> list[Hashable]:
        """What sets a bid's learner apart: its good and place in line, or else its size."""
        if self.terms.rules.format != "separate":
            return [("size", size) for size in bundles.sum(axis=1).tolist()]
        goods = bundles.argmax(axis=1).tolist()
        return [(good, goods[:row].count(good)) for row, good in enumerate(goods)]

    def _contests(
        self, reply: Reply, met: Counterfactuals, worth: Floats, quotes: tuple[Quote, ...]
    ) -> Iterator[tuple[Quote, Contest, bool]]:
        offer, level, rows = reply.offer, self.level, np.eye(len(worth), dtype=np.bool_)
        having, lacking = reply.won | rows, reply.won & ~rows
        both = self._worth_together(offer.bundles, np.concatenate([having, lacking]))
        added = both[: len(rows)] - both[len(rows) :]
        least, (share, most) = met.least_prices[: len(rows)], met.lead_charge()
        if not met.by_unit:
            least = _given_the_others(met, having, lacking, reply)
        for row, quote in enumerate(quotes):
            if worth[row] > 0:
                own, spillover = slice(row, row + 1), added[row] / worth[row] - 1
                contest = Contest(
                    worth[own] / level, quote.costs, least[own] / level, share, most / level
                )
                contest = contest._replace(spillover=spillover, partial=len(rows) > 1)
                yield quote, contest, reply.won[row]


class CampaignBidder(MarginBidder):
    """In separate auctions, one margin for all the units of a campaign that are complements.

    Each bid's best reply to the others would lead to all high or all low, by chance. So it splits
    one sum among the units by their going prices, and replays a week as the steps at which that
    sum wins one unit more.
    """

    def ask(self, notice: Notice, bundles: Ints, values: Floats) -> Floats:
        self._quotes, going = (), costs(bundles, notice.going_prices)
        if not (len(values) and self.level > 0):
            return np.zeros(len(values))
        all_but = 1 - np.eye(len(values) + 1, len(values), -1)
        whole, without = np.split(self._worth_together(bundles, all_but), [1])
        if whole[0] <= 0:
            return np.zeros(len(values))
        split = np.maximum(np.minimum(going, whole - without), LEAST_SPLIT * whole / len(values))
        self._split = split / split.sum()
        campaign = bundles.sum(axis=0, keepdims=True)
        self._quotes = (quote := self._quote(notice, "campaign", campaign, whole / self.level),)
        if quote.learner.stays_out(quote.own_type):
            return np.zeros(len(values))
        prices = (whole[0] - self.level * quote.margin) * self._split
        floors = costs(bundles, notice.reserves)
        return np.maximum(prices, floors) * (prices >= floors * (1 - TUNING.overbid))

    def _by_type(self) -> bool:
        return True

    def _contests(
        self, reply: Reply, met: Counterfactuals, worth: Floats, quotes: tuple[Quote, ...]
    ) -> Iterator[tuple[Quote, Contest, bool]]:
        (quote,), level, (share, most) = quotes, self.level, met.lead_charge()
        sums = met.least_prices / self._split  # at which each unit is won
        order = np.argsort(sums, kind="stable")
        so_far = order.argsort() <= np.arange(len(order))[:, None]
        held = self._worth_together(reply.offer.bundles, so_far) / level
        for row, added in zip(order, np.diff(held, prepend=0.0), strict=True):
            part, least = self._split[row], sums[row : row + 1] / level
            step = Contest(held[-1:], quote.costs, least, share, most / level, weight=part)
            yield quote, step._replace(spillover=added / (part * held[-1]) - 1), reply.won[row]


def _given_the_others(met: Counterfactuals, having: Mask, lacking: Mask, reply: Reply) -> Floats:
    """Under OR: each bid's least price beside the others that won, or else by itself."""
    assert met.members is not None
    known = {m.tobytes(): price for m, price in zip(met.members > 0, met.least_prices, strict=True)}
    known[np.zeros(len(having), np.bool_).tobytes()] = 0.0
    beside, without = ([known.get(row.tobytes(), np.nan) for row in s] for s in (having, lacking))
    least, prices = np.subtract(beside, without), reply.offer.prices
    least = np.where(np.isnan(least), met.least_prices[: len(least)], least)
    return np.where(reply.won, np.minimum(least, prices), np.maximum(least, prices * (1 + 1e-9)))
