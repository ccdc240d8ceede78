"""A sealed auction that ranks bids by more than their price.

A bid's score is a multiple of its price plus an amount for each of its units. The auction is
cleared on scores, and charges are turned back into prices. VCG stays truthful in the price,
because no advertiser can change its multiple or its amounts.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.market.formats.sealed.auction import Cleared, Sealed
from sim.market.formats.sealed.book import Book
from sim.market.messages import Notice, Offer
from sim.scenario.schema import Rules
from sim.values.listing import costs
from wsp_core.arrays import Floats
from wsp_core.clearing import Outcome

ROUNDING = 1e-9
SALE_FIRST = 1e-7  # the share by which a remnant counts less, so that a bid of just that wins


class BidScore(NamedTuple):
    multiple: float
    per_unit: Floats  # by good
    floored: bool  # its bids must meet their reserves, and it pays no less

    def price(self, scores: Floats, bundles: np.ndarray) -> Floats:
        return (scores - costs(bundles, self.per_unit)) / self.multiple


class Scored(Sealed):
    """Ranks by price plus quality, less the remnant that a sale gives up."""

    def __init__(self, rules: Rules, key: int, remnant: Floats | float = 0.0) -> None:
        super().__init__(rules, key)
        # VCG and the core take the reserves off each bid, and those are at least the remnant.
        self._forgone = 0.0 if self.net else remnant * (1 - SALE_FIRST)

    def terms(self, notice: Notice, offer: Offer) -> tuple[float, Floats]:
        """The multiple of an offer's prices, and what is added for a unit of each good."""
        return 1.0, np.full(len(notice.supply), self.rules.quality_weight * offer.quality)

    def clear(self, notice: Notice, offers: Sequence[Offer], duals: bool = True) -> Cleared:
        book = Book(offers, notice.supply, notice.reserves, self.xor)
        scores = [self._score(notice, offer) for offer in offers]
        ranked = [_ranked(o, score, notice) for o, score in zip(offers, scores, strict=True)]
        # At first price the reserve only shuts bids out, which `_ranked` has done.
        scored = Book(ranked, notice.supply, notice.reserves * self.net, self.xor)
        outcome = self._outcome(scored, notice.week, duals)
        return _Scored(book, scored, outcome, scores, self.net, self._forgone)

    def _score(self, notice: Notice, offer: Offer) -> BidScore:
        multiple, per_unit = self.terms(notice, offer)
        return BidScore(multiple, per_unit - self._forgone, self._floored(offer, notice))

    def _floored(self, offer: Offer, notice: Notice) -> bool:
        """Under VCG, a floor would make it pay to hide a bid, unless all its bundles are alike."""
        if not (self.net and self.rules.quality_weight * offer.quality) or len(offer.prices) <= 1:
            return True
        columns = offer.values, offer.bundles.sum(axis=1), costs(offer.bundles, notice.reserves)
        return self.xor and all(np.ptp(c) <= ROUNDING * c.max() for c in columns)


def _ranked(offer: Offer, score: BidScore, notice: Notice) -> Offer:
    scores = score.multiple * offer.prices + costs(offer.bundles, score.per_unit)
    least = costs(offer.bundles, notice.reserves) * (1 - ROUNDING) * score.floored
    admitted = (offer.prices > 0) & (offer.prices >= least) & (scores > 0)
    return replace(offer, prices=np.where(admitted, scores, 0.0))


class _Scored(Cleared):
    def __init__(
        self,
        book: Book,
        scored: Book,
        outcome: Outcome,
        scores: Sequence[BidScore],
        net: bool,
        forgone: Floats | float,
    ) -> None:
        self._scores, rows = scores, scored.rows[outcome.result.winners]
        charges = prices = book.prices[rows]
        if net:
            charged = np.zeros(len(book.prices))
            charged[rows] = outcome.charges
            paid, floors = self.in_prices(book, charged, costs(book.bundles, book.auction.reserves))
            charges = np.minimum(np.maximum(paid, floors)[rows], prices)
        winners, found = np.searchsorted(book.rows, rows), outcome.result
        payments = dict.fromkeys(outcome.payments, 0.0)
        for bid, charge in zip(winners.tolist(), charges.tolist(), strict=True):
            payments[book.auction.bidders[bid]] += charge
        multiples = {o.advertiser: s.multiple for o, s in zip(book.offers, scores, strict=True)}
        intervals = {}
        for bidder, ends in outcome.intervals.items():
            low, high = ((end - outcome.payments[bidder]) / multiples[str(bidder)] for end in ends)
            intervals[bidder] = payments[bidder] + low, payments[bidder] + high
        total = float(prices.sum())
        share = total / found.total if found.total > 0 else 1.0  # so that the gap stays what it is
        bound = total if found.optimal else found.bound * share
        history, duals = found.history * share, found.duals + forgone
        result = replace(
            found, winners=winners, total=total, bound=bound, history=history, duals=duals
        )
        revenue = float(charges.sum())
        super().__init__(
            book, Outcome(result, charges, payments, revenue, outcome.approximate, intervals)
        )
        self.ranked, self.ranked_duals = scored, found.duals

    def in_prices(
        self, book: Book, critical_prices: Floats, reserves: Floats
    ) -> tuple[Floats, Floats]:
        prices, floors = critical_prices.copy(), reserves.copy()
        for score, span in zip(self._scores, book.spans, strict=True):
            prices[span] = score.price(critical_prices[span], book.bundles[span])
            if not score.floored:
                floors[span] = -np.inf
        return prices, floors
