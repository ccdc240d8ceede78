"""Machine code on disk, kept only while all the source that went into it is unchanged.

numba checks a kernel's own file alone, though its callees and the constants that it imports are
compiled into it. So the stamp here covers every module of ours that the file imports, however
indirectly.
"""

import hashlib
import re
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

PATIENCE = 60  # seconds to wait for another process's machine code, before compiling it here too
_IMPORT = re.compile(rb"^\s*from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def keep_on_disk(dispatcher: Any) -> None:
    """Cache a kernel, unless neither its folder nor the user's cache can be written."""
    if hasattr(dispatcher, "py_func"):  # a plain function under NUMBA_DISABLE_JIT
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _Cache(dispatcher.py_func)


class _Cache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = _stamp(Path(function.__code__.co_filename), function.__module__)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)
        self._claims = ExitStack()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import its whole compiler, and scipy.linalg, to run none of it.

        Machine code needs only the runtime, unless it hashes strings, which no kernel does.
        """
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            found = self._load_overload(sig, target_context)
            if found is None and self._claim():
                found = self._load_overload(sig, target_context)
                if found is not None:
                    self._claims.close()
            return found

    def _claim(self) -> bool:
        """Wait for any other process that is compiling this kernel, and make others wait for us."""
        from filelock import FileLock

        path = Path(self.cache_path, f"{self._impl.filename_base}.lock")
        self._claims.close()  # one is left if the last compilation failed
        with suppress(OSError, NotImplementedError):  # a timeout too, or a disk with no locks
            self._claims.enter_context(FileLock(path, timeout=PATIENCE, thread_local=False))
            return True
        return False

    def save_overload(self, sig: Any, data: Any) -> None:
        """The code is in memory already, so a full disk costs only another compilation."""
        with self._claims, suppress(OSError):
            super().save_overload(sig, data)


class _Files(IndexDataCacheFile):
    """A damaged file, as after a power cut, counts as missing, and so is built again."""

    def _load_index(self) -> Any:
        with suppress(Exception):  # a broken pickle can raise nearly anything
            return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            return super()._load_data(name)
        return None

    def _data_name(self, number: int) -> str:
        """The index is saved first, so it must never name code from other source."""
        return super()._data_name(number).replace(".nbc", f".{self._source_stamp}.nbc")

    def _save_data(self, name: str, data: Any) -> None:
        super()._save_data(name, data)
        for file in Path(self._cache_path).glob(self._index_name.replace(".nbi", ".*.nbc")):
            if self._source_stamp not in file.name:
                file.unlink(missing_ok=True)


@cache
def _stamp(file: Path, module: str) -> str:
    root = file.parents[module.count(".") + (file.name == "__init__.py")]
    found, waiting = {file}, [file]
    while waiting:
        new = _source(waiting.pop(), root)[1] - found
        found |= new
        waiting += new
    digests = sorted(_source(path, root)[0] for path in found)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:12]


@cache
def _source(file: Path, root: Path) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the files of ours that it imports."""
    text, imported = file.read_bytes(), set()
    for module, names in _IMPORT.findall(text):
        place = root.joinpath(*module.decode().split("."))
        if module.split(b".")[0] in (b"wsp_core", b"sim"):
            for name in re.findall(r"(\w+)(?: as \w+)?", names.decode().partition("#")[0]):
                imported.add(_file(place / name) or _file(place) or file)
    return hashlib.sha256(text).digest(), frozenset(imported)


@cache
def _file(module: Path) -> Path | None:
    return next(
        (f for f in (module.with_suffix(".py"), module / "__init__.py") if f.is_file()), None
    )
