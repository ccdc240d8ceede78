"""Running tasks on a Dask cluster. Nothing is shared but the network: runs come back as bytes."""

import asyncio
import logging
import tempfile
import threading
import warnings
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from sim.results.folders import library_versions, writing
from sim.studies.plan.shipping import Parcel
from sim.studies.plan.tasks import Task
from sim.studies.running.work import Report, perform
from wsp_core.errors import InputError, InputWarning

CONNECT_SECONDS = 10
_ONE_AT_A_TIME = threading.Lock()  # a process has one table of strategies, whatever its threads


def run_on_cluster(
    tasks: deque[Task], parcel: Parcel, drafts: Path, address: str
) -> Generator[Report, None, None]:
    """Run each task on the cluster, copy it into `drafts`, and report it."""
    sealed, release = parcel.sealed(), library_versions()["wsp-market"]
    with _connect(address) as client:
        from distributed import KilledWorker, wait

        under_way: dict[Any, str] = {}
        try:
            _check_workers(client, address, release)
            while True:
                # A short queue keeps workers busy, and their memory free of finished runs.
                room = 2 * sum(client.nthreads().values()) + 2 - len(under_way)
                for _ in range(min(room, len(tasks))):
                    task, key = tasks.popleft(), f"wsp-{uuid4().hex}"
                    future = client.submit(_perform, tuple(task), sealed, release, key=key)
                    under_way[future] = task.name
                if not under_way:
                    return
                with client.as_current():
                    done = wait(list(under_way), return_when="FIRST_COMPLETED").done
                for future in done:
                    name = under_way.pop(future)
                    try:
                        report, files = future.result()
                    except KilledWorker:
                        report, files = Report(name, "It killed each worker that tried it."), {}
                    except (ImportError, RuntimeError) as error:  # a run reports its own faults
                        raise InputError(
                            f"The cluster at {address} cannot load the study. Install wsp-market "
                            f"{release}, with the Python and Dask of this machine, for the "
                            "scheduler and every worker."
                        ) from error
                    future.release()
                    _unpack(files, drafts / name)
                    yield report
        except (OSError, CancelledError) as error:
            raise InputError(
                f"Lost the scheduler at {address}. The finished runs are stored: start it again, "
                "and repeat the command."
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A cluster needs Dask. In the folder of wsp-market, run: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed.client").addFilter(_is_news)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints, as in tcp://HOST:8786."
        ) from error


def _is_news(record: logging.LogRecord) -> bool:
    """A client that is closed while it looks for a lost scheduler would log a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _check_workers(client: Any, address: str, release: str) -> None:
    found = client.run(version, "wsp-market", on_error="return")
    if not found:
        warnings.warn(
            f"The scheduler has no workers yet. Waiting for one: dask worker {address}",
            InputWarning,
            stacklevel=2,
        )
    for worker, theirs in found.items():
        if theirs != release and not isinstance(theirs, OSError):
            raise InputError(
                f"The worker at {worker} lacks wsp-market {release}. Install it there."
            )


def _perform(
    fields: tuple[Any, ...], parcel: bytes, release: str
) -> tuple[Report, dict[str, bytes]]:
    task = Task(*fields)
    if library_versions()["wsp-market"] != release:  # it joined after the check
        return Report(task.name, f"Its worker lacks wsp-market {release}. Install it there."), {}
    try:
        with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="wsp-") as folder:
            report = perform(task, Path(folder), parcel)._replace(no_room=None)
            paths = [] if report.error else Path(folder).glob("*.*")
            return report, {path.name: path.read_bytes() for path in paths}
    except OSError as error:
        return Report(task.name, f"Its worker cannot use its temporary folder: {error}"), {}


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    with writing(folder.parent.parent.parent):
        folder.mkdir()
        for name, content in files.items():
            (folder / Path(name).name).write_bytes(content)
