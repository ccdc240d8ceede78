"""What the charts of a run share: its time axis, and the colours of its sites."""

from sim.figures.drawing import style
from sim.figures.drawing.weekly import TimeAxis
from sim.figures.periods import Periods
from sim.figures.run_data import RunData


def time_axis(data: RunData, periods: Periods) -> TimeAxis:
    return TimeAxis(periods, data.scenario.get("shocks", {}))


def site_colours(data: RunData) -> dict[str, str]:
    """In the scenario's order if the palette has enough, and else for the richest sites."""
    sites = data.sites
    if len(sites) > len(style.KINDS):
        sums = data.totals("sites", "site", "revenue", data.whole)
        sites = list(sums.sort_values("revenue", ascending=False).site)
    return style.palette(sites, style.KINDS)
