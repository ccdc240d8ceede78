"""What a difference between runs is worth, once they have been repeated over paired seeds."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dashboard.blocks import Block, Findings, Table, TableColumn
from dashboard.content.answer import writer
from dashboard.jobs import repeats
from dashboard.library import Library
from sim.figures import formats as f
from sim.figures.chart import Chart
from sim.figures.drawing import study as drawing
from sim.figures.drawing import style
from sim.figures.measures import has_profit, measure
from sim.figures.names import in_sentence
from sim.figures.periods import Periods
from sim.figures.pricing import Pricing
from sim.figures.run_data import RunData
from sim.figures.runs.overlays import shared_pricing
from sim.studies.analysis.tables import summary_of_weeks
from sim.studies.results import Study

_ALWAYS = ("revenue", "welfare", "surplus")
_ENDS = {"diff": "Difference", "diff_low": "95% from", "diff_high": "to"}


def blocks(
    library: Library, runs: Mapping[str, RunData], periods: Periods, also: str
) -> list[Block]:
    """The differences from the first run, over these weeks. Empty until one has an interval."""
    found = repeats.find(library, runs)
    if not (found and isinstance(study := library.open(found.id), Study) and study.path):
        return []
    base, pricing = next(iter(runs)), shared_pricing(runs)
    rows = summary_of_weeks(study.path, found.manifest(study), periods.first, periods.last)
    earned = (
        "profit"
        if any(map(has_profit, runs.values())) and "profit" in set(rows.measure)
        else "revenue"
    )
    rows = rows[(rows.combination > 1) & rows.measure.isin([earned, *_ALWAYS, also])]
    rows = rows.assign(label=[list(runs)[number - 1] for number in rows.combination])
    main = rows[rows.measure == earned]
    if main.empty or main.pairs.min() < 2:
        return []
    lines = [_sentence(row, base, periods, pricing) for row in main.itertuples()]
    seeds = f.plural(main.pairs.min(), "paired seed") + " so far" * (not study.complete)
    lines.append(f"This is {earned}, from {seeds}. Brackets hold 95% intervals.")
    if periods.weeks < study.manifest["scenario"]["weeks"]:
        lines[-1] += " They are surest for weeks that you chose before you saw the chart."
    return [
        Findings("The difference, over paired seeds", lines, name="answer"),
        _table(rows, base, periods, pricing),
        *([_chart(main, base, periods, pricing)] if len(main) > 1 else []),
    ]


def _sentence(row: Any, base: str, periods: Periods, pricing: Pricing) -> str:
    sign = math.copysign(periods.weeks, row.diff)
    total, (low, high) = sign * row.diff, sorted([sign * row.diff_low, sign * row.diff_high])
    if low == high == 0:
        return f"In {periods}, “{row.label}” earns the same as “{base}”, on every seed."
    way = "more" if row.diff > 0 else "less"
    text = (
        f"In {periods}, “{row.label}” earns {pricing.amount(total)} {way} than “{base}” "
        f"({f.money(low)} to {f.money(high)})"
    )
    text += f", or {pricing.amount(abs(row.diff))} a week." if periods.weeks > 1 else "."
    return text if low > 0 else f"{text} The interval includes zero, so this may be luck."


def _table(rows: pd.DataFrame, base: str, periods: Periods, pricing: Pricing) -> Table:
    described = [measure(name, pricing) for name in rows.measure]
    shown = rows.assign(
        name=[each.label for each in described],
        unit=["Percentage points" if each.write.percent else each.unit for each in described],
        **{
            end: [
                writer(name, pricing, signed=True)(each.shown(number))
                for name, each, number in zip(rows.measure, described, rows[end], strict=True)
            ]
            for end in _ENDS
        },
    )
    columns = [
        TableColumn("name", "Measure"),
        TableColumn("label", "Run"),
        TableColumn("unit", "In"),
        *(TableColumn(key, label, str) for key, label in _ENDS.items()),
        TableColumn("pairs", "Seeds", f.count),
    ]
    note = f"Weekly figures of {periods}, each less that of “{base}” with the same seed."
    raw = rows[["measure", "label", *_ENDS, "pairs"]]
    return Table("paired-table", "Paired differences", columns, lambda: shown, note, data=raw)


def _chart(rows: pd.DataFrame, base: str, periods: Periods, pricing: Pricing) -> Chart:
    described = measure(rows.measure.iloc[0], pricing)
    drawn = drawing.differences(rows, style.axis(f"Difference in {in_sentence(described.unit)}"))
    note = f"Over {periods}. A filled dot's 95% interval leaves out zero."
    kept = rows[["label", *_ENDS, "pairs"]]
    return Chart("paired", f"{described.label} against {base}", drawn, note, 12, kept, str(periods))
