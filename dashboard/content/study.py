"""Compare, for a study: responses, paired differences, bands and sensitivity."""

from typing import Any

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Choice, Column, Findings, Notice, Table, Toolbar
from dashboard.content.efficiency import NAMED_ONLY
from dashboard.figures import study as figures
from dashboard.figures import style
from dashboard.figures.weekly import Timeline, band
from dashboard.measures import Measure, measure
from dashboard.periods import Periods
from dashboard.query import Query
from dashboard.settings import name_of
from sim.scenario.loading import split_key
from sim.studies.findings import figure
from sim.studies.keys import short_names
from sim.studies.results import Study

MAX_DIFFERENCES, MAX_BANDS, MAX_HEAT_ROWS = 24, 6, 40


def facts(study: Study) -> list[str]:
    manifest = study.manifest
    warmup = manifest["warmup_weeks"]
    return [
        f.plural(len(manifest["combinations"]), "combination"),
        f.plural(manifest["replications"], "replication"),
        f"{f.plural(warmup, 'week')} of warm-up" if warmup else "no warm-up",
    ]


def page(study: Study, id: str, query: Query) -> list[Block]:
    """The answer, and then the rest. `id` is the study's place in the results folder."""
    manifest = study.manifest
    text = "It is under way, or was stopped. Figures cover the runs that have finished."
    if study.runs.empty:
        return [Findings("Answer", study.findings(), name="answer"), *_trials(study, query)]
    unfinished = Notice("This study is incomplete", text)
    names = {name: measure(name).label for name in study.summary.measure.unique()}
    name = query.one_of("measure", names, manifest["measure"])
    rows = study.summary[study.summary.measure == name]
    searched = manifest["design"] == "search"
    keys = [key for key in manifest["varied"] if searched or rows[key].nunique() > 1]
    numeric = [key for key in keys if rows[key].dtype.kind in "iuf"]
    key = query.one_of("key", keys, next(iter(numeric + keys), ""))
    controls = [Choice("measure", "Measure", names, name)]
    if len(keys) > 1:
        controls.append(Choice("key", "Against", {key: _spoken(key) for key in keys}, key))
    charts = [
        *_sensitivity(study, name),
        *_trials(study, query),
        *(_responses(study, rows, name, key, keys) if key and not searched else []),
        *_differences(study, rows, name),
        *_bands(study, rows, name),
    ]
    if len(charts) % 2:
        charts[-1].width = 12
    return [
        Findings("Answer", study.findings(), name="answer"),
        *([] if study.complete else [unfinished]),
        Toolbar(controls),
        *(_on_efficiency(study) if name == "efficiency" else []),
        *charts,
        _summary(study, rows, name),
        _runs(study, id, name),
    ]


def _on_efficiency(study: Study) -> list[Block]:
    if "regret" not in study.manifest["scenario"]:  # a key that version 0.1 lacked
        return [Notice("This is not true efficiency", NAMED_ONLY)]
    if (study.runs.efficiency_proved < 1).any():
        text = "In some weeks the best allocation was not proved, and a bound on it stands in."
        return [Notice("Efficiency is at least what is shown", text)]
    return []


def _has_baseline(study: Study) -> bool:
    """The first point of a sample is as random as the rest."""
    return study.manifest["design"] in ("grid", "search")


def _spoken(key: str) -> str:
    return name_of(tuple(split_key(key)))


def _trials(study: Study, query: Query) -> list[Chart]:
    """The settings that a search tried."""
    manifest = study.manifest
    if manifest["design"] != "search" or study.trials.empty:
        return []
    key = query.one_of("key", manifest["varied"], manifest["varied"][0])
    tried, described = study.trials[study.trials.stage == "trial"], measure(manifest["measure"])
    winner = [c["values"][key] for c in manifest["combinations"][1:]]
    rows = tried.assign(x=tried[key], series="trial")
    drawn = figures.response(rows, _spoken(key), _axis(described, rangemode="normal"), False)
    note = "Each dot is a setting that the search tried."
    if winner and isinstance(winner[0], int | float):
        drawn["layout"]["shapes"] = [style.rule(winner[0])]
        note += " The dotted line is its choice, which was then run again on fresh seeds."
    return [Chart("trials", f"{described.label} of each trial", drawn, note, data=study.trials)]


def _axis(described: Measure, title: str = "", **more: Any) -> dict[str, Any]:
    return style.axis(title or described.unit, percent=described.write.percent, **more)


def _best(study: Study, rows: pd.DataFrame, name: str, most: int) -> pd.DataFrame:
    """As many rows as fit: the best, if the measure is the study's own, and else the highest."""
    lowest = name == study.manifest["measure"] and study.manifest["goal"] == "lowest"
    return rows.sort_values("mean", ascending=lowest).head(most).sort_values("combination")


def _responses(
    study: Study, rows: pd.DataFrame, name: str, key: str, keys: list[str]
) -> list[Chart]:
    described, grid = measure(name), study.manifest["design"] == "grid"
    others = [other for other in keys if other != key and (grid or other == "variant")]
    short = short_names(others)
    series = [
        ", ".join(
            values[k] if k == "variant" else f"{short[k]} = {str(values[k]).removesuffix('.0')}"
            for k in others
        )
        for values in rows.to_dict("records")
    ]
    rows = rows.assign(x=rows[key], series=series)
    count, charts = rows.series.nunique(), []
    note = "Means over replications, after the warm-up. The axis need not start at zero."
    if len(rows) < 100 and rows.ci_low.notna().any():
        note += " Whiskers are 95% intervals."
    if not grid:
        note += " The other sampled keys vary from dot to dot too."
    shown = rows[rows.series.isin(rows.series.unique()[: len(style.KINDS)])]
    if len(shown) < len(rows):
        note += f" The first {len(style.KINDS)} of {count:,} series are drawn."
    drawn = figures.response(shown, _spoken(key), _axis(described, rangemode="normal"), grid)
    data = rows[["label", *keys, "mean", "ci_low", "ci_high", "n"]]
    title = f"{described.label} against {_spoken(key)}"
    charts.append(Chart("response", title, drawn, note, data=data))
    if grid and 1 < count <= MAX_HEAT_ROWS:
        drawn = figures.heat_map(rows, _spoken(key), [figure(name, mean) for mean in rows["mean"]])
        note = f"{described.unit}. Deeper colour is higher; the table has the intervals."
        charts.append(
            Chart("heat", f"{described.label} of every combination", drawn, note, data=data)
        )
    return charts


def _differences(study: Study, rows: pd.DataFrame, name: str) -> list[Chart]:
    others = rows[(rows.combination > 1) & rows["diff"].notna()]
    if others.empty or not _has_baseline(study):
        return []
    described, shown = measure(name), _best(study, others, name, MAX_DIFFERENCES)
    note = (
        "Each run is set against the baseline's run with the same seed. A filled dot's 95% "
        "interval leaves out zero; an open one may be luck."
    )
    if len(shown) < len(others):
        note += f" The leading {len(shown)} of {len(others):,} are drawn."
    unit = "percentage points" if described.write.percent else described.unit.lower()
    drawn = figures.differences(shown, _axis(described, f"Difference in {unit}"))
    data = others[["label", "diff", "diff_low", "diff_high", "pairs"]]
    return [Chart("differences", f"Difference from {rows.label.iloc[0]}", drawn, note, data=data)]


def _bands(study: Study, rows: pd.DataFrame, name: str) -> list[Chart]:
    weekly, described = study.weekly[study.weekly.measure == name], measure(name)
    if weekly.empty:
        return []
    baseline = rows.head(int(_has_baseline(study)))
    rest = rows.iloc[len(baseline) :]
    shown = pd.concat([baseline, _best(study, rest, name, MAX_BANDS - len(baseline))])
    opening = {*baseline.combination, *_best(study, rest, name, 2 - len(baseline)).combination}
    traces = []
    for row, colour in zip(shown.itertuples(), style.KINDS, strict=False):
        own, group = weekly[weekly.combination == row.combination], str(row.combination)
        middle = (own.week + own.last_week) / 2
        state = {"visible": row.combination in opening or len(shown) < 4 or "legendonly"}
        traces.append(band(middle, own.ci_low, own.ci_high, colour, group) | state)
        traces.append(style.line(middle, own["mean"], row.label, colour, legendgroup=group) | state)
    time = Timeline(
        Periods(1, int(weekly.last_week.max())), study.manifest["scenario"].get("shocks", {})
    )
    drawn = time.chart(
        traces, described.unit, 330, percent=described.write.percent, rangemode="normal"
    )
    bands = ", in their 95% bands" * int(weekly.ci_low.notna().any())
    note = f"Means over replications{bands}. Click the legend to show or hide one."
    if warmup := study.manifest["warmup_weeks"]:
        drawn["layout"]["shapes"].append(style.rule(warmup + 0.5))
        note += f" The warm-up ends after week {warmup:,}."
    if (size := (weekly.last_week - weekly.week).max() + 1) > 1:
        note += f" Each point averages {size:,} weeks."
    if len(shown) < len(rows):
        note += (
            f" It offers the leading {len(shown) - len(baseline)} of {len(rest):,} combinations."
        )
    data = rows[["combination", "label"]].merge(weekly)
    return [Chart("bands", f"{described.label} week by week", drawn, note, data=data)]


def _sensitivity(study: Study, name: str) -> list[Chart]:
    rows = study.sensitivity[study.sensitivity.measure == name]
    if rows.empty:
        return []
    note = "Sobol indices with 95% intervals. A longer bar is a key that moves the measure more."
    title = f"What moves {measure(name).label.lower()}"
    return [Chart("sensitivity", title, figures.sensitivity(rows), note, data=rows)]


def writer(name: str, signed: bool = False) -> f.Writer:
    """Writes a measure as the study's findings do."""
    return f.Writer(
        lambda number: figure(name, number, signed), percent=measure(name).write.percent
    )


def _summary(study: Study, rows: pd.DataFrame, name: str) -> Table:
    level, change = writer(name), writer(name, signed=True)
    gaps = study.runs.groupby("combination").gap.mean()
    paired = [
        Column("diff", "Difference", change),
        Column("diff_low", "95% from", change),
        Column("diff_high", "to", change),
    ]
    note = "The first combination is the baseline, and differences from it are paired by seed."
    columns = [
        Column("label", "Combination"),
        Column("n", "Runs", f.count),
        Column("mean", "Mean", level),
        Column("ci_low", "95% from", level),
        Column("ci_high", "to", level),
        *(paired if _has_baseline(study) else []),
        Column("solver_gap", "Solver gap", f.fine_percent),
    ]
    return Table(
        "summary",
        f"{measure(name).label} by combination",
        columns,
        lambda: rows.assign(solver_gap=rows.combination.map(gaps)),
        note if _has_baseline(study) else "Each row is one point of the sample.",
        paged=len(rows) > MAX_DIFFERENCES,
    )


def _runs(study: Study, id: str, name: str) -> Table:
    columns = [
        Column("label", "Combination"),
        Column("replication", "Replication", f.count),
        Column(name, measure(name).label, writer(name)),
        Column("run", "Run"),
    ]
    return Table(
        "study-runs",
        "Runs",
        columns,
        lambda: study.runs.assign(run=f"{id}/" + study.runs.run),
        "Click a row to open that run.",
        paged=True,
        link="run",
    )
