"""One command at a time may write, move or delete a stored run or study. Readers need no lock."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from shutil import rmtree

from filelock import FileLock, Timeout

from sim.results.folders import move, writing
from wsp_core.errors import InputError

LOCK = ".lock"
PATIENCE_SECONDS = 0.25  # outlasts `is_locked`, which holds the lock for an instant


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder, which is made if it is missing. The system frees it if the process dies."""
    lock = FileLock(folder / LOCK, timeout=PATIENCE_SECONDS)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another command is running in {folder}. Wait for it to end, or stop it."
            ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and deletes it on release
            (folder / LOCK).unlink()
        lock.release()


def is_locked(folder: Path) -> bool:
    """Whether a command is at work in a folder now."""
    if not (folder / LOCK).is_file():
        return False
    try:
        with FileLock(folder / LOCK, timeout=0):
            return False
    except OSError as error:
        return isinstance(error, Timeout)


def move_result(folder: Path, target: Path) -> None:
    """Rename a result's folder, unless a command is at work in it."""
    with _taken_whole(folder), writing(target.parent):
        move(folder, target)
        (target / LOCK).unlink(missing_ok=True)


def delete_result(folder: Path) -> None:
    """Delete a result's folder for good, unless a command is at work in it."""
    with _taken_whole(folder), writing(folder):
        rmtree(folder)


@contextmanager
def _taken_whole(folder: Path) -> Iterator[None]:
    """Hold a folder and the results that lie within it."""
    if not folder.is_dir():
        raise InputError(f"{folder} is no longer there.")
    with ExitStack() as held:
        for place in {folder, *(lock.parent for lock in folder.rglob(LOCK))}:
            held.enter_context(locked(place))
        if os.name == "nt":  # it moves no folder with an open file: not our lock, nor a rival's
            held.close()
        yield
