"""The runs and studies in the results folder. A request can name these, and no other path."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from dashboard.data import RunData
from sim.results.stored_run import PARTS, load_run
from sim.scenario.manifest import MANIFEST, read_manifest
from sim.studies.results import Study, load_study
from sim.studies.store import RUNS
from wsp_core.errors import InputError

DEPTH = 3
MAX_FOLDERS = 20_000
ROOT = "."  # the id of a results folder that is itself a run or a study
_STUDY_RUN = re.compile(rf"(.+)/{RUNS}/([0-9a-f]+-[0-9]+)")


class Entry(NamedTuple):
    id: str  # its path below the results folder
    label: str
    kind: str  # "run", "study" or "damaged"
    complete: bool = False
    created: str = ""
    simulated: bool = False


class Library:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.entries: dict[str, Entry] = {}  # as of the last scan
        self._describe = lru_cache(maxsize=MAX_FOLDERS)(self._entry)
        self._open = lru_cache(maxsize=12)(_load)

    @property
    def home(self) -> Path:
        """Where new runs are stored."""
        return self.root / "more-runs" if (self.root / MANIFEST).exists() else self.root

    def scan(self) -> dict[str, Entry]:
        """What the folder holds now, the newest first."""
        found = [self._describe(folder, _stamp(folder)) for folder in self._folders()]
        found.sort(key=lambda entry: entry.created, reverse=True)
        self.entries = {entry.id: entry for entry in found}
        return self.entries

    def default(self) -> str:
        """The folder itself if it holds results, and else its newest run."""
        ranked = sorted(
            self.entries.values(), key=lambda e: (e.id != ROOT, not e.complete, e.kind != "run")
        )
        return ranked[0].id if ranked else ""

    def open(self, id: str) -> RunData | Study:
        """A run or a study that `scan` lists, or a run of such a study."""
        inner = _STUDY_RUN.fullmatch(id)
        owner = inner[1] if inner and id not in self.entries else id
        if owner not in self.entries and owner not in self.scan():
            raise InputError(f"The results folder has no '{id}'. Choose another run at the top.")
        folder = self.root / id
        if not self._contained(folder):
            raise InputError(f"'{id}' links to files outside the results folder. Copy them in.")
        return self._open(folder, _stamp(folder))

    def _contained(self, folder: Path) -> bool:
        patterns = ("*", f"{PARTS}/*", f"{PARTS}/*/*", f"{RUNS}/*")
        links = [path for each in patterns for path in folder.glob(each) if path.is_symlink()]
        return all(path.resolve().is_relative_to(self.root) for path in [folder, *links])

    def _folders(self) -> Iterator[Path]:
        for seen, (place, inner, files) in enumerate(os.walk(self.root)):
            folder, stored = Path(place), MANIFEST in files
            deep = len(folder.relative_to(self.root).parts) == DEPTH or seen > MAX_FOLDERS
            own = (RUNS, PARTS) if stored else ()
            inner[:] = [] if deep else sorted(n for n in inner if n[0] != "." and n not in own)
            if stored and not (folder / MANIFEST).is_symlink():
                yield folder

    def _entry(self, folder: Path, _: tuple[int, ...]) -> Entry:
        id = folder.relative_to(self.root).as_posix()
        label = folder.name if id == ROOT else id
        try:
            manifest = read_manifest(folder)
        except (InputError, OSError):
            return Entry(id, label, "damaged")
        return Entry(
            id,
            label,
            manifest["kind"] if manifest["kind"] in ("run", "study") else "damaged",
            manifest.get("complete") is True,
            str(manifest.get("created", "")),
            manifest.get("source") == "simulation",
        )


def _stamp(folder: Path) -> tuple[int, ...]:
    """Changes whenever results in the folder are added to or replaced."""

    def changed(path: Path) -> int:
        try:
            return path.stat().st_mtime_ns
        except OSError:
            return 0

    return tuple(changed(folder / name) for name in ("", MANIFEST, PARTS, RUNS))


def _load(folder: Path, _: tuple[int, ...]) -> RunData | Study:
    return load_results(folder)


def load_results(folder: Path) -> RunData | Study:
    """Open a stored run or study."""
    if read_manifest(folder)["kind"] == "study":
        return load_study(folder)
    return RunData(load_run(folder))
