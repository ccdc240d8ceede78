"""Rival providers side by side."""

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Table
from dashboard.data import RunData, ratio
from dashboard.figures import style
from dashboard.figures.weekly import Timeline, per_week
from dashboard.measures import MEASURES, PER_UNIT, PER_WEEK

_SUMS = "revenue bidders surplus units_sold units_offered reserve*units_offered"
_COLUMNS = [
    Column("provider", "Provider"),
    Column("rules", "Rules"),
    Column("revenue", "Revenue a week", f.money),
    Column("share", "Share", f.percent),
    Column("bidders", "Advertisers who came", f.tenths),
    Column("reserve", "Reserve", f.money),
    Column("price", "Paid per unit", f.money),
    Column("fill_rate", "Fill rate", f.percent),
    Column("surplus", "Surplus a week", f.worth),
]


def blocks(data: RunData, time: Timeline) -> list[Block]:
    if len(data.rules) < 2:
        return []
    periods, colours = time.periods, style.palette(data.rules, style.KINDS)
    sums = data.totals("providers", "provider", _SUMS, periods)
    sums = sums.set_index("provider").loc[list(data.rules)].reset_index()
    rows = sums.assign(
        rules=[", ".join(f.rule_words(rules)) for rules in data.rules.values()],
        share=ratio(sums.revenue, sums.revenue.sum()),
        reserve=ratio(sums["reserve*units_offered"], sums.units_offered),
        price=ratio(sums.revenue, sums.units_sold),
        fill_rate=ratio(sums.units_sold, sums.units_offered),
        **{name: sums[name] / periods.weeks for name in ("revenue", "bidders", "surplus")},
    )
    weekly = data.totals("providers", "period provider", _SUMS, periods)
    reserves = weekly.assign(reserve=ratio(weekly["reserve*units_offered"], weekly.units_offered))
    lines = {
        "Revenue": (per_week(weekly, "provider", "revenue"), PER_WEEK, "What each earned."),
        "Advertisers": (
            per_week(weekly, "provider", "bidders"),
            MEASURES["bidders"].unit,
            "Each week an advertiser goes to one provider.",
        ),
        "Reserve": (
            reserves.pivot(index="week", columns="provider", values="reserve"),
            PER_UNIT,
            "The mean over its units on sale.",
        ),
    }
    charts = [
        Chart(
            f"provider-{title.lower()}",
            f"{title}, by provider",
            time.lines(frame, colours, unit),
            note + periods.note,
            width=4,
        )
        for title, (frame, unit, note) in lines.items()
    ]
    note = f"Weekly means of {periods}. Surplus is that of the advertisers who came."
    table = Table("providers", "Providers", _COLUMNS, lambda: rows, note, swatches=colours)
    return [table, *charts]
