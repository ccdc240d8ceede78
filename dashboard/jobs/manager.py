"""Runs, replays, fits and studies started from the browser, each in a process of its own."""

import multiprocessing
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from shutil import rmtree
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from dashboard.jobs import limits, questions, worker
from dashboard.jobs.uploads import Upload, Uploads
from dashboard.jobs.worker import Replay, Shared, Task
from dashboard.library.catalogue import Library
from dashboard.library.notes import MAX_TITLE, Notes, write_notes, write_record
from sim.results.folders import new_folder
from sim.results.stored_run import load_run
from sim.scenario.manifest import MANIFEST
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

if TYPE_CHECKING:
    from sim.fitting import Fit

GRACE_SECONDS = 8  # for a cancelled run to finish its week


@dataclass
class Job:
    name: str
    ids: list[str]  # of its results, in the library
    shared: Shared
    is_study: bool = False
    cancelled: threading.Event = field(default_factory=threading.Event)
    over: threading.Event = field(default_factory=threading.Event)
    ended: float = 0.0
    complete: bool = False
    kept: list[str] = field(default_factory=list)  # the ids that hold results
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    fitted: "Fit | None" = None  # a fit has no results in the library, but this


class Jobs:
    """Whatever starts work returns its key in `all`."""

    def __init__(self, library: Library) -> None:
        self.library, self.uploads = library, Uploads()
        self.all: dict[str, Job] = {}
        self._lock = threading.Lock()

    def run(self, scenario: Scenario) -> str:
        limits.check_size(scenario)
        task = partial(worker.simulate, scenario.to_dict())
        return self._start(scenario.name, task, lambda: [self._new(scenario.name)])

    def replay(self, upload: Upload, replays: Sequence[Replay]) -> str:
        task = partial(worker.replay_all, upload.name, upload.path, replays)
        return self._start(upload.name, task, lambda: [self._new(each.name) for each in replays])

    def fit(self, upload: Upload, reading: dict[str, Any], options: dict[str, Any]) -> str:
        task = partial(worker.fit_to, upload.name, upload.path, reading, options)
        return self._start(f"Fit to {upload.name}", task, list)

    def study(self, question: dict[str, Any], title: str) -> str:
        def prepare() -> list[Path]:
            folder = self._new(question["name"])
            write_notes(folder, Notes(title[:MAX_TITLE]))
            write_record(folder / questions.QUESTION, question)
            return [folder]

        limits.check_plan(questions.plan_of(question))
        return self._start(title, partial(worker.study, question), prepare, is_study=True)

    def resume(self, id: str, times: int) -> str:
        """Go on with a study of the library, with so many `times` its seeds."""

        def prepare() -> list[Path]:
            if (job := self.latest(id)) and not job.over.is_set():
                raise InputError("This study is under way already.")
            write_record(folder / questions.QUESTION, question)
            return [folder]

        folder = self.library.root / id
        question = questions.stored_question(folder)
        if not isinstance(question.get("replications"), int):
            raise InputError("This study was not started here. To go on, run wsp study again.")
        question["replications"] *= times
        limits.check_plan(questions.plan_of(question))
        self.library.open(id)  # which refuses links that lead out of the results folder
        return self._start(id, partial(worker.study, question), prepare, is_study=True)

    def latest(self, id: str) -> Job | None:
        """The last job that wrote to a result."""
        return next((job for job in reversed(list(self.all.values())) if id in job.ids), None)

    def _new(self, name: str) -> Path:
        if not self.library.home.resolve().is_relative_to(self.library.root):
            raise InputError("The place for new runs links out of the results folder.")
        return new_folder(self.library.home, name)

    def _start(
        self, name: str, task: Task, prepare: Callable[[], list[Path]], is_study: bool = False
    ) -> str:
        context, root = multiprocessing.get_context("spawn"), self.library.root
        with self._lock:
            going = sum(not job.over.is_set() for job in self.all.values())
            if going >= limits.MAX_AT_ONCE:
                raise InputError(
                    f"{going} runs or studies are under way. Wait for one, or stop it."
                )
            if len(self.all) >= limits.MAX_STARTED:
                raise InputError(f"{len(self.all)} have been started. Restart the dashboard.")
            folders, key = prepare(), uuid4().hex[:12]
            shared = Shared(*(context.RawValue("q", 0) for _ in Shared._fields))
            reader, writer = context.Pipe(duplex=False)
            process = context.Process(
                target=worker.work, args=(task, folders, shared, writer, is_study), daemon=True
            )
            process.start()
            writer.close()
            ids = [folder.relative_to(root).as_posix() for folder in folders]
            self.all = self.all | {key: Job(name, ids, shared, is_study)}  # others may be reading
        watched = (self.all[key], process, reader, root)
        threading.Thread(target=_watch, args=watched, daemon=True).start()
        return key

    def close(self) -> None:
        """Cancel every job, and wait until each has stopped."""
        for job in self.all.values():
            job.cancelled.set()
        for job in self.all.values():
            job.over.wait()
        self.uploads.close()


def _watch(job: Job, process: Any, reader: Connection, root: Path) -> None:
    """Wait for the job's last word. One that will not stop when told to is killed."""
    started, asked = time.monotonic(), None
    try:
        while not reader.poll(0.1):  # on Windows this raises once the process is dead
            now = time.monotonic()
            if asked is None and (job.cancelled.is_set() or now - started > limits.MAX_SECONDS):
                asked, job.shared.stop.value = now, 1
                if not job.cancelled.is_set():
                    cure = "Resume it" if job.is_study else "Use the wsp command"
                    job.error = (
                        f"It reached the limit of {limits.MAX_SECONDS // 60} minutes. {cure}."
                    )
            if asked is not None and now - asked > GRACE_SECONDS:
                process.kill()
        job.complete, error, job.warnings, job.fitted = reader.recv()
    except (EOFError, OSError):
        error = "" if asked else "Its process ended without a word, perhaps for want of memory."
    process.join()
    reader.close()
    job.error = job.error or error
    for id in job.ids:
        if _holds_results(root / id, job):
            job.kept.append(id)
        else:
            rmtree(root / id, ignore_errors=True)  # which was made for this job
    job.ended = time.monotonic()
    job.over.set()


def _holds_results(folder: Path, job: Job) -> bool:
    if job.is_study or job.complete:
        return (folder / MANIFEST).exists() or (job.is_study and (folder / "runs").exists())
    try:
        return load_run(folder).manifest["weeks"] > 0
    except InputError:
        return False
