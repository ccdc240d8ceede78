"""What a difference between runs is worth, once they have been repeated over paired seeds."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dashboard import formats as f
from dashboard import questions
from dashboard.blocks import Block, Chart, Column, Findings, Table
from dashboard.content.study import writer
from dashboard.data import RunData
from dashboard.figures import study as figures
from dashboard.figures import style
from dashboard.library import Library
from dashboard.measures import measure
from dashboard.periods import Periods
from sim.studies.results import Study
from sim.studies.tables import summary_of_weeks
from wsp_core.errors import InputError

_ALWAYS = ("revenue", "welfare", "surplus")


def question(runs: Mapping[str, RunData]) -> dict[str, Any]:
    """The study that repeats these runs, for the weeks that all of them have."""
    weeks = min(data.weeks for data in runs.values())
    return {
        "name": f"{next(iter(runs.values())).name}-paired"[-200:],
        "replications": questions.REPLICATIONS,
        "scenarios": {label: data.scenario | {"weeks": weeks} for label, data in runs.items()},
    }


def find(library: Library, runs: Mapping[str, RunData]) -> str:
    """The id of a stored study that repeats these runs, whatever they were called there."""
    fitting = [e for e in library.entries.values() if len(e.digests) == len(runs)]
    if not fitting:
        return ""
    try:
        planned = questions.plan_of(question(runs)).manifest["combinations"]
    except InputError:
        return ""
    return next((e.id for e in fitting if e.digests == [c["digest"] for c in planned]), "")


def blocks(study: Study, labels: list[str], periods: Periods, chosen: str) -> list[Block]:
    """The differences from the first run, over these weeks. Empty until one has an interval."""
    assert study.path
    rows = summary_of_weeks(study.path, study.manifest, periods.first, periods.last)
    rows = rows[(rows.combination > 1) & rows.measure.isin([*_ALWAYS, chosen])]
    rows = rows.assign(label=[labels[number - 1] for number in rows.combination])
    revenue = rows[rows.measure == "revenue"]
    if revenue.empty or revenue.pairs.min() < 2:
        return []
    lines = [_sentence(row, labels[0], periods) for row in revenue.itertuples()]
    so_far = "" if study.complete else " so far"
    lines.append(
        f"From {f.plural(revenue.pairs.min(), 'paired seed')}{so_far}. Brackets hold 95% intervals."
    )
    if periods.weeks < study.manifest["scenario"]["weeks"]:
        lines[-1] += " They are surest for weeks that you chose before you saw the chart."
    answer: list[Block] = [
        Findings("The difference, over paired seeds", lines, name="answer"),
        _table(rows, labels[0], periods),
    ]
    if len(revenue) > 1:
        drawn = figures.differences(revenue, style.axis("Difference in money per week"))
        note = f"Over {periods}. A filled dot's 95% interval leaves out zero."
        kept = revenue[["label", "diff", "diff_low", "diff_high", "pairs"]]
        answer.append(Chart("paired", f"Revenue against {labels[0]}", drawn, note, 12, kept))
    return answer


def _sentence(row: Any, base: str, periods: Periods) -> str:
    sign = math.copysign(periods.weeks, row.diff)
    total, (low, high) = sign * row.diff, sorted([sign * row.diff_low, sign * row.diff_high])
    if low == high == 0:
        return f"In {periods}, “{row.label}” earns the same as “{base}”, on every seed."
    way = "more" if row.diff > 0 else "less"
    text = (
        f"In {periods}, “{row.label}” earns {f.money(total)} {way} than “{base}” "
        f"({f.money(low)} to {f.money(high)})"
    )
    text += f", or {f.money(abs(row.diff))} a week." if periods.weeks > 1 else "."
    return text if low > 0 else f"{text} The interval includes zero, so this may be luck."


def _table(rows: pd.DataFrame, base: str, periods: Periods) -> Table:
    ends = {"diff": "Difference", "diff_low": "95% from", "diff_high": "to"}
    shown = rows.assign(
        name=[measure(name).label for name in rows.measure],
        **{
            end: [writer(m, signed=True)(x) for m, x in zip(rows.measure, rows[end], strict=True)]
            for end in ends
        },
    )
    columns = [
        Column("name", "Measure"),
        Column("label", "Run"),
        *(Column(key, label, str) for key, label in ends.items()),
        Column("pairs", "Seeds", f.count),
    ]
    note = f"Weekly figures of {periods}, each less that of “{base}” with the same seed."
    raw = rows[["measure", "label", *ends, "pairs"]]
    return Table("paired-table", "Paired differences", columns, lambda: shown, note, data=raw)
