"""Overview: what the market earned, and from whom."""

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Findings, Stat, Stats, Table
from dashboard.content import efficiency, providers
from dashboard.content.context import span_toolbar, timeline
from dashboard.data import RunData, ratio
from dashboard.figures import style
from dashboard.figures.weekly import Timeline, per_week, so_far
from dashboard.measures import PER_UNIT, PER_WEEK, market, overall
from dashboard.periods import Periods
from dashboard.query import Query

NO_VALUES = "A bid book holds prices but not values"


def page(data: RunData, query: Query) -> list[Block]:
    periods = query.periods(data.weeks)
    time, weekly, whole = timeline(data, periods), market(data, periods), overall(data, periods)
    segments = data.totals("segments", "period segment", "revenue", periods)
    shocks = " Grey bands and dotted lines mark shocks." if time.shocks else ""
    colours, split = style.palette(data.segments), ", by segment" * (len(data.segments) > 1)
    return [
        span_toolbar(data, periods),
        _headlines(data, whole, periods),
        Chart(
            "revenue",
            f"Revenue per week{split}",
            time.stack(per_week(segments, "segment", "revenue"), colours, PER_WEEK, height=310),
            f"The top edge is what the market earned in the week.{shocks}{periods.note}",
            width=8,
        ),
        Findings("In short", findings(data, periods), width=4),
        *providers.blocks(data, time),
        *efficiency.charts(data, time),
        Chart(
            "cumulative",
            f"Cumulative revenue{split}",
            time.stack(so_far(segments, "segment", "revenue"), colours, "Money"),
            f"All payments since week {periods.first:,}. A steeper edge is a richer week.",
        ),
        _welfare(data, time, weekly),
        Chart(
            "fill",
            "Fill rate",
            time.chart(
                [style.line(weekly.week, weekly.fill_rate, "sold", style.ACCENT)],
                "Share of units on sale",
                percent=True,
                range=[0, 1.05],
            ),
            f"Units sold ÷ units on sale. A gap is a week with nothing on sale.{periods.note}",
        ),
        Chart(
            "reserves",
            "Price paid and reserve",
            time.chart(
                [
                    style.line(weekly.week, weekly.price_per_unit, "price paid", style.ACCENT),
                    style.line(weekly.week, weekly.reserve, "reserve", style.KINDS[1], "dash"),
                ],
                PER_UNIT,
            ),
            f"Revenue per unit sold, and the mean reserve of the units on sale.{periods.note}",
        ),
        *(_sites(data, time) if data.detailed else []),
    ]


def _headlines(data: RunData, whole: pd.Series, periods: Periods) -> Stats:
    kept = f"{f.percent(1 - whole.revenue_share)} of welfare"
    sold = f"{f.count(whole.total_sold)} of {f.plural(whole.units_offered, 'unit')}"
    known = data.values_known
    return Stats(
        "headlines",
        [
            Stat("Total revenue", f.money(whole.total_revenue), str(periods)),
            Stat(
                "Revenue a week", f.money(whole.revenue), f"{f.money(whole.price_per_unit)} a unit"
            ),
            Stat(
                "Welfare a week",
                f.worth(whole.welfare),
                "the value of all that was won" if known else "a bid book has no values",
            ),
            Stat(
                "Surplus a week",
                f.worth(whole.surplus),
                kept if known else "a bid book has no values",
            ),
            Stat("Fill rate", f.percent(whole.fill_rate), sold),
            *efficiency.stats(data, whole),
        ],
    )


def findings(data: RunData, periods: Periods) -> list[str]:
    """The run in a few sentences."""
    whole = overall(data, periods)
    who = "The provider" if len(data.rules) == 1 else f"The {len(data.rules):,} providers"
    lines = [f"{who} earned {f.money(whole.total_revenue)} in {periods}."]
    if periods.weeks >= 8:
        quarter = periods.weeks // 4
        early = overall(data, Periods(periods.first, periods.first + quarter - 1)).revenue
        late = overall(data, Periods(periods.last - quarter + 1, periods.last)).revenue
        lines[0] += (
            f" Weekly revenue averaged {f.money(early)} in the first {quarter:,} weeks and "
            f"{f.money(late)} in the last {quarter:,}."
        )
    for table, kind, role in [("segments", "segment", "payer"), ("sites", "site", "earner")]:
        if table in data.run.tables and whole.revenue > 0:
            sums = data.totals(table, kind, "revenue units_sold", periods)
            top = sums.loc[sums.revenue.idxmax()]
            if len(sums) > 1:
                lines.append(
                    f"Of {len(sums):,} {table}, the top {role} was “{top[kind]}”: "
                    f"{f.percent(top.revenue / whole.total_revenue)} of revenue, on "
                    f"{f.percent(ratio(top.units_sold, whole.total_sold))} of the units sold."
                )
    if not data.values_known:
        lines.append(f"{NO_VALUES}, so welfare and surplus are unknown.")
    if whole.refunds > 0:
        refunds = f.money(whole.refunds * periods.weeks)
        lines.append(f"Revenue is net of {refunds} refunded on contracts that gave way.")
    if pd.notna(whole.clock_rounds):
        cut = round((1 - whole.settled) * periods.weeks)
        ended = f", and the round limit ended it in {f.plural(cut, 'week')}" * bool(cut)
        lines.append(f"The clock took {f.tenths(whole.clock_rounds)} rounds a week{ended}.")
    lines += efficiency.findings(data, whole)
    return lines + [_proof(whole, periods.weeks)] * data.searched


def _proof(whole: pd.Series, weeks: int) -> str:
    if whole.optimal == weeks:
        return "Every week's winners were proved the best choice among the bids."
    proved = f"; {whole.optimal:,.0f} of {weeks:,} were proved best" * int(whole.optimal > 0)
    gap = f.fine_percent(whole.gap)
    return f"On average, allocations came within {gap} of the solver's upper bound{proved}."


def _welfare(data: RunData, time: Timeline, weekly: pd.DataFrame) -> Chart:
    title = "Welfare: revenue and surplus"
    if not data.values_known:
        return Chart("welfare", title, style.blank("Welfare is unknown."), f"{NO_VALUES}.")
    parts = weekly.set_index("week")[["revenue", "surplus"]]
    colours = {"revenue": style.ACCENT, "surplus": style.SOFT}
    if (parts.surplus < -1e-9).any():  # a negative layer cannot be piled up
        parts["welfare"], colours["welfare"] = parts.revenue + parts.surplus, style.KINDS[2]
        drawn = time.lines(parts, colours, PER_WEEK)
    else:
        drawn = time.stack(parts, colours, PER_WEEK)
    note = "Welfare is the value of all that was won. Winners pay revenue and keep surplus."
    return Chart("welfare", title, drawn, note + time.periods.note)


def _sites(data: RunData, time: Timeline) -> list[Block]:
    periods = time.periods
    sums = data.totals("sites", "site", "revenue units_sold units_offered", periods)
    if len(sums) < 2:
        return []
    sums = sums.sort_values("revenue", ascending=False).assign(
        share=ratio(sums.revenue, sums.revenue.sum()) if sums.revenue.any() else float("nan"),
        fill_rate=ratio(sums.units_sold, sums.units_offered),
        price=ratio(sums.revenue, sums.units_sold),
    )
    colours = site_colours(data)
    weekly = data.totals("sites", "period site", "revenue", periods)
    columns = [
        Column("site", "Site"),
        Column("revenue", "Revenue", f.money),
        Column("share", "Share", f.percent),
        Column("units_sold", "Units sold", f.count),
        Column("fill_rate", "Fill rate", f.percent),
        Column("price", "Paid per unit", f.money),
    ]
    note = "Each good gets its reserve, and the rest of a payment is shared by unit price."
    return [
        Chart(
            "site-revenue",
            "Revenue per week, by site",
            time.stack(per_week(weekly, "site", "revenue"), colours, PER_WEEK, height=310),
            note + periods.note,
        ),
        Chart(
            "site-cumulative",
            "Cumulative revenue, by site",
            time.stack(so_far(weekly, "site", "revenue"), colours, "Money", height=310),
            f"A layer's thickness is what that site has earned since week {periods.first:,}.",
        ),
        Table(
            "sites",
            "Sites",
            columns,
            lambda: sums,
            f"Totals of {periods}.",
            paged=len(sums) > 12,
            swatches=colours,
        ),
    ]


def site_colours(data: RunData) -> dict[str, str]:
    """In the scenario's order if the palette has enough, and else for the richest sites."""
    sites = data.sites
    if len(sites) > len(style.KINDS):
        sums = data.totals("sites", "site", "revenue units_sold units_offered", data.whole)
        sites = list(sums.sort_values("revenue", ascending=False).site)
    return style.palette(sites, style.KINDS)
