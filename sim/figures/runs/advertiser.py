"""One advertiser over time."""

import pandas as pd

from sim.figures.chart import Chart, covering
from sim.figures.drawing import style
from sim.figures.drawing.weekly import TimeAxis, columns
from sim.figures.measures import measure
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio
from sim.figures.runs.axes import time_axis

_SUMS = "bids wins units payment value surplus shading:mean"


def accounts(data: RunData, periods: Periods) -> pd.DataFrame:
    """The totals of each advertiser that was in the market, the biggest payer first."""
    sums = data.totals("outcomes", "advertiser", _SUMS, periods)
    sums = sums.join(data.advertisers[["segment", "home"]], on="advertiser")
    return sums.sort_values("payment", ascending=False, kind="stable")


def biggest_payer(data: RunData, periods: Periods) -> str:
    """Empty if nobody was in the market."""
    return next(iter(accounts(data, periods).advertiser), "")


def history(data: RunData, name: str, periods: Periods) -> pd.DataFrame:
    """Its sums in each period."""
    sums = f"{_SUMS} budget:mean spent:mean"
    return data.totals("outcomes", "period", sums, periods, advertiser=name)


def charts(data: RunData, name: str, periods: Periods) -> list[Chart]:
    time, weekly = time_axis(data, periods), history(data, name, periods)
    colour = style.palette(data.segments)[data.advertisers.segment[name]]
    units = columns(weekly.week, weekly.units / weekly.weeks, "units won", colour)
    shading = style.line(weekly.week, weekly.shading, "shading", colour)
    found = [
        _offers(data, name, time, weekly, colour),
        Chart(
            "wins",
            "Wins",
            time.chart([units], "Units per week"),
            f"A week with no bar is a week in which it won nothing.{periods.note}",
        ),
        _spending(data, time, weekly, colour),
        Chart(
            "own-shading",
            "Shading",
            time.chart([shading], measure("shading", data.pricing).unit, percent=True)
            if data.values_known
            else style.blank("Unknown: a bid book has no values."),
            f"1 − prices ÷ values. The line moves if its strategy learns.{periods.note}",
        ),
    ]
    return covering(f"advertiser {name}, {periods}", found)


def _offers(data: RunData, name: str, time: TimeAxis, weekly: pd.DataFrame, colour: str) -> Chart:
    bids = data.totals("bids", "period", "price value cost units", time.periods, advertiser=name)
    bids = bids.set_index("period").reindex(weekly.period).reset_index()
    looks = {
        "value": (style.ACCENT, "dot"),
        "price": (colour, "solid"),
        "cost": (style.GREY, "dot"),
    }
    lines = [
        style.line(weekly.week, data.pricing.price(ratio(bids[column], bids.units)), column, *look)
        for column, look in looks.items()
        if bids[column].notna().any()
    ]
    drawn = time.chart(lines, data.pricing.per_unit) if lines else style.blank("It made no bids.")
    note = (
        "Over all its bids: what a unit was worth to it, the price it offered, and the cost at the "
        "unit prices."
    )
    if "separate" in data.formats:
        note += " The value is as planned: part of a campaign can be worth far less."
    return Chart("offers", "Values and bids", drawn, note + time.periods.note)


def _spending(data: RunData, time: TimeAxis, weekly: pd.DataFrame, colour: str) -> Chart:
    traces = [columns(weekly.week, weekly.payment / weekly.weeks, "paid in the week", colour)]
    unit, note = data.pricing.per_week, "What it paid. It has no stated budget."
    if weekly.budget.notna().any():
        traces.append(style.line(weekly.week, weekly.spent, "spent in the period", style.ACCENT))
        traces.append(style.line(weekly.week, weekly.budget, "budget", style.GREY, "dash"))
        unit = data.pricing.money
        note = "Spending climbs towards the budget, and starts anew each period."
    return Chart("spend", "Spend and budget", time.chart(traces, unit), note + time.periods.note)
