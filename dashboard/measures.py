"""The market's weekly measures: their names, their units, and how weeks combine."""

from typing import NamedTuple

import pandas as pd

from dashboard import formats
from dashboard.data import RunData, ratio
from dashboard.periods import Periods

PER_WEEK, PER_UNIT = "Money per week", "Money per unit"


class Measure(NamedTuple):
    label: str
    unit: str
    write: formats.Writer = formats.money


MEASURES = {
    "revenue": Measure("Revenue", PER_WEEK),
    "welfare": Measure("Welfare", PER_WEEK, formats.worth),
    "surplus": Measure("Surplus", PER_WEEK, formats.worth),
    "revenue_share": Measure("Revenue ÷ welfare", "Share of welfare", formats.percent),
    "fill_rate": Measure("Fill rate", "Share of units on sale", formats.percent),
    "price_per_unit": Measure("Price paid", PER_UNIT),
    "reserve": Measure("Reserve", PER_UNIT),
    "units_sold": Measure("Units sold", "Units per week", formats.decimal),
    "win_rate": Measure("Win rate", "Share of bidding advertisers", formats.percent),
    "shading": Measure("Shading", "Share of value held back", formats.percent),
    "efficiency": Measure("Efficiency", "Share of the best welfare", formats.percent),
    "budget_use": Measure("Budget use", "Share of budgets", formats.percent),
    "active_advertisers": Measure("Advertisers", "Advertisers in the market", formats.decimal),
    "hhi": Measure("Concentration", "Herfindahl index, 0 to 1", formats.decimal),
    "gap": Measure("Gap to the bound", "Share of the bound", formats.fine_percent),
    "bids": Measure("Bids", "Bids per week", formats.decimal),
    "total": Measure("Winning prices", PER_WEEK),
    "optimal": Measure("Proved optimal", "Share of weeks", formats.percent),
    "approximate": Measure("Approximate payments", "Share of weeks", formats.percent),
    "efficiency_proved": Measure("Efficiency proved", "Share of weeks", formats.percent),
    "regret": Measure("Regret", "Money per advertiser and week"),
    "ring_gain": Measure("Ring gain", PER_WEEK),
    "exposure_loss": Measure("Exposure loss", PER_WEEK),
    "refunds": Measure("Refunds", PER_WEEK),
    "quality": Measure("Quality", "Mean over the units sold", formats.decimal),
    "clock_rounds": Measure("Clock rounds", "Rounds per week", formats.decimal),
    "settled": Measure("Clock settled", "Share of weeks", formats.percent),
    "payment_width": Measure("Width of payment intervals", PER_WEEK),
    "bidders": Measure("Visitors", "Advertisers who came", formats.decimal),
}
_SUMS = "revenue welfare surplus units_sold units_offered reserve*units_offered optimal approximate"
_WEEKLY = ("revenue", "welfare", "surplus", "units_sold", "ring_gain")
_MEANS = """win_rate shading efficiency budget_use active_advertisers hhi gap efficiency_proved
    regret exposure_loss refunds quality clock_rounds settled payment_width feedback_exact"""


def measure(name: str) -> Measure:
    """The description of any measure. A study calls a segment's or a provider's MEASURE:NAME."""
    name, _, segment = name.partition(":")
    label = name.replace("_", " ").capitalize()
    found = MEASURES.get(name, Measure(label, label, formats.decimal))
    return found._replace(label=f"{found.label} of {segment}") if segment else found


def market(data: RunData, periods: Periods, by: str = "period") -> pd.DataFrame:
    """Each measure per week, for each period or, with `by=""`, for all of them as one.

    Fill rate, prices and revenue ÷ welfare are ratios of sums. The rest are means of weeks.
    """
    columns = " ".join([_SUMS, "ring_gain", *(f"{name}:mean" for name in _MEANS.split())])
    sums = data.totals("rounds", by, columns, periods)
    return sums.assign(
        total_revenue=sums.revenue,
        total_sold=sums.units_sold,
        revenue_share=ratio(sums.revenue, sums.welfare),
        fill_rate=ratio(sums.units_sold, sums.units_offered),
        price_per_unit=ratio(sums.revenue, sums.units_sold),
        reserve=ratio(sums["reserve*units_offered"], sums.units_offered),
        gap=sums.gap if data.searched else float("nan"),
        **{name: sums[name] / sums.rows for name in _WEEKLY},
    )


def overall(data: RunData, periods: Periods) -> pd.Series:
    """The measures of a span of weeks as a whole."""
    return market(data, periods, by="").iloc[0]
