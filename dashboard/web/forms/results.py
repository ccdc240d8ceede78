"""Results: every run and study, to find, rename, annotate, delete and bring back."""

from pathlib import Path

from dashboard import formats as f
from dashboard.jobs.manager import Jobs
from dashboard.library.catalogue import ROOT, Entry, Library
from dashboard.library.notes import MAX_NOTE, MAX_TITLE, Notes, write_notes
from dashboard.library.trash import Trash
from dashboard.markup import Html, tag
from dashboard.query import address
from dashboard.web.forms import controls as c
from dashboard.web.forms.replies import Posted, Reply, alert
from wsp_core.errors import InputError

MAX_LISTED = 40
_SMALL = "button.quiet.small"


def read_only(library: Library, posted: Posted) -> Reply:
    return _page(library, posted, None)


def answer(jobs: Jobs, posted: Posted) -> Reply:
    library, trash = jobs.library, Trash(jobs.library.root)
    verb, _, target = posted.action.partition(":")
    viewed = posted.query.get("run")
    try:
        match verb:
            case "save":
                return _save(library, target, posted)
            case "delete":
                key = trash.put(_deletable(jobs, target), library.entries[target].label)
                stay = {"run": viewed} if not f"{viewed}/".startswith(f"{target}/") else {}
                return Reply(go=address("results", **stay, deleted=key))
            case "restore":
                id = trash.restore(target).relative_to(library.root).as_posix()
                return Reply(go=address("results", run=id))
            case "empty":
                trash.empty(target.split())
                return Reply(go=address("results", run=viewed))
    except InputError as error:
        return _page(library, posted, trash, str(error))
    if verb == "edit" and not target and posted.text("editing"):
        return Reply()
    return _page(library, posted, trash)


def _folder(library: Library, id: str) -> Path:
    """A scan follows no link, so what it lists is within the results folder."""
    if id not in library.entries:
        raise InputError(f"The results folder no longer has '{id}'.")
    return library.root / id


def _save(library: Library, id: str, posted: Posted) -> Reply:
    folder, notes = _folder(library, id), Notes(posted.text("title"), posted.text("note"))
    sizes = {"title": (len(notes.title), MAX_TITLE), "note": (len(notes.note), MAX_NOTE)}
    errors = {
        name: f"This has {size:,} characters, and the limit is {most:,}. Shorten it."
        for name, (size, most) in sizes.items()
        if size > most
    }
    if errors:
        return Reply(errors=errors)
    write_notes(folder, notes)
    return Reply(go=address("results", run=id))


def _deletable(jobs: Jobs, id: str) -> Path:
    folder = _folder(jobs.library, id)
    if id == ROOT:
        raise InputError("This is the results folder itself. Delete it outside the dashboard.")
    if (job := jobs.latest(id)) and not job.over.is_set():
        raise InputError("It is still under way. Stop it first.")
    if inner := [other for other in jobs.library.entries if other.startswith(f"{id}/")]:
        raise InputError(f"Its folder also holds '{inner[0]}'. Delete that first.")
    return folder


def _page(library: Library, posted: Posted, trash: Trash | None, trouble: str = "") -> Reply:
    """Without a `trash`, it has no buttons."""
    verb, _, target = posted.action.partition(":")
    editing = {"open": posted.query.get("edit"), "rename": target}.get(verb, "") if trash else ""
    sought = posted.text("find").casefold()
    found = [
        entry
        for entry in library.entries.values()
        if sought in f"{entry.label} {entry.id} {entry.notes.note}".casefold()
    ]
    shown = [e for at, e in enumerate(found) if at < MAX_LISTED or e.id == editing]
    rows = [_editor(e) if e.id == editing else _row(library, e, bool(trash)) for e in shown]
    rest = f"The newest {MAX_LISTED} of {len(found):,} are listed. Find the others by name."
    listing = c.joined(rows or c.note("Nothing here."), c.note(rest * (len(found) > MAX_LISTED)))
    if verb == "edit":
        return Reply({"listing": listing})
    finder = c.text("find", "Find", posted.text("find"), hint="a name, or words of a note")
    whole = tag(
        "div.stack",
        trash and _undo(trash, posted.query.get("deleted")),
        alert(trouble),
        tag("section.card", c.fields(finder), c.slot("listing", listing)),
        trash and _trash(trash),
    )
    return Reply({"form": whole}, focus="title" * bool(editing))


def _row(library: Library, entry: Entry, buttons: bool) -> Html:
    kind = {"study": "Study", "damaged": "Cannot be read"}.get(entry.kind)
    facts = [
        kind or ("Run" if entry.simulated else "Replay"),
        "incomplete" * (not entry.complete and entry.kind != "damaged"),
        entry.created[:16].replace("T", " ") + " UTC" * bool(entry.created),
        f"in {entry.id}" * (entry.id not in (entry.label, ROOT)),
    ]
    page = "compare" if entry.kind == "study" else "overview"
    about = [
        tag("a.go", entry.label, href=address(page, run=entry.id)),
        c.note(" · ".join(filter(None, facts))),
        tag("p.note", library.apart(entry.id) if entry.kind == "run" else ""),
        tag("p.own", entry.notes.note) if entry.notes.note else None,
    ]
    actions = [
        c.button("Rename or annotate", f"rename:{entry.id}", _SMALL),
        c.button("Delete", f"delete:{entry.id}", f"{_SMALL}.danger.once"),
    ]
    return tag("div.entry", tag("div", about), tag("div.row", actions * buttons), data_id=entry.id)


def _editor(entry: Entry) -> Html:
    inner = [
        c.text("title", "Name", entry.label, "Its folder keeps its name, so links still work."),
        c.lines(
            "note", "Note", entry.notes.note, "It stands in the header and the report.", rows=3
        ),
        tag(
            "div.row",
            c.button("Save", f"save:{entry.id}", "button.on-enter"),
            c.button("Cancel", "cancel"),
        ),
        c.hidden("editing", entry.id),
    ]
    return tag("div.entry.editing", tag("div", inner), data_id=entry.id)


def _undo(trash: Trash, key: str) -> Html:
    for deleted in trash.contents():
        if deleted.key == key:
            undo = c.button("Undo", f"restore:{key}", f"{_SMALL}.once")
            return tag("div.notice.row", f"“{deleted.label}” is in the trash.", undo, role="status")
    return Html()


def _trash(trash: Trash) -> Html:
    if not (contents := trash.contents()):
        return Html()
    rows = [
        tag(
            "div.entry",
            tag("div", tag("strong", each.label), c.note(f"Deleted on {each.when[:10]}")),
            c.button("Restore", f"restore:{each.key}", f"{_SMALL}.once"),
        )
        for each in contents
    ]
    label = f"Delete {f.plural(len(contents), 'result')} for good"
    keys = " ".join(each.key for each in contents)  # and none that arrives meanwhile
    sure = c.button(label, f"empty:{keys}", f"{_SMALL}.danger")
    empty = tag("details", tag("summary", "Empty the trash"), sure)
    return tag("section.card", tag("h3", "Trash"), tag("div", rows), empty, id="trash")
