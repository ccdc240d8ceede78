"""The rounds of one week's clock."""

import pandas as pd

from sim.figures.chart import Chart, covering
from sim.figures.drawing import style
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio
from sim.figures.runs.axes import site_colours


def charts(data: RunData, week: int) -> list[Chart]:
    if not data.has("clock"):
        return []
    rounds = data.select("clock", week=week)
    by = "site" if rounds.site.nunique() > 1 else "slot"
    colours = (
        site_colours(data) if by == "site" else style.palette(rounds.slot.unique(), style.KINDS)
    )
    drawn = {name: colour for name, colour in colours.items() if colour != style.GREY}
    excess = (rounds.demand - rounds.supply).clip(lower=0)
    sums = rounds.assign(worth=rounds.price * rounds.supply, excess=excess)
    sums = sums.groupby(["round", by])[["worth", "supply", "excess"]].sum()
    some = f" {len(drawn)} of {len(colours):,} {by}s are drawn." * (len(drawn) < len(colours))

    def chart(name: str, title: str, values: pd.Series, unit: str, note: str) -> Chart:
        frame = values.unstack()
        lines = [style.line(frame.index, frame[n], n, c) for n, c in drawn.items() if n in frame]
        x_axis = style.steps_axis("Round", len(frame), rangemode="normal")
        figure = style.figure(
            lines, 320, xaxis=x_axis, yaxis=style.axis(unit), hovermode="x unified"
        )
        return Chart(name, title, figure, note + some, data=rounds)

    found = [
        chart(
            "clock-prices",
            "The clock's prices",
            data.pricing.price(ratio(sums.worth, sums.supply)),
            data.pricing.per_unit,
            f"The mean over a {by}'s units. A good's price rises while it is over-asked.",
        ),
        chart(
            "clock-demand",
            "Demand above supply",
            sums.excess,
            "Units over-asked",
            "Summed over the over-asked goods. It can rise, as advertisers move to cheaper goods.",
        ),
    ]
    return covering(Periods(week, week), found)
