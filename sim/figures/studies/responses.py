"""How a measure answers to what a study varied."""

from typing import Any

import pandas as pd

from sim.figures import formats as f
from sim.figures import names
from sim.figures.chart import Chart, covering, filling_rows
from sim.figures.drawing import study as drawing
from sim.figures.drawing import style
from sim.figures.drawing.weekly import TimeAxis, band
from sim.figures.measures import Measure
from sim.figures.periods import Periods
from sim.figures.studies.study_data import VARIANT, StudyData, label_of

MAX_DIFFERENCES, MAX_BANDS, MAX_HEAT_ROWS = 24, 6, 40
_WHISKERS = "Whiskers are 95% intervals"


def charts(data: StudyData, name: str, key: str) -> list[Chart]:
    """What the design allows for the measure `name`, against a varied `key`. The main one first."""
    found = [*_sensitivity(data, name), *_trials(data, key)]
    if len(rows := data.rows(name)):
        if key and data.design != "search":
            found += _responses(data, rows, name, key)
        found += [*_differences(data, rows, name), *_bands(data, data.adapted(rows), name)]
    return covering(data.scope, filling_rows(found))


def _axis(described: Measure, title: str = "", **more: Any) -> dict[str, Any]:
    title = title or described.unit.replace("Money", described.label)
    return style.axis(title, percent=described.write.percent, exponentformat="none", **more)


def _sensitivity(data: StudyData, name: str) -> list[Chart]:
    rows = data.study.sensitivity[data.study.sensitivity.measure == name]
    if rows.empty:
        return []
    note = "Sobol indices with 95% intervals. A longer bar is a key that moves the measure more."
    title = f"What moves {data.measure(name).label.lower()}"
    drawn = drawing.sensitivity(rows.assign(key=rows.key.map(data.key_title)))
    return [Chart("sensitivity", title, drawn, note, data=rows, scope=_WHISKERS)]


def _trials(data: StudyData, key: str) -> list[Chart]:
    """The settings that a search tried."""
    trials = data.study.trials
    if data.design != "search" or trials.empty:
        return []
    tried, described = trials[trials.stage == "trial"], data.measure(data.own_measure)
    winner = [each["values"][key] for each in data.manifest["combinations"][1:]]
    figures = described.shown(tried[["mean", "ci_low", "ci_high"]])
    rows = tried.assign(x=tried[key], series="trial", **figures)
    drawn = drawing.response(rows, data.key_title(key), _axis(described, rangemode="normal"), False)
    note = "Each dot is a setting that the search tried."
    if winner and isinstance(winner[0], int | float):
        drawn["layout"]["shapes"] = [style.rule(winner[0])]
        note += " The dotted line is its choice, which was then run again on fresh seeds."
    return [Chart("trials", f"{described.label} of each trial", drawn, note, data=trials)]


def _responses(data: StudyData, rows: pd.DataFrame, name: str, key: str) -> list[Chart]:
    described, grid, across = data.measure(name), data.design == "grid", data.key_title(key)
    others = [other for other in data.keys if other != key and (grid or other == VARIANT)]
    x = rows[key] if rows[key].dtype.kind in "iuf" or key == VARIANT else rows[key].map(names.word)
    series = [label_of(values, others) for values in rows.to_dict("records")]
    rows = rows.assign(x=x, series=series)
    count = rows.series.nunique()
    note = "Means over seeds, after the warm-up. The axis need not start at zero."
    whiskers = _WHISKERS * bool(len(rows) < drawing.MAX_WHISKERS and rows.ci_low.notna().any())
    note += f" {whiskers}." * bool(whiskers)
    if not grid:
        note += " The other sampled keys vary from dot to dot too."
    shown = rows[rows.series.isin(rows.series.unique()[: len(style.KINDS)])]
    if len(shown) < len(rows):
        note += f" The first {len(style.KINDS)} of {count:,} series are drawn."
    drawn = drawing.response(shown, across, _axis(described, rangemode="normal"), grid)
    kept = rows[["label", *data.keys, "mean", "ci_low", "ci_high", "n"]]
    title = f"{described.label} against {names.in_sentence(across)}"
    found = [Chart("response", title, drawn, note, data=kept, scope=whiskers)]
    if grid and 1 < count <= MAX_HEAT_ROWS:
        write = f.for_column(described.write, rows["mean"])
        drawn = drawing.heat_map(rows, across, [write(mean) for mean in rows["mean"]])
        note = f"{described.unit}. Deeper colour is higher; the table has the intervals."
        found.append(
            Chart("heat", f"{described.label} of every combination", drawn, note, data=kept)
        )
    return found


def _differences(data: StudyData, rows: pd.DataFrame, name: str) -> list[Chart]:
    others = rows[(rows.combination != rows.baseline) & rows["diff"].notna()]
    if others.empty or not data.has_baseline:
        return []
    described, shown = data.measure(name), data.best(others, name, MAX_DIFFERENCES)
    several = others.baseline.nunique() > 1
    note = (
        "Each run is set against the baseline's run with the same seed"
        + ", in which advertisers adapt or not as they do here" * several
        + ". A filled dot's 95% interval leaves out zero; an open one may be luck."
    )
    if len(shown) < len(others):
        note += f" The leading {len(shown)} of {len(others):,} are drawn."
    unit = "percentage points" if described.write.percent else described.unit
    drawn = drawing.differences(shown, _axis(described, f"Difference in {names.in_sentence(unit)}"))
    base = (data.options if several else data.labels)[others.baseline.iloc[0]]
    kept = others[["label", "diff", "diff_low", "diff_high", "pairs"]]
    return [
        Chart(
            "differences",
            f"{described.label}: difference from {base}",
            drawn,
            note,
            data=kept,
            scope=_WHISKERS,
        )
    ]


def _bands(data: StudyData, rows: pd.DataFrame, name: str) -> list[Chart]:
    weekly, described = data.study.weekly[data.study.weekly.measure == name], data.measure(name)
    if weekly.empty:
        return []
    weekly = weekly.assign(**described.shown(weekly[["mean", "ci_low", "ci_high"]]))
    baseline = rows[rows.combination == rows.baseline].head(int(data.has_baseline))
    rest = rows.drop(baseline.index)
    shown = pd.concat([baseline, data.best(rest, name, MAX_BANDS - len(baseline))])
    opening = {*baseline.combination, *data.best(rest, name, 2 - len(baseline)).combination}
    traces = []
    for row, colour in zip(shown.itertuples(), style.KINDS, strict=False):
        own, group = weekly[weekly.combination == row.combination], str(row.combination)
        middle = (own.week + own.last_week) / 2
        state = {"visible": row.combination in opening or len(shown) < 4 or "legendonly"}
        traces.append(band(middle, own.ci_low, own.ci_high, colour, group) | state)
        traces.append(style.line(middle, own["mean"], row.label, colour, legendgroup=group) | state)
    shocks = data.manifest["scenario"].get("shocks", {})
    drawn = TimeAxis(Periods(1, int(weekly.last_week.max())), shocks).chart(
        traces, described.unit, 330, percent=described.write.percent, rangemode="normal"
    )
    bands = ", in their 95% bands" * int(weekly.ci_low.notna().any())
    note = f"Means over seeds{bands}. Click the legend to show or hide one."
    if warmup := data.manifest["warmup_weeks"]:
        drawn["layout"]["shapes"].append(style.rule(warmup + 0.5))
        note += f" The warm-up ends after week {warmup:,}."
    if (size := (weekly.last_week - weekly.week).max() + 1) > 1:
        note += f" Each point averages {size:,} weeks."
    if len(shown) < len(rows):
        note += (
            f" It offers the leading {len(shown) - len(baseline)} of {len(rest):,} combinations."
        )
    kept, scope = (
        rows[["combination", "label"]].merge(weekly),
        "Bands are 95% intervals" * bool(bands),
    )
    return [Chart("bands", f"{described.label} week by week", drawn, note, data=kept, scope=scope)]
