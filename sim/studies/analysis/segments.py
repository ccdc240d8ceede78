"""Who gains and who loses: each segment's surplus and spending, and who stops buying."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sim.studies.analysis.forecasts import QUARTER
from sim.studies.analysis.weeks import FinishedRuns, RunWeeks
from sim.studies.store import baseline_of

_FROM_SUMMARY = {"": "mean", "_diff": "diff", "_low": "diff_low", "_high": "diff_high"}
_MEASURES = ("surplus", "revenue")
_COLUMNS: dict[str, type] = {"combination": int, "label": str, "segment": str}
_COLUMNS |= {measure + end: float for measure in _MEASURES for end in _FROM_SUMMARY}
_COLUMNS |= dict.fromkeys(["buyers", "stopped", "started"], float)

Buyers = dict[int, set[tuple[str, str]]]  # by replication: each buyer's segment and name


def segment_table(runs: FinishedRuns | None, summary: pd.DataFrame) -> pd.DataFrame:
    """A row per combination and segment. With no runs, the columns alone."""
    rows = _rows(runs, summary) if runs else []
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _rows(runs: FinishedRuns, summary: pd.DataFrame) -> Iterator[list[Any]]:
    combinations, measures = runs.manifest["combinations"], runs.manifest["measures"]
    # Only a segment has a win rate.
    segments = [name.partition(":")[2] for name in measures if name.startswith("win_rate:")]
    figures = summary.set_index(["combination", "measure"])[list(_FROM_SUMMARY.values())]
    before = {n: _buyers(runs, combinations[n - 1]) for n in set(map(baseline_of, combinations))}
    for combination in combinations:
        number, own = combination["combination"], _buyers(runs, combination)
        for segment in segments:
            means = figures.reindex([(number, f"{measure}:{segment}") for measure in _MEASURES])
            if means["mean"].notna().any():
                counts = _counts(segment, own, before[baseline_of(combination)])
                yield [number, combination["label"], segment, *means.to_numpy().ravel(), *counts]


def _buyers(runs: FinishedRuns, combination: Mapping[str, Any]) -> Buyers:
    found = {k: _late_buyers(run, combination["weeks"]) for k, run in runs.of(combination)}
    return {k: buyers for k, buyers in found.items() if buyers is not None}


def _late_buyers(run: RunWeeks, weeks: int) -> set[tuple[str, str]] | None:
    """Those who hold a unit in the last quarter, or None if the run is too old to say."""
    roster = run.read("advertisers", ["last_bought"], "segment", "advertiser")
    if np.isnan(roster["last_bought"]).all() and run.weekly("units_sold")["units_sold"].any():
        return None
    late = roster["last_bought"] > max(weeks - QUARTER, run.warmup)
    return set(zip(roster["segment"][late], roster["advertiser"][late], strict=True))


def _counts(segment: str, own: Buyers, baseline: Buyers) -> list[float]:
    """How many buy, how many do so in the baseline only, and how many here only, as means.

    A replication has the same advertisers in every combination, so they are matched by name.
    """
    pairs = own.keys() & baseline.keys()
    groups = (
        list(own.values()),
        [baseline[k] - own[k] for k in pairs],
        [own[k] - baseline[k] for k in pairs],
    )
    return [
        sum(its == segment for buyers in each for its, _ in buyers) / len(each) if each else np.nan
        for each in groups
    ]
