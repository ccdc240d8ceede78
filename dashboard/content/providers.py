"""Rival providers side by side."""

from dashboard.blocks import Block, Table, TableColumn
from sim.figures import formats as f
from sim.figures.drawing import style
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio

_SUMS = "revenue bidders surplus units_sold units_offered reserve*units_offered"


def table(data: RunData, periods: Periods) -> list[Block]:
    if len(data.rules) < 2:
        return []
    pricing, colours = data.pricing, style.palette(data.rules, style.KINDS)
    sums = data.totals("providers", "provider", _SUMS, periods)
    sums = sums.set_index("provider").loc[list(data.rules)].reset_index()
    rows = sums.assign(
        rules=[", ".join(f.rule_words(rules)) for rules in data.rules.values()],
        share=ratio(sums.revenue, sums.revenue.sum()),
        reserve=pricing.price(ratio(sums["reserve*units_offered"], sums.units_offered)),
        price=pricing.price(ratio(sums.revenue, sums.units_sold)),
        fill_rate=ratio(sums.units_sold, sums.units_offered),
        **{name: sums[name] / periods.weeks for name in ("revenue", "bidders", "surplus")},
    )
    columns = [
        TableColumn("provider", "Provider"),
        TableColumn("rules", "Rules"),
        TableColumn("revenue", "Revenue a week", f.money),
        TableColumn("share", "Share", f.percent),
        TableColumn("bidders", "Advertisers who came", f.tenths),
        TableColumn("reserve", "Reserve", f.money),
        TableColumn("price", pricing.paid, f.money),
        TableColumn("fill_rate", "Fill rate", f.percent),
        TableColumn("surplus", "Surplus a week", f.worth),
    ]
    note = f"Weekly means of {periods}. Surplus is that of the advertisers who came."
    return [
        Table(
            "providers",
            "Providers",
            columns,
            lambda: rows,
            note,
            swatches=colours,
            currency=pricing.currency,
        )
    ]
