"""Runs, replays, fits and studies started from the browser, each in a process of its own."""

import multiprocessing
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from dashboard.jobs import limits, questions, worker
from dashboard.jobs.uploads import Upload, Uploads
from dashboard.jobs.worker import Replay, Shared, Task
from dashboard.library.catalogue import Library
from dashboard.library.drafts import Editing, new_key
from dashboard.library.notes import MAX_TITLE, Notes, read_notes, write_notes, write_record
from sim.results.folders import QUESTION, new_folder
from sim.results.locks import delete_result, is_locked
from sim.results.stored_run import load_run
from sim.scenario.manifest import MANIFEST
from sim.scenario.validated import Scenario
from sim.studies.results import Study
from wsp_core.errors import InputError

GRACE_SECONDS = 8  # for a cancelled run to finish its week


@dataclass
class BrowserJob:
    key: str
    name: str
    request: str  # all that was asked for, by which a second click is known
    ids: list[str]  # of its results, in the library
    shared: Shared
    is_study: bool = False
    cancelled: threading.Event = field(default_factory=threading.Event)
    over: threading.Event = field(default_factory=threading.Event)
    complete: bool = False
    kept: list[str] = field(default_factory=list)  # the ids that hold results
    error: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def going(self) -> bool:
        return not self.over.is_set()


class Jobs:
    """Whatever starts work returns its job. Work that is under way is not started twice."""

    def __init__(self, library: Library) -> None:
        self.library, self.uploads = library, Uploads()
        self.all: dict[str, BrowserJob] = {}
        self._lock = threading.Lock()

    def run(self, scenario: Scenario) -> BrowserJob:
        limits.check_size(scenario)
        task = partial(worker.simulate, scenario.to_dict())
        return self._start(scenario.name, task, lambda: [self._new(scenario.name)])

    def replay(self, upload: Upload, replays: Sequence[Replay]) -> BrowserJob:
        task = partial(worker.replay_all, upload.name, upload.path, replays)
        return self._start(upload.name, task, lambda: [self._new(each.name) for each in replays])

    def fit(self, upload: Upload, reading: dict[str, Any], options: dict[str, Any]) -> BrowserJob:
        """The fit is kept among the library's drafts, under the job's key."""
        task = partial(worker.fit_to, upload.name, upload.path, reading, options)
        return self._start(f"Fit to {upload.name}", task, list)

    def study(self, question: dict[str, Any], title: str) -> BrowserJob:
        def prepare() -> list[Path]:
            folder = self._new(question["name"])
            write_notes(folder, Notes(self._unused(title)))
            write_record(folder / QUESTION, question)
            return [folder]

        limits.check_plan(questions.plan_of(question))
        return self._start(title, partial(worker.study, question), prepare, is_study=True)

    def resume(self, id: str, replications: int) -> BrowserJob:
        """Bring a study of the library up to so many seeds.

        It is a number and not a factor, so asking twice, or again after Stop, asks for no more.
        """

        def prepare() -> list[Path]:
            if self.is_writing(id):
                raise InputError("This study is under way already.")
            return [folder]

        study, folder = self.library.open(id), self.library.root / id
        if not (isinstance(study, Study) and (question := questions.stored_question(folder))):
            raise InputError("This study was not started here. To go on, run wsp study again.")
        question["replications"] = max(replications, study.manifest["replications"])
        limits.check_plan(questions.plan_of(question))
        return self._start(id, partial(worker.study, question), prepare, is_study=True)

    def attempt(self, question: dict[str, Any], title: str) -> BrowserJob | None:
        """The job of such a study that is starting, or that failed, and so is in no folder yet."""
        request = _request(title, partial(worker.study, question))
        same = (job for job in reversed(self.all.values()) if job.request == request)
        return next((job for job in same if job.going or not job.kept), None)

    def is_writing(self, id: str) -> bool:
        """Whether a job, or a command elsewhere, is at work on a result."""
        job = self.latest(id)
        return bool(job and job.going) or is_locked(self.library.root / id)

    def latest(self, id: str) -> BrowserJob | None:
        """The last job that wrote to a result."""
        return next((job for job in reversed(list(self.all.values())) if id in job.ids), None)

    def _unused(self, title: str) -> str:
        """The title, with a number if a result or a study that is starting has it already."""
        starting = [id for job in self.all.values() if job.going for id in job.ids]
        taken = {entry.label for entry in self.library.scan().values()}
        taken |= {read_notes(self.library.root / id).title for id in starting}
        numbered = (title[: MAX_TITLE - 8] + f" ({n})" * (n > 1) for n in count(1))
        return next(each for each in numbered if each not in taken)

    def _new(self, name: str) -> Path:
        if not self.library.home.resolve().is_relative_to(self.library.root):
            raise InputError("The place for new runs links out of the results folder.")
        return new_folder(self.library.home, name)

    def _start(
        self, name: str, task: Task, prepare: Callable[[], list[Path]], is_study: bool = False
    ) -> BrowserJob:
        context, root = multiprocessing.get_context("spawn"), self.library.root
        request = _request(name, task)
        with self._lock:
            going = [job for job in self.all.values() if job.going]
            for job in going:
                if job.request == request and not job.cancelled.is_set():
                    return job
            if len(going) >= limits.MAX_AT_ONCE:
                raise InputError(
                    f"{len(going)} runs or studies are under way. Wait for one, or stop it."
                )
            if len(self.all) >= limits.MAX_STARTED:
                raise InputError(f"{len(self.all)} have been started. Restart the dashboard.")
            folders = prepare()
            shared = Shared(*(context.RawValue("q", 0) for _ in Shared._fields))
            reader, writer = context.Pipe(duplex=False)
            process = context.Process(
                target=worker.work, args=(task, folders, shared, writer, is_study), daemon=True
            )
            process.start()
            writer.close()
            ids = [folder.relative_to(root).as_posix() for folder in folders]
            job = BrowserJob(new_key(), name, request, ids, shared, is_study)
            self.all = self.all | {job.key: job}  # a new dict, as others may be reading
        watched = (job, process, reader, self.library)
        threading.Thread(target=_watch, args=watched, daemon=True).start()
        return job

    def close(self) -> None:
        """Cancel every job, and wait until each has stopped."""
        for job in self.all.values():
            job.cancelled.set()
        for job in self.all.values():
            job.over.wait()
        self.uploads.close()


def _request(name: str, task: Task) -> str:
    return repr((name, task))


def _watch(job: BrowserJob, process: Any, reader: Connection, library: Library) -> None:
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
        job.complete, error, job.warnings, fit = reader.recv()
        if fit:
            library.drafts["fits"].save(Editing(job.key), job.name, fit)
    except InputError as problem:
        job.complete, error = False, str(problem)
    except (EOFError, OSError):
        error = "" if asked else "Its process ended without a word, perhaps for want of memory."
    process.join()
    reader.close()
    job.error = job.error or error
    for id in job.ids:
        if _holds_results(library.root / id, job):
            job.kept.append(id)
        else:
            with suppress(InputError):
                delete_result(library.root / id)  # which was made for this job
    job.over.set()


def _holds_results(folder: Path, job: BrowserJob) -> bool:
    if job.is_study or job.complete:
        return (folder / MANIFEST).exists() or (job.is_study and (folder / "runs").exists())
    try:
        return load_run(folder).manifest["weeks"] > 0
    except InputError:
        return False
