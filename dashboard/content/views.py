"""From a page's name and a URL's query to what the page shows."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dashboard.blocks import Block, Island, Link, Notice
from dashboard.content import allocation, bidders, comparison, context, overview, study, week
from dashboard.data import RunData
from dashboard.keeping import read_notes
from dashboard.library import Library, own_name
from dashboard.query import Query, address
from sim.studies.results import Study

TITLES = {
    "overview": "Overview",
    "allocation": "Allocation",
    "bidders": "Bidders",
    "week": "Week",
    "compare": "Compare",
}
RUN_PAGES = {"overview": overview, "allocation": allocation, "bidders": bidders, "week": week}
_NEW = Link("Start a run", address("new"))


class View(NamedTuple):
    title: str
    blocks: Sequence[Block]
    description: str = ""
    facts: Sequence[str] = ()
    settings: Sequence[tuple[str, Mapping[str, Any]]] = ()  # with their titles, for a report
    study: str = ""  # its id, if the page shows one
    apart: str = ""  # what sets a run apart from others
    note: str = ""  # the user's
    actions: Sequence[Link] = ()  # which lead to forms


def view(library: Library, page: str, query: Query) -> View:
    """Any page of stored results. Raises InputError if the results cannot be read."""
    id = query.get("run") or library.default()
    if not id:
        text = "Start a run here, or with wsp run world in a terminal, and it will appear."
        return View("", [Notice("No results yet", text, alone=True, action=_NEW)])
    found = library.open(id)
    if isinstance(found, Study):
        return study_view(found, id, query)._replace(actions=_actions(library, id, False))
    if page == "compare" and found.weeks:
        return compare_view(library, id, query)
    return in_library(run_view(found, page, query), library, id)


def in_library(shown: View, library: Library, id: str) -> View:
    """A run's view, with what only the results around it can tell."""
    simulated = id not in library.entries or library.entries[id].simulated
    actions = _actions(library, id, simulated)
    return shown._replace(title=library.label(id), apart=library.apart(id), actions=actions)


def _actions(library: Library, id: str, simulated: bool) -> list[Link]:
    start = {"run": id, "from": f"run:{id}"}
    again = [
        Link("Ask a question", address("ask", **start)),
        Link("Change and run again", address("new", **start)),
    ]
    rename = [Link("Rename", address("results", run=id, edit=id))]
    return again * simulated + rename * (id in library.entries)


def focus(library: Library, page: str, query: Query) -> Sequence[Block]:
    """The blocks of a page that change with the week or the advertiser."""
    found = library.open(query.get("run") or library.default())
    if isinstance(found, RunData) and found.weeks and page in RUN_PAGES and page != "overview":
        return RUN_PAGES[page].focus(found, query) if found.detailed or page == "week" else []
    return []


def run_view(data: RunData, page: str, query: Query) -> View:
    blocks = context.caveats(data) + (RUN_PAGES[page].page(data, query) if data.weeks else [])
    description, settings = data.scenario.get("description", ""), [("Settings", data.scenario)]
    title, note = data.name, ""
    if folder := data.run.path:
        title, note = own_name(folder, data.name), read_notes(folder).note
    return View(title, blocks, description, context.facts(data), settings, note=note)


def study_view(found: Study, id: str, query: Query) -> View:
    description = found.manifest.get("description", "")
    settings = [("Settings of the base scenario", found.manifest["scenario"])]
    first, *rest = study.page(found, id, query)
    title, note = found.name, ""
    if found.path:
        title, note = own_name(found.path, found.name), read_notes(found.path).note
    blocks = [first, Island("study"), *rest]
    return View(f"Study: {title}", blocks, description, study.facts(found), settings, id, note=note)


def compare_view(library: Library, id: str, query: Query) -> View:
    chosen = comparison.choose(library, id, query)
    blocks = comparison.blocks(library, id, chosen, query)
    if len(chosen.runs) < 2:
        return View(library.label(id), blocks)
    (first, data), *others = chosen.runs.items()
    title = f"{first} against {'; '.join(label for label, _ in others)}"
    own = " · ".join(chosen.names) if chosen.names != list(chosen.runs) else ""
    return View(title, blocks, own, settings=[(f"Settings of {first}", data.scenario)])
