"""Several runs on one chart."""

from collections.abc import Mapping

import pandas as pd

from sim.figures.chart import Chart, covering
from sim.figures.drawing import style
from sim.figures.drawing.weekly import TimeAxis
from sim.figures.measures import Measure, market, measure
from sim.figures.periods import Periods
from sim.figures.pricing import Pricing
from sim.figures.run_data import RunData

HEIGHT = 300


def shared_pricing(runs: Mapping[str, RunData]) -> Pricing:
    """The runs' own, or plain money per unit if they disagree."""
    first, *others = {data.pricing for data in runs.values()}
    return Pricing() if others else first


def shocks(runs: Mapping[str, RunData]) -> dict[str, dict]:
    return {n: s for data in runs.values() for n, s in data.scenario.get("shocks", {}).items()}


def charts(runs: Mapping[str, RunData], periods: Periods, chosen: str) -> list[Chart]:
    """Revenue, the lead over the first run, and a `chosen` measure. `runs` are by label."""
    time, pricing = TimeAxis(periods, shocks(runs)), shared_pricing(runs)
    weekly = {label: market(data, periods) for label, data in runs.items()}
    revenue = _overlay("revenue", "revenue", measure("revenue", pricing), weekly, time)
    revenue.width = 12
    other = _overlay("chosen", chosen, measure(chosen, pricing), weekly, time)
    return covering(periods, [revenue, _lead(weekly, time, pricing), other])


def _overlay(
    name: str, column: str, described: Measure, weekly: Mapping[str, pd.DataFrame], time: TimeAxis
) -> Chart:
    colours = style.palette(weekly, style.KINDS)
    known = {run: frame for run, frame in weekly.items() if frame[column].notna().any()}
    lines = [
        style.line(frame.week, described.shown(frame[column]), run, colours[run])
        for run, frame in known.items()
    ]
    note = "A line for each run. The axis need not start at zero."
    if len(known) < len(weekly):
        note += f" Unknown for {', '.join(run for run in weekly if run not in known)}."
    percent = described.write.percent
    drawn = time.chart(lines, described.unit, HEIGHT, percent=percent, rangemode="normal")
    drawn["layout"]["showlegend"] = True
    figure = drawn if known else style.blank("Unknown", HEIGHT)
    return Chart(name, described.label, figure, note + time.periods.note)


def _lead(weekly: Mapping[str, pd.DataFrame], time: TimeAxis, pricing: Pricing) -> Chart:
    (first, base), *others = weekly.items()
    colours = style.palette(weekly, style.KINDS)
    lines = [
        style.line(own.end, (own.total_revenue - base.total_revenue).cumsum(), run, colours[run])
        for run, own in others
    ]
    drawn = time.chart(lines, pricing.money, HEIGHT)
    drawn["layout"]["showlegend"] = True
    note = f"Revenue since week {time.periods.first:,}, less that of {first}. Above zero is ahead."
    return Chart("lead", f"Cumulative revenue against {first}", drawn, note)
