"""The measures taken from the record of a week. NaN stands for unknown or undefined."""

from collections.abc import Sequence
from math import nan
from typing import Any

from sim.market.measures.record import Account, WeekRecord

# The stored columns of `rounds` that stay empty unless a `PartMeasure` fills them.
PARTS = dict.fromkeys(("feedback_exact", "clock_rounds", "settled", "refunds"))
ROUND_COLUMNS = """week revenue total bound optimal gap approximate units_offered fill_rate reserve
    welfare surplus units_sold price_per_unit bids winning_bids win_rate shading budget_use
    active_advertisers hhi efficiency efficiency_proved solve_seconds exposure_loss regret ring_gain
    quality exploitability payment_width feedback_exact clock_rounds settled refunds
    remnant_revenue cost profit""".split()  # noqa: SIM905


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else nan


def tally(accounts: Sequence[Account], values_known: bool) -> dict[str, Any]:
    """The measures of a set of advertisers: a segment, or the whole market."""
    revenue = offered = valued = budget = spent = 0.0
    welfare = 0.0 if values_known else nan
    units = squares = bids = wins = bidders = winners = 0
    regret = ring_gain = quality = losses = gains = 0.0
    regretful = ringed = rated = judged = 0
    for a in accounts:
        if a.wins and a.payment > a.value:
            losses += a.payment - a.value
        if a.regret == a.regret:  # which NaN is not
            regret, regretful = regret + a.regret, regretful + 1
        if a.ring_gain == a.ring_gain:
            ring_gain, ringed = ring_gain + a.ring_gain, ringed + 1
        if a.exploitability == a.exploitability:
            gains, judged = gains + a.exploitability, judged + 1
        if a.quality == a.quality:
            quality, rated = quality + a.quality * a.units, rated + 1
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
        "exposure_loss": losses if values_known else nan,
        "regret": _ratio(regret, regretful),
        "ring_gain": ring_gain if ringed else nan,
        "quality": _ratio(quality, units) if rated else nan,
        "exploitability": gains if judged else nan,
    }


def market_measures(week: WeekRecord) -> dict[str, Any]:
    """A week's row of the `rounds` table."""
    result, supply = week.outcome.result, week.supply.tolist()
    row = tally(week.accounts, week.values_known)
    offered = sum(supply)
    reserved = sum(r * n for r, n in zip(week.auction.reserves.tolist(), supply, strict=True))
    best, proved = week.best_welfare or (nan, None)
    # Summed by bid, so that a replay gives the same last digit.
    revenue, remnant_revenue, cost = week.outcome.revenue + week.held_revenue, 0.0, 0.0
    if finances := week.finances:
        remnant_revenue, cost = float(finances.remnant_revenue.sum()), float(finances.cost.sum())
    row.update(
        week=week.number,
        revenue=revenue,
        remnant_revenue=remnant_revenue,
        cost=cost,
        profit=revenue + remnant_revenue - cost,
        total=result.total,
        bound=result.bound,
        optimal=result.optimal,
        gap=result.gap,
        approximate=week.outcome.approximate,
        payment_width=week.outcome.width,
        units_offered=offered,
        fill_rate=_ratio(row["units_sold"], offered),
        reserve=_ratio(reserved, offered),
        efficiency=min(_ratio(row["welfare"] + remnant_revenue, best), 1.0),
        efficiency_proved=proved,
        solve_seconds=result.seconds,
        label=week.label,
    )
    return row | PARTS | {part.name: value for part, value in week.measures.items()}
