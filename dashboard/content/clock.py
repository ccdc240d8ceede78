"""The rounds of one week's clock."""

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart
from dashboard.content.overview import site_colours
from dashboard.data import RunData, ratio
from dashboard.figures import style
from dashboard.measures import PER_UNIT


def summary(row: pd.Series) -> str:
    """Of a row of `rounds`. Empty if it had no clock."""
    if pd.isna(row.clock_rounds):
        return ""
    end = "until no good was over-asked" if row.settled else "and was cut off by the round limit"
    rounds = f.plural(row.clock_rounds, "round")
    return f"The clock ran for {rounds}, {end}. The bids are those of the sealed round after it."


def blocks(data: RunData, week: int) -> list[Block]:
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
        step = 1 if len(frame) < 8 else None
        x_axis = style.axis(
            "Round", rangemode="normal", showgrid=False, hoverformat=",d", dtick=step
        )
        figure = style.figure(
            lines, 320, xaxis=x_axis, yaxis=style.axis(unit), hovermode="x unified"
        )
        return Chart(name, title, figure, note + some, data=rounds)

    return [
        chart(
            "clock-prices",
            "The clock's prices",
            ratio(sums.worth, sums.supply),
            PER_UNIT,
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
