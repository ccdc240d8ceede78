"""What was left on the table: efficiency, regret, and the measures that only some markets have."""

import pandas as pd

from dashboard.blocks import Block, Stat, Table, TableColumn
from sim.figures import formats as f
from sim.figures.drawing import style
from sim.figures.measures import overall
from sim.figures.periods import Periods
from sim.figures.run_data import RunData
from sim.figures.runs.efficiency import EXPLOITABILITY, REGRET, by_segment

MAX_PLAIN_SEGMENTS = 20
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
    lines, noise, amount = [], _NOISE * abs(whole.revenue), data.pricing.amount
    if pd.notna(whole.efficiency):
        lines.append(
            f"True efficiency was {_level(whole)}, against the best allocation of all bundles."
            if data.true_efficiency
            else f"Among the named bundles only, mean efficiency was {_level(whole)}."
        )
    if pd.notna(whole.regret):
        hedge = "an estimated " * int(whole.feedback_exact < 1)
        lines.append(f"The mean advertiser's regret was {hedge}{amount(whole.regret)} a week.")
    if pd.notna(whole.exploitability_share):
        share = f.percent(whole.exploitability_share)
        lines.append(f"Exploitability, {EXPLOITABILITY}, was {share} of their surplus.")
    if pd.notna(whole.ring_gain):
        way = "lost" if whole.ring_gain < 0 else "gained"
        lines.append(f"Rings {way} {amount(abs(whole.ring_gain))} a week by colluding.")
    if whole.exposure_loss > noise:
        loss = amount(whole.exposure_loss)
        lines.append(f"Some winners paid more than their wins were worth, by {loss} a week in all.")
    if pd.notna(whole.quality):
        lines.append(f"The units sold had a mean quality of {whole.quality:.3g}.")
    return lines


def segments(data: RunData, periods: Periods) -> list[Block]:
    """A table of those of these measures that the run has."""
    whole = overall(data, periods)
    offered = [
        (TableColumn("regret", "Regret", f.money), f"Regret is {REGRET}."),
        (
            TableColumn("exploitability", "Exploitability", f.money),
            f"Exploitability is {EXPLOITABILITY}.",
        ),
        (TableColumn("ring_gain", "Ring gain", f.money), "Ring gain is what colluding added."),
        (TableColumn("quality", "Quality", f.decimal), "Quality is the mean over the units won."),
    ]
    had = [(column, note) for column, note in offered if pd.notna(whole[column.key])]
    if whole.exposure_loss > _NOISE * abs(whole.revenue):
        note = "Exposure loss is what winners paid above the value of what they won."
        had.append((TableColumn("exposure_loss", "Exposure loss", f.money), note))
    if not had:
        return []
    columns, notes = zip(*had, strict=True)
    table = Table(
        "gains",
        f.listing([column.label.lower() for column in columns]).capitalize(),
        [TableColumn("segment", "Segment"), *columns],
        lambda: by_segment(data, periods),
        " ".join([f"Weekly means of {periods}.", *notes]),
        paged=len(data.segments) > MAX_PLAIN_SEGMENTS,
        swatches=style.palette(data.segments),
        currency=data.pricing.currency,
    )
    return [table]
