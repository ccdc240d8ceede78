"""Rival providers side by side."""

from sim.figures.chart import Chart, covering
from sim.figures.drawing import style
from sim.figures.drawing.weekly import per_week
from sim.figures.measures import measure
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio
from sim.figures.runs.axes import time_axis


def charts(data: RunData, periods: Periods) -> list[Chart]:
    if len(data.rules) < 2:
        return []
    time, colours = time_axis(data, periods), style.palette(data.rules, style.KINDS)
    columns = "revenue bidders units_offered reserve*units_offered"
    sums = data.totals("providers", "period provider", columns, periods)
    reserves = data.pricing.price(ratio(sums["reserve*units_offered"], sums.units_offered))
    lines = {
        "Revenue": (per_week(sums, "provider", "revenue"), "revenue", "What each earned."),
        "Advertisers": (
            per_week(sums, "provider", "bidders"),
            "bidders",
            "Each week an advertiser goes to one provider.",
        ),
        "Reserve": (
            sums.assign(reserve=reserves).pivot(index="week", columns="provider", values="reserve"),
            "reserve",
            "The mean over its units on sale.",
        ),
    }
    found = [
        Chart(
            f"provider-{title.lower()}",
            f"{title}, by provider",
            time.lines(frame, colours, measure(name, data.pricing).unit),
            note + periods.note,
            width=4,
        )
        for title, (frame, name, note) in lines.items()
    ]
    return covering(periods, found)
