"""From the keys of a study to its plan. Every combination is validated before anything runs."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

from sim.results.folders import library_versions
from sim.results.provenance import chosen_by
from sim.scenario.advice import bundle_advice
from sim.scenario.fields import SettingsError, validate
from sim.scenario.loading import load_scenario
from sim.scenario.manifest import FORMAT_VERSION
from sim.scenario.ownership import has_remnant_or_costs
from sim.scenario.validated import Scenario
from sim.studies.measures import measure_names, measured_sites
from sim.studies.plan import keys
from sim.studies.plan.changes import changed, with_new_slots
from sim.studies.plan.combinations import (
    RESPOND,
    list_combinations,
    refuse_repeats,
    set_baselines,
    varies_response,
)
from sim.studies.plan.designs import Point, corners, design, search_design
from sim.studies.plan.omissions import unpriced_goods
from sim.studies.plan.shipping import fingerprints, pack
from sim.studies.plan.spec import Source, Spec, read_study
from sim.studies.plan.tasks import Plan, digest_of, seeds
from sim.studies.plan.uncertain import check_draws, read_inputs, with_draws
from wsp_core.errors import suggest

_PROVIDERS_OWN = re.compile(r"^providers\..+?\.(?=auction\.)")
_FIXED = {
    "seed": "Replications vary the seed. Raise `replications`, or give the study one `seed`.",
    "efficiency": "This adds a measure, and changes no result. Put it in [set].",
}


def plan_study(source: Source) -> Plan:
    """Read a study and check all of it."""
    spec, scenario, label = read_study(source)
    fixed = dict(keys.flatten(spec.set, scenario.to_dict()))
    fixed |= {
        key: n for key, n in {"weeks": spec.weeks, "seed": spec.seed}.items() if n is not None
    }
    base = changed(scenario, fixed, label, "set")

    def resolve(key: str, value: Any, place: str) -> Any:
        tried = changed(base, {key: value}, label, place)
        if (common := _PROVIDERS_OWN.sub("", key)) != key:
            # A provider's keys stay as written, so [0, 1] would pass for two whole numbers.
            tried = changed(tried, {common: value}, label, place)
        return keys.in_force(tried.to_dict(), common)

    if spec.search:
        search = search_design(spec, base.to_dict(), label, resolve)
        return _plan_search(spec, scenario, base, label, search)
    points = design(spec, base.to_dict(), label, resolve)
    scenarios = [_resolved(base, point, spec.warmup_weeks, label) for point in points]
    return _plan(spec, scenario, base, label, points, scenarios)


def plan_comparison(
    scenarios: Mapping[str, Scenario],
    replications: int = 10,
    name: str = "comparison",
    adapting: bool = False,
) -> Plan:
    """A study of named scenarios that may differ in anything. The first is the baseline.

    With `adapting`, each is run both before and after advertisers respond.
    """
    base = next(iter(scenarios.values()))
    spec = validate(Spec, {"name": name, "scenario": base, "replications": replications}, name)
    grid = [{RESPOND: False}, {RESPOND: True}] if adapting else [{}]
    points = [Point(variant, {}, values) for variant in scenarios for values in grid]
    paired = [load_scenario(s, {"seed": base.seed} | v) for s in scenarios.values() for v in grid]
    return _plan(spec, base, base, name, points, paired)


def _plan_search(
    spec: Spec, original: Scenario, base: Scenario, label: str, search: dict[str, Any]
) -> Plan:
    """To its tables, a search is a study of two combinations: the baseline and the winner."""
    assert spec.search
    for point in corners(search["ranges"]):
        _resolved(base, point, spec.warmup_weeks, label)
    point = Point(None, {}, {})
    scenario = _resolved(base, point, spec.warmup_weeks, label)
    confirming = spec.model_copy(update={"replications": spec.search.confirm})
    plan = _plan(confirming, original, base, label, [point], [scenario])
    _refuse_uncertain_levers(plan.manifest["uncertain"], search["ranges"], label)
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
    chosen = _resolved(base, point, manifest["warmup_weeks"], manifest["name"])
    scenario = with_draws(chosen, manifest["uncertain"], manifest["seeds"][0]).to_dict()
    digest = digest_of(scenario | ({"stage": stage} if stage else {}), manifest)
    return list_combinations([point], [scenario], [digest])[0], scenario


def _plan(
    spec: Spec,
    original: Scenario,
    base: Scenario,
    label: str,
    points: list[Point],
    loaded: list[Scenario],
) -> Plan:
    """`original` is the study's scenario, and `base` the same with [set] applied."""
    advice = next(filter(None, map(bundle_advice, loaded)), None)  # plain data hides what is unset
    drawn, uncertain = (
        seeds(base.seed, spec.replications),
        read_inputs(spec.uncertain, loaded, label),
    )
    _refuse_uncertain_levers(uncertain, {k for p in points for k in p.changes | p.values}, label)
    check_draws(uncertain, loaded, drawn, label)
    loaded = [with_draws(scenario, uncertain, drawn[0]) for scenario in loaded]
    if varies_response(points) and "regret" not in spec.set:
        loaded = list(map(_with_exploitability, loaded))
    scenarios = [scenario.to_dict() for scenario in loaded]
    accounts = any(map(has_remnant_or_costs, loaded))
    measuring, common = _measuring(spec, scenarios, accounts, label), base.to_dict()
    for data in [common, *scenarios] if measuring["sites"] else ():
        data["record"] = "all"  # "rounds" keeps nothing by site
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": "study",
        "name": spec.name,
        "description": spec.description,
        "complete": False,
        "tables": [],
        "design": spec.sample.method if spec.sample else "grid",
        "varied": ["variant"] * bool(points[0].variant) + list(points[0].values),
        "uncertain": uncertain,
        "replications": spec.replications,
        "warmup_weeks": spec.warmup_weeks,
        **measuring,
        "warnings": list(dict.fromkeys(w for s in loaded for w in unpriced_goods(original, s))),
        "failures": [],
        "versions": library_versions(),
        "plugins": fingerprints({name for data in scenarios for name in chosen_by(data)}),
        "scenario": common,
        "seeds": drawn,
    }
    digests = [digest_of(data, manifest) for data in scenarios]
    manifest["combinations"] = combinations = list_combinations(points, scenarios, digests)
    if not spec.sample:
        refuse_repeats(combinations, label)
    set_baselines(combinations, spec.baseline, label)
    return Plan(
        manifest, dict(zip(digests, scenarios, strict=True)), pack(manifest["plugins"]), advice
    )


def _with_exploitability(scenario: Scenario) -> Scenario:
    """Have it measured before advertisers adapt too, in any market that allows it."""
    with suppress(SettingsError):
        return scenario if scenario.respond else load_scenario(scenario, {"regret": True})
    return scenario


def _refuse_uncertain_levers(uncertain: Iterable[str], varied: Iterable[str], label: str) -> None:
    for key, lever in product(uncertain, varied):
        if keys.overlap(key, lever):
            problem = f"The study also varies {lever}. A key is chosen or uncertain, not both."
            raise SettingsError(label, [(f"uncertain.{key}", problem)])


def _measuring(
    spec: Spec, scenarios: list[dict[str, Any]], accounts: bool, label: str
) -> dict[str, Any]:
    """The manifest's keys on what is measured. With `accounts`, profit is not revenue."""
    measure = spec.measure or ("profit" if accounts else "revenue")
    asked = [measure, *(spec.show or ()), *["profit"] * accounts]
    segments = dict.fromkeys(name for data in scenarios for name in data["advertisers"])
    known = measure_names(segments, any(data["efficiency"] for data in scenarios), scenarios, asked)
    measure = _measure(measure, known, label, "measure")
    currencies = {data.get("currency", "") for data in scenarios}
    if len(currencies - {""}) > 1:
        problem = "Sums in two currencies cannot be compared. Give one, in [set]."
        raise SettingsError(label, [("currency", problem)])
    budgeting = bool(spec.uncertain) or any(currencies) or accounts
    return {
        "measure": measure,
        "goal": spec.goal,
        "show": [_measure(name, known, label, "show") for name in spec.show or ()],
        "measures": known,
        "sites": measured_sites(scenarios, asked),
        "currency": max(currencies),
        "forecast": budgeting and not spec.sample if spec.forecast is None else spec.forecast,
    }


def _resolved(base: Scenario, point: Point, warmup: int, label: str) -> Scenario:
    changes = with_new_slots(point.changes, base) | point.values
    if refused := [(key, _FIXED[key]) for key in changes if key in _FIXED]:
        raise SettingsError(label, refused)
    place = [f"variant '{point.variant}'"] if point.variant else []
    place += [f"{key} = {keys.text(value)[:60]}" for key, value in point.values.items()]
    scenario = changed(base, changes, label, ", ".join(place))
    if scenario.weeks <= warmup:
        problem = f"This leaves none of the {scenario.weeks:,} weeks to measure. Use fewer."
        raise SettingsError(label, [("warmup_weeks", problem)])
    return scenario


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
