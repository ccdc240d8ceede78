"""Result folders: their manifests, their names, and writing that cannot leave half a file."""

import errno
import json
import os
import platform
import re
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from sim.scenario.manifest import MANIFEST
from wsp_core.errors import InputError

# Seconds between tries. A dashboard, an indexer or a virus scanner lets go well within their sum.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)
_HELD = (5, 32, 33)  # Windows: access denied, sharing violation, lock violation
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FORBIDDEN = (errno.EACCES, errno.EPERM, errno.EROFS)
# What the dashboard keeps beside a result: its name and note, and the question that was asked.
NOTES, QUESTION = ".notes.json", ".question.json"


@cache
def library_versions() -> dict[str, str]:
    """The versions that can bear on a result."""
    libraries = ("wsp-market", "mesa", "numba", "numpy", "highspy", "pandas", "pyarrow")
    return {"python": platform.python_version(), **{name: version(name) for name in libraries}}


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    with replacing(folder / MANIFEST) as draft:
        draft.write_text(json.dumps(manifest, indent=2, ensure_ascii=False) + "\n", "utf-8")


def move(source: Path, target: Path) -> None:
    """Rename a file or folder in one step. Windows refuses while a reader holds it, so wait."""
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except OSError as error:
            if getattr(error, "winerror", None) not in _HELD:
                raise
        time.sleep(pause)
    os.replace(source, target)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if all goes well."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        yield draft
        move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def writing(place: Path) -> Iterator[None]:
    """Explain a full disk, or a folder that cannot be written."""
    try:
        os.fsencode(place)
        os.path.abspath(place).encode()  # Arrow takes paths in UTF-8 only
    except UnicodeError:
        shown = ascii(os.path.abspath(place))
        raise InputError(
            f"Cannot write to {shown}: its name cannot be spelt in this system's encoding, "
            f"{sys.getfilesystemencoding()}. Set PYTHONUTF8=1, or choose a name in plain letters."
        ) from None
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        cure = "Choose"
        if error.errno in _FULL:
            cure = "Free some space, or choose"
        elif error.errno in _FORBIDDEN:
            cure = "Make it writable, or choose"
        raise InputError(
            f"Cannot write to {place}: {reason}. What was already stored is unharmed. "
            f"{cure} another place as `out`."
        ) from error


def drop_annotations(folder: Path) -> None:
    """What was said of a result that is being replaced would pass for a word on the new one."""
    with writing(folder):
        for name in NOTES, QUESTION:
            (folder / name).unlink(missing_ok=True)


def folder_name(name: str) -> str:
    """A name made safe for a folder, in letters that this system can spell."""
    try:
        os.fsencode(name)
    except UnicodeError:
        name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w.-]+", "-", name)[:60].strip(".-") or "run"


def numbered(parent: Path, name: str) -> Iterator[Path]:
    """The folders NAME, NAME-2, NAME-3, ..."""
    return (parent / (name if number == 1 else f"{name}-{number}") for number in count(1))


def new_folder(parent: Path, name: str) -> Path:
    """Make an empty folder called after `name`, or NAME-2, NAME-3, ... if that is taken."""
    with writing(parent):
        parent.mkdir(parents=True, exist_ok=True)
        for folder in numbered(parent, folder_name(name)):
            with suppress(FileExistsError):
                folder.mkdir()
                break
    return folder
