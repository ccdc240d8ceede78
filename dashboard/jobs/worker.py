"""What the process of a job started from the browser does. It does not import Dash."""

import _thread
import logging
import multiprocessing
import signal
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import sim
from dashboard.jobs.questions import plan_of
from sim.replay import replay
from sim.studies.running import carry_out
from wsp_core import InputError, InputWarning, read_bids
from wsp_core.files import ReadError

MAX_WARNINGS = 20
Progress = Callable[..., None]  # of what is done and planned, and whether that is `practice`
Task = Callable[[Sequence[Path], Progress], Any]  # which writes to these folders, or returns a fit


class Shared(NamedTuple):
    """Whole numbers in memory that both processes see."""

    done: Any
    planned: Any
    practice: Any  # whether those are the weeks in which advertisers adapt, before week 1
    stop: Any


class Replay(NamedTuple):
    """The options of `read_bids`, and those of `replay`."""

    name: str
    reading: dict[str, Any]
    rules: dict[str, Any]


def simulate(scenario: dict[str, Any], folders: Sequence[Path], progress: Progress) -> None:
    settling = partial(progress, practice=True)
    sim.run(sim.load_scenario(scenario), folders[0], progress=progress, settling=settling)


def replay_all(
    name: str, file: Path, replays: Sequence[Replay], folders: Sequence[Path], progress: Progress
) -> None:
    for at, (each, folder) in enumerate(zip(replays, folders, strict=True)):

        def advance(done: int, weeks: int, before: int = at) -> None:
            progress(before * weeks + done, len(replays) * weeks)

        with warnings.catch_warnings(
            action="ignore", category=InputWarning
        ):  # the form showed them
            book = read_bids(file, name=name, **each.reading)
        replay(book, folder, name=each.name, progress=advance, **each.rules)


def fit_to(
    name: str,
    file: Path,
    reading: dict[str, Any],
    options: dict[str, Any],
    folders: Sequence[Path],
    progress: Progress,
) -> dict[str, Any]:
    """The fields of a `Fit`, as plain data."""
    from sim.fitting import fit  # which no other job should wait for

    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the form showed them
        book = read_bids(file, name=name, **reading)
    found = fit(book, progress=progress, **options)
    return vars(found) | {"comparison": found.comparison.to_dict("records")}


def study(question: dict[str, Any], folders: Sequence[Path], progress: Progress) -> None:
    if failures := carry_out(plan_of(question), folders[0], progress=progress).failures:
        first = f"{failures[0]['label']}: {failures[0]['error']}"
        raise InputError(f"{len(failures):,} of the runs failed. The first is {first}")


def work(
    task: Task, folders: Sequence[Path], shared: Shared, writer: Connection, abrupt: bool
) -> None:
    """Carry out a task. Send back: whether it is complete, an error, warnings and its result.

    An `abrupt` one is stopped at once, and any other when it next reports its progress.
    """
    parent = multiprocessing.parent_process()

    def unwanted() -> bool:
        return bool(shared.stop.value or (parent and not parent.is_alive()))

    def progress(done: int, planned: int, practice: bool = False) -> None:
        shared.done.value, shared.planned.value, shared.practice.value = done, planned, practice
        if done < planned and not abrupt and unwanted():
            raise KeyboardInterrupt

    def interrupt() -> None:
        while not unwanted():
            time.sleep(0.1)
        _thread.interrupt_main()

    complete, error, result = False, "", None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            if abrupt:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                threading.Thread(target=interrupt, daemon=True).start()
            result = task(folders, progress)
            complete = True
        except InputError as problem:
            error = problem.note.text if isinstance(problem, ReadError) else str(problem)
        except KeyboardInterrupt:
            pass
        except Exception as problem:  # a fault of ours, which must not pass for a lack of memory
            logging.getLogger(__name__).exception("A job failed.")
            error = (
                f"{type(problem).__name__}: {problem}. The dashboard's terminal has the details."
            )
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    said = [str(w.message) for w in caught if issubclass(w.category, InputWarning)]
    with suppress(BrokenPipeError):  # the dashboard has stopped
        writer.send((complete, error, list(dict.fromkeys(said))[:MAX_WARNINGS], result))
