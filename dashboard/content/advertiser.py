"""One advertiser over time."""

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Heading, Stat, Stats
from dashboard.content.context import timeline
from dashboard.data import RunData, ratio
from dashboard.figures import style
from dashboard.figures.weekly import Timeline, columns
from dashboard.measures import MEASURES, PER_UNIT, PER_WEEK
from dashboard.periods import Periods

_SUMS = "bids wins units payment value surplus shading:mean"


def accounts(data: RunData, periods: Periods) -> pd.DataFrame:
    """The totals of each advertiser that was in the market, the biggest payer first."""
    sums = data.totals("outcomes", "advertiser", _SUMS, periods)
    sums = sums.join(data.advertisers[["segment", "home"]], on="advertiser")
    return sums.sort_values("payment", ascending=False, kind="stable")


def blocks(data: RunData, name: str, periods: Periods) -> list[Block]:
    who, time = data.advertisers.loc[name], timeline(data, periods)
    colour = style.palette(data.segments)[who.segment]
    weekly = data.totals(
        "outcomes", "period", f"{_SUMS} budget:mean spent:mean", periods, advertiser=name
    )
    bids = data.totals("bids", "period", "price value cost units", periods, advertiser=name)
    bids = bids.set_index("period").reindex(weekly.period).reset_index()
    total = weekly[["bids", "wins", "units", "payment", "value", "surplus"]].sum()
    if not data.values_known:
        total[["value", "surplus"]] = float("nan")
    offers = {
        "value": (style.ACCENT, "dot"),
        "price": (colour, "solid"),
        "cost": (style.GREY, "dot"),
    }
    lines = [
        style.line(weekly.week, ratio(bids[column], bids.units), column, *look)
        for column, look in offers.items()
        if bids[column].notna().any()
    ]
    units = columns(weekly.week, weekly.units / weekly.weeks, "units won", colour)
    shading = style.line(weekly.week, weekly.shading, "shading", colour)
    return [
        Heading("advertiser", name, _description(who)),
        Stats(
            "account",
            [
                Stat("Bids won", f.count(total.wins), f"of {f.plural(total.bids, 'bid')}"),
                Stat("Units won", f.count(total.units), str(periods)),
                Stat(
                    "Paid",
                    f.money(total.payment),
                    f"{f.money(ratio(total.payment, total.units))} a unit",
                ),
                Stat("Value won", f.worth(total.value), "the worth of its wins"),
                Stat("Surplus", f.worth(total.surplus), "value less payments"),
            ],
        ),
        Chart(
            "offers",
            "Values and bids",
            time.chart(lines, PER_UNIT) if lines else style.blank("It made no bids."),
            "Over all its bids: what a unit was worth to it, the price it offered, and the cost "
            f"at the unit prices.{periods.note}",
        ),
        Chart(
            "wins",
            "Wins",
            time.chart([units], "Units per week"),
            f"A week with no bar is a week in which it won nothing.{periods.note}",
        ),
        _spending(time, weekly, colour),
        Chart(
            "own-shading",
            "Shading",
            time.chart([shading], MEASURES["shading"].unit, percent=True)
            if data.values_known
            else style.blank("Unknown: a bid book has no values."),
            f"1 − prices ÷ values. The line moves if its strategy learns.{periods.note}",
        ),
    ]


def _spending(time: Timeline, weekly: pd.DataFrame, colour: str) -> Chart:
    traces = [columns(weekly.week, weekly.payment / weekly.weeks, "paid in the week", colour)]
    unit, note = PER_WEEK, "What it paid. It has no stated budget."
    if weekly.budget.notna().any():
        traces.append(style.line(weekly.week, weekly.spent, "spent in the period", style.ACCENT))
        traces.append(style.line(weekly.week, weekly.budget, "budget", style.GREY, "dash"))
        unit, note = "Money", "Spending climbs towards the budget, and starts anew each period."
    return Chart("spend", "Spend and budget", time.chart(traces, unit), note + time.periods.note)


def _description(who: pd.Series) -> str:
    parts = {
        "segment": f"Segment {who.segment}",
        "home": f"at home on {who.home}",
        "synergy": f.additivity(who.synergy),
        "strategy": f"{who.strategy} strategy",
        "unit_value": f"unit value {f.money(who.unit_value)}",
        "budget": f"budget {f.money(who.budget)}",
        "ring": f"in the ring {who.ring}",
        "quality": f"quality {f.decimal(who.quality)}",
        "left": f"left in week {f.count(who.left)}",
    }
    return " · ".join(text for key, text in parts.items() if pd.notna(who[key]))
