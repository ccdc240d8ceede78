"""What the process of a run started from the browser does. It does not import Dash."""

import multiprocessing
import tempfile
import warnings
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import sim
from sim.replay import replay
from wsp_core import InputError, InputWarning, read_bids


class Shared(NamedTuple):
    """Whole numbers in memory that both processes see."""

    done: Any
    planned: Any
    stop: Any


class Upload(NamedTuple):
    """A bid book, with the options of `read_bids` and those of `replay`."""

    name: str
    file_name: str
    content: bytes
    reading: dict[str, Any]
    rules: dict[str, Any]


def work(task: dict[str, Any] | Upload, folder: Path, shared: Shared, writer: Connection) -> None:
    """Run a scenario or clear a bid book. Send back: whether it is complete, an error, warnings."""
    parent = multiprocessing.parent_process()

    def progress(done: int, planned: int) -> None:
        shared.done.value, shared.planned.value = done, planned
        if done < planned and (shared.stop.value or (parent and not parent.is_alive())):
            raise KeyboardInterrupt

    complete, error = False, ""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            if isinstance(task, Upload):
                with tempfile.TemporaryDirectory(prefix="wsp-") as scratch:
                    (file := Path(scratch, "upload")).write_bytes(task.content)
                    book = read_bids(file, name=task.file_name, **task.reading)
                replay(book, folder, name=task.name, progress=progress, **task.rules)
            else:
                sim.run(sim.load_scenario(task), folder, progress=progress)
            complete = True
        except InputError as problem:
            error = str(problem)
        except KeyboardInterrupt:
            pass
    said = [str(w.message) for w in caught if issubclass(w.category, InputWarning)]
    writer.send((complete, error, list(dict.fromkeys(said))[:20]))
