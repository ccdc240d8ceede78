"""One advertiser over time."""

import pandas as pd

from dashboard.blocks import Block, Heading, Stat, Stats
from dashboard.query import Query
from sim.figures import formats as f
from sim.figures.periods import Periods
from sim.figures.run_data import RunData
from sim.figures.runs import advertiser


def blocks(data: RunData, query: Query) -> list[Block]:
    """Of the advertiser that the query names, or else of the one that paid most."""
    periods = query.periods(data.weeks)
    if not (biggest := advertiser.biggest_payer(data, periods)):
        return [Heading("advertiser", "No advertisers", f"Nobody was in the market in {periods}.")]
    name = query.one_of("advertiser", data.advertisers.index, biggest)
    return [
        Heading("advertiser", name, _description(data, data.advertisers.loc[name])),
        _account(data, name, periods),
        *advertiser.charts(data, name, periods),
    ]


def _account(data: RunData, name: str, periods: Periods) -> Stats:
    sums = ["bids", "wins", "units", "payment", "value", "surplus"]
    total, currency = advertiser.history(data, name, periods)[sums].sum(), data.pricing.currency
    if not data.values_known:
        total[["value", "surplus"]] = float("nan")
    paid = f"in {f.plural(periods.weeks, 'week')}"
    paid += f", at {data.pricing.rate(total.payment / total.units)}" if total.units else ""
    return Stats(
        "account",
        [
            Stat("Bids won", f.count(total.wins), f"of {f.plural(total.bids, 'bid')}"),
            Stat("Units won", f.count(total.units), str(periods)),
            Stat("Paid", f.money(total.payment), paid, currency),
            Stat("Value won", f.worth(total.value), "the worth of its wins", currency),
            Stat("Surplus", f.worth(total.surplus), "value less payments", currency),
        ],
    )


def _description(data: RunData, who: pd.Series) -> str:
    parts = {
        "segment": f"Segment {who.segment}",
        "home": f"at home on {who.home}",
        "synergy": f.additivity(who.synergy),
        "strategy": f"{who.strategy} strategy",
        "unit_value": f"base value {data.pricing.rate(who.unit_value)}",
        "budget": _budget(data, who),
        "ring": f"in the ring {who.ring}",
        "quality": f"quality {f.decimal(who.quality)}",
        "left": f"left in week {f.count(who.left)}",
    }
    return " · ".join(text for key, text in parts.items() if pd.notna(who[key]))


def _budget(data: RunData, who: pd.Series) -> str:
    segment = data.scenario.get("advertisers", {}).get(who.segment, {})
    weeks = segment.get("budget_weeks", 1)
    period = "a week" if weeks == 1 else f"for every {weeks:,} weeks"
    varying = ", times that period's factor" * any(
        x != 1 for x in segment.get("budget_factors") or ()
    )
    return f"budget {data.pricing.amount(who.budget)} {period}{varying}"
