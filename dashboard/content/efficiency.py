"""What was left on the table: efficiency, regret, and the measures that only some markets have."""

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Stat, Table
from dashboard.data import RunData, ratio
from dashboard.figures import style
from dashboard.figures.weekly import Timeline
from dashboard.measures import MEASURES, market, overall
from dashboard.periods import Periods

NAMED_ONLY = (
    "Version 0.1 measured efficiency against the bundles that were named, not against all, so it "
    "is too high."
)
REGRET = "what an advertiser could have gained by the best fixed shading, the others' bids held"
_NOISE = 1e-9  # of revenue: what is left of a difference of sums


def _level(whole: pd.Series) -> str:
    return "at least " * int(whole.efficiency_proved != 1) + f.percent(whole.efficiency)


def stats(data: RunData, whole: pd.Series) -> list[Stat]:
    if pd.isna(whole.efficiency):
        return []
    if not data.true_efficiency:
        return [Stat("Efficiency", f.percent(whole.efficiency), "among the named bundles only")]
    detail = "of the best welfare" if whole.efficiency_proved == 1 else "at least: not all proved"
    return [Stat("True efficiency", f.percent(whole.efficiency), detail)]


def findings(data: RunData, whole: pd.Series) -> list[str]:
    """A sentence for each of these measures that the run has."""
    lines, noise = [], _NOISE * abs(whole.revenue)
    if pd.notna(whole.efficiency):
        lines.append(
            f"True efficiency was {_level(whole)}, against the best allocation of all bundles."
            if data.true_efficiency
            else f"Among the named bundles only, mean efficiency was {_level(whole)}."
        )
    if pd.notna(whole.regret):
        hedge = "an estimated " * int(whole.feedback_exact < 1)
        lines.append(f"The mean advertiser's regret was {hedge}{f.money(whole.regret)} a week.")
    if pd.notna(whole.ring_gain):
        way = "lost" if whole.ring_gain < 0 else "gained"
        lines.append(f"Rings {way} {f.money(abs(whole.ring_gain))} a week by colluding.")
    if whole.exposure_loss > noise:
        loss = f.money(whole.exposure_loss)
        lines.append(f"Some winners paid more than their wins were worth, by {loss} a week in all.")
    if pd.notna(whole.quality):
        lines.append(f"The units sold had a mean quality of {whole.quality:.3g}.")
    return lines


def charts(data: RunData, time: Timeline) -> list[Chart]:
    whole = overall(data, time.periods)
    found = [_efficiency(data, time, whole)] if pd.notna(whole.efficiency) else []
    found += [_regret(data, time.periods, whole)] if pd.notna(whole.regret) else []
    if len(found) == 1:
        found[0].width = 12
    return found


def _efficiency(data: RunData, time: Timeline, whole: pd.Series) -> Chart:
    weekly = market(data, time.periods)
    line = style.line(weekly.week, weekly.efficiency, "efficiency", style.ACCENT)
    drawn = time.chart([line], MEASURES["efficiency"].unit, percent=True, rangemode="normal")
    title, note = "Efficiency among the named bundles", NAMED_ONLY
    if data.true_efficiency:
        title = "True efficiency"
        note = "Welfare ÷ that of the best allocation of all bundles, whether bid for or not."
    if whole.efficiency_proved != 1:
        note += " Where the best is not proved, efficiency is at least what is drawn."
    note += f" The axis need not start at zero.{time.periods.note}"
    return Chart("efficiency", title, drawn, note)


def _by_segment(data: RunData, periods: Periods) -> pd.DataFrame:
    columns = "regret:mean ring_gain exposure_loss quality*units_sold units_sold surplus"
    sums = data.totals("segments", "segment", f"{columns} active_advertisers", periods)
    return sums.assign(
        ring_gain=sums.ring_gain / periods.weeks,
        exposure_loss=sums.exposure_loss / periods.weeks,
        quality=ratio(sums["quality*units_sold"], sums.units_sold),
        surplus=ratio(sums.surplus, sums.active_advertisers),
    ).pipe(lambda rows: rows.set_index("segment").loc[data.segments].reset_index())


def _regret(data: RunData, periods: Periods, whole: pd.Series) -> Chart:
    rows = _by_segment(data, periods).dropna(subset="regret")
    shown = rows.nlargest(len(style.SEGMENTS), "regret")
    drawn = style.figure(
        [
            style.bars(shown.regret, "regret", style.KINDS[1]),
            style.bars(shown.surplus, "surplus", style.SOFT),
        ],
        hovermode="y unified",
        xaxis=style.axis("Money per advertiser and week"),
        yaxis=style.rows_axis(list(shown.segment), showspikes=False),
    )
    note = f"Regret is {REGRET}. If it is large beside surplus, the run rests on poor bidding."
    note += " It is an estimate in this run." * int(whole.feedback_exact < 1)
    note += f" The highest {len(shown)} are drawn." * (len(shown) < len(rows))
    kept = rows[["segment", "regret", "surplus"]]
    return Chart("regret", "Regret beside surplus", drawn, note, data=kept)


def segments(data: RunData, periods: Periods) -> list[Block]:
    """A table of those of these measures that the run has."""
    whole = overall(data, periods)
    offered = [
        (Column("regret", "Regret", f.money), f"Regret is {REGRET}."),
        (Column("ring_gain", "Ring gain", f.money), "Ring gain is what colluding added."),
        (Column("quality", "Quality", f.decimal), "Quality is the mean over the units won."),
    ]
    had = [(column, note) for column, note in offered if pd.notna(whole[column.key])]
    if whole.exposure_loss > _NOISE * abs(whole.revenue):
        note = "Exposure loss is what winners paid above the value of what they won."
        had.append((Column("exposure_loss", "Exposure loss", f.money), note))
    if not had:
        return []
    columns, notes = zip(*had, strict=True)
    table = Table(
        "gains",
        f.listing([column.label.lower() for column in columns]).capitalize(),
        [Column("segment", "Segment"), *columns],
        lambda: _by_segment(data, periods),
        " ".join([f"Weekly means of {periods}.", *notes]),
        paged=len(data.segments) > 20,
        swatches=style.palette(data.segments),
    )
    return [table]
