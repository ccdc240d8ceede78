"""Allocation: who got what in a week, in contracts and across sites, and at what unit prices."""

from functools import lru_cache

import pandas as pd

from dashboard.blocks import Block, Heading, Table, TableColumn
from dashboard.query import Query
from sim.figures import formats as f
from sim.figures.names import capital
from sim.figures.run_data import RunData
from sim.figures.runs import contracts, holdings, together
from sim.figures.runs.axes import site_colours

MAX_SETS = 8
_ITEMS = [
    TableColumn("site", "Site"),
    TableColumn("slot", "Slot"),
    TableColumn("advertiser", "Advertiser"),
    TableColumn("segment", "Segment"),
    TableColumn("home", "Home"),
    TableColumn("units", "Units", f.count),
]
_CONTRACTS = [
    TableColumn("advertiser", "Advertiser"),
    TableColumn("segment", "Segment"),
    TableColumn("bundle", "Bundle"),
    TableColumn("start", "From week", f.count),
    TableColumn("end", "To week", f.count),
    TableColumn("payment", "Paid", f.money),
    TableColumn("refund", "Refunded", f.money),
]
_SETS = [
    TableColumn("sites", "Sites"),
    TableColumn("purchases", "Purchases", f.count),
    TableColumn("share", "Share of units", f.percent),
]


def of_week(data: RunData, week: int) -> list[Block]:
    row = data.select("rounds", week=week).iloc[0]
    units = holdings.units_held(data, week)
    summary = (
        f"{row.units_sold:,} of {f.plural(row.units_offered, 'unit')} went to "
        f"{f.plural(units.advertiser.nunique(), 'advertiser')}, for "
        f"{data.pricing.amount(row.revenue)}."
    )
    if held := units.units[units.start < week].sum():
        summary += f" Contracts from earlier weeks hold {f.count(held)} of them."
    return [Heading("week", capital(f.week_name(row)), summary), *holdings.charts(data, week)]


@lru_cache(maxsize=4)  # each page of the grid is asked for separately
def winners(data: RunData, week: int) -> Table:
    def load() -> pd.DataFrame:
        order = ["site", "slot", "units"]
        return holdings.units_held(data, week).sort_values(order, ascending=[True, True, False])

    lasting = data.has("contracts")
    columns = _ITEMS + [TableColumn("start", "Won in week", f.count)] * lasting
    title = "Units held" if lasting else "Units won"
    return Table("winners", title, columns, load, paged=True, link="advertiser")


def of_contracts(data: RunData) -> list[Block]:
    if not data.has("contracts"):
        return []
    rows = contracts.signed(data)
    paid = data.pricing.amount(rows.payment.sum())
    return [
        Heading("terms", "Contracts", f"{f.plural(len(rows), 'contract')} paid {paid} in the run."),
        *contracts.charts(data),
        Table(
            "contracts",
            "All contracts",
            _CONTRACTS,
            lambda: rows,
            "Weeks after the end of the run are not paid.",
            paged=True,
            link="advertiser",
            currency=data.pricing.currency,
        ),
    ]


def bought_together(data: RunData) -> list[Block]:
    """Empty unless some advertiser held units on several sites in one week."""
    if not (charts := together.charts(data)):
        return []
    items = together.purchases(data)
    wide = items[items.several]
    lasting = ", and a contract counts in each of its weeks" * data.has("contracts")
    summary = (
        f"A purchase is all that one advertiser held in one week{lasting}. In "
        f"{together.span(data)}, {f.percent(wide.purchase.nunique() / items.purchase.nunique())} "
        "of purchases spanned several sites, and they took "
        f"{f.percent(wide.units.sum() / items.units.sum())} of the units sold."
    )
    note = f"The sets of several sites that took the most units, up to {MAX_SETS}."
    return [
        Heading("together", "Sites bought together", summary),
        *charts,
        Table("sets", "The usual sets", _SETS, lambda: _sets(wide, items.units.sum()), note, 6),
    ]


def _sets(wide: pd.DataFrame, units: float) -> pd.DataFrame:
    held: dict[int, list[str]] = {}
    for purchase, site in zip(wide.purchase.tolist(), wide.site.tolist(), strict=True):
        held.setdefault(purchase, []).append(site)
    each = wide.groupby("purchase", sort=False).units.sum().to_frame()
    each["sites"] = [" + ".join(sites) for sites in held.values()]
    sets = each.groupby("sites").units.agg(purchases="size", share="sum").reset_index()
    return sets.assign(share=sets.share / units).nlargest(MAX_SETS, "share")


def prices_heading(data: RunData) -> Heading:
    meaning = "A smoothed estimate of what one more unit would add to the winning prices."
    if data.formats == {"posted"}:
        meaning = "The rate card: what each unit cost."
    return Heading("prices", "Unit prices over time", meaning)


def chosen_site(data: RunData, query: Query) -> str:
    sites = site_colours(data)
    return query.one_of("site", sites, next(iter(sites)))
