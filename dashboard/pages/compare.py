"""Compare: several runs overlaid, or a study and its answer."""

from typing import Any

import dash
from dash import Input, callback
from dash.development.base_component import Component

from dashboard import current
from dashboard.blocks import Link
from dashboard.components import frame, shell
from dashboard.components.cards import cards, link
from dashboard.components.controls import menu, span_picker, toolbar
from dashboard.components.forms import study_progress
from dashboard.content import answer, compare, comparison, paging, study, views
from dashboard.content.comparison import Comparison
from dashboard.jobs import repeats
from dashboard.library import differences
from dashboard.query import Query, address
from sim.figures.runs.overlays import shocks
from sim.figures.studies.study_data import StudyData
from sim.studies.results import Study

dash.register_page(__name__, title=frame.titled("Compare"), order=5, shows_results=True)

MAX_STUDY_LINKS, MAX_SHOCK_LINKS = 4, 3


@frame.of_results
def layout(id: str, query: Query) -> list[Component]:
    found = current.library().open(id)
    if isinstance(found, Study):
        return _of_study(id, found, query)
    return _of_runs(id, query) if found.weeks else frame.run_page(id, found, [])


def _of_study(id: str, found: Study, query: Query) -> list[Component]:
    data = StudyData(found)
    name, key = study.chosen(data, query)
    measures = {each: data.measure(each).label for each in data.measures}
    keys = {each: data.key_title(each) for each in data.keys}
    controls = toolbar(
        menu("measure", "Measure", measures, name) if len(measures) > 1 else None,
        menu("key", "Against", keys, key) if len(keys) > 1 else None,
    )
    contents = [
        study_progress.panel(id),
        *answer.blocks(found),
        *study.caveats(found),
        controls,
        *study.details(found, id, query),
    ]
    about = views.library_masthead(current.library(), id)
    return [frame.header(about, frame.renaming(id)), cards(contents)]


def _of_runs(id: str, query: Query) -> list[Component]:
    library = current.library()
    chosen = comparison.choose(library, id, query)
    found = repeats.find(library, chosen.runs) if chosen.repeatable else None
    watch = frame.watching(found.id) if found else []
    ids = dict(zip(chosen.runs, chosen.ids, strict=True))
    contents = [
        _other_runs(id, chosen),
        _measure_and_weeks(chosen, query) if len(chosen.runs) > 1 else None,
        study_progress.repeat_panel(ids) if chosen.repeatable else None,
        *comparison.answer(library, chosen, query),
        *comparison.blocks(chosen, query),
    ]
    return [frame.header(views.comparison_masthead(chosen)), cards(contents), *watch]


def _other_runs(id: str, chosen: Comparison) -> Component | None:
    library, rest = current.library(), chosen.ids[1:]
    entries, own = library.entries.values(), library.settings(id)
    others = {e.id: library.label(e.id) for e in entries if e.kind == "run" and e.id != id}
    swap = [Link("Swap", address("compare", run=rest[0], **{"with": id}))] if len(rest) == 1 else []
    studies = [
        Link(f"Study: {entry.label}", address("compare", run=entry.id))
        for entry in entries
        if entry.kind == "study" and differences.akin(own, entry.settings)
    ]
    links = swap * (id in library.entries) + studies[:MAX_STUDY_LINKS]
    return toolbar(
        menu("with", "Compare with", others, rest) if others else None, *map(link, links)
    )


def _measure_and_weeks(chosen: Comparison, query: Query) -> Component | None:
    name, periods = compare.also_drawn(chosen.runs, query), query.periods(chosen.weeks)
    here = {"run": chosen.ids[0], "with": chosen.ids[1:], "measure": name}
    spans = [
        Link(f"During {shock}", address("compare", **here, weeks=[when["week"], when["until"]]))
        for shock, when in shocks(chosen.runs).items()
        if when.get("until") and not when.get("every") and when["week"] <= chosen.weeks
    ][:MAX_SHOCK_LINKS]
    spans += [Link("All weeks", address("compare", **here))] * (periods.weeks < chosen.weeks)
    return toolbar(
        menu("measure", "Also draw", compare.measures(chosen.runs, name), name),
        span_picker(periods, chosen.weeks),
        *map(link, spans),
    )


@callback(Input({"grid": "study-runs"}, "cellClicked"), prevent_initial_call=True)
def open_run(click: dict[str, Any] | None) -> None:
    if run := paging.linked(click):
        shell.go(address("overview", run=run))
