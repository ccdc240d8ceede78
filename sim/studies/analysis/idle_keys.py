"""Scenario keys that a market's own rules leave without a say."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sim.scenario.loading import split_key
from sim.studies.measures import provider_rules
from sim.studies.plan.keys import look_up, matches

Table = Mapping[str, Any]
SOLVER_KEYS = ("solver", "effort", "time_limit", "colony")


def _word(rules: Table, key: str) -> str:
    return str(rules.get(key, "")).lower()  # a provider's own keys are kept as they were typed


def _searches(rules: Table) -> bool:
    return _word(rules, "payment") == "first_price" and _word(rules, "format") not in _UNSOLVED


_UNSOLVED = ("posted", "separate")
# For a key of [auction], and of a segment: when it has a say, and why it has none otherwise.
_OF_RULES: dict[str, tuple[Callable[[Table], object], str]] = {
    "posted_price": (lambda r: _word(r, "format") == "posted", 'the format is not "posted"'),
    "payment": (lambda r: _word(r, "format") != "posted", "buyers pay the posted prices"),
    **dict.fromkeys(
        ["round_limit", "increment"],
        (lambda r: _word(r, "format") == "clock", 'the format is not "clock"'),
    ),
    **dict.fromkeys(
        SOLVER_KEYS, (_searches, "only an auction of bundles at first price uses the chosen solver")
    ),
}
_OF_SEGMENTS: dict[str, tuple[Callable[[Table], object], str]] = {
    **dict.fromkeys(
        ["budget_weeks", "budget_factors"], (lambda s: "budget" in s, "there is no `budget`")
    ),
    "poor_surplus": (lambda s: "patience" in s, "there is no `patience`"),
}


def why_idle(key: str, scenario: Table) -> str | None:
    """Why a key has no say in a scenario, or None if it may have one."""
    reasons = [why for each in matches(scenario, key) for why in _reasons(each, scenario)]
    return reasons[0] if reasons and all(reasons) else None


def _reasons(key: str, scenario: Table) -> Iterator[str | None]:
    """One for each provider or segment that the key bears on."""
    segments = scenario["advertisers"]
    match split_key(key):
        case ["auction", "quality_weight"] if not any("quality" in s for s in segments.values()):
            yield "no segment has a `quality`"
        case ["auction", "foresight"] if all(s["duration"] == 1 for s in segments.values()):
            yield "no campaign lasts more than a week"
        case ["demand", "peak_week" | "period"] if not look_up(scenario, "demand.season"):
            yield "there is no `season`"
        case ["auction", name, *_] if name in _OF_RULES:
            has_say, why = _OF_RULES[name]
            yield from (None if has_say(r) else why for r in provider_rules(scenario).values())
        case ["providers", owner, "auction", name, *_] if name in _OF_RULES:
            has_say, why = _OF_RULES[name]
            rules = provider_rules(scenario).get(f"providers.{owner}.auction")
            yield None if rules and has_say(rules) else why
        case ["advertisers", segment, name] if name in _OF_SEGMENTS:
            has_say, why = _OF_SEGMENTS[name]
            yield None if has_say(segments.get(segment, {})) else why
        case _:
            yield None
