"""A study as plain data: every combination validated, and every run given its seed and folder."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sim.results.folders import library_versions
from sim.results.provenance import chosen_by
from sim.scenario.advice import bundle_advice
from sim.scenario.fields import SettingsError, validate
from sim.scenario.loading import load_scenario
from sim.scenario.manifest import FORMAT_VERSION
from sim.scenario.streams import stream
from sim.scenario.validated import Scenario
from sim.studies.measures import measure_names
from sim.studies.plan import keys
from sim.studies.plan.designs import Point, corners, design, search_design
from sim.studies.plan.shipping import Parcel, fingerprints, pack
from sim.studies.plan.spec import Source, Spec, read_study
from wsp_core.errors import suggest

_PROVIDERS_OWN = re.compile(r"^providers\..+?\.(?=auction\.)")
_FIXED = {
    "seed": "Replications vary the seed. Raise `replications`, or give the study one `seed`.",
    "efficiency": "This adds a measure, and changes no result. Put it in [set].",
}


class Task(NamedTuple):
    """One run to make."""

    name: str  # of its folder
    scenario: dict[str, Any]
    seed: int


@dataclass(frozen=True)
class Plan:
    manifest: dict[str, Any]
    scenarios: dict[str, dict[str, Any]]  # by digest: equal combinations share their runs
    parcel: Parcel
    advice: str | None  # what could make its results mislead

    @property
    def runs(self) -> int:
        if "search" in self.manifest:
            return self.manifest["search"]["runs"]
        return len(self.scenarios) * len(self.manifest["seeds"])

    def tasks(self) -> Iterator[Task]:
        """Replication by replication, so that a study cut short is still balanced.

        Of a search, only the baseline's runs are known in advance.
        """
        for replication, seed in enumerate(self.manifest["seeds"], 1):
            for digest, scenario in self.scenarios.items():
                yield Task(run_name(digest, replication), scenario, seed)

    def renamed(self, digests: Mapping[str, str]) -> "Plan":
        """The same plan, with some of its runs under other names."""
        combinations = [
            c | {"digest": digests.get(c["digest"], c["digest"])}
            for c in self.manifest["combinations"]
        ]
        return replace(
            self,
            manifest=self.manifest | {"combinations": combinations},
            scenarios={digests.get(name, name): data for name, data in self.scenarios.items()},
        )


def run_name(digest: str, replication: int) -> str:
    return f"{digest}-{replication}"


def seeds(seed: int, count: int, purpose: str = "replication") -> list[int]:
    """Short enough for a spreadsheet or a browser to hold exactly."""
    return [stream(seed, purpose, k) % 2**48 for k in range(count)]


def tasks_of(digest: str, scenario: dict[str, Any], drawn: Sequence[int]) -> list[Task]:
    return [Task(run_name(digest, k), scenario, seed) for k, seed in enumerate(drawn, 1)]


def plan_study(source: Source) -> Plan:
    """Read a study and check all of it."""
    spec, scenario, label = read_study(source)
    fixed = dict(keys.flatten(spec.set, scenario.to_dict()))
    fixed |= {
        key: n for key, n in {"weeks": spec.weeks, "seed": spec.seed}.items() if n is not None
    }
    base = _changed(scenario, fixed, label, "set")

    def resolve(key: str, value: Any, place: str) -> Any:
        changed = _changed(base, {key: value}, label, place)
        if (common := _PROVIDERS_OWN.sub("", key)) != key:
            # A provider's keys stay as written, so [0, 1] would pass for two whole numbers.
            changed = _changed(changed, {common: value}, label, place)
        return keys.in_force(changed.to_dict(), common)

    if spec.search:
        return _plan_search(spec, base, label, search_design(spec, base.to_dict(), label, resolve))
    points = design(spec, base.to_dict(), label, resolve)
    scenarios = [_resolved(base, point, spec.warmup_weeks, label) for point in points]
    return _plan(spec, base, label, points, scenarios)


def plan_comparison(
    scenarios: Mapping[str, Scenario], replications: int = 10, name: str = "comparison"
) -> Plan:
    """A study of named scenarios that may differ in anything. The first is the baseline."""
    base = next(iter(scenarios.values()))
    spec = validate(Spec, {"name": name, "scenario": base, "replications": replications}, name)
    points = [Point(variant, {}, {}) for variant in scenarios]
    paired = [load_scenario(scenario, {"seed": base.seed}) for scenario in scenarios.values()]
    return _plan(spec, base, name, points, paired)


def _plan_search(spec: Spec, base: Scenario, label: str, search: dict[str, Any]) -> Plan:
    """To its tables, a search is a study of two combinations: the baseline and the winner."""
    assert spec.search
    for point in corners(search["ranges"]):
        _resolved(base, point, spec.warmup_weeks, label)
    point = Point(None, {}, {})
    scenario = _resolved(base, point, spec.warmup_weeks, label)
    confirming = spec.model_copy(update={"replications": spec.search.confirm})
    plan = _plan(confirming, base, label, [point], [scenario])
    values = {key: keys.in_force(scenario.to_dict(), key) for key in search["ranges"]}
    values = {key: keys.cell(None, value) for key, value in values.items()}
    plan.manifest["combinations"][0] |= {"label": "the scenario as it is", "values": values}
    plan.manifest.update(design="search", varied=list(values), search=search)
    return plan


def combination_at(
    manifest: Mapping[str, Any], values: dict[str, Any], stage: str = ""
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A combination that a search has chosen, and its scenario. A `stage` has runs of its own."""
    point, base = Point(None, {}, values), load_scenario(manifest["scenario"])
    scenario = _resolved(base, point, manifest["warmup_weeks"], manifest["name"]).to_dict()
    digest = digest_of(scenario | ({"stage": stage} if stage else {}), manifest["plugins"])
    return _combinations([point], [scenario], [digest])[0], scenario


def _plan(
    spec: Spec, base: Scenario, label: str, points: list[Point], loaded: list[Scenario]
) -> Plan:
    advice = next(filter(None, map(bundle_advice, loaded)), None)  # plain data hides what is unset
    scenarios = [scenario.to_dict() for scenario in loaded]
    plugins = fingerprints({name for data in scenarios for name in chosen_by(data)})
    combinations = _combinations(points, scenarios, [digest_of(s, plugins) for s in scenarios])
    if not spec.sample:
        _refuse_repeats(combinations, label)
    segments = list(dict.fromkeys(name for data in scenarios for name in data["advertisers"]))
    known = measure_names(segments, any(data["efficiency"] for data in scenarios), scenarios)
    method = spec.sample.method if spec.sample else "grid"
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": "study",
        "name": spec.name,
        "description": spec.description,
        "complete": False,
        "tables": [],
        "design": method,
        "varied": ["variant"] * bool(points[0].variant) + list(points[0].values),
        "replications": spec.replications,
        "warmup_weeks": spec.warmup_weeks,
        "measure": _measure(spec.measure, known, label, "measure"),
        "goal": spec.goal,
        "show": [_measure(name, known, label, "show") for name in spec.show or ()],
        "measures": known,
        "failures": [],
        "versions": library_versions(),
        "plugins": plugins,
        "scenario": base.to_dict(),
        "seeds": seeds(base.seed, spec.replications),
        "combinations": combinations,
    }
    by_digest = {c["digest"]: data for c, data in zip(combinations, scenarios, strict=True)}
    return Plan(manifest, by_digest, pack(plugins), advice)


def _changed(base: Scenario, changes: Mapping[str, Any], label: str, place: str) -> Scenario:
    try:
        return load_scenario(base, changes)
    except SettingsError as error:
        raise SettingsError(f"{label}, in {place}", error.problems) from None


def _resolved(base: Scenario, point: Point, warmup: int, label: str) -> Scenario:
    changes = point.changes | point.values
    if refused := [(key, _FIXED[key]) for key in changes if key in _FIXED]:
        raise SettingsError(label, refused)
    place = [f"variant '{point.variant}'"] if point.variant else []
    place += [f"{key} = {keys.text(value)[:60]}" for key, value in point.values.items()]
    scenario = _changed(base, changes, label, ", ".join(place))
    if scenario.weeks <= warmup:
        problem = f"This leaves none of the {scenario.weeks:,} weeks to measure. Use fewer."
        raise SettingsError(label, [("warmup_weeks", problem)])
    return scenario


def digest_of(scenario: Mapping[str, Any], plugins: Mapping[str, str]) -> str:
    """Stands for all that decides a combination's results. The order of sites and slots counts."""
    settings = {key: value for key, value in scenario.items() if key not in ("name", "description")}
    code = [plugins.get(name) for name in sorted(chosen_by(scenario))]
    content = json.dumps([settings, code, library_versions()["wsp-market"]])
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _combinations(
    points: list[Point], scenarios: list[dict[str, Any]], digests: list[str]
) -> list[dict[str, Any]]:
    short = keys.short_names(list(points[0].values))
    columns = dict.fromkeys(key for point in points for key in (*point.values, *point.changes))
    combinations = []
    for number, (point, scenario) in enumerate(zip(points, scenarios, strict=True), 1):
        given = point.changes | point.values
        values = {key: keys.cell(given.get(key), keys.look_up(scenario, key)) for key in columns}
        named = {"variant": point.variant} if point.variant else {}
        words = [*named.values(), *(f"{short[k]} = {keys.text(values[k])}" for k in point.values)]
        combinations.append(
            {
                "combination": number,
                "label": ", ".join(words) or scenario["name"],
                "values": named | values,
                "weeks": scenario["weeks"],
                "digest": digests[number - 1],
            }
        )
    return combinations


def _refuse_repeats(combinations: list[dict[str, Any]], label: str) -> None:
    seen = set()
    for combination in combinations:
        if combination["label"] in seen:
            problem = f"{combination['label']} comes twice. List each value once."
            raise SettingsError(label, [("vary", problem)])
        seen.add(combination["label"])


def _measure(name: str, known: list[str], label: str, key: str) -> str:
    by_case = {measure.casefold(): measure for measure in known}
    if name in known:
        return name
    if match := by_case.get(name.strip().casefold()):
        return match
    cure = suggest(name, known)
    if name.casefold() == "efficiency":
        cure = "Add efficiency = true to [set]."
    raise SettingsError(label, [(key, f"Unknown measure '{name}'. {cure}")])
