"""The record of a week, and the measures taken from it. NaN stands for unknown or undefined."""

from collections.abc import Sequence
from dataclasses import dataclass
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


class Sales(NamedTuple):
    """Per good: the units sold, and the revenue that is put down to it."""

    units: Ints
    revenue: Floats


@dataclass(slots=True)
class Week:
    """All that happened in a week."""

    number: int
    auction: Auction
    outcome: Outcome
    unit_prices: Floats  # per good, as announced
    sales: Sales
    values: Floats  # per bid
    accounts: Sequence[Account]  # per active advertiser
    best_welfare: tuple[float, bool] | None = None  # and whether it is proved
    bid_ids: Sequence[str] | None = None  # by default, bids are numbered from 1
    label: str | None = None  # what a bid book calls the week
    values_known: bool = True  # false for a bid book, whose values are all NaN


def sales(auction: Auction, outcome: Outcome, unit_prices: Floats) -> Sales:
    """Give each good its reserve, and share the rest of a payment by units × unit price."""
    a, winners = auction, outcome.result.winners
    return Sales(
        *_sales(a.starts, a.goods, a.units, a.reserves, winners, outcome.charges, unit_prices)
    )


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


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else nan


def tally(accounts: Sequence[Account], values_known: bool) -> dict[str, Any]:
    """The measures of a set of advertisers: a segment, or the whole market."""
    revenue = offered = valued = budget = spent = 0.0
    welfare = 0.0 if values_known else nan
    units = squares = bids = wins = bidders = winners = 0
    for a in accounts:
        revenue, welfare = revenue + a.payment, welfare + a.value
        offered, valued = offered + a.offered, valued + a.valued
        units, squares = units + a.units, squares + a.units**2
        bids, bidders = bids + a.bids, bidders + (a.bids > 0)
        wins, winners = wins + a.wins, winners + (a.wins > 0)
        if a.budget > 0:
            budget, spent = budget + a.budget, spent + a.spent
    return {
        "revenue": revenue,
        "welfare": welfare,
        "surplus": welfare - revenue,
        "units_sold": units,
        "price_per_unit": _ratio(revenue, units),
        "bids": bids,
        "winning_bids": wins,
        "win_rate": _ratio(winners, bidders),
        "shading": 1 - _ratio(offered, valued),
        "budget_use": _ratio(spent, budget),
        "active_advertisers": len(accounts),
        "hhi": _ratio(squares, units**2),
    }


def market_measures(week: Week) -> dict[str, Any]:
    """A week's row of the `rounds` table."""
    result, supply = week.outcome.result, week.auction.supply.tolist()
    row = tally(week.accounts, week.values_known)
    offered = sum(supply)
    reserved = sum(r * n for r, n in zip(week.auction.reserves.tolist(), supply, strict=True))
    best, proved = week.best_welfare or (nan, None)
    row.update(
        week=week.number,
        revenue=week.outcome.revenue,  # summed by bid, so that a replay gives the same last digit
        total=result.total,
        bound=result.bound,
        optimal=result.optimal,
        gap=result.gap,
        approximate=week.outcome.approximate,
        units_offered=offered,
        fill_rate=_ratio(row["units_sold"], offered),
        reserve=_ratio(reserved, offered),
        efficiency=min(_ratio(row["welfare"], best), 1.0),
        efficiency_proved=proved,
        solve_seconds=result.seconds,
        label=week.label,
    )
    return row
