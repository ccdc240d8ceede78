"""What a user adds to stored results: a name and a note."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from sim.results.folders import NOTES, replacing, writing

MAX_TITLE, MAX_NOTE = 200, 5000


class Notes(NamedTuple):
    title: str = ""
    note: str = ""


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
