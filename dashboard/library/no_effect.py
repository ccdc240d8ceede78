"""Settings of a valid scenario that can change nothing, which are usually slips."""

from collections.abc import Iterable, Iterator
from itertools import product

from dashboard.library.settings import Path
from sim.scenario.fields import Settings
from sim.scenario.impressions import PRICES_BY_GOOD, in_units
from sim.scenario.ownership import all_rules
from sim.scenario.schema import Demand, Segment, Shock
from sim.scenario.validated import Scenario

# A key, whether it is idle if it is not at its default, and why.
Case = tuple[str, bool, str]


def idle_settings(scenario: Scenario) -> dict[Path, str]:
    """A sentence for each, by its path."""
    tables: list[tuple[Path, Settings, list[Case]]] = [
        (("auction",), scenario.auction, _of_rules(scenario)),
        (("demand",), scenario.demand, _of_demand(scenario.demand)),
    ]
    for name, segment in in_units(scenario).advertisers.items():
        tables.append((("advertisers", name), segment, _of_segment(scenario, segment)))
    found = {
        (*path, key): f"This has no effect: {why}."
        for path, table, cases in tables
        for key, idle, why in cases
        if idle and _is_set(table, key)
    }
    for key in PRICES_BY_GOOD:
        table = getattr(scenario.auction, key) or {}
        if table.get("default") and not reaches_default(table, scenario.sites, scenario.slots):
            found["auction", key] = "This has no effect: the grid gives every good its own."
    for name, shock in scenario.shocks.items():
        for key, why in _of_shock(scenario, shock):
            found["shocks", name, key] = f"This shock has no effect: {why}."
    return found


def reaches_default(table: Iterable[str], sites: Iterable[str], slots: Iterable[str]) -> bool:
    """Whether a table of amounts leaves any good to its `default`."""
    named = {key.casefold() for key in table}
    keys = ((site, slot, f"{site}/{slot}") for site, slot in product(sites, slots))
    return any(named.isdisjoint(map(str.casefold, own)) for own in keys)


def _is_set(table: Settings, key: str) -> bool:
    default = type(table).model_fields[key].get_default(call_default_factory=True)
    return getattr(table, key) != default


def _of_segment(scenario: Scenario, segment: Segment) -> list[Case]:
    single = segment.max_units == 1 and segment.valuation.name == "standard"
    one_unit = "a campaign has only one unit"
    placed = sum(site.lat is not None for site in scenario.sites.values())
    ended = f"the run ends with week {scenario.weeks:,}"
    return [
        ("synergy", single, one_unit),
        ("overlap", single, one_unit),
        ("count", not (segment.count or segment.entry_rate), "the segment has no advertisers"),
        ("bids", segment.bundles == "all", "every bundle is named"),
        ("reach_km", placed < 2, "fewer than two sites have coordinates"),
        ("markets", not segment.coverage, "coverage is 0"),
        (
            "ring",
            segment.ring is True and segment.count < 2 and not segment.entry_rate,
            "a ring needs two members",
        ),
        ("budget_weeks", segment.budget is None, "there is no budget"),
        ("overlap_impressions", not segment.overlap, "overlap is 0"),
        ("market_impressions", not segment.coverage, "coverage is 0"),
        ("market_units", not segment.coverage, "coverage is 0"),
        ("poor_surplus", segment.patience is None, "without patience, nobody leaves"),
        ("patience", (segment.patience or 0) > scenario.weeks, ended),
        ("arrives", segment.arrives > scenario.weeks, ended),
        ("leaves", (segment.leaves or 0) > scenario.weeks, ended),
    ]


def _of_rules(scenario: Scenario) -> list[Case]:
    """A rule of the market is idle only if it is so for every provider."""
    rules, segments = all_rules(scenario).values(), scenario.advertisers.values()
    formats = {each.format for each in rules}
    unsolved = all(r.format in ("posted", "separate") or r.payment != "first_price" for r in rules)
    return [
        ("payment", formats == {"posted"}, "advertisers pay the posted prices"),
        ("posted_price", "posted" not in formats, "the format is not posted"),
        ("round_limit", "clock" not in formats, "the format is not clock"),
        ("increment", "clock" not in formats, "the format is not clock"),
        ("solver", unsolved, "these rules do not leave the winners to this solver"),
        ("colony", unsolved, "these rules do not leave the winners to the colony"),
        ("quality_weight", all(s.quality is None for s in segments), "no segment has a quality"),
        ("foresight", all(s.duration == 1 for s in segments), "no campaign runs for over a week"),
    ]


def _of_demand(demand: Demand) -> list[Case]:
    return [(key, not demand.season, "the season is 0") for key in ("peak_week", "period")]


def _of_shock(scenario: Scenario, shock: Shock) -> Iterator[tuple[str, str]]:
    if shock.week > scenario.weeks:
        yield "week", f"the run ends with week {scenario.weeks:,}"
    elif shock.values == shock.supply == 1:
        yield "values", "it multiplies both values and supply by 1"
