"""Renaming and deleting results. A request can name only what the library lists."""

from dashboard.jobs.manager import Jobs
from dashboard.library.catalogue import ROOT, Entry, Library
from dashboard.library.notes import Notes, write_notes
from dashboard.library.trash import Trash
from wsp_core.errors import InputError


def listed(library: Library, id: str) -> Entry:
    """A scan follows no link, so what it lists is within the results folder."""
    if id not in library.scan():
        raise InputError(f"The results folder no longer has '{id}'.")
    return library.entries[id]


def annotate(library: Library, id: str, notes: Notes) -> None:
    write_notes(library.root / listed(library, id).id, notes)


def delete(jobs: Jobs, id: str) -> str:
    """Move a result to the trash, and return the key that brings it back."""
    library, entry = jobs.library, listed(jobs.library, id)
    if id == ROOT:
        raise InputError("This is the results folder itself. Delete it outside the dashboard.")
    if jobs.is_writing(id):
        raise InputError(f"“{entry.label}” is still under way. Stop it first.")
    if inner := [other for other in library.entries if other.startswith(f"{id}/")]:
        raise InputError(f"Its folder also holds '{inner[0]}'. Delete that first.")
    return Trash(library.root).put(library.root / id, entry.label)
