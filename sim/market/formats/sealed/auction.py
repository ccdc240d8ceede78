"""One sealed combinatorial auction of offers, under a provider's rules."""

from collections.abc import Sequence

from sim.market.formats.sealed.book import Book
from sim.market.messages import Notice, Offer
from sim.scenario.schema import Rules
from sim.scenario.streams import uniform
from wsp_core.arrays import Floats
from wsp_core.clearing import Outcome, clear
from wsp_core.payments import PAYMENTS


class Cleared:
    """`won` marks the winning rows.

    `ranked` is the book as the provider compared it, and `ranked_duals` are that book's duals.
    """

    def __init__(self, book: Book, outcome: Outcome) -> None:
        self.book = self.ranked = book
        self.ranked_duals = outcome.result.duals
        self.outcome, self.won = outcome, book.rows_of(outcome.result.winners)

    def in_prices(
        self, book: Book, critical_prices: Floats, reserves: Floats
    ) -> tuple[Floats, Floats]:
        """Critical prices among the ranked bids as prices, and the least that each row may pay."""
        return critical_prices, reserves


class Sealed:
    """`key` is the stream of the solvers' seeds."""

    def __init__(self, rules: Rules, key: int) -> None:
        self.rules, self._key = rules, key
        self.xor, self.net = rules.bidding == "xor", PAYMENTS[rules.payment].net

    def seed(self, week: int) -> int:
        return int(uniform(self._key, week, 0) * 2**31)

    def clear(self, notice: Notice, offers: Sequence[Offer], duals: bool = True) -> Cleared:
        """Choose and charge the winners. Without `duals`, VCG and core skip the unit prices."""
        book = Book(offers, notice.supply, notice.reserves, self.xor)
        return Cleared(book, self._outcome(book, notice.week, duals))

    def _outcome(self, book: Book, week: int, duals: bool) -> Outcome:
        rules = self.rules
        return clear(
            book.auction,
            rules.payment,
            rules.solver,
            self.seed(week),
            rules.time_limit,
            effort=rules.effort,
            identical_bundles=rules.identical_bundles,
            node_limit=rules.node_limit,
            duals=duals,
            options=dict(rules.colony) if rules.colony else None,
        )
