"""Carry out a study: run what is missing, store each run as it ends, and make the tables."""

import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from copy import deepcopy
from pathlib import Path
from shutil import rmtree
from typing import Any

from sim.results.folders import drop_annotations
from sim.studies import store
from sim.studies.analysis.tables import tabulate
from sim.studies.plan.planning import plan_study
from sim.studies.plan.spec import Source
from sim.studies.plan.tasks import Plan, Task, run_name, seeds
from sim.studies.results import Study
from sim.studies.running.cluster import run_on_cluster
from sim.studies.running.local import cores, run_locally
from sim.studies.running.resuming import replaces, resumed
from sim.studies.running.runner import Runner, Runs
from sim.studies.running.search import SettingsSearch
from sim.studies.running.work import Report
from wsp_core.errors import InputError, InputWarning

MAX_WORKERS = 512
Progress = Callable[[int, int], None]


def run_study(
    source: Source,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Run a shipped study, a study file, or a dict of the same keys.

    With `out`, each run is stored there as it ends, and a second call runs only what is missing.
    `overwrite` lets a changed study replace the runs that no longer fit it. Runs take all local
    cores, or `workers` of them (1 stays in this process), or the Dask cluster at `scheduler`.
    `progress` is called with the runs done and planned. Runs that fail are in `Study.failures`.
    """
    plan = plan_study(source)
    if out is None:
        with tempfile.TemporaryDirectory(prefix="wsp-", ignore_cleanup_errors=True) as scratch:
            study = carry_out(plan, Path(scratch), workers, scheduler, overwrite, progress)
        study.path = None
    else:
        study = carry_out(plan, Path(out), workers, scheduler, overwrite, progress)
    if failures := study.failures:
        first = f"{failures[0]['label']}: {failures[0]['error']}"
        text = f"{len(failures):,} of the runs failed; see Study.failures. The first is {first}"
        warnings.warn(text, InputWarning, stacklevel=2)
    return study


def count_workers(workers: int | None, scheduler: str | None) -> int:
    if workers is not None and scheduler is not None:
        raise InputError("A cluster brings its own workers. Give `workers` or `scheduler`.")
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MAX_WORKERS):
        raise InputError(
            f"`workers` must be a whole number from 1 to {MAX_WORKERS}, not {workers}."
        )
    return workers or cores()


def carry_out(
    plan: Plan,
    folder: Path,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Bring `folder` up to date with a plan. However this ends, finished runs are kept."""
    processes = count_workers(workers, scheduler)
    for text in plan.manifest["warnings"]:
        warnings.warn(text, InputWarning, stacklevel=3)

    def work(tasks: deque[Task]) -> Generator[Report, None, None]:
        if scheduler is None:
            return run_locally(tasks, plan.parcel, drafts.absolute(), processes)
        return run_on_cluster(tasks, plan.parcel, drafts.absolute(), scheduler)

    def advance(done: int) -> None:
        if progress:
            progress(done, plan.runs)

    with store.claimed(folder) as drafts:
        if overwrite and replaces(plan, folder):
            drop_annotations(folder)
        plan = resumed(plan, folder, overwrite)
        manifest = deepcopy(plan.manifest)
        store.begin(folder, manifest, overwrite)
        runner = Runner(folder, drafts, work, advance)
        try:
            with closing(runner):
                follow(plan, manifest, folder, runner, lambda: store.update(folder, manifest))
        except BaseException:
            rmtree(drafts, ignore_errors=True)  # which makes room, if the disk is full
            with suppress(InputError):  # the first error is the one to report
                _conclude(folder, manifest, runner.errors)
            raise
        study = _conclude(folder, manifest, runner.errors)
        if overwrite and study.complete:
            store.discard(folder, store.stored_runs(folder) - runner.wanted, drafts)
    return study


def follow(
    plan: Plan, manifest: dict[str, Any], folder: Path, runs: Runs, changed: Callable[[], None]
) -> None:
    """Ask for a plan's runs. A search adds to `manifest`, and calls `changed` each time."""
    if "search" in manifest:
        SettingsSearch(plan, manifest, folder, runs, changed).run()
    else:
        runs.start(tasks := list(plan.tasks()))
        runs.wait(tasks)


def _conclude(folder: Path, manifest: dict[str, Any], errors: dict[str, str]) -> Study:
    study = Study(manifest, folder.absolute(), tables := tabulate(folder, manifest))
    base, tried = manifest["scenario"]["seed"], manifest.get("search", {}).get("tried", ())
    groups = [(c, manifest["seeds"]) for c in manifest["combinations"]]
    groups += [(trial, seeds(base, trial["seeds"], trial["stage"])) for trial in tried]
    manifest["failures"] = [
        {key: settings.get(key) for key in ("combination", "label", "values")}
        | {"replication": replication, "seed": seed, "error": error}
        for settings, drawn in groups
        for replication, seed in enumerate(drawn, 1)
        if (error := errors.get(run_name(settings["digest"], replication))) is not None
    ]
    done, planned = study.progress
    manifest["complete"] = done == planned and not manifest["failures"]
    manifest["cautions"] = study.cautions
    store.finish(folder, manifest, tables)
    return study
