"""Compare, for runs: several overlaid, with the settings that differ."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Choice, Column, Link, Notice, SpanPicker, Table, Toolbar
from dashboard.content.context import flattened
from dashboard.content.efficiency import NAMED_ONLY
from dashboard.data import RunData, ratio
from dashboard.differences import comparable
from dashboard.figures import style
from dashboard.figures.weekly import Timeline
from dashboard.measures import MEASURES, market, overall
from dashboard.periods import Periods
from dashboard.query import Query, address

MAX_RUNS = len(style.KINDS)
MAX_SHOCK_LINKS = 3
_LINES = "A line for each run. The axis need not start at zero."
_CHOICES = (
    *("welfare", "surplus", "revenue_share", "fill_rate", "price_per_unit", "reserve"),
    *("units_sold", "win_rate", "shading", "efficiency", "active_advertisers", "hhi", "gap"),
)
_RARE = ("regret", "ring_gain", "exposure_loss", "quality", "refunds", "clock_rounds")
_HEADLINES = [
    Column("run", "Run"),
    Column("total_revenue", "Total revenue", f.money),
    Column("revenue", "Revenue a week", f.money),
    Column("change", "Revenue against the first", f.change),
    Column("welfare", "Welfare a week", f.worth),
    Column("surplus", "Surplus a week", f.worth),
    Column("fill_rate", "Fill rate", f.percent),
    Column("price_per_unit", "Paid per unit", f.money),
    Column("gap", "Solver gap", f.fine_percent),
]


def also_drawn(query: Query) -> str:
    return query.one_of("measure", _CHOICES + _RARE, "fill_rate")


def page(runs: Mapping[str, RunData], ids: Sequence[str], query: Query) -> list[Block]:
    """The controls, then the rest. `runs` are by label, the baseline first. None is empty."""
    shared = min(data.weeks for data in runs.values())
    periods, colours = query.periods(shared), style.palette(runs, style.KINDS)
    name = also_drawn(query)
    totals = pd.DataFrame([overall(data, periods) for data in runs.values()])
    totals = totals.assign(
        run=list(runs), change=totals.revenue.map(lambda r: ratio(r, totals.revenue.iloc[0])) - 1
    )
    totals.iloc[0, totals.columns.get_loc("change")] = float("nan")
    weekly = {label: market(data, periods) for label, data in runs.items()}
    shocks = {n: s for data in runs.values() for n, s in data.scenario.get("shocks", {}).items()}
    time = Timeline(periods, shocks)

    def overlay(id: str, name: str, width: int, note: str) -> Chart:
        label, unit, write = MEASURES[name]
        known = {run: frame for run, frame in weekly.items() if frame[name].notna().any()}
        traces = [style.line(w.week, w[name], run, colours[run]) for run, w in known.items()]
        if len(known) < len(runs):
            note += f" Unknown for {', '.join(run for run in runs if run not in known)}."
        drawn = time.chart(traces, unit, 300, percent=write.percent, rangemode="normal")
        drawn["layout"]["showlegend"] = True
        return Chart(
            id, label, drawn if known else style.blank("Unknown", 300), note + periods.note, width
        )

    offered = [*_CHOICES, *(n for n in _RARE if n == name or totals[n].abs().max() > 1e-9)]
    columns, doubts = list(_HEADLINES), _on_efficiency(runs, totals)
    if totals.efficiency.notna().any():
        columns.insert(-1, Column("efficiency", "Efficiency", f.percent))
    note = f"Over {periods}.{doubts}"
    if all(data.values_known for data in runs.values()):
        note += " One run is one draw of luck: paired seeds give a difference its interval."
    here = {"run": ids[0], "with": ids[1:], "measure": name}
    spans = [
        Link(f"During {shock}", address("compare", **here, weeks=[when["week"], when["until"]]))
        for shock, when in shocks.items()
        if when.get("until") and not when.get("every") and when["week"] <= shared
    ][:MAX_SHOCK_LINKS]
    spans += [Link("All weeks", address("compare", **here))] * (periods.weeks < shared)
    blocks: list[Block] = [
        Toolbar(
            [
                Choice("measure", "Also draw", {n: MEASURES[n].label for n in offered}, name),
                *[SpanPicker(periods.first, periods.last, shared)] * (shared > 1),
                *spans,
            ]
        ),
        *_unequal(runs, shared),
        Table("runs", "Side by side", columns, lambda: totals, note, swatches=colours),
        overlay("revenue", "revenue", 12, _LINES),
        _lead(weekly, colours, time, periods),
        overlay("chosen", name, 6, _LINES + doubts * (name == "efficiency")),
    ]
    return [*blocks, *_settings(runs, totals)]


def _on_efficiency(runs: Mapping[str, RunData], totals: pd.DataFrame) -> str:
    """What qualifies the efficiency of those runs that have one."""
    known = totals[totals.efficiency.notna()]
    old = [label for label in known.run if not runs[label].true_efficiency]
    unproved = list(known.run[known.efficiency_proved != 1])
    text = f" Efficiency is at least what is shown for {f.listing(unproved)}." if unproved else ""
    return text + (f" {NAMED_ONLY} That holds for {f.listing(old)}." if old else "")


def _unequal(runs: Mapping[str, RunData], shared: int) -> list[Block]:
    if all(data.weeks == shared for data in runs.values()):
        return []
    text = f"They are compared on the {f.plural(shared, 'week')} that all of them have."
    return [Notice("These runs differ in length", text)]


def _lead(
    weekly: Mapping[str, pd.DataFrame], colours: Mapping[str, str], time: Timeline, periods: Periods
) -> Chart:
    (first, base), *others = weekly.items()
    traces = [
        style.line(w.end, (w.total_revenue - base.total_revenue).cumsum(), run, colours[run])
        for run, w in others
    ]
    drawn = time.chart(traces, "Money", 300)
    drawn["layout"]["showlegend"] = True
    note = f"Revenue since week {periods.first:,}, less that of {first}. Above zero is ahead."
    return Chart("lead", f"Cumulative revenue against {first}", drawn, note)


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
    columns = [Column("setting", "Setting"), *(Column(f"run {label}", label) for label in runs)]
    note = "A dash is a setting that the run does not have."
    paged = len(table) > 60
    return [Table("differing", "Settings that differ", columns, lambda: table, note, paged=paged)]
