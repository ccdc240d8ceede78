"""From a page's name and a URL's query to what the page shows."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from dashboard.blocks import Block, Choice, Link, Notice, Toolbar
from dashboard.data import RunData
from dashboard.library import Library
from dashboard.pages import allocation, bidders, compare, context, overview, study, week
from dashboard.query import Query
from sim.studies.results import Study

TITLES = {
    "overview": "Overview",
    "allocation": "Allocation",
    "bidders": "Bidders",
    "week": "Week",
    "compare": "Compare",
    "new": "New run",
}
RUN_PAGES = {"overview": overview, "allocation": allocation, "bidders": bidders, "week": week}
MAX_STUDY_LINKS = 4
_NEW = Link("Start a run", "/new")


class View(NamedTuple):
    title: str
    blocks: Sequence[Block]
    description: str = ""
    facts: Sequence[str] = ()
    settings: Sequence[tuple[str, Mapping[str, Any]]] = ()  # with their titles, for a report
    study: str = ""  # its id, if the page shows one


def view(library: Library, page: str, query: Query) -> View:
    """Any page but New run. Raises InputError if the results cannot be read."""
    id = query.get("run") or library.default()
    if not id:
        text = "Start a run here, or with wsp run world in a terminal, and it will appear."
        return View("", [Notice("No results yet", text, alone=True, action=_NEW)])
    found = library.open(id)
    if isinstance(found, Study):
        return study_view(found, id, query)
    if page == "compare" and found.weeks:
        return comparison(library, id, query)
    return run_view(found, page, query)


def focus(library: Library, page: str, query: Query) -> Sequence[Block]:
    """The blocks of a page that change with the week or the advertiser."""
    found = library.open(query.get("run") or library.default())
    if isinstance(found, RunData) and found.weeks and page in RUN_PAGES and page != "overview":
        return RUN_PAGES[page].focus(found, query) if found.detailed or page == "week" else []
    return []


def run_view(data: RunData, page: str, query: Query) -> View:
    blocks = context.caveats(data) + (RUN_PAGES[page].page(data, query) if data.weeks else [])
    description, settings = data.scenario.get("description", ""), [("Settings", data.scenario)]
    return View(data.name, blocks, description, context.facts(data), settings)


def study_view(found: Study, id: str, query: Query) -> View:
    description = found.manifest.get("description", "")
    settings = [("Settings of the base scenario", found.manifest["scenario"])]
    blocks = study.page(found, id, query)
    return View(f"Study: {found.name}", blocks, description, study.facts(found), settings, id)


def comparison(library: Library, id: str, query: Query) -> View:
    """The run against those that the query names, or else against a run or study at hand."""
    entries = library.scan()
    others = {e.id: e.label for e in entries.values() if e.kind == "run" and e.id != id}
    studies = [entry for entry in entries.values() if entry.kind == "study"]
    chosen = [other for other in dict.fromkeys(query.all("with")) if other in others]
    if "with" not in query:
        simulated = id not in entries or entries[id].simulated
        finished = [other for other in others if entries[other].complete]
        chosen = sorted(finished, key=lambda other: entries[other].simulated != simulated)[:1]
    if not others and studies and isinstance(found := library.open(studies[0].id), Study):
        return study_view(found, studies[0].id, query)
    links = [
        Link(f"Study: {entry.label}", "/compare?" + urlencode({"run": entry.id}))
        for entry in studies[:MAX_STUDY_LINKS]
    ]
    chosen = chosen[: compare.MAX_RUNS - 1]
    picker = Toolbar([Choice("with", "Compare with", others, chosen), *links] if others else [])
    labels = {id: entries[id].label if id in entries else id} | {c: others[c] for c in chosen}
    opened = {label: library.open(each) for each, label in labels.items()}
    runs = {label: data for label, data in opened.items() if isinstance(data, RunData)}
    notices = [notice for data in runs.values() for notice in context.caveats(data)]
    runs = {label: data for label, data in runs.items() if data.weeks}
    if len(runs) < 2:
        text = "Choose other runs above, or a study at the top. Or change a rule and run it again."
        again = Link("Start from this run", "/new?" + urlencode({"run": id}))
        notice = Notice("Nothing to compare with yet", text, alone=True, action=again)
        return View(labels[id], [picker, *notices, notice])
    first, *rest = runs
    blocks = [picker, *notices, *compare.page(runs, query)]
    settings = [(f"Settings of {first}", runs[first].scenario)]
    return View(f"{first} against {', '.join(rest)}", blocks, settings=settings)
