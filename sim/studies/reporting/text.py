"""A study as the terminal shows it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sim.studies.analysis.wording import figure, interval, spoken
from sim.studies.results import Study

MAX_ROWS = 24
MAX_FAILURES = 10


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def extent(manifest: Mapping[str, Any]) -> str:
    """What a study's runs are spent on."""
    if search := manifest.get("search"):
        each = counted(search["replications"], "replication")
        fresh = counted(manifest["replications"], "fresh seed")
        return f"a search of {search['trials']:,} trials × {each}, confirmed on {fresh}"
    combinations = counted(len(manifest["combinations"]), "combination")
    return f"{combinations} × {counted(manifest['replications'], 'replication')}"


def describe(study: Study) -> str:
    """A table for each measure that the study shows, and then its findings."""
    m = study.manifest
    title = f"{study.name}: {extent(m)}"
    if m["warmup_weeks"]:
        title += f", after a warm-up of {counted(m['warmup_weeks'], 'week')}"
    table = _indices if m["design"] == "sobol" else _means
    parts = [table(study, measure) for measure in dict.fromkeys([m["measure"], *m["show"]])]
    return "\n\n".join(filter(None, [title, *parts, "\n".join(study.findings())]))


def list_failures(study: Study) -> str:
    """The runs that failed, each with what it takes to repeat it."""
    failures = study.failures
    lines = [f"{counted(len(failures), 'run')} failed. The same command will try again."]
    for f in failures[:MAX_FAILURES]:
        place = f"{f['label']}, replication {f['replication']} (seed {f['seed']})"
        lines.append(f"  {place}: {f['error']}")
    if len(failures) > MAX_FAILURES:
        lines.append("  The others are listed in manifest.json.")
    return "\n".join(lines)


def _means(study: Study, measure: str) -> str:
    m, summary = study.manifest, study.summary
    rows, gaps = summary[summary.measure == measure], _by_combination(summary, "gap")
    if rows.empty:
        return ""
    title, footer = f"Weekly {spoken(measure)}", []
    title += ", with 95% intervals" if m["replications"] > 1 else ""
    if len(rows) > MAX_ROWS:
        order = _by_combination(summary, m["measure"]).drop(1, errors="ignore")
        best = order.sort_values(ascending=m["goal"] == "lowest").index[: MAX_ROWS // 2]
        rows = rows.set_index("combination", drop=False).loc[[1, *best]]
        footer = [f"  These are the baseline and the best {len(best)}. summary.parquet has all."]
    cells = [["", "mean", "difference from baseline", "solver gap"]]
    usual_level, usual_change = _usual_size(rows["mean"]), _usual_size(rows["diff"])
    for r in rows.to_dict("records"):
        change = interval(measure, r["diff"], r["diff_low"], r["diff_high"], True, usual_change)
        level = interval(measure, r["mean"], r["ci_low"], r["ci_high"], False, usual_level)
        change = "baseline" if r["combination"] == 1 else change
        cells.append([r["label"], level, change, figure("gap", gaps[r["combination"]])])
    if measure != m["measure"]:
        cells = [row[:-1] for row in cells]
    return "\n".join([title, *_aligned(cells), *footer])


def _usual_size(values: pd.Series) -> float:
    """So that a column has the same decimals throughout."""
    sizes = values.abs()[values.abs() > 0]
    return sizes.quantile(0.5, interpolation="lower") if len(sizes) else 0


def _by_combination(summary: pd.DataFrame, measure: str) -> pd.Series:
    return summary[summary.measure == measure].set_index("combination")["mean"]


def _indices(study: Study, measure: str) -> str:
    rows = study.sensitivity[study.sensitivity.measure == measure]
    if rows.empty:
        return ""
    cells = [["", "alone (first order)", "with the others (total)"]]
    for r in rows.sort_values("total", ascending=False).to_dict("records"):
        spans = [
            f"{r[i]:.2f} ({r[i + '_low']:.2f} to {r[i + '_high']:.2f})" for i in ("first", "total")
        ]
        cells.append([r["key"], *spans])
    title = f"Shares of the variance of {spoken(measure)}, with 95% intervals"
    return "\n".join([title, *_aligned(cells)])


def _aligned(cells: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells]
