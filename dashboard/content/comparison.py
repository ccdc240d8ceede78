"""Which runs Compare shows, what it calls them, and what it says of their differences."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dashboard import differences
from dashboard import formats as f
from dashboard.blocks import Block, Choice, Findings, Island, Link, Notice, Toolbar
from dashboard.content import compare, context, paired
from dashboard.data import RunData
from dashboard.differences import Difference
from dashboard.library import Library
from dashboard.measures import overall
from dashboard.periods import Periods
from dashboard.query import Query, address
from sim.studies.results import Study

MAX_STUDY_LINKS, MAX_SENTENCES = 4, 6


class Chosen(NamedTuple):
    """The runs to compare, the baseline first."""

    ids: list[str]
    names: list[str]  # their own
    runs: dict[str, RunData]  # by what sets each apart
    found: list[Difference]

    @property
    def repeatable(self) -> bool:
        simulated = all(data.values_known for data in self.runs.values())
        return simulated and bool(differences.causes(self.found))


def choose(library: Library, id: str, query: Query) -> Chosen:
    """A run with those that the query names, or else with the one that is most like it."""
    entries = library.scan()
    others = [o for o in dict.fromkeys(query.all("with")) if o != id and o in entries]
    if "with" not in query and (nearest := library.nearest(id)):
        others = [nearest.id]
    ids = [id, *(other for other in others if entries[other].kind == "run")][: compare.MAX_RUNS]
    opened = {each: library.open(each) for each in ids}
    runs = {each: d for each, d in opened.items() if isinstance(d, RunData) and d.weeks}
    names = [library.label(each) for each in runs]
    if len(runs) < 2:
        return Chosen(list(runs), names, dict(zip(names, runs.values(), strict=True)), [])
    shared = Periods(1, min(data.weeks for data in runs.values()))
    found = differences.between([_terms(data, shared) for data in runs.values()])
    labels = differences.labels(found, names)
    return Chosen(list(runs), names, dict(zip(labels, runs.values(), strict=True)), found)


def _terms(data: RunData, periods: Periods) -> dict[str, Any]:
    """A bid book's supply, reserves and bids are not among its settings, so they are summed."""
    terms = differences.comparable(data.scenario, data.values_known)
    if not data.values_known:
        whole = overall(data, periods)
        reading = {k: v for k, v in terms["reading"].items() if k not in ("supply", "reserve")}
        terms |= {
            "reading": reading,
            "supply": float(f"{whole.units_offered / whole.rows:.6g}"),
            "reserve": float(f"{whole.reserve:.6g}") if whole.units_offered else 0.0,
            "sum of all bids": f.money(data.totals("bids", "", "price", periods).price.sum()),
        }
    return terms


def blocks(library: Library, id: str, chosen: Chosen, query: Query) -> list[Block]:
    top = [_picker(library, id, chosen)]
    notices = [notice for data in chosen.runs.values() for notice in context.caveats(data)]
    if len(chosen.runs) < 2:
        text = "Choose other runs above, or change a rule and run this market again."
        again = Link("Start from this run", address("new", run=id, **{"from": f"run:{id}"}))
        return [*top, *notices, Notice("Nothing to compare with yet", text, True, again)]
    answer: list[Block] = []
    if chosen.repeatable:
        study = paired.find(library, chosen.runs)
        if study and isinstance(found := library.open(study), Study):
            periods = query.periods(min(data.weeks for data in chosen.runs.values()))
            answer = paired.blocks(found, list(chosen.runs), periods, compare.also_drawn(query))
        answer.insert(min(len(answer), 1), Island("study"))
    controls, *charts = compare.page(chosen.runs, chosen.ids, query)
    told = _told(chosen)
    return [*top, controls, *answer[:2], *told, *notices, *answer[2:], *charts]


def _picker(library: Library, id: str, chosen: Chosen) -> Block:
    others = {e.id: library.label(e.id) for e in library.entries.values() if e.kind == "run"}
    others.pop(id, None)
    own = library.settings(id)
    studies = [
        Link(f"Study: {entry.label}", address("compare", run=entry.id))
        for entry in library.entries.values()
        if entry.kind == "study" and differences.akin(own, entry.settings)
    ]
    rest = chosen.ids[1:]
    controls: list[Choice | Link] = [Choice("with", "Compare with", others, rest)] * bool(others)
    if len(rest) == 1 and id in library.entries:
        controls.append(Link("Swap", address("compare", run=rest[0], **{"with": id})))
    return Toolbar([*controls, *studies[:MAX_STUDY_LINKS]])


def _told(chosen: Chosen) -> list[Block]:
    causes, told = differences.causes(chosen.found), []
    replays = [not data.values_known for data in chosen.runs.values()]
    if any(replays) and not all(replays):
        text = "One is a simulation and another a replay of bids, so no one setting is the cause."
        return [Notice("These runs are of different kinds", text), context.FIXED_BIDS]
    lines = _sentences(chosen.found, chosen.names)
    if len(causes) < len(chosen.found) and not any(replays):
        lines.append("With another seed the advertisers are drawn anew, so luck plays a part.")
    if len(causes) > 1 and not _one_at_a_time(causes):
        text = (
            "A gap between these runs cannot be put down to any one of them. Change one at a time."
        )
        told.append(Notice(f"{len(causes):,} things differ", text))
    return [
        Findings("What differs", lines, name="differs"),
        *told,
        *[context.FIXED_BIDS] * any(replays),
    ]


def _one_at_a_time(causes: Sequence[Difference]) -> bool:
    """Whether each run is one change away from the first."""
    changed = [[value != each.values[0] for value in each.values] for each in causes]
    return all(sum(run) <= 1 for run in zip(*changed, strict=True))


def _sentences(found: Sequence[Difference], names: Sequence[str]) -> list[str]:
    if not found:
        return ["Nothing: these runs have the same market, rules and seed."]
    rest = len(found) - MAX_SENTENCES
    more = [f"{rest:,} more are in the table at the foot of the page."] * (rest > 0)
    return [each.sentence(names) for each in found[:MAX_SENTENCES]] + more
