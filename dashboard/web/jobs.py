"""Runs started from the browser, each in a process of its own, within limits."""

import multiprocessing
import threading
import time
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from shutil import rmtree
from typing import Any
from uuid import uuid4

from dashboard.library import Library
from dashboard.worker import Shared, Upload, work
from sim.results.folders import new_folder
from sim.scenario.fields import SettingsError
from sim.scenario.manifest import MANIFEST
from sim.scenario.size import size_of
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

MAX_AT_ONCE = 2
MAX_STARTED = 200  # until the dashboard is restarted
MAX_SECONDS = 1800
MAX_UPLOAD_BYTES = 50_000_000
MAX_WEEKS = 100_000
MAX_ADVERTISERS = 5_000
MAX_GOODS = 1_000
MAX_WEEKLY_BIDS = 20_000
MAX_ROWS = 20_000_000  # weeks × (bids a week + goods)
GRACE_SECONDS = 8  # for a cancelled run to finish its week
LIMITS = (
    f"{MAX_WEEKS:,} weeks, {MAX_ADVERTISERS:,} advertisers",
    f"{MAX_GOODS:,} goods, {MAX_WEEKLY_BIDS:,} bids a week",
    f"weeks × (bids + goods) ≤ {MAX_ROWS:,}",
    f"a bid book of {MAX_UPLOAD_BYTES // 10**6} MB",
    f"{MAX_AT_ONCE} runs at once, {MAX_SECONDS // 60} minutes each",
)


def check_size(scenario: Scenario) -> None:
    """Refuse a scenario that is too large to be started from a browser."""
    weeks, (goods, advertisers, bids) = scenario.weeks, size_of(scenario)
    for key, what, size, limit in [
        ("weeks", "weeks", weeks, MAX_WEEKS),
        ("advertisers", "advertisers", advertisers, MAX_ADVERTISERS),
        ("advertisers", "bids a week", bids, MAX_WEEKLY_BIDS),
        ("sites", "goods", goods, MAX_GOODS),
        ("weeks", "weeks × (bids + goods)", weeks * (bids + goods), MAX_ROWS),
    ]:
        if size > limit:
            problem = f"{size:,.0f} {what} is past the browser's limit of {limit:,}. Use wsp run."
            raise SettingsError(scenario.name, [(key, problem)])


@dataclass
class Job:
    name: str
    run: str  # its id in the library
    shared: Shared
    cancelled: threading.Event = field(default_factory=threading.Event)
    over: threading.Event = field(default_factory=threading.Event)
    complete: bool = False
    kept: bool = False  # whether it left results
    error: str = ""
    warnings: list[str] = field(default_factory=list)


class Jobs:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.all: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, task: Scenario | Upload) -> str:
        """Start a run in the background, and return its key in `all`."""
        if isinstance(task, Scenario):
            check_size(task)
        context = multiprocessing.get_context("spawn")
        with self._lock:
            if sum(not job.over.is_set() for job in self.all.values()) >= MAX_AT_ONCE:
                raise InputError(f"{MAX_AT_ONCE} runs are under way. Wait for one, or cancel it.")
            if len(self.all) >= MAX_STARTED:
                raise InputError(f"{MAX_STARTED} runs have been started. Restart the dashboard.")
            if not self.library.home.resolve().is_relative_to(self.library.root):
                raise InputError("The place for new runs links out of the results folder.")
            folder, key = new_folder(self.library.home, task.name), uuid4().hex[:12]
            shared = Shared(*(context.RawValue("q", 0) for _ in Shared._fields))
            reader, writer = context.Pipe(duplex=False)
            payload = task.to_dict() if isinstance(task, Scenario) else task
            process = context.Process(
                target=work, args=(payload, folder, shared, writer), daemon=True
            )
            process.start()
            writer.close()
            job = self.all[key] = Job(
                task.name, folder.relative_to(self.library.root).as_posix(), shared
            )
        threading.Thread(target=_watch, args=(job, process, reader, folder), daemon=True).start()
        return key

    def close(self) -> None:
        """Cancel every run, and wait until each has stopped."""
        for job in self.all.values():
            job.cancelled.set()
        for job in self.all.values():
            job.over.wait()


def _watch(job: Job, process: Any, reader: Connection, folder: Path) -> None:
    """Wait for the run's last word. One that will not stop when told to is killed."""
    started, asked = time.monotonic(), None
    try:
        while not reader.poll(0.1):  # on Windows this raises once the process is dead
            now = time.monotonic()
            if asked is None and (job.cancelled.is_set() or now - started > MAX_SECONDS):
                asked, job.shared.stop.value = now, 1
                if not job.cancelled.is_set():
                    job.error = f"It reached the limit of {MAX_SECONDS // 60} minutes. Use wsp run."
            if asked is not None and now - asked > GRACE_SECONDS:
                process.kill()
        job.complete, error, job.warnings = reader.recv()
    except (EOFError, OSError):
        error = "" if asked else "Its process ended without a word, perhaps for want of memory."
    process.join()
    reader.close()
    job.error = job.error or error
    job.kept = job.complete or (job.shared.done.value > 0 and (folder / MANIFEST).exists())
    if not job.kept:
        rmtree(folder, ignore_errors=True)  # which was made for this run, and holds no week
    job.over.set()
