"""The market's weekly measures: their names, their units, and how weeks combine."""

from typing import Any, NamedTuple

import pandas as pd

from sim.figures import formats
from sim.figures.periods import Periods
from sim.figures.pricing import Pricing
from sim.figures.run_data import RunData, ratio

_PER_WEEK, _PER_UNIT = "{0.per_week}", "{0.per_unit}"


class Measure(NamedTuple):
    label: str
    unit: str  # in the table below, a template that a Pricing fills
    write: formats.Writer = formats.money
    scale: float = 1.0  # from what is stored to what is shown, as from a unit's price to a CPM

    def shown(self, stored: Any) -> Any:
        return stored * self.scale


_MEASURES = {
    "revenue": Measure("Revenue", _PER_WEEK),
    "profit": Measure("Profit", _PER_WEEK),
    "remnant_revenue": Measure("Remnant revenue", _PER_WEEK),
    "cost": Measure("Cost", _PER_WEEK),
    "welfare": Measure("Welfare", _PER_WEEK, formats.worth),
    "surplus": Measure("Surplus", _PER_WEEK, formats.worth),
    "revenue_share": Measure("Revenue ÷ welfare", "Share of welfare", formats.percent),
    "fill_rate": Measure("Fill rate", "Share of units on sale", formats.percent),
    "price_per_unit": Measure("Price paid", _PER_UNIT),
    "cpm": Measure("CPM paid", "{0.money} per 1,000 impressions"),
    "reserve": Measure("Reserve", _PER_UNIT),
    "units_sold": Measure("Units sold", "Units per week", formats.decimal),
    "win_rate": Measure("Win rate", "Share of bidding advertisers", formats.percent),
    "shading": Measure("Shading", "Share of value held back", formats.percent),
    "efficiency": Measure("Efficiency", "Share of the best welfare", formats.percent),
    "budget_use": Measure("Budget use", "Share of budgets", formats.percent),
    "active_advertisers": Measure("Advertisers", "Advertisers in the market", formats.decimal),
    "hhi": Measure("Concentration", "Herfindahl index, 0 to 1", formats.decimal),
    "gap": Measure("Gap to the bound", "Share of the bound", formats.fine_percent),
    "bids": Measure("Bids", "Bids per week", formats.decimal),
    "total": Measure("Winning prices", _PER_WEEK),
    "optimal": Measure("Proved optimal", "Share of weeks", formats.percent),
    "approximate": Measure("Approximate payments", "Share of weeks", formats.percent),
    "efficiency_proved": Measure("Efficiency proved", "Share of weeks", formats.percent),
    "regret": Measure("Regret", "{0.money} per advertiser and week"),
    "exploitability": Measure("Exploitability", _PER_WEEK),
    "exploitability_share": Measure(
        "Exploitability ÷ surplus", "Share of surplus", formats.percent
    ),
    "ring_gain": Measure("Ring gain", _PER_WEEK),
    "exposure_loss": Measure("Exposure loss", _PER_WEEK),
    "refunds": Measure("Refunds", _PER_WEEK),
    "quality": Measure("Quality", "Mean over the units sold", formats.decimal),
    "clock_rounds": Measure("Clock rounds", "Rounds per week", formats.decimal),
    "settled": Measure("Clock settled", "Share of weeks", formats.percent),
    "payment_width": Measure("Width of payment intervals", _PER_WEEK),
    "bidders": Measure("Visitors", "Advertisers who came", formats.decimal),
}
_WEEKLY = "revenue welfare surplus units_sold ring_gain remnant_revenue cost profit"
_SUMS = f"{_WEEKLY} units_offered reserve*units_offered optimal approximate"
_MEANS = """win_rate shading efficiency budget_use active_advertisers hhi gap efficiency_proved
    regret exposure_loss refunds quality clock_rounds settled payment_width feedback_exact
    exploitability"""


def measure(name: str, pricing: Pricing) -> Measure:
    """Any measure, in a market's units. A study calls a segment's or a site's MEASURE:NAME."""
    name, _, owner = name.partition(":")
    if name not in _MEASURES:
        label = name.replace("_", " ").capitalize()
        found = Measure(label, label, formats.decimal)
    else:
        found = _MEASURES[name]
        scale = pricing.price(1.0) if found.unit == _PER_UNIT else 1.0
        found = found._replace(unit=found.unit.format(pricing), scale=scale)
    return found._replace(label=f"{found.label} of {owner}") if owner else found


def market(data: RunData, periods: Periods, by: str = "period") -> pd.DataFrame:
    """Each measure per week, for each period or, with `by=""`, for all of them as one.

    Fill rate, prices and shares of welfare or surplus are ratios of sums. The rest are means of
    weeks. Prices are per unit.
    """
    columns = " ".join([_SUMS, *(f"{name}:mean" for name in _MEANS.split())])
    sums = data.totals("rounds", by, columns, periods)
    return sums.assign(
        total_revenue=sums.revenue,
        total_profit=sums.profit,
        total_sold=sums.units_sold,
        revenue_share=ratio(sums.revenue, sums.welfare),
        exploitability_share=ratio(sums.exploitability.clip(lower=0) * sums.rows, sums.surplus),
        fill_rate=ratio(sums.units_sold, sums.units_offered),
        price_per_unit=ratio(sums.revenue, sums.units_sold),
        reserve=ratio(sums["reserve*units_offered"], sums.units_offered),
        gap=sums.gap if data.searched else float("nan"),
        **{name: sums[name] / sums.rows for name in _WEEKLY.split()},
    )


def overall(data: RunData, periods: Periods) -> pd.Series:
    """The measures of a span of weeks as a whole."""
    return market(data, periods, by="").iloc[0]


def has_profit(data: RunData) -> bool:
    """Whether remnant or costs make the provider's profit differ from its revenue."""
    whole = overall(data, data.whole)
    return bool(whole.remnant_revenue > 0 or whole.cost > 0)
