"""Work out, after a sealed auction, what each advertiser was up against."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sim.market.feedback import payments
from sim.market.feedback.critical_prices import Standing, critical_prices
from sim.market.feedback.relaxation import Probing
from sim.market.feedback.sets import ALL_SETS, set_prices, sets_of, taking_part, with_sets
from sim.market.formats.sealed.auction import Cleared, Sealed
from sim.market.formats.sealed.book import Book
from sim.market.messages import Counterfactuals, Notice
from sim.values.listing import costs
from wsp_core.arrays import Floats, Ints

CLEARED_AGAIN = 200  # bids, up to which a book is cleared again to find what another bid would pay
RETRY_WEEKS = 20  # exact critical prices that proved too much work are tried again after this long


class CounterfactualFeedback:
    """`exact` says whether the last week's answers were exact, or in part estimated."""

    def __init__(self, sealed: Sealed) -> None:
        self.sealed, self.rules, self.exact = sealed, sealed.rules, True
        self._wait = 0  # weeks until exact critical prices are tried again

    def counterfactuals(
        self, notice: Notice, cleared: Cleared, probing: Probing
    ) -> list[Counterfactuals]:
        book, standing, sets = _options(cleared)
        self._wait -= 1
        limits = critical_prices(book, standing, self.sealed.net, self._wait <= 0, probing)
        self.exact = limits.exact and self._plain(cleared)
        if not limits.exact and self._wait <= 0:
            self._wait = RETRY_WEEKS
        bars, floors = cleared.in_prices(book, limits.prices, costs(book.bundles, notice.reserves))
        least, ties_win = np.maximum(bars, floors), limits.ties_win | (bars < floors)
        share = self._lead_share(notice, cleared, least[standing.won].sum())
        return [
            Counterfactuals(
                bars[span],
                least[span],
                ties_win[span],
                sets[at],
                *self._payments(notice, cleared.book, at, least[span], sets[at], share),
                estimated=not limits.exact,
            )
            for at, span in enumerate(book.spans)
        ]

    def _plain(self, cleared: Cleared) -> bool:
        """Whether the best of all allocations won, and every option is weighed."""
        book, result = cleared.ranked, cleared.outcome.result
        if not book.xor and any(len(offer.prices) > ALL_SETS for offer in book.offers):
            return False
        return result.optimal and self.rules.identical_bundles == "keep_all"

    def _lead_share(self, notice: Notice, cleared: Cleared, least_total: float) -> float | None:
        """The share of its lead over the least price that a winner pays; None to clear again."""
        if not self.sealed.net:
            return 1.0
        if self.rules.payment == "vcg" or notice.supply.sum() == 1:
            return 0.0
        if cleared.book.auction.n_bids <= CLEARED_AGAIN:
            return None
        self.exact, outcome = False, cleared.outcome
        lead = outcome.result.total - least_total
        return min(max((outcome.revenue - least_total) / lead, 0.0), 1.0) if lead > 0 else 0.0

    def _payments(
        self,
        notice: Notice,
        book: Book,
        at: int,
        least: Floats,
        sets: Floats | None,
        share: float | None,
    ) -> tuple[Callable[[Floats, Ints], Floats], Callable[[], tuple[float, float]]]:
        """The functions `payments` and `lead_charge` of the offer in place `at`."""
        if share is None:
            again = partial(self._clear_with, notice, book, at)
            pays = partial(payments.cleared_again, again, least, sets)
            highest = float(book.prices.max(initial=0.0))
            return pays, cache(
                partial(payments.probed, pays, book.offers[at].values, least, highest)
            )
        return partial(payments.part_way, share, least, sets), partial(payments.linear, share)

    def _clear_with(self, notice: Notice, book: Book, at: int, prices: Floats) -> float:
        offers = list(book.offers)
        offers[at] = replace(offers[at], prices=prices)
        return self.sealed.clear(notice, offers, duals=False).outcome.payments.get(
            offers[at].advertiser, 0.0
        )


def _options(cleared: Cleared) -> tuple[Book, Standing, Sequence[Floats | None]]:
    """A book with a row for each option, how those fell, and under OR each offer's sets."""
    book, duals, a = cleared.ranked, cleared.ranked_duals, cleared.ranked.auction
    reserves = costs(book.bundles, a.reserves)
    if book.xor or not book.offers:
        bids = book.prices * taking_part(book.prices, reserves)
        return book, Standing(bids, cleared.won, duals), [None] * len(book.offers)
    sets, totals, wins = [], [], []
    for offer, span in zip(book.offers, book.spans, strict=True):
        sets.append(members := sets_of(offer, cleared.won[span], a.supply, duals))
        totals.append(set_prices(members, offer.prices, reserves[span]))
        wins.append((members == cleared.won[span]).all(axis=1))
    wider = Book(with_sets(book.offers, sets), a.supply, a.reserves, False)
    return wider, Standing(np.concatenate(totals), np.concatenate(wins), duals), sets
