"""Compare, for runs: several overlaid, with the settings that differ."""

from collections.abc import Mapping

import pandas as pd

from dashboard.blocks import Block, Callout, Table, TableColumn
from dashboard.content.context import flattened
from dashboard.library.differences import comparable
from dashboard.query import Query
from sim.figures import formats as f
from sim.figures.drawing import style
from sim.figures.measures import has_profit, measure, overall
from sim.figures.periods import Periods
from sim.figures.pricing import Pricing
from sim.figures.run_data import RunData, ratio
from sim.figures.runs import overlays
from sim.figures.runs.efficiency import NAMED_ONLY

MAX_RUNS = len(style.KINDS)
MAX_PLAIN_SETTINGS = 60
_CHOICES = (
    *("welfare", "surplus", "revenue_share", "fill_rate", "price_per_unit", "reserve"),
    *("units_sold", "win_rate", "shading", "efficiency", "active_advertisers", "hhi", "gap"),
)
_RARE = (
    *("profit", "remnant_revenue", "regret", "exploitability", "ring_gain", "exposure_loss"),
    *("quality", "refunds", "clock_rounds"),
)


def also_drawn(runs: Mapping[str, RunData], query: Query) -> str:
    usual = "profit" if any(map(has_profit, runs.values())) else "fill_rate"
    return query.one_of("measure", _CHOICES + _RARE, usual)


def measures(runs: Mapping[str, RunData], chosen: str) -> dict[str, str]:
    """Those that are worth offering, with their labels."""
    totals = pd.DataFrame([overall(data, data.whole) for data in runs.values()])
    had = {name for name in _RARE if totals[name].abs().max() > 1e-9}
    if not any(map(has_profit, runs.values())):
        had.discard("profit")
    offered = [*_CHOICES, *(name for name in _RARE if name in had or name == chosen)]
    return {name: measure(name, Pricing()).label for name in offered}


def blocks(runs: Mapping[str, RunData], periods: Periods, chosen: str) -> list[Block]:
    """`runs` are by label, the baseline first. None is empty."""
    totals = pd.DataFrame([overall(data, periods) for data in runs.values()]).assign(run=list(runs))
    doubts = _on_efficiency(runs, totals)
    *charts, last = overlays.charts(runs, periods, chosen)
    last.note += doubts * (chosen == "efficiency")
    return [
        *_unlike(runs),
        _side_by_side(runs, totals, f"Over {periods}.{doubts}"),
        *charts,
        last,
        *_settings(runs, totals),
    ]


def _side_by_side(runs: Mapping[str, RunData], totals: pd.DataFrame, note: str) -> Table:
    pricing = overlays.shared_pricing(runs)
    change = totals.revenue.map(lambda revenue: ratio(revenue, totals.revenue.iloc[0])) - 1
    rows = totals.assign(
        change=change.where(totals.run != totals.run.iloc[0]),
        price_per_unit=pricing.price(totals.price_per_unit),
    )
    columns = [
        TableColumn("run", "Run"),
        *[TableColumn("total_profit", "Total profit", f.money)]
        * any(map(has_profit, runs.values())),
        TableColumn("total_revenue", "Total revenue", f.money),
        TableColumn("revenue", "Revenue a week", f.money),
        TableColumn("change", "Revenue against the first", f.change),
        TableColumn("welfare", "Welfare a week", f.worth),
        TableColumn("surplus", "Surplus a week", f.worth),
        TableColumn("fill_rate", "Fill rate", f.percent),
        TableColumn("price_per_unit", pricing.paid, f.money),
        *[TableColumn("efficiency", "Efficiency", f.percent)]
        * bool(totals.efficiency.notna().any()),
        TableColumn("gap", "Solver gap", f.fine_percent),
    ]
    if all(data.values_known for data in runs.values()):
        note += " One run is one draw of luck: paired seeds give a difference its interval."
    colours, currency = style.palette(runs, style.KINDS), pricing.currency
    return Table(
        "runs", "Side by side", columns, lambda: rows, note, swatches=colours, currency=currency
    )


def _on_efficiency(runs: Mapping[str, RunData], totals: pd.DataFrame) -> str:
    """What qualifies the efficiency of those runs that have one."""
    known = totals[totals.efficiency.notna()]
    old = [label for label in known.run if not runs[label].true_efficiency]
    unproved = list(known.run[known.efficiency_proved != 1])
    text = f" Efficiency is at least what is shown for {f.listing(unproved)}." if unproved else ""
    return text + (f" {NAMED_ONLY} That holds for {f.listing(old)}." if old else "")


def _unlike(runs: Mapping[str, RunData]) -> list[Block]:
    notices: list[Block] = []
    if len(lengths := {data.weeks for data in runs.values()}) > 1:
        text = f"They are compared on the {f.plural(min(lengths), 'week')} that all of them have."
        notices.append(Callout("These runs differ in length", text))
    if len({data.pricing.currency for data in runs.values()} - {""}) > 1:
        notices.append(Callout("These runs differ in currency", "No sum has been converted."))
    return notices


def _terms(data: RunData, whole: pd.Series) -> dict[str, str]:
    """A run's settings. A bid book's supply and reserves may change weekly, so are averaged."""
    if data.values_known:
        return flattened(comparable(data.scenario, True))
    return flattened(data.scenario) | {
        "mean supply a week": f.decimal(whole.units_offered / whole.rows),
        "mean reserve per unit": f.money(whole.reserve),
    }


def _settings(runs: Mapping[str, RunData], totals: pd.DataFrame) -> list[Block]:
    table = pd.DataFrame(
        {f"run {row.run}": _terms(runs[row.run], row) for _, row in totals.iterrows()}
    )
    table = table.drop(index=["name", "description"], errors="ignore")
    table = table[table.nunique(axis=1, dropna=False) > 1].reset_index(names="setting")
    if table.empty:
        return []
    columns = [
        TableColumn("setting", "Setting"),
        *(TableColumn(f"run {label}", label) for label in runs),
    ]
    note = "A dash is a setting that the run does not have."
    paged = len(table) > MAX_PLAIN_SETTINGS
    return [Table("differing", "Settings that differ", columns, lambda: table, note, paged=paged)]
