"""The runs and studies in the results folder. A request can name these, and no other path."""

import os
import re
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from dashboard.library import differences, settings
from dashboard.library.drafts import DRAFTS, Drafts
from dashboard.library.notes import Notes, read_notes
from sim.figures.run_data import RunData
from sim.results.folders import NOTES, folder_name
from sim.results.stored_run import PARTS, load_run
from sim.scenario.manifest import MANIFEST, read_manifest
from sim.studies.results import Study, load_study
from sim.studies.store import RUNS
from wsp_core.errors import InputError

DEPTH = 3
MAX_FOLDERS = 20_000
MAX_NEIGHBOURS = 40  # runs made around the same time, among which the likest is sought
GROWING_SECONDS = 1.0  # for which a study under way is not summed again, though runs arrive
DRAFT_KINDS = ("markets", "questions", "bids", "fits")
ROOT = "."  # the id of a results folder that is itself a run or a study
_STUDY_RUN = re.compile(rf"(.+)/{RUNS}/([0-9a-f]+-[0-9]+)")


@dataclass(frozen=True)
class Entry:
    id: str  # its path below the results folder
    label: str  # its own name
    kind: str  # "run", "study" or "damaged"
    complete: bool = False
    created: str = ""
    simulated: bool = False
    notes: Notes = field(default_factory=Notes)
    scenario: dict[str, Any] = field(default_factory=dict)
    digests: list[str] = field(default_factory=list)  # of a study's combinations

    @cached_property
    def settings(self) -> dict[str, Any]:
        return differences.comparable(self.scenario, self.simulated or self.kind == "study")


def own_name(folder: Path, name: str, id: str = "") -> str:
    """What a user called it, or else its folder's name. `name` is that of its scenario."""
    id = folder.name if id in ("", ROOT) else id
    return read_notes(folder).title or (name if folder_name(name) == id else id)


class Library:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.entries: dict[str, Entry] = {}  # as of the last scan
        self._labels: Counter[str] = Counter()
        self._growing: dict[str, tuple[int, float, Study]] = {}
        self._summing = threading.Lock()
        self._describe = lru_cache(maxsize=MAX_FOLDERS)(self._entry)
        self._open = lru_cache(maxsize=12)(_load)
        self.drafts = {kind: Drafts(self.root, self.home / DRAFTS / kind) for kind in DRAFT_KINDS}

    @property
    def home(self) -> Path:
        """Where new runs are stored."""
        return self.root / "more-runs" if (self.root / MANIFEST).exists() else self.root

    def scan(self) -> dict[str, Entry]:
        """What the folder holds now, the newest first."""
        found = [self._describe(folder, _stamp(folder)) for folder in self._folders()]
        found.sort(key=lambda entry: (entry.created, len(entry.id), entry.id), reverse=True)
        self.entries = {entry.id: entry for entry in found}
        self._labels = Counter(entry.label for entry in found)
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
        if owner != id or self.entries[id].kind != "study":
            return self._open(folder, _stamp(folder))
        with self._summing:  # so that a page and its grids do not each sum a study under way
            return self._open_study(id, folder)

    def _open_study(self, id: str, folder: Path) -> RunData | Study:
        stamp, began = _stamp(folder), time.monotonic()
        manifest, until, found = self._growing.get(id, (None, 0.0, None))
        if found and manifest == stamp[0] and began < until:
            return found
        opened = self._open(folder, stamp)
        if isinstance(opened, Study) and not opened.manifest["tables"]:
            now = time.monotonic()
            self._growing = {id: (stamp[0], now + GROWING_SECONDS + now - began, opened)}
        return opened

    def growth(self, id: str) -> str:
        """A mark that changes as an incomplete result is added to. Empty for any other."""
        entry = self.entries.get(id)
        return str(_stamp(self.root / id)) if entry and not entry.complete else ""

    def label(self, id: str) -> str:
        """A result's own name, with its place if another has the same."""
        if id in self.entries:
            label = self.entries[id].label
            return f"{label} ({id})" if self._labels[label] > 1 and label != id else label
        inner = _STUDY_RUN.fullmatch(id)
        with suppress(InputError):
            if inner and isinstance(study := self.open(inner[1]), Study):
                for run in study.runs[study.runs.run == f"{RUNS}/{inner[2]}"].itertuples():
                    return f"{run.label}, replication {run.replication}"
        return id

    def settings(self, id: str) -> dict[str, Any]:
        """A run's settings, fit to be compared with another's."""
        if id in self.entries:
            return self.entries[id].settings
        found = self.open(id)
        return differences.comparable(found.scenario, True) if isinstance(found, RunData) else {}

    def nearest(self, id: str, older: bool = False) -> Entry | None:
        """The finished run of the same market that differs least, though in something if any do."""
        runs = [e for e in self.entries.values() if e.kind == "run" and (e.complete or e.id == id)]
        at = next((at for at, entry in enumerate(runs) if entry.id == id), 0)
        around = runs[at if older else max(at - MAX_NEIGHBOURS, 0) : at + MAX_NEIGHBOURS]
        own = self.settings(id)

        def distance(entry: Entry) -> tuple[bool, int, int]:
            found = differences.between([own, entry.settings])
            causes = differences.causes(found)
            return not (causes or older), len(causes), len(found)

        akin = [e for e in reversed(around) if e.id != id and differences.akin(own, e.settings)]
        return min(akin, key=distance, default=None)

    def apart(self, id: str) -> str:
        """What sets a run apart from the earlier run that is most like it, if there is one."""
        other = self.nearest(id, older=True) if id in self.entries else None
        return differences.apart(self.settings(id), other.settings, other.label) if other else ""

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
        try:
            manifest = read_manifest(folder)
        except (InputError, OSError):
            return Entry(id, own_name(folder, "", id), "damaged")
        scenario, combinations = manifest.get("scenario"), manifest.get("combinations")
        return Entry(
            id,
            own_name(folder, str(manifest.get("name", "")), id),
            manifest["kind"] if manifest["kind"] in ("run", "study") else "damaged",
            manifest.get("complete") is True,
            str(manifest.get("created", "")),
            manifest.get("source") == "simulation",
            read_notes(folder),
            scenario if isinstance(scenario, dict) else {},
            [str(settings.at(c, ["digest"])) for c in combinations]
            if isinstance(combinations, list)
            else [],
        )


def _stamp(folder: Path) -> tuple[int, ...]:
    """Changes whenever results in the folder are added to or replaced."""

    def changed(path: Path) -> int:
        try:
            return path.stat().st_mtime_ns
        except OSError:
            return 0

    return tuple(changed(folder / name) for name in (MANIFEST, "", PARTS, RUNS, NOTES))


def _load(folder: Path, _: tuple[int, ...]) -> RunData | Study:
    return load_results(folder)


def load_results(folder: Path) -> RunData | Study:
    """Open a stored run or study."""
    if read_manifest(folder)["kind"] == "study":
        return load_study(folder)
    return RunData(load_run(folder))
