"""What is being filled in on a form, and the fits, kept in a hidden folder beside the results.

They are on disk and not in the browser, whose storage is lost when the port changes.
"""

import re
import threading
import time
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

from dashboard.library.notes import read_record, write_record
from sim.results.folders import writing
from wsp_core.errors import InputError

DRAFTS = ".drafts"
MAX_DRAFTS = 100  # of each kind; the oldest give way


def new_key() -> str:
    return uuid4().hex[:12]


class SavedDraft(NamedTuple):
    key: str
    label: str
    content: Any
    stamp: int  # when it was saved, in nanoseconds
    editor: str  # the key of the `Editing` that saved it


class Editing(NamedTuple):
    """One browser tab's hold on a draft, from the moment that its page was drawn."""

    editor: str  # also the key of its draft, if it found none
    opened: str = ""  # the key of the draft that it found
    stamp: str = ""  # of that draft then; as text, which a browser cannot round

    @classmethod
    def of(cls, draft: SavedDraft | None) -> "Editing":
        return cls(new_key(), draft.key, str(draft.stamp)) if draft else cls(new_key())

    def holds(self, draft: SavedDraft) -> bool:
        """Whether no other tab has changed the draft since this one saw it."""
        return draft.editor == self.editor or str(draft.stamp) == self.stamp

    def copy_of(self, key: str) -> str:
        """The key of this tab's copy of a draft, which is the same each time that it asks."""
        return sha256(f"{self.editor} {key}".encode()).hexdigest()[:12]


class Drafts:
    """The drafts of one kind, each a small JSON file."""

    def __init__(self, root: Path, place: Path) -> None:
        self._root, self._place, self._lock = root, place, threading.Lock()

    def find(self, key: str) -> SavedDraft | None:
        record = read_record(self._file(key)) if self._allows(key) else {}
        if record.keys() != set(SavedDraft._fields[1:]) or not isinstance(record["stamp"], int):
            return None
        return SavedDraft(key, **record)

    def newest(self, most: int = MAX_DRAFTS) -> list[SavedDraft]:
        return [draft for file in self._files()[:most] if (draft := self.find(file.stem))]

    def save(self, editing: Editing, label: str, content: Any, stamp: int = 0) -> str:
        """Keep what a tab holds, and return its key.

        If another tab has changed the draft meanwhile, this one goes on in a copy, so both are
        kept. Requests can overtake each other, so of one tab's the latest `stamp` stands.
        """
        stamp = stamp or time.time_ns()
        with self._lock:
            key = editing.opened or editing.editor
            while (before := self.find(key)) and not editing.holds(before):
                key = editing.copy_of(key)
            if not self._allows(key):
                raise InputError(f"{DRAFTS} in the results folder is a link. Remove it.")
            if before and before.editor == editing.editor and before.stamp > stamp:
                return key
            with writing(self._place):
                self._place.mkdir(parents=True, exist_ok=True)
                record = SavedDraft(key, label, content, stamp, editing.editor)._asdict()
                write_record(self._file(record.pop("key")), record)
                for file in self._files()[MAX_DRAFTS:]:
                    file.unlink(missing_ok=True)
        return key

    def _file(self, key: str) -> Path:
        return self._place / f"{key}.json"

    def _allows(self, key: str) -> bool:
        inside = self._place.resolve().is_relative_to(self._root)
        return inside and bool(re.fullmatch("[0-9a-f]{12}", key))

    def _files(self) -> list[Path]:
        """The newest first."""
        files = [file for file in self._place.glob("*.json") if self._allows(file.stem)]
        return sorted(files, key=_changed, reverse=True)


def _changed(file: Path) -> int:
    try:
        return file.stat().st_mtime_ns
    except OSError:  # it gave way to a newer one just now
        return 0
