"""How long a study will take, from a short trial that stores nothing."""

import time
import warnings
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sim.results.running import run
from sim.scenario.loading import load_scenario
from sim.studies.plan import Plan
from sim.studies.store import check_folder, stored_runs

TRIALS = 8
TRIAL_SECONDS = 0.5  # each
STORING_SECONDS = 0.03  # about what a run's files cost
STARTING_SECONDS = 3.0  # and a worker's start


class Forecast(NamedTuple):
    runs: int
    missing: int
    seconds: float


class _Enough(Exception):
    """Ends a trial."""


def forecast(plan: Plan, folder: Path, workers: int, overwrite: bool) -> Forecast:
    """Time the first weeks of a few of the combinations that are still to be run."""
    check_folder(folder, plan.manifest, overwrite)
    stored, names = stored_runs(folder), [task.name for task in plan.tasks()]
    missing = Counter(name.partition("-")[0] for name in names if name not in stored)
    if not missing:
        return Forecast(len(names), 0, 0.0)
    digests = list(missing)
    tried = np.random.default_rng(0).permutation(digests)[:TRIALS].tolist()
    weekly = {digest: _seconds_a_week(plan.scenarios[digest]) for digest in tried}
    usual = float(np.mean(list(weekly.values())))
    work = sum(
        count * (weekly.get(digest, usual) * plan.scenarios[digest]["weeks"] + STORING_SECONDS)
        for digest, count in missing.items()
    )
    seconds = STARTING_SECONDS + work / min(workers, missing.total())
    return Forecast(len(names), missing.total(), seconds)


def _seconds_a_week(scenario: Mapping[str, Any]) -> float:
    """The first week is left out if there is another, as it may load compiled code."""
    ends = [time.perf_counter()]

    def tick(week: int, _: int) -> None:
        ends.append(time.perf_counter())
        if ends[-1] - ends[1] > TRIAL_SECONDS:
            raise _Enough

    with suppress(_Enough), warnings.catch_warnings(action="ignore"):
        run(load_scenario(scenario), progress=tick)
    weeks = np.diff(ends)
    return float(weeks[1:].mean() if len(weeks) > 1 else weeks[0])
