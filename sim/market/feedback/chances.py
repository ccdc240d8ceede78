"""Work out, after a sealed auction, what each advertiser was up against."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sim.market.book import Book
from sim.market.feedback import payments
from sim.market.feedback.hurdles import hurdles, sets_of, with_sets
from sim.market.messages import Chances, Notice
from sim.market.sealed import Cleared, Sealed
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints

CLEARED_AGAIN = 200  # bids, up to which a book is cleared again to find what another bid would pay
RETRY_WEEKS = 20  # exact hurdles that proved too much work are tried again after this long


class Oracle:
    """`exact` says whether the last week's answers were exact, or in part estimated."""

    def __init__(self, sealed: Sealed) -> None:
        self.sealed, self.rules, self.exact = sealed, sealed.rules, True
        self._retry = 0

    def chances(self, notice: Notice, cleared: Cleared) -> list[Chances]:
        book, won, duals = cleared.ranked, cleared.won, cleared.outcome.result.duals
        sets: list[Floats | None] = [None] * len(book.offers)
        if not book.xor:
            own = zip(book.offers, book.spans, strict=True)
            found = [sets_of(offer, won[span], notice.supply, duals) for offer, span in own]
            wins = [
                (members == won[span]).all(axis=1)
                for members, span in zip(found, book.spans, strict=True)
            ]
            book = Book(with_sets(book.offers, found), notice.supply, book.auction.reserves, False)
            sets, won = list(found), np.concatenate([np.zeros(0, np.bool_), *wins])
        limits = hurdles(book, won, duals, self.sealed.net, notice.week >= self._retry)
        self.exact = limits.exact
        if not limits.exact and notice.week >= self._retry:
            self._retry = notice.week + RETRY_WEEKS
        bars, floors = cleared.in_prices(book, limits.prices, costs(book.bundles, notice.reserves))
        least, ties_win = np.maximum(bars, floors), limits.ties_win | (bars < floors)
        pays = self._payments(notice, cleared, least[won].sum())
        return [
            Chances(
                bars[span], least[span], ties_win[span], sets[at], pays(at, least[span], sets[at])
            )
            for at, span in enumerate(book.spans)
        ]

    def _payments(
        self, notice: Notice, cleared: Cleared, least_total: float
    ) -> Callable[[int, Floats, Floats | None], Callable[[Floats, Ints], Floats]]:
        """From an offer's place, least prices and sets, to its function of `Chances.payments`."""
        if not self.sealed.net:
            return lambda at, least, sets: partial(payments.its_bid, sets)
        if self.rules.payment == "vcg" or notice.supply.sum() == 1:
            return lambda at, least, sets: partial(payments.its_least, least)
        if cleared.book.auction.n_bids <= CLEARED_AGAIN:
            again = partial(self._clear_with, notice, cleared.book)
            return lambda at, least, sets: partial(payments.cleared_again, partial(again, at), sets)
        self.exact, outcome = False, cleared.outcome
        lead = outcome.result.total - least_total
        share = min(max((outcome.revenue - least_total) / lead, 0.0), 1.0) if lead > 0 else 0.0
        return lambda at, least, sets: partial(payments.part_way, share, least, sets)

    def _clear_with(self, notice: Notice, book: Book, at: int, prices: Floats) -> float:
        offers = list(book.offers)
        offers[at] = replace(offers[at], prices=prices)
        return self.sealed.clear(notice, offers).outcome.payments.get(offers[at].advertiser, 0.0)
