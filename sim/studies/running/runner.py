"""The runs of a study on their way from its plan to its folder."""

import os
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from shutil import rmtree
from typing import Protocol

from sim.results.folders import move, writing
from sim.studies import store
from sim.studies.plan.tasks import Task
from sim.studies.running.work import MAX_WARNINGS, Report
from wsp_core.errors import InputWarning

# Reports on the tasks of a queue as they end. The queue may grow between one report and the next.
Workers = Callable[[deque[Task]], Generator[Report, None, None]]


class Runs(Protocol):
    """What a design needs in order to have its runs made."""

    def start(self, tasks: Sequence[Task]) -> None: ...

    def wait(self, tasks: Sequence[Task]) -> None: ...


class Runner:
    """Makes each run once, unless it is stored already, and stores it as it ends."""

    def __init__(
        self, folder: Path, drafts: Path, workers: Workers, progress: Callable[[int], None]
    ) -> None:
        self.folder, self.drafts, self.progress = folder, drafts, progress
        self.wanted: set[str] = set()
        self.errors: dict[str, str] = {}
        self._stored = store.stored_runs(folder)
        self._queue: deque[Task] = deque()
        self._reports = workers(self._queue)
        self._under_way: Counter[str] = Counter()  # how many of the tasks each run stands for
        self._ended = 0
        self._warned: set[str] = set()

    def start(self, tasks: Sequence[Task]) -> None:
        fresh = {task.name: task for task in tasks if task.name not in self.wanted}
        self.wanted |= fresh.keys()
        kept = store.discard_damaged(self.folder, self._stored & fresh.keys(), self.drafts)
        self._queue.extend(task for name, task in fresh.items() if name not in kept)
        for name in (task.name for task in tasks):
            if name in self._under_way or (name in fresh and name not in kept):
                self._under_way[name] += 1
            else:
                self._ended += 1
        self.progress(self._ended)

    def wait(self, tasks: Sequence[Task]) -> None:
        """Return once each of these has been stored, or has failed."""
        for task in tasks:
            while task.name in self._under_way:
                report = next(self._reports)
                self._keep(report)
                self._ended += self._under_way.pop(report.name)
                self.progress(self._ended)

    def close(self) -> None:
        self._reports.close()

    def _keep(self, report: Report) -> None:
        """Move a run into place, or note its error."""
        with writing(self.folder):
            if report.no_room:
                raise OSError(report.no_room, os.strerror(report.no_room))
            if report.error is None:
                move(self.drafts / report.name, self.folder / store.RUNS / report.name)
            else:
                self.errors[report.name] = report.error
                rmtree(self.drafts / report.name, ignore_errors=True)
        for text in report.warnings:
            if text not in self._warned and len(self._warned) < MAX_WARNINGS:
                self._warned.add(text)
                warnings.warn(text, InputWarning, stacklevel=6)
