"""How long a study will take, from a short trial that stores nothing."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sim.market.advertisers.responding.settling import planned_practice
from sim.scenario.loading import load_scenario
from sim.studies.plan.tasks import Plan, Task
from sim.studies.running.driver import follow
from sim.studies.running.resuming import resumed
from sim.studies.running.work import run_until
from sim.studies.store import stored_runs

TRIALS = 8
TRIAL_SECONDS = 0.5  # each
STORING_SECONDS = 0.03  # about what a run's files cost
STARTING_SECONDS = 3.0  # and a worker's start


class Duration(NamedTuple):
    runs: int
    missing: int
    seconds: float


class RunPace(NamedTuple):
    settling: float  # seconds, in all
    weekly: float

    def seconds(self, weeks: int) -> float:
        return self.settling + self.weekly * weeks


class _Missing(Exception):
    """What comes next depends on a run that is not there."""


class _Rehearsal:
    """Goes through a plan as far as its stored runs reach, and makes none."""

    def __init__(self, folder: Path) -> None:
        self.stored, self.found = stored_runs(folder), 0
        self.missing: list[Task] = []

    def start(self, tasks: Sequence[Task]) -> None:
        self.found += sum(task.name in self.stored for task in tasks)
        self.missing += [task for task in tasks if task.name not in self.stored]

    def wait(self, tasks: Sequence[Task]) -> None:
        if any(task.name not in self.stored for task in tasks):
            raise _Missing


def estimate_duration(plan: Plan, folder: Path, workers: int, overwrite: bool = False) -> Duration:
    """Time the first weeks of a few of the combinations that are still to be run."""
    plan, rehearsal = resumed(plan, folder, overwrite), _Rehearsal(folder)
    with suppress(_Missing):
        follow(plan, deepcopy(plan.manifest), folder, rehearsal, lambda: None)
    if not rehearsal.missing:
        return Duration(plan.runs, 0, 0.0)
    scenarios = {task.name.partition("-")[0]: task.scenario for task in rehearsal.missing}
    counts = Counter(task.name.partition("-")[0] for task in rehearsal.missing)
    tried = np.random.default_rng(0).permutation(list(scenarios))[:TRIALS].tolist()
    paces = {digest: _pace(scenarios[digest]) for digest in tried}
    usual = RunPace(*np.mean(list(paces.values()), axis=0))
    work = sum(
        count * (paces.get(digest, usual).seconds(scenarios[digest]["weeks"]) + STORING_SECONDS)
        for digest, count in counts.items()
    )
    missing = plan.runs - rehearsal.found  # with those that a search has yet to choose
    seconds = STARTING_SECONDS + work * missing / counts.total() / min(workers, missing)
    return Duration(plan.runs, missing, seconds)


def _pace(scenario: Mapping[str, Any]) -> RunPace:
    """Time the first weeks. If advertisers practise, those are of the practice, and stand for all.

    The first is left out if there is another, as it may load compiled code.
    """
    ends, practice = [time.perf_counter()], 0

    def enough(week: int) -> bool:
        ends.append(time.perf_counter())
        return ends[-1] - ends[1] > TRIAL_SECONDS

    def practised_enough(week: int, planned: int) -> bool:
        nonlocal practice
        practice = practice or planned
        return enough(week)

    run_until(scenario, enough, practised_enough=practised_enough)
    weeks = np.diff(ends)
    weekly = float(weeks[1:].mean() if len(weeks) > 1 else weeks[0])
    return RunPace(weekly * practice * planned_practice(load_scenario(scenario)), weekly)
