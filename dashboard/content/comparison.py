"""Which runs Compare shows, what it calls them, and what it says of their differences."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dashboard.blocks import Block, Callout, Findings, Link
from dashboard.content import compare, context, paired
from dashboard.library import Library, differences
from dashboard.library.differences import Difference
from dashboard.query import Query, address
from sim.figures import formats as f
from sim.figures.measures import overall
from sim.figures.periods import Periods
from sim.figures.run_data import RunData

MAX_SENTENCES = 6


class Comparison(NamedTuple):
    """The runs to compare, the baseline first."""

    ids: list[str]
    names: list[str]  # their own
    runs: dict[str, RunData]  # by what sets each apart
    found: list[Difference]

    @property
    def weeks(self) -> int:
        """That all of them have."""
        return min(data.weeks for data in self.runs.values())

    @property
    def repeatable(self) -> bool:
        simulated = all(data.values_known for data in self.runs.values())
        return simulated and bool(differences.causes(self.found))


def choose(library: Library, id: str, query: Query) -> Comparison:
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
        return Comparison(list(runs), names, dict(zip(names, runs.values(), strict=True)), [])
    shared = Periods(1, min(data.weeks for data in runs.values()))
    found = differences.between([_terms(data, shared) for data in runs.values()])
    labels = differences.labels(found, names)
    return Comparison(list(runs), names, dict(zip(labels, runs.values(), strict=True)), found)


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


def answer(library: Library, chosen: Comparison, query: Query) -> list[Block]:
    """What paired repeats of these runs found, if there are any. The sentences come first."""
    if not chosen.repeatable:
        return []
    also = compare.also_drawn(chosen.runs, query)
    return paired.blocks(library, chosen.runs, query.periods(chosen.weeks), also)


def blocks(chosen: Comparison, query: Query) -> list[Block]:
    notices = [notice for data in chosen.runs.values() for notice in context.caveats(data)]
    if len(chosen.runs) < 2:
        text = "Choose other runs above, or change a rule and run this market again."
        id = chosen.ids[0]
        again = Link("Start from this run", address("new", run=id, **{"from": f"run:{id}"}))
        return [*notices, Callout("Nothing to compare with yet", text, True, again)]
    periods, also = query.periods(chosen.weeks), compare.also_drawn(chosen.runs, query)
    return [*_told(chosen), *notices, *compare.blocks(chosen.runs, periods, also)]


def _told(chosen: Comparison) -> list[Block]:
    causes, told = differences.causes(chosen.found), []
    replays = [not data.values_known for data in chosen.runs.values()]
    if any(replays) and not all(replays):
        text = "One is a simulation and another a replay of bids, so no one setting is the cause."
        return [Callout("These runs are of different kinds", text), context.FIXED_BIDS]
    lines = _sentences(chosen.found, chosen.names)
    if len(causes) < len(chosen.found) and not any(replays):
        lines.append("With another seed the advertisers are drawn anew, so luck plays a part.")
    if len(causes) > 1 and not _one_at_a_time(causes):
        text = (
            "A gap between these runs cannot be put down to any one of them. Change one at a time."
        )
        told.append(Callout(f"{len(causes):,} things differ", text))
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
