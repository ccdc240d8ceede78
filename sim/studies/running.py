"""Carry out a study: run what is missing, store each run as it ends, and make the tables."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from shutil import rmtree
from typing import Any

from sim.results.folders import move, writing
from sim.studies import store
from sim.studies.cluster import run_on_cluster
from sim.studies.local import cores, run_locally
from sim.studies.plan import Plan, plan_study, run_name
from sim.studies.results import Study
from sim.studies.spec import Source
from sim.studies.tables import tabulate
from sim.studies.work import MAX_WARNINGS, Report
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
        raise InputError("A cluster brings its own workers. Give --workers or --scheduler.")
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MAX_WORKERS):
        raise InputError(
            f"--workers must be a whole number from 1 to {MAX_WORKERS}, not {workers}."
        )
    return workers or cores()


def carry_out(
    plan: Plan,
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: Progress | None,
) -> Study:
    """Bring `folder` up to date with a plan. However this ends, finished runs are kept."""
    workers, manifest = count_workers(workers, scheduler), dict(plan.manifest)
    wanted = {task.name for task in plan.tasks()}
    errors: dict[str, str] = {}
    with store.claimed(folder, manifest, overwrite) as drafts:
        store.begin(folder, manifest, overwrite)
        done = store.discard_damaged(folder, store.stored_runs(folder) & wanted, drafts)
        tasks = [task for task in plan.tasks() if task.name not in done]
        if tasks and scheduler is not None:
            reports = run_on_cluster(tasks, plan.parcel, drafts.absolute(), scheduler)
        else:
            reports = run_locally(tasks, plan.parcel, drafts.absolute(), workers)
        try:
            with closing(reports):
                for count in _stored(reports, folder, drafts, errors):
                    if progress:
                        progress(len(done) + count, len(wanted))
        except BaseException:
            rmtree(drafts, ignore_errors=True)  # which makes room, if the disk is full
            with suppress(InputError):  # the first error is the one to report
                _conclude(folder, manifest, errors)
            raise
        study = _conclude(folder, manifest, errors)
        if overwrite and study.complete:
            store.discard(folder, store.stored_runs(folder) - wanted, drafts)
    return study


def _stored(
    reports: Iterator[Report], folder: Path, drafts: Path, errors: dict[str, str]
) -> Iterator[int]:
    """Move each run into place or note its error, and yield how many have ended, from 0."""
    warned: set[str] = set()
    yield 0
    for count, report in enumerate(reports, 1):
        with writing(folder):
            if report.no_room:
                raise OSError(report.no_room, os.strerror(report.no_room))
            if report.error is None:
                move(drafts / report.name, folder / store.RUNS / report.name)
            else:
                errors[report.name] = report.error
                rmtree(drafts / report.name, ignore_errors=True)
        for text in report.warnings:
            if text not in warned and len(warned) < MAX_WARNINGS:
                warned.add(text)
                warnings.warn(text, InputWarning, stacklevel=4)
        yield count


def _conclude(folder: Path, manifest: dict[str, Any], errors: dict[str, str]) -> Study:
    tables = tabulate(folder, manifest)
    planned = len(manifest["combinations"]) * manifest["replications"]
    manifest["complete"] = len(tables["runs"]) == planned
    manifest["failures"] = [
        {key: combination[key] for key in ("combination", "label", "values")}
        | {"replication": replication, "seed": seed, "error": error}
        for combination in manifest["combinations"]
        for replication, seed in enumerate(manifest["seeds"], 1)
        if (error := errors.get(run_name(combination["digest"], replication))) is not None
    ]
    store.finish(folder, manifest, tables)
    return Study(manifest, folder.absolute(), tables)
