"""Who held what in one week, and where they came from."""

from collections.abc import Sequence

import pandas as pd

from sim.figures import formats as f
from sim.figures.chart import Chart, covering
from sim.figures.drawing import style
from sim.figures.drawing.allocation import holdings
from sim.figures.drawing.world import MAX_FLOWS, flow_map
from sim.figures.periods import Periods
from sim.figures.run_data import RunData
from sim.figures.runs import contracts

MAX_ROWS, MAX_COLUMNS = 24, 8


def units_held(data: RunData, week: int) -> pd.DataFrame:
    """Each `advertiser`'s `units` on a `site` and `slot`, and the week of their `start`."""
    won = data.select("bid_items", "site slot advertiser units", week=week, won=True)
    won = won.assign(start=week)
    if data.has("contracts"):
        earlier = contracts.units_held(data, Periods(week, week))
        won = pd.concat([won, earlier[won.columns]], ignore_index=True)
    return won.join(data.advertisers[["segment", "home"]], on="advertiser")


def charts(data: RunData, week: int) -> list[Chart]:
    goods, won = data.select("inventory", week=week), units_held(data, week)
    grid = _grid(data, goods, won)
    found = [grid, _map(data, goods, won, min(grid.figure["layout"]["height"], 600))]
    return covering(Periods(week, week), found)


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
