"""The record of a week. NaN stands for unknown or undefined."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import Any, NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Auction
from wsp_core.clearing import Outcome
from wsp_core.kernels import kernel


class Account(NamedTuple):
    """One advertiser's week."""

    advertiser: str
    segment: str
    bids: int
    wins: int
    units: int
    value: float  # of all that it won, taken together
    payment: float
    offered: float  # the sum of the prices of its bids, won or lost
    valued: float  # and of their values
    budget: float
    spent: float  # in the budget's period so far
    regret: float = nan  # how much it grew this week
    ring_gain: float = nan
    quality: float = nan
    exploitability: float = nan  # what a best reply would have added to its surplus

    @property
    def surplus(self) -> float:
        return self.value - self.payment


class PartMeasure(NamedTuple):
    """A column of `rounds` that only some formats or rules fill. Each declares its own."""

    name: str
    combine: Callable[[Iterable[Any]], Any]  # rival providers' values into the market's


FEEDBACK_EXACT = PartMeasure("feedback_exact", all)


class Sales(NamedTuple):
    """Per good: the units sold, and the revenue that is put down to it."""

    units: Ints
    revenue: Floats


class Finances(NamedTuple):
    """Per good: the provider's money apart from what advertisers pay."""

    remnant: Floats  # what an unsold unit earns
    remnant_revenue: Floats
    cost: Floats  # a site's stands at its first good

    @classmethod
    def none(cls, goods: int) -> "Finances":
        return cls(*np.zeros((3, goods)))


class TableRows(NamedTuple):
    """A provider's rows of the week in one of the tables that only some runs have."""

    table: str
    provider: str
    columns: dict[str, Any]


@dataclass(slots=True)
class WeekRecord:
    """All that happened in a week, at one provider or in the whole market."""

    number: int
    auction: Auction
    outcome: Outcome
    unit_prices: Floats  # per good, as announced
    sales: Sales
    values: Floats  # per bid
    accounts: Sequence[Account]  # per active advertiser
    best_welfare: tuple[float, bool] | None = None  # with remnant revenue; and if it is proved
    bid_ids: Sequence[str] | None = None  # by default, bids are numbered from 1
    label: str | None = None  # what a bid book calls the week
    values_known: bool = True  # false for a bid book, whose values are all NaN
    held: Ints | None = None  # per good: units under earlier contracts, which `auction` leaves out
    held_revenue: float = 0.0  # what those contracts paid
    holdings: Sequence[tuple[str, int, int]] = ()  # and their (advertiser, good, units)
    measures: dict[PartMeasure, Any] = field(default_factory=dict)
    tables: list[TableRows] = field(default_factory=list)
    finances: Finances | None = None  # None in a market with no remnant and no costs

    @property
    def supply(self) -> Ints:
        """All the week's units, on sale or under contract."""
        return self.auction.supply if self.held is None else self.auction.supply + self.held


def sales(auction: Auction, outcome: Outcome, unit_prices: Floats) -> Sales:
    return sales_of(auction, outcome.result.winners, outcome.charges, unit_prices)


def sales_of(a: Auction, winners: Ints, charges: Floats, unit_prices: Floats) -> Sales:
    """Give each good its reserve, and share the rest of a payment by units × unit price."""
    return Sales(*_sales(a.starts, a.goods, a.units, a.reserves, winners, charges, unit_prices))


@kernel
def _sales(
    starts: Ints,
    goods: Ints,
    units: Ints,
    reserves: Floats,
    winners: Ints,
    charges: Floats,
    unit_prices: Floats,
) -> tuple[Ints, Floats]:
    sold, revenue = np.zeros(len(reserves), np.int64), np.zeros(len(reserves))
    for j, bid in enumerate(winners):
        rest, cost, size = charges[j], 0.0, 0
        for k in range(starts[bid], starts[bid + 1]):
            rest -= units[k] * reserves[goods[k]]
            cost += units[k] * unit_prices[goods[k]]
            size += units[k]
        for k in range(starts[bid], starts[bid + 1]):
            share = unit_prices[goods[k]] / cost if cost > 1e-100 else 1 / size
            sold[goods[k]] += units[k]
            revenue[goods[k]] += units[k] * (reserves[goods[k]] + rest * share)
    return sold, revenue
