"""What was left on the table: efficiency, regret and exploitability."""

import pandas as pd

from sim.figures.chart import Chart, covering, filling_rows
from sim.figures.drawing import style
from sim.figures.measures import market, measure, overall
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio
from sim.figures.runs.axes import time_axis

NAMED_ONLY = (
    "Version 0.1 measured efficiency against the bundles that were named, not against all, so it "
    "is too high."
)
REGRET = "what an advertiser could have gained by the best fixed shading, the others' bids held"
EXPLOITABILITY = "what advertisers could still gain, each by its best reply to the others' bids"


def charts(data: RunData, periods: Periods) -> list[Chart]:
    """Those of the measures that the run has."""
    whole = overall(data, periods)
    drawers = {"efficiency": _efficiency, "regret": _regret, "exploitability": _exploitability}
    found = [draw(data, periods, whole) for name, draw in drawers.items() if pd.notna(whole[name])]
    return covering(periods, filling_rows(found))


def by_segment(data: RunData, periods: Periods) -> pd.DataFrame:
    """Weekly means, in the scenario's order. Regret and surplus are per advertiser."""
    columns = """regret:mean exploitability:mean ring_gain exposure_loss quality*units_sold
        units_sold surplus active_advertisers"""
    sums = data.totals("segments", "segment", columns, periods)
    means = sums.assign(
        ring_gain=sums.ring_gain / periods.weeks,
        exposure_loss=sums.exposure_loss / periods.weeks,
        quality=ratio(sums["quality*units_sold"], sums.units_sold),
        surplus=ratio(sums.surplus, sums.active_advertisers),
    )
    return means.set_index("segment").loc[data.segments].reset_index()


def _efficiency(data: RunData, periods: Periods, whole: pd.Series) -> Chart:
    weekly, unit = market(data, periods), measure("efficiency", data.pricing).unit
    line = style.line(weekly.week, weekly.efficiency, "efficiency", style.ACCENT)
    drawn = time_axis(data, periods).chart([line], unit, percent=True, rangemode="normal")
    title, note = "Efficiency among the named bundles", NAMED_ONLY
    if data.true_efficiency:
        title = "True efficiency"
        note = "Welfare ÷ that of the best allocation of all bundles, whether bid for or not."
    if whole.efficiency_proved != 1:
        note += " Where the best is not proved, efficiency is at least what is drawn."
    note += f" The axis need not start at zero.{periods.note}"
    return Chart("efficiency", title, drawn, note)


def _regret(data: RunData, periods: Periods, whole: pd.Series) -> Chart:
    rows = by_segment(data, periods).dropna(subset="regret")
    shown = rows.nlargest(len(style.SEGMENTS), "regret")
    drawn = style.figure(
        [
            style.bars(shown.regret, "regret", style.KINDS[1]),
            style.bars(shown.surplus, "surplus", style.SOFT),
        ],
        hovermode="y unified",
        xaxis=style.axis(measure("regret", data.pricing).unit),
        yaxis=style.rows_axis(list(shown.segment), showspikes=False),
    )
    note = f"Regret is {REGRET}. If it is large beside surplus, the run rests on poor bidding."
    note += " It is an estimate in this run." * int(whole.feedback_exact < 1)
    note += f" The highest {len(shown)} are drawn." * (len(shown) < len(rows))
    kept = rows[["segment", "regret", "surplus"]]
    return Chart("regret", "Regret beside surplus", drawn, note, data=kept)


def _exploitability(data: RunData, periods: Periods, _whole: pd.Series) -> Chart:
    colours = {"exploitability": style.KINDS[1], "surplus": style.SOFT}
    weekly = market(data, periods).set_index("week")
    drawn = time_axis(data, periods).lines(weekly, colours, data.pricing.per_week)
    note = (
        f"Exploitability is {EXPLOITABILITY}. The reply is chosen on other weeks, so a week's can "
        f"fall below zero.{periods.note}"
    )
    return Chart("exploitability", "Exploitability beside surplus", drawn, note)
