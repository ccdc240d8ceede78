"""Overview: what the market earned, and from whom."""

import pandas as pd

from dashboard.blocks import Block, Findings, Stat, Stats, Table, TableColumn
from dashboard.content import context, efficiency, providers
from sim.figures import formats as f
from sim.figures.measures import has_profit, overall
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio
from sim.figures.runs import earnings
from sim.figures.runs import efficiency as efficiency_charts
from sim.figures.runs import providers as provider_charts
from sim.figures.runs.axes import site_colours

MAX_PLAIN_SITES = 12


def blocks(data: RunData, periods: Periods) -> list[Block]:
    whole = overall(data, periods)
    main, *charts = earnings.charts(data, periods)
    return [
        *context.on_bidding(data),
        *([_profit(data, whole, periods)] if has_profit(data) else []),
        _headlines(data, whole, periods),
        main,
        Findings("In short", findings(data, periods), width=4),
        *providers.table(data, periods),
        *provider_charts.charts(data, periods),
        *charts,
        *efficiency_charts.charts(data, periods),
        *([_sites(data, periods)] if data.detailed and len(data.sites) > 1 else []),
    ]


def _profit(data: RunData, whole: pd.Series, periods: Periods) -> Stats:
    """The provider's account: profit, and the three sums that make it."""
    parts = [
        ("Total profit", whole.profit, f"{periods}: {data.pricing.amount(whole.profit)} a week"),
        ("Total revenue", whole.revenue, "paid by advertisers"),
        ("Remnant", whole.remnant_revenue, "plus what was unsold earned elsewhere"),
        ("Cost", whole.cost, "less the cost of running the sites"),
    ]
    currency = data.pricing.currency
    stats = [Stat(label, f.money(x * periods.weeks), text, currency) for label, x, text in parts]
    return Stats("profit-account", stats)


def _headlines(data: RunData, whole: pd.Series, periods: Periods) -> Stats:
    currency, unknown = data.pricing.currency, "a bid book has no values" * (not data.values_known)
    paid = data.pricing.rate(whole.price_per_unit) if whole.total_sold else "nothing was sold"
    kept = f"{f.percent(1 - whole.revenue_share)} of welfare"
    sold = f"{f.count(whole.total_sold)} of {f.plural(whole.units_offered, 'unit')}"
    total = Stat("Total revenue", f.money(whole.total_revenue), str(periods), currency)
    won = "the value of all that was won"
    return Stats(
        "headlines",
        [
            *([] if has_profit(data) else [total]),
            Stat("Revenue a week", f.money(whole.revenue), paid, currency),
            Stat("Welfare a week", f.worth(whole.welfare), unknown or won, currency),
            Stat("Surplus a week", f.worth(whole.surplus), unknown or kept, currency),
            Stat("Fill rate", f.percent(whole.fill_rate), sold),
            *efficiency.stats(data, whole),
        ],
    )


def findings(data: RunData, periods: Periods) -> list[str]:
    """The run in a few sentences."""
    whole, amount = overall(data, periods), data.pricing.amount
    who = "The provider" if len(data.rules) == 1 else f"The {len(data.rules):,} providers"
    lines = [f"{who} earned {amount(whole.total_revenue)} in {periods}."]
    if has_profit(data):
        way = "loss" if whole.profit < 0 else "profit"
        lines = [f"{who} made a {way} of {amount(abs(whole.total_profit))} in {periods}."]
    if periods.weeks >= 8:
        quarter = periods.weeks // 4
        early = overall(data, Periods(periods.first, periods.first + quarter - 1)).revenue
        late = overall(data, Periods(periods.last - quarter + 1, periods.last)).revenue
        lines[0] += (
            f" Weekly revenue averaged {amount(early)} in the first {quarter:,} weeks and "
            f"{amount(late)} in the last {quarter:,}."
        )
    for table, kind, role in [("segments", "segment", "payer"), ("sites", "site", "earner")]:
        if data.has(table) and whole.revenue > 0:
            sums = data.totals(table, kind, "revenue units_sold", periods)
            top = sums.loc[sums.revenue.idxmax()]
            if len(sums) > 1:
                lines.append(
                    f"Of {len(sums):,} {table}, the top {role} was “{top[kind]}”: "
                    f"{f.percent(top.revenue / whole.total_revenue)} of revenue, on "
                    f"{f.percent(ratio(top.units_sold, whole.total_sold))} of the units sold."
                )
    if not data.values_known:
        lines.append(f"{earnings.NO_VALUES}, so welfare and surplus are unknown.")
    if whole.refunds > 0:
        refunds = amount(whole.refunds * periods.weeks)
        lines.append(f"Revenue is net of {refunds} refunded on contracts that gave way.")
    if pd.notna(whole.clock_rounds):
        cut = round((1 - whole.settled) * periods.weeks)
        ended = f", and the round limit ended it in {f.plural(cut, 'week')}" * bool(cut)
        lines.append(f"The clock took {f.tenths(whole.clock_rounds)} rounds a week{ended}.")
    lines += efficiency.findings(data, whole)
    return lines + [_proof(data, whole, periods.weeks)] * data.searched


def _proof(data: RunData, whole: pd.Series, weeks: int) -> str:
    ranked = f", as ranked by {f.listing(['price', *data.ranking])}" * bool(data.ranking)
    if whole.optimal == weeks:
        return f"Every week's winners were proved the best choice among the bids{ranked}."
    proved = f"; {whole.optimal:,.0f} of {weeks:,} were proved best" * int(whole.optimal > 0)
    gap = f.fine_percent(whole.gap)
    return f"On average, allocations came within {gap} of the solver's upper bound{ranked}{proved}."


def _sites(data: RunData, periods: Periods) -> Table:
    summed = "revenue units_sold units_offered remnant_revenue cost profit"
    sums = data.totals("sites", "site", summed, periods).sort_values("revenue", ascending=False)
    rows = sums.assign(
        share=ratio(sums.revenue, sums.revenue.sum()),
        fill_rate=ratio(sums.units_sold, sums.units_offered),
        price=data.pricing.price(ratio(sums.revenue, sums.units_sold)),
    )
    account = {"remnant_revenue": "Remnant", "cost": "Cost", "profit": "Profit"}
    columns = [
        TableColumn("site", "Site"),
        TableColumn("revenue", "Revenue", f.money),
        TableColumn("share", "Share", f.percent),
        TableColumn("units_sold", "Units sold", f.count),
        TableColumn("fill_rate", "Fill rate", f.percent),
        TableColumn("price", data.pricing.paid, f.money),
        *(TableColumn(key, label, f.money) for key, label in account.items() if has_profit(data)),
    ]
    return Table(
        "sites",
        "Sites",
        columns,
        lambda: rows,
        f"Totals of {periods}.",
        paged=len(rows) > MAX_PLAIN_SITES,
        swatches=site_colours(data),
        currency=data.pricing.currency,
    )
