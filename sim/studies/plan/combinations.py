"""A study's combinations as its manifest lists them: labels, values and baselines."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from sim.scenario.fields import SettingsError
from sim.studies.plan import keys
from sim.studies.plan.designs import Point
from wsp_core.errors import suggest

RESPOND = "respond"
Combination = dict[str, Any]


def varies_response(points: Sequence[Point]) -> bool:
    return len({str(point.values.get(RESPOND)) for point in points}) == 2


def list_combinations(
    points: Sequence[Point], scenarios: Sequence[dict[str, Any]], digests: Sequence[str]
) -> list[Combination]:
    """Where `respond` is varied, each also has an `option`: its label without that key."""
    short = keys.short_names(list(points[0].values))
    columns = dict.fromkeys(key for point in points for key in (*point.values, *point.changes))
    adapting = varies_response(points)
    combinations = []
    for number, (point, scenario) in enumerate(zip(points, scenarios, strict=True), 1):
        given = point.changes | point.values
        values = {key: keys.cell(given.get(key), keys.look_up(scenario, key)) for key in columns}
        named = {"variant": point.variant} if point.variant else {}
        words = named | {key: f"{short[key]} = {keys.text(values[key])}" for key in point.values}
        combination = {
            "combination": number,
            "label": ", ".join(words.values()) or scenario["name"],
            "values": named | values,
            "weeks": scenario["weeks"],
            "digest": digests[number - 1],
        }
        if adapting:
            others = (word for key, word in words.items() if key != RESPOND)
            combination["option"] = ", ".join(others) or scenario["name"]
        if impressions := scenario.get("impressions_per_unit"):
            combination["impressions_per_unit"] = impressions
        combinations.append(combination)
    return combinations


def refuse_repeats(combinations: Sequence[Combination], label: str) -> None:
    seen = set()
    for combination in combinations:
        if combination["label"] in seen:
            problem = f"{combination['label']} comes twice. List each value once."
            raise SettingsError(label, [("vary", problem)])
        seen.add(combination["label"])


def set_baselines(combinations: Sequence[Combination], chosen: str | None, label: str) -> None:
    """Give each the number of its baseline.

    If advertisers respond in only some, an option is held against the baseline with the same
    `respond`. Otherwise its difference would mix the change of rules with their response.
    """
    baseline = combinations[0] if chosen is None else _named(combinations, chosen, label)
    twins = [c for c in combinations if "option" in c and c["option"] == baseline["option"]]
    by_response = {c["values"][RESPOND]: c for c in twins if len(twins) < len(combinations)}
    for combination in combinations:
        own = by_response.get(combination["values"].get(RESPOND), baseline)
        combination["baseline"] = own["combination"]


def _named(combinations: Sequence[Combination], chosen: str, label: str) -> Combination:
    def loosely(text: str) -> list[str]:
        parts = "".join(text.casefold().split()).split(",")
        return sorted(keys.short_names([part])[part] for part in parts)

    near = (
        c
        for c in combinations
        if loosely(chosen) in (loosely(c["label"]), loosely(c.get("option") or c["label"]))
    )
    if found := next(chain((c for c in combinations if c["label"] == chosen), near), None):
        return found
    cure = suggest(chosen, [combination["label"] for combination in combinations])
    raise SettingsError(label, [("baseline", f"No combination has the label '{chosen}'. {cure}")])
