"""Running tasks on this machine.

Workers are fresh interpreters, not those of `multiprocessing`: these would import the user's
script again, outlive a driver that is killed, and lose every run under way when one crashes.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from shutil import rmtree

from sim.studies.plan.shipping import Parcel
from sim.studies.plan.tasks import Task
from sim.studies.running.work import Report, perform

# Whatever a strategy prints must not get among the reports, so it goes to standard error.
_START = """import json, os, sys
reports = os.dup(1); os.dup2(2, 1); sys.stdout = sys.stderr; sys.path[:] = json.loads(sys.argv[1])
from sim.studies.running.worker import serve; serve(reports)"""
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_GONE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    tasks: deque[Task], parcel: Parcel, drafts: Path, workers: int
) -> Generator[Report, None, None]:
    """Run each task into `drafts`, and report it as it ends. One worker means this process."""
    if workers == 1:
        while tasks:
            task = tasks.popleft()
            yield perform(task, drafts / task.name)
        return
    sealed, under_way = parcel.sealed(), 0
    waiting: SimpleQueue[Task | None] = SimpleQueue()
    reports: SimpleQueue[Report | Exception] = SimpleQueue()
    pool: list[_Worker] = []
    try:
        while under_way := under_way + len(tasks):
            while tasks:
                waiting.put(tasks.popleft())
            while len(pool) < min(workers, under_way):
                pool.append(_Worker(waiting, sealed, drafts, reports))
                pool[-1].start()
            yield _next(reports)
            under_way -= 1
    finally:
        for _ in pool:
            waiting.put(None)
        for worker in pool:
            worker.stop()


def _next(reports: "SimpleQueue[Report | Exception]") -> Report:
    while True:
        with suppress(Empty):
            report = reports.get(timeout=0.5)  # without one, Windows would not see Ctrl-C
            if isinstance(report, Exception):
                raise report
            return report


class _Worker(threading.Thread):
    """Feeds one process with tasks, and replaces it if it dies."""

    def __init__(
        self,
        waiting: "SimpleQueue[Task | None]",
        parcel: bytes,
        drafts: Path,
        reports: "SimpleQueue[Report | Exception]",
    ) -> None:
        super().__init__(daemon=True)
        self.waiting, self.parcel, self.drafts, self.reports = waiting, parcel, drafts, reports
        self.process: subprocess.Popen[bytes] | None = None
        self.stopped, self.guard = False, threading.Lock()

    def run(self) -> None:
        try:
            while (task := self.waiting.get()) and not self.stopped:
                self.reports.put(self._perform(task))
        except Exception as error:
            self.reports.put(error)
        finally:
            self._dismiss()

    def stop(self) -> None:
        with self.guard:
            self.stopped = True
            if process := self.process:
                process.kill()
        if self.is_alive():
            self.join(timeout=10)

    def _perform(self, task: Task) -> Report:
        """A task gets a second try, as the death of its process may be no fault of its own."""
        for _ in range(2):
            ready = False
            try:
                process = self.process or self._launch()
                assert process.stdin and process.stdout
                ready = True
                pickle.dump((task, self.drafts / task.name, self.parcel), process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except _GONE as error:
                status = self._dismiss()
                cause = error if status is None else f"exit status {status}"
                rmtree(self.drafts / task.name, ignore_errors=True)
        if not ready:
            raise ChildProcessError(f"A worker could not start ({cause}). Set `workers` to 1")
        return Report(task.name, f"Its process died twice ({cause}). Is it short of memory?")

    def _launch(self) -> "subprocess.Popen[bytes]":
        with self.guard:
            if self.stopped:
                raise EOFError
            process = self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, json.dumps(list(map(str, sys.path)))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
                start_new_session=True,  # Ctrl-C is for the driver alone
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        assert process.stdout
        pickle.load(process.stdout)
        return process

    def _dismiss(self) -> int | None:
        process, self.process = self.process, None
        if process is None:
            return None
        with suppress(OSError), process:  # which closes its pipes and waits
            process.kill()
        return process.wait()
