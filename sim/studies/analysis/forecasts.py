"""Totals by quarter and year, and how widely they range from one replication to the next.

A percentile describes outcomes, and stays as wide however many replications there are. The
interval of a mean describes what is known of their average, and narrows.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.studies.analysis.inference import differences, wilson_interval
from sim.studies.analysis.weeks import FinishedRuns, RunWeeks
from sim.studies.measures import FLOWS
from sim.studies.store import baseline_of
from wsp_core.arrays import Floats

QUARTER, YEAR = 13, 52  # weeks
MAX_YEARS = 10
# With fewer, there is more than a 5% chance that no outcome at all lies below the 10th percentile.
ENOUGH_REPLICATIONS = 29
PERCENTILES = (10, 50, 90)
_FIGURES = ["mean", "p10", "p50", "p90", "diff", "diff_p10", "diff_p50", "diff_p90"]
_FIGURES += ["chance", "chance_low", "chance_high"]
_COLUMNS = {"combination": int, "label": str, "measure": str, "period": str, "first_week": int}
_COLUMNS |= {"last_week": int, **dict.fromkeys(_FIGURES, float), "n": int}


class ForecastPeriod(NamedTuple):
    name: str
    first_week: int
    last_week: int


def periods(warmup: int, weeks: int) -> list[ForecastPeriod]:
    """Quarters count from week 1, as seasons and budgets do, and years from the warm-up's end.

    One that is cut short says so in its name.
    """
    weeks = min(weeks, warmup + MAX_YEARS * YEAR)

    def period(name: str, start: int, length: int) -> ForecastPeriod:
        first, last = max(start, warmup) + 1, min(start + length, weeks)
        part = "" if last - first + 1 == length else f" (weeks {first} to {last} only)"
        return ForecastPeriod(name + part, first, last)

    found, one_year = [], (weeks - 1) // YEAR == warmup // YEAR
    for start in range(warmup - warmup % QUARTER, weeks, QUARTER):
        year = "" if one_year else f" of year {start // YEAR - warmup // YEAR + 1}"
        found.append(period(f"Q{start % YEAR // QUARTER + 1}{year}", start, QUARTER))
    for number, start in enumerate(range(warmup, weeks, YEAR), 1):
        found.append(period("year" if weeks - warmup <= YEAR else f"year {number}", start, YEAR))
    return found


def forecast_measures(manifest: Mapping[str, Any]) -> list[str]:
    """Those that add up, the study's own first."""
    names = dict.fromkeys([manifest["measure"], *manifest["show"], "profit", "revenue"])
    return [n for n in names if n in manifest["measures"] and n.partition(":")[0] in FLOWS]


def forecast_table(runs: FinishedRuns | None) -> pd.DataFrame:
    """A row per combination, measure and period. With no runs, the columns alone."""
    return pd.DataFrame(_rows(runs) if runs else [], columns=list(_COLUMNS)).astype(_COLUMNS)


def _rows(runs: FinishedRuns) -> Iterator[list[Any]]:
    manifest, combinations = runs.manifest, runs.manifest["combinations"]
    spans = periods(manifest["warmup_weeks"], min(c["weeks"] for c in combinations))
    measures = forecast_measures(manifest)
    totals = np.full(
        (len(combinations), len(measures), len(spans), manifest["replications"]), np.nan
    )
    for own, combination in zip(totals, combinations, strict=True):
        for k, run in runs.of(combination):
            own[:, :, k] = [_totals(run, measure, spans) for measure in measures]
    for c, m, p in np.ndindex(totals.shape[:3]):
        own, baseline = totals[c, m, p], baseline_of(combinations[c]) - 1
        change = differences(own, totals[baseline, m, p])
        lower_is_better = (
            manifest["goal"] == "lowest" if measures[m] == manifest["measure"] else False
        )
        wins = (-change if lower_is_better else change)[~np.isnan(change)] > 0
        chance = [np.nan] * 3 if c == baseline else wilson_interval(wins.sum(), len(wins))
        if n := np.count_nonzero(~np.isnan(own)):
            place = [c + 1, combinations[c]["label"], measures[m], *spans[p]]
            yield [*place, *_spread(own), *_spread(change), *chance, n]


def _totals(run: RunWeeks, measure: str, spans: list[ForecastPeriod]) -> list[float]:
    columns = run.weekly(measure)
    week, values = columns["week"], columns[measure.partition(":")[0]]
    chosen = (values[(first <= week) & (week <= last)] for _, first, last in spans)
    return [part.sum() if len(part) else np.nan for part in chosen]


def _spread(outcomes: Floats) -> list[float]:
    """The mean and the percentiles.

    The k-th of n outcomes stands for the share k ÷ (n + 1), which is Weibull's rule. A further
    outcome then falls between the 10th and the 90th 80% of the time, from 9 outcomes up.
    """
    known = outcomes[~np.isnan(outcomes)]
    if not len(known):
        return [np.nan] * (1 + len(PERCENTILES))
    return [known.mean(), *np.percentile(known, PERCENTILES, method="weibull")]
