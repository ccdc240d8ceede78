"""Compare, for a study: its forecast, responses, paired differences and runs."""

from dashboard.blocks import Block, Callout, Table, TableColumn
from dashboard.content.answer import of_forecast, writer
from dashboard.query import Query
from sim.figures import formats as f
from sim.figures.runs.efficiency import NAMED_ONLY
from sim.figures.studies import forecast, responses
from sim.figures.studies.study_data import StudyData
from sim.studies.results import Study

MAX_PLAIN_ROWS = 30


def facts(study: Study) -> list[str]:
    manifest = study.manifest
    warmup = manifest["warmup_weeks"]
    return [
        f.plural(len(manifest["combinations"]), "combination"),
        f.plural(manifest["replications"], "seed"),
        f"{f.plural(warmup, 'week')} of warm-up" if warmup else "no warm-up",
    ]


def chosen(data: StudyData, query: Query) -> tuple[str, str]:
    """The measure to draw, and the varied key to draw it against."""
    name = query.one_of("measure", data.measures, data.own_measure)
    return name, query.one_of("key", data.keys, data.main_key)


def caveats(study: Study) -> list[Block]:
    text = "It is under way, or was stopped. Figures cover the runs that have finished."
    return [] if study.complete or study.runs.empty else [Callout("This study is incomplete", text)]


def details(study: Study, id: str, query: Query) -> list[Block]:
    """All that follows the answer. `id` is the study's place in the results folder."""
    data = StudyData(study)
    name, key = chosen(data, query)
    charts = responses.charts(data, name, key)
    if study.runs.empty:
        return [*charts]
    return [
        *(_on_efficiency(study) if name == "efficiency" else []),
        *charts,
        _summary(study, data, name),
        *(of_forecast(study) if name == data.own_measure else []),
        *forecast.charts(data, name),
        *_forecast(data, name),
        *_segments(study, data),
        _runs(study, data, id, name),
    ]


def _on_efficiency(study: Study) -> list[Block]:
    if "regret" not in study.manifest["scenario"]:  # a key that version 0.1 lacked
        return [Callout("This is not true efficiency", NAMED_ONLY)]
    if (study.runs.efficiency_proved < 1).any():
        text = "In some weeks the best allocation was not proved, and a bound on it stands in."
        return [Callout("Efficiency is at least what is shown", text)]
    return []


def _summary(study: Study, data: StudyData, name: str) -> Table:
    rows, described = data.rows(name), data.measure(name)
    level, change = writer(name, data.pricing), writer(name, data.pricing, signed=True)
    ends = {"diff": "Difference", "diff_low": "95% from", "diff_high": "to"}
    gaps = study.runs.groupby("combination").gap.mean()
    columns = [
        TableColumn("label", "Combination"),
        TableColumn("n", "Runs", f.count),
        TableColumn("mean", "Mean", level),
        TableColumn("ci_low", "95% from", level),
        TableColumn("ci_high", "to", level),
        *(TableColumn(key, label, change) for key, label in ends.items() if data.has_baseline),
        TableColumn("solver_gap", "Solver gap", f.fine_percent),
    ]
    note = "Each row is one point of the sample."
    if data.has_baseline:
        bases = [f"“{data.labels[number]}”" for number in rows.baseline.unique()]
        note = f"Differences are from {' or '.join(bases)}, paired by seed."
    return Table(
        "summary",
        f"{described.label} by combination",
        columns,
        lambda: rows.assign(solver_gap=rows.combination.map(gaps)),
        f"{described.unit}. {note}",
        paged=len(rows) > MAX_PLAIN_ROWS,
    )


def _forecast(data: StudyData, name: str) -> list[Block]:
    rows = forecast.rows(data, name)
    if rows.empty:
        return []
    columns = [
        TableColumn("label", "Combination"),
        TableColumn("period", "Period"),
        TableColumn("p10", "Low, P10", f.money),
        TableColumn("p50", "Median", f.money),
        TableColumn("p90", "High, P90", f.money),
        TableColumn("diff", "Mean difference", f.money),
        TableColumn("chance", "Chance of beating the baseline", f.whole_percent),
    ]
    note = "Totals of each period. One outcome in ten falls below the low, and one above the high."
    title = f"Forecast of {data.measure(name).label.lower()}"
    paged, currency = len(rows) > MAX_PLAIN_ROWS, data.pricing.currency
    return [Table("quarters", title, columns, lambda: rows, note, paged=paged, currency=currency)]


def _segments(study: Study, data: StudyData) -> list[Block]:
    rows = study.segments[
        study.segments.combination.map(study.baselines) != study.segments.combination
    ]
    if rows.empty:
        return []
    columns = [
        TableColumn("label", "Combination"),
        TableColumn("segment", "Segment"),
        TableColumn("surplus_diff", "Surplus", f.money),
        TableColumn("surplus_low", "95% from", f.money),
        TableColumn("surplus_high", "to", f.money),
        TableColumn("revenue_diff", "Spending", f.money),
        TableColumn("stopped", "Stop buying", f.tenths),
        TableColumn("started", "Start buying", f.tenths),
    ]
    table = Table(
        "study-segments",
        "What it does to advertisers",
        columns,
        lambda: rows.assign(label=rows.combination.map(data.labels)),
        "Weekly differences from the baseline. Those who stop buy in the last quarter of the "
        "baseline only.",
        paged=len(rows) > MAX_PLAIN_ROWS,
        currency=data.pricing.currency,
    )
    return [table]


def _runs(study: Study, data: StudyData, id: str, name: str) -> Table:
    described, runs = data.measure(name), study.runs
    columns = [
        TableColumn("label", "Combination"),
        TableColumn("replication", "Replication", f.count),
        TableColumn(name, described.label, writer(name, data.pricing)),
        TableColumn("run", "Run"),
    ]
    shown = {"label": runs.combination.map(data.labels), name: described.shown(runs[name])}
    return Table(
        "study-runs",
        "Runs",
        columns,
        lambda: runs.assign(run=f"{id}/" + runs.run, **shown),
        paged=True,
        link="run",
    )
