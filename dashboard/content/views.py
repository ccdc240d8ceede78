"""All that a page holds, by the page's name and its address's query: for CSV and the report."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dashboard.blocks import Block, Table
from dashboard.content import (
    advertiser,
    allocation,
    answer,
    bidders,
    comparison,
    context,
    overview,
    study,
    week,
)
from dashboard.content.comparison import Comparison
from dashboard.library import Library, own_name
from dashboard.library.notes import read_notes
from dashboard.query import Query
from sim.figures.chart import Chart
from sim.figures.run_data import RunData
from sim.figures.runs import unit_prices
from sim.studies.results import Study
from wsp_core.errors import InputError

PAGES = ("overview", "allocation", "bidders", "week", "compare")


class Masthead(NamedTuple):
    """What a page or a report is about."""

    title: str
    description: str = ""
    facts: Sequence[str] = ()
    apart: str = ""  # what sets a run apart from others
    note: str = ""  # the user's
    settings: Mapping[str, Any] | None = None  # with which a report ends


def chosen_id(library: Library, query: Query) -> str:
    return query.get("run") or library.default()


def folder_masthead(folder: Path, found: RunData | Study) -> Masthead:
    """What a run or a study says of itself."""
    title, note = own_name(folder, found.name), read_notes(folder).note
    if isinstance(found, RunData):
        description = found.scenario.get("description", "")
        return Masthead(title, description, context.facts(found), "", note, found.scenario)
    description, scenario = found.manifest.get("description", ""), found.manifest["scenario"]
    return Masthead(f"Study: {title}", description, study.facts(found), "", note, scenario)


def library_masthead(library: Library, id: str) -> Masthead:
    """With what only the results around a run can tell."""
    about = folder_masthead(library.root / id, found := library.open(id))
    if isinstance(found, Study):
        return about
    return about._replace(title=library.label(id), apart=library.apart(id))


def comparison_masthead(chosen: Comparison) -> Masthead:
    (first, data), *others = chosen.runs.items()
    if not others:
        return Masthead(first, settings=data.scenario)
    title = f"{first} against {'; '.join(label for label, _ in others)}"
    own = " · ".join(chosen.names) if chosen.names != list(chosen.runs) else ""
    return Masthead(title, own, settings=data.scenario)


def blocks(library: Library, page: str, query: Query) -> Iterator[Block]:
    """Lazily, so that a search by name stops early. Raises InputError on unreadable results."""
    id = chosen_id(library, query)
    found = library.open(id)
    if isinstance(found, Study):
        yield from answer.blocks(found)
        yield from study.details(found, id, query)
    elif page == "compare" and found.weeks:
        chosen = comparison.choose(library, id, query)
        yield from comparison.answer(library, chosen, query)
        yield from comparison.blocks(chosen, query)
    elif found.weeks:
        yield from of_run(found, page, query)


def of_run(data: RunData, page: str, query: Query) -> Iterator[Block]:
    periods = query.periods(data.weeks)
    if page == "overview":
        yield from overview.blocks(data, periods)
    if page == "bidders":
        yield from bidders.of_segments(data, periods)
    if page == "week":
        yield from week.blocks(data, week.chosen(data, query))
    if not data.detailed:
        return
    if page == "allocation":
        yield from allocation.of_week(data, query.week(data.weeks))
    yield from _main_grid(data, page, query)
    if page == "allocation":
        yield from allocation.of_contracts(data)
        yield from allocation.bought_together(data)
        yield allocation.prices_heading(data)
        yield from unit_prices.charts(data, allocation.chosen_site(data, query))
    if page == "bidders":
        yield from advertiser.blocks(data, query)


def named(library: Library, page: str, name: str, query: Query) -> Chart | Table:
    """One chart or table of a page."""
    found = library.open(chosen_id(library, query))
    quick = _main_grid(found, page, query) if isinstance(found, RunData) and found.weeks else []
    for source in (quick, blocks(library, page, query)):
        for block in source:
            if isinstance(block, Chart | Table) and block.name == name:
                return block
    raise InputError(f"This page has no chart or table '{name}'.")


def _main_grid(data: RunData, page: str, query: Query) -> list[Block]:
    """The long table whose rows are asked for again and again. It needs none of the charts."""
    match page if data.detailed else "":
        case "allocation":
            return [allocation.winners(data, query.week(data.weeks))]
        case "bidders":
            return [bidders.accounts(data, query.periods(data.weeks))]
        case "week":
            return [week.bid_book(data, week.chosen(data, query))]
    return []
