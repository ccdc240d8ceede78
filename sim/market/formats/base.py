"""What a way to sell is: it announces prices, and turns a queue of bidders into a sale."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sim.market.advertisers.bidder import Bidder
from sim.market.advertisers.estimates import SMOOTHING
from sim.market.formats.sealed.auction import Sealed
from sim.market.formats.sealed.book import Book
from sim.market.measures.record import PartMeasure
from sim.market.messages import Notice, Reply
from sim.scenario.fields import fault
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys, Rules
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.clearing import Outcome
from wsp_core.kernels import kernel
from wsp_core.result import Result

SHADOW_SMOOTHING = 0.5  # quicker than SMOOTHING, as these prices may have to fall all the way to 0


@dataclass(slots=True)
class Sale:
    """One provider's week. `outcome` is of `book.auction`, and there is a reply for each bidder."""

    book: Book
    outcome: Outcome
    replies: list[Reply]
    measures: dict[PartMeasure, Any] = field(default_factory=dict)  # its own columns of `rounds`
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)  # columns of its own tables


class Format:
    """One provider's way to sell, from week to week. Arrays are by that provider's goods."""

    TABLES: tuple[str, ...] = ()  # that its sales fill
    BY_UNIT = False  # bids are for single units, so any number may win whatever `bidding` says

    def __init__(
        self,
        scenario: Keys,
        inventory: Inventory,
        holding: Holding,
        unit_prices: Floats,
        sealed: Sealed,
    ) -> None:
        self.rules, self.sealed, self.unit_prices = holding.rules, sealed, unit_prices
        self._shadow_prices, self._no_floor = unit_prices, np.zeros(len(unit_prices))

    @classmethod
    def check(cls, scenario: Keys, key: str, rules: Rules) -> None:
        """Raise a `fault` for anything in the scenario that this format cannot do."""

    def announce(self, week: int, supply: Ints, reserves: Floats) -> Notice:
        self.unit_prices = np.maximum(self.unit_prices, reserves)
        disclosed = None if self.rules.disclosure == "own_outcome" else self.unit_prices
        return Notice(week, supply, reserves, disclosed, self.unit_prices, self._shadow_prices)

    def sell(self, notice: Notice, bidders: Sequence[Bidder]) -> Sale:
        """The bidders are in their order of arrival."""
        raise NotImplementedError

    def learn(self, notice: Notice, sale: Sale, pace: float = 1.0) -> None:
        """Set next week's unit prices. `pace` slows them where contracts feed them back."""
        duals, step = sale.outcome.result.duals, SMOOTHING * pace
        self.unit_prices = smoothed(self.unit_prices, duals, notice.supply, notice.reserves, step)
        self._shadow_prices = smoothed(
            self._shadow_prices, duals, notice.supply, self._no_floor, SHADOW_SMOOTHING * pace
        )


def refuse_extras(scenario: Keys, key: str, rules: Rules) -> None:
    """Contracts, rings and scores are all built on the one sealed auction of bundles."""
    cure = f'or use format = "combinatorial" in place of "{rules.format}".'
    if rules.quality_weight:
        raise fault(
            f"{key}.quality_weight",
            f"This format goes by price alone, and cannot weigh quality. Leave it out, {cure}",
        )
    for name, segment in scenario.advertisers.items():
        if segment.duration > 1:
            raise fault(
                f"advertisers.{name}.duration",
                f"This format sells one week at a time, and has no contracts. Leave it out, {cure}",
            )
        if segment.ring:
            raise fault(
                f"advertisers.{name}.ring",
                f"A ring agrees on its bids in one sealed auction of bundles. Leave it out, {cure}",
            )


def outcome_of(
    book: Book, won: Mask, charges: Floats, duals: Floats, name: str, seconds: float
) -> Outcome:
    """The outcome of a rule that needs no search. `won` and `charges` are by row of the book."""
    winners = np.flatnonzero(won[book.rows])
    paid, total = charges[book.rows[winners]], float(book.auction.prices[winners].sum())
    payments: dict[Any, float] = {}
    for bid, charge in zip(winners.tolist(), paid.tolist(), strict=True):
        bidder = book.auction.bidders[bid]
        payments[bidder] = payments.get(bidder, 0.0) + charge
    result = Result(winners, total, total, True, duals, np.array([total]), name, seconds)
    intervals = {bidder: (amount, amount) for bidder, amount in payments.items()}
    return Outcome(result, paid, payments, float(paid.sum()), False, intervals)


@kernel
def smoothed(
    prices: Floats, duals: Floats, supply: Ints, reserves: Floats, step: float = SMOOTHING
) -> Floats:
    """Move unit prices towards the duals. A good that was not on sale keeps its price."""
    moved = prices.copy()
    for good in range(len(prices)):
        if supply[good] > 0:
            moved[good] = max(prices[good] + step * (duals[good] - prices[good]), reserves[good])
    return moved
