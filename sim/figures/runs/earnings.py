"""What the market earned, from whom, and on which sites."""

import pandas as pd

from sim.figures.chart import Chart, covering
from sim.figures.drawing import style
from sim.figures.drawing.weekly import TimeAxis, per_week, so_far
from sim.figures.measures import has_profit, market
from sim.figures.periods import Periods
from sim.figures.run_data import RunData
from sim.figures.runs.axes import site_colours, time_axis

NO_VALUES = "A bid book holds prices but not values"


def charts(data: RunData, periods: Periods) -> list[Chart]:
    """The main chart of a run comes first."""
    time, weekly = time_axis(data, periods), market(data, periods)
    revenue, cumulative = _by_segment(data, time)
    found = [
        revenue,
        *(_profit(data, time, weekly) if has_profit(data) else []),
        cumulative,
        _welfare(data, time, weekly),
        _fill(time, weekly),
        _prices(data, time, weekly),
        *(_by_site(data, time) if data.detailed and len(data.sites) > 1 else []),
    ]
    return covering(periods, found)


def _by_segment(data: RunData, time: TimeAxis) -> list[Chart]:
    periods, pricing = time.periods, data.pricing
    sums = data.totals("segments", "period segment", "revenue", periods)
    colours, split = style.palette(data.segments), ", by segment" * (len(data.segments) > 1)
    shocks = " Grey bands and dotted lines mark shocks." if time.shocks else ""
    return [
        Chart(
            "revenue",
            f"Revenue per week{split}",
            time.stack(per_week(sums, "segment", "revenue"), colours, pricing.per_week, height=310),
            f"The top edge is what advertisers paid in the week.{shocks}{periods.note}",
            width=8,
        ),
        Chart(
            "cumulative",
            f"Cumulative revenue{split}",
            time.stack(so_far(sums, "segment", "revenue"), colours, pricing.money),
            f"All payments since week {periods.first:,}. A steeper edge is a richer week.",
        ),
    ]


def _profit(data: RunData, time: TimeAxis, weekly: pd.DataFrame) -> list[Chart]:
    by_week = weekly.set_index("week").rename(columns={"remnant_revenue": "remnant"})
    income = {"revenue": style.ACCENT, "remnant": style.SOFT}
    balance = {"profit": style.KINDS[2], "cost": style.KINDS[1]}
    return [
        Chart(
            "remnant",
            "Revenue and remnant per week",
            time.stack(by_week[list(income)], income, data.pricing.per_week),
            f"Remnant is what unsold inventory earned elsewhere.{time.periods.note}",
        ),
        Chart(
            "profit",
            "Profit and cost per week",
            time.lines(by_week, balance, data.pricing.per_week),
            f"Profit is revenue and remnant, less the sites' costs.{time.periods.note}",
        ),
    ]


def _welfare(data: RunData, time: TimeAxis, weekly: pd.DataFrame) -> Chart:
    title, unit = "Welfare: revenue and surplus", data.pricing.per_week
    if not data.values_known:
        return Chart("welfare", title, style.blank("Welfare is unknown."), f"{NO_VALUES}.")
    parts = weekly.set_index("week")[["revenue", "surplus"]]
    colours = {"revenue": style.ACCENT, "surplus": style.SOFT}
    if (parts.surplus < -1e-9).any():  # a negative layer cannot be piled up
        parts["welfare"], colours["welfare"] = parts.revenue + parts.surplus, style.KINDS[2]
        drawn = time.lines(parts, colours, unit)
    else:
        drawn = time.stack(parts, colours, unit)
    note = "Welfare is the value of all that was won. Winners pay revenue and keep surplus."
    return Chart("welfare", title, drawn, note + time.periods.note)


def _fill(time: TimeAxis, weekly: pd.DataFrame) -> Chart:
    sold = style.line(weekly.week, weekly.fill_rate, "sold", style.ACCENT)
    drawn = time.chart([sold], "Share of units on sale", percent=True, range=[0, 1.05])
    note = "Units sold ÷ units on sale. A gap is a week with nothing on sale."
    return Chart("fill", "Fill rate", drawn, note + time.periods.note)


def _prices(data: RunData, time: TimeAxis, weekly: pd.DataFrame) -> Chart:
    paid, reserve = data.pricing.price(weekly.price_per_unit), data.pricing.price(weekly.reserve)
    lines = [
        style.line(weekly.week, paid, "price paid", style.ACCENT),
        style.line(weekly.week, reserve, "reserve", style.KINDS[1], "dash"),
    ]
    note = "The mean price of the units sold, and the mean reserve of those on sale."
    drawn = time.chart(lines, data.pricing.per_unit)
    return Chart("reserves", "Price paid and reserve", drawn, note + time.periods.note)


def _by_site(data: RunData, time: TimeAxis) -> list[Chart]:
    periods, pricing, colours = time.periods, data.pricing, site_colours(data)
    sums = data.totals("sites", "period site", "revenue", periods)
    note = "Each good gets its reserve, and the rest of a payment is shared by unit price."
    return [
        Chart(
            "site-revenue",
            "Revenue per week, by site",
            time.stack(per_week(sums, "site", "revenue"), colours, pricing.per_week, height=310),
            note + periods.note,
        ),
        Chart(
            "site-cumulative",
            "Cumulative revenue, by site",
            time.stack(so_far(sums, "site", "revenue"), colours, pricing.money, height=310),
            f"A layer's thickness is what that site has earned since week {periods.first:,}.",
        ),
    ]
