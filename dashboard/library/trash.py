"""The trash, from which a deleted run or study comes back."""

import re
from datetime import UTC, datetime
from pathlib import Path
from shutil import rmtree
from typing import NamedTuple
from uuid import uuid4

from dashboard.library.notes import read_record, write_record
from sim.results.folders import numbered, writing
from sim.results.locks import delete_result, move_result
from wsp_core.errors import InputError

TRASH = ".trash"
_HELD, _TICKET = "results", "deleted.json"


class Deleted(NamedTuple):
    key: str
    id: str  # where it was
    label: str
    when: str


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
        try:
            move_result(folder, box / _HELD)
        except InputError:
            rmtree(box)
            raise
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
            move_result(self.place / key / _HELD, folder)
            rmtree(self.place / key)
        return folder

    def empty(self, keys: list[str]) -> None:
        """Delete these for good. Links within them are removed, and never followed."""
        with writing(self.place):
            for deleted in self.contents():
                if deleted.key in keys:
                    delete_result(self.place / deleted.key)
