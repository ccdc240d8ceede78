"""Allocation: who got what in a week, where, and at what unit prices."""

from collections.abc import Sequence
from functools import lru_cache

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Choice, Column, Heading, Table, Toolbar, WeekPicker
from dashboard.content import contracts, together
from dashboard.content.context import NO_DETAIL, timeline, week_name
from dashboard.content.overview import site_colours
from dashboard.data import RunData, ratio
from dashboard.figures import style
from dashboard.figures.allocation import holdings
from dashboard.figures.world import MAX_FLOWS, flow_map
from dashboard.measures import PER_UNIT
from dashboard.query import Query

MAX_ROWS, MAX_COLUMNS = 24, 8
_ITEMS = [
    Column("site", "Site"),
    Column("slot", "Slot"),
    Column("advertiser", "Advertiser"),
    Column("segment", "Segment"),
    Column("home", "Home"),
    Column("units", "Units", f.count),
]


def page(data: RunData, query: Query) -> list[Block]:
    if not data.detailed:
        return [NO_DETAIL]
    *charts, table = focus(data, query)
    picker = WeekPicker(query.week(data.weeks), data.weeks)
    whole_run = [*contracts.blocks(data), *together.blocks(data), *_unit_prices(data, query)]
    return [Toolbar([picker]), *charts, table, *whole_run]


def focus(data: RunData, query: Query) -> list[Block]:
    """The blocks that change with the week."""
    return _week(data, query.week(data.weeks))


@lru_cache(maxsize=8)  # charts and each page of the grid are asked for separately
def _week(data: RunData, week: int) -> list[Block]:
    row = data.select("rounds", week=week).iloc[0]
    goods = data.select("inventory", week=week)
    won = data.select("bid_items", "site slot advertiser units", week=week, won=True)
    if lasting := data.has("contracts"):
        won = pd.concat([won.assign(start=week), contracts.held(data, week)], ignore_index=True)
    won = won.join(data.advertisers[["segment", "home"]], on="advertiser")
    summary = (
        f"{row.units_sold:,} of {f.plural(row.units_offered, 'unit')} went to "
        f"{f.plural(won.advertiser.nunique(), 'advertiser')}, for {f.money(row.revenue)}."
    )
    if held := goods.units_held.sum():
        summary += f" Contracts from earlier weeks hold {f.count(held)} of them."
    grid = _grid(data, goods, won)
    return [
        Heading("week", week_name(row), summary),
        grid,
        _map(data, goods, won, min(grid.figure["layout"]["height"], 600)),
        Table(
            "winners",
            "Units held" if lasting else "Units won",
            _ITEMS + [Column("start", "Won in week", f.count)] * lasting,
            lambda: won.sort_values(["site", "slot", "units"], ascending=[True, True, False]),
            "Click a row to follow that advertiser.",
            paged=True,
            link="advertiser",
        ),
    ]


def _richest(data: RunData, names: pd.Series, by: str, most: int) -> list[str]:
    """The distinct names in order, or as many as fit of those that earn most in the whole run."""
    distinct = list(names.unique())
    if len(distinct) <= most:
        return distinct
    sums = data.totals("inventory", "site slot", "revenue", data.whole)
    kept = set(sums.assign(good=f.good_names).groupby(by).revenue.sum().nlargest(most).index)
    return [name for name in distinct if name in kept]


def _positions(names: pd.Series, order: Sequence[str]) -> pd.Series:
    return names.map({name: at for at, name in enumerate(order)})


def _grid(data: RunData, goods: pd.DataFrame, won: pd.DataFrame) -> Chart:
    goods, won = goods.assign(good=f.good_names), won.assign(good=f.good_names)
    if goods.site.nunique() > 1:
        rows = _richest(data, goods.site, "site", MAX_ROWS)
        columns = _richest(data, goods.slot, "slot", MAX_COLUMNS)
        placed = goods.assign(
            row=_positions(goods.site, rows), column=_positions(goods.slot, columns)
        )
    else:
        rows, columns = _richest(data, goods.slot, "slot", MAX_ROWS), [""]
        placed = goods.assign(row=_positions(goods.slot, rows), column=0)
    placed = placed.dropna(subset=["row", "column"])
    note = "Each bar is all the units of one good, cut by the segment that won them."
    note += " It includes those of running contracts." * data.has("contracts")
    if len(placed) < len(goods):
        note += (
            f" It shows {len(placed):,} high-earning goods of {len(goods):,}; the table has all."
        )
    colours, height = style.palette(data.segments), max(340, 90 + 26 * len(rows))
    drawn = holdings(placed, won, rows, columns, colours, height)
    held = won.groupby(["site", "slot", "segment"], as_index=False).units.sum()
    table = goods[["site", "slot", "units_offered"]].merge(held, how="left")
    return Chart("holdings", "Units by site and slot", drawn, note, data=table)


def _map(data: RunData, goods: pd.DataFrame, won: pd.DataFrame, height: int) -> Chart:
    title, places = "From home to site", data.places
    if places.empty:
        note = "To get a map, give each site of the scenario a lat and a lon."
        if not data.values_known:
            note = "A bid book does not say where sites and advertisers are."
        return Chart("map", title, style.blank("These sites have no coordinates.", height), note)
    placed = won[won.site.isin(places.index)]
    at_home = won[won.home == won.site].groupby("site").units.sum()
    sites = places.join(goods.groupby("site")[["revenue", "units_sold"]].sum())
    sites["at_home"] = at_home.reindex(sites.index, fill_value=0)
    away = placed[(placed.home != placed.site) & placed.home.isin(places.index)]
    flows = away.groupby(["segment", "home", "site"], as_index=False).units.sum()
    note = (
        "A disc's area is a site's revenue, and its slices are units. Arrows go from home to site."
    )
    if len(won):
        note += f" {f.percent(at_home.sum() / won.units.sum())} of the units were won at home."
    if len(flows) > MAX_FLOWS:
        note += f" The largest {MAX_FLOWS} of {len(flows):,} flows are drawn."
    if missing := goods.site.nunique() - len(places):
        note += f" Not drawn, for want of coordinates: {f.plural(missing, 'site')}."
    drawn = flow_map(sites, placed, flows, style.palette(data.segments), height)
    held = placed.groupby(["site", "home", "segment"], as_index=False, dropna=False).units.sum()
    table = held.join(sites[["lat", "lon", "revenue"]].add_prefix("site_"), on="site")
    return Chart("map", title, drawn, f"{note} Outlines: Natural Earth.", data=table)


def _unit_prices(data: RunData, query: Query) -> list[Block]:
    sites, periods = site_colours(data), data.whole
    site = query.one_of("site", sites, next(iter(sites)))
    time = timeline(data, periods)

    def chart(name: str, title: str, by: str, note: str, **where: str) -> Chart:
        columns = "unit_price*units_offered units_offered revenue"
        sums = data.totals("inventory", f"period {by}", columns, periods, **where)
        sums = sums.assign(price=ratio(sums["unit_price*units_offered"], sums.units_offered))
        colours = sites
        if by == "slot":
            richest = sums.groupby("slot").revenue.sum().sort_values(ascending=False).index
            slots = list(data.scenario.get("slots", richest))  # whose colours suit every site
            colours = style.palette(
                slots if len(slots) <= len(style.KINDS) else richest, style.KINDS
            )
        drawn = {name: colour for name, colour in colours.items() if colour != style.GREY}
        if len(drawn) < len(colours):
            note += f" The {len(drawn)} that earn most of {len(colours):,} {by}s are drawn."
        prices = sums[sums[by].isin(drawn)].pivot(index="week", columns=by, values="price")
        figure = time.lines(prices, drawn, PER_UNIT, height=310)
        return Chart(name, title, figure, note + periods.note, width=6 if len(sites) > 1 else 12)

    meaning = "A smoothed estimate of what one more unit would add to the winning prices."
    heading = Heading("prices", "Unit prices over time", meaning)
    if data.formats == {"posted"}:
        heading.detail = "The rate card: what each unit cost."
    note = "A price rises when a good is in demand, and never falls below its reserve."
    slots = chart(
        "slot-prices",
        f"By slot, on {site}" if len(sites) > 1 else "By slot",
        "slot",
        note,
        site=site,
    )
    if len(sites) == 1:
        return [heading, slots]
    return [
        heading,
        Toolbar([Choice("site", "Show the slots of", {name: name for name in sites}, site)]),
        chart("site-prices", "By site", "site", "The mean over a site's units on sale."),
        slots,
    ]
