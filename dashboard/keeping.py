"""What a user adds to stored results: a name, a note, and a trash from which they come back."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from shutil import rmtree
from typing import Any, NamedTuple
from uuid import uuid4

from sim.results.folders import numbered, replacing, writing
from wsp_core.errors import InputError

NOTES, TRASH = ".notes.json", ".trash"
MAX_TITLE, MAX_NOTE = 200, 5000
_HELD, _TICKET = "results", "deleted.json"


class Notes(NamedTuple):
    title: str = ""
    note: str = ""


class Deleted(NamedTuple):
    key: str
    id: str  # where it was
    label: str
    when: str


def read_record(path: Path) -> dict[str, Any]:
    """A small JSON file of the dashboard's own. One that is missing, linked or damaged is empty."""
    try:
        record = {} if path.is_symlink() else json.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def write_record(path: Path, record: dict[str, Any]) -> None:
    with writing(path.parent), replacing(path) as draft:
        draft.write_text(json.dumps(record, indent=2) + "\n", "utf-8")


def read_notes(folder: Path) -> Notes:
    record = read_record(folder / NOTES)
    return Notes(*(str(record.get(key) or "") for key in Notes._fields))


def write_notes(folder: Path, notes: Notes) -> None:
    """The folder keeps its name, so links and scripts that lead there still work."""
    write_record(folder / NOTES, notes._asdict())


class Trash:
    """A hidden folder within the results folder, which holds each deleted result whole."""

    def __init__(self, root: Path) -> None:
        self.root, self.place = root, root / TRASH

    def contents(self) -> list[Deleted]:
        """The last to be deleted comes first."""
        found = []
        for box in [] if self.place.is_symlink() else self.place.glob("*"):
            ticket, held = read_record(box / _TICKET), box / _HELD
            ours = re.fullmatch("[0-9a-f]{12}", box.name) and not box.is_symlink()
            if ours and ticket and held.is_dir() and not held.is_symlink():
                found.append(Deleted(box.name, *(str(ticket.get(k)) for k in Deleted._fields[1:])))
        return sorted(found, key=lambda deleted: deleted.when, reverse=True)

    def put(self, folder: Path, label: str) -> str:
        """Move a folder in, and return the key that brings it back."""
        if self.place.is_symlink():
            raise InputError(f"{TRASH} in the results folder is a link. Remove it, and try again.")
        box = self.place / uuid4().hex[:12]
        ticket = {"id": folder.relative_to(self.root).as_posix(), "label": label}
        with writing(self.place):
            box.mkdir(parents=True)
            write_record(box / _TICKET, ticket | {"when": datetime.now(UTC).isoformat()})
            folder.rename(box / _HELD)
        return box.name

    def restore(self, key: str) -> Path:
        """Move a folder back to its place, or beside it if that has been taken."""
        deleted = next((each for each in self.contents() if each.key == key), None)
        if deleted is None:
            raise InputError("That is no longer in the trash.")
        wanted = self.root / deleted.id
        parent = wanted.parent.resolve()
        if not parent.is_relative_to(self.root) or wanted.name in ("", ".."):
            parent, wanted = self.root, Path("restored")
        places = numbered(parent, wanted.name)
        folder = next(place for place in places if not (place.exists() or place.is_symlink()))
        with writing(parent):
            parent.mkdir(parents=True, exist_ok=True)
            (self.place / key / _HELD).rename(folder)
            rmtree(self.place / key)
        return folder

    def empty(self, keys: list[str]) -> None:
        """Delete these for good. Links within them are removed, and never followed."""
        with writing(self.place):
            for deleted in self.contents():
                if deleted.key in keys:
                    rmtree(self.place / deleted.key)
