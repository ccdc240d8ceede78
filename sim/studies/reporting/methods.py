"""The paragraph that lets a reader repeat a study."""

from collections.abc import Iterator, Mapping
from typing import Any

from sim.figures.formats import plural
from sim.studies.analysis.answers import Answers
from sim.studies.analysis.idle_keys import why_idle
from sim.studies.analysis.wording import listed, spoken
from sim.studies.plan.keys import text

MAX_LISTED = 12  # segments, variants, or values of a key
_WANTS = ("unit_value", "redraw", "synergy", "max_units", "max_impressions", "budget")
Manifest = Mapping[str, Any]


def methods(study: Answers) -> str:
    m = study.manifest
    parts = [*_market(m), *_bidders(m), *_design(m), *_runs(m), *_inference(study)]
    parts.append("Every other setting is in the study's manifest.")
    if not m["complete"]:
        parts.append(f"Only {plural(len(study.runs), 'run')} had finished.")
    if cautions := [*m.get("warnings", ()), *study.cautions.values()]:
        parts += ["Cautions:", *cautions]
    return " ".join(parts)


def _market(m: Manifest) -> Iterator[str]:
    scenario, rules = m["scenario"], m["scenario"]["auction"]
    supply = (
        f"'{name}' (impressions = {text(site['impressions'])})"
        if "impressions" in site
        else f"'{name}' (units = {text(site['units'])})"
        for name, site in scenario["sites"].items()
    )
    settings = ", ".join(
        f"{key} = {text(rules[key])}"
        for key in ("format", "payment", "bidding", "solver", "reserve", "remnant")
        if key in rules and not why_idle(f"auction.{key}", scenario)
    )
    yield (
        f"We simulated the scenario '{scenario['name']}' with wsp-market "
        f"{m['versions'].get('wsp-market')} (Mesa {m['versions'].get('mesa')}). Unless varied, it "
        f"has the rules {settings}, and sells {plural(len(scenario['slots']), 'slot')} on "
        f"{listed(supply, MAX_LISTED)}."
    )
    if impressions := scenario.get("impressions_per_unit"):
        yield f"Prices are CPMs, and impressions are sold in units of {impressions:,}."
    if currency := m.get("currency"):
        yield f"Money is in {currency}."


def _bidders(m: Manifest) -> Iterator[str]:
    scenario, groups = m["scenario"], []
    responses = {c["values"].get("respond", scenario.get("respond")) for c in m["combinations"]}
    always = responses == {True}
    for name, segment in scenario["advertisers"].items():
        strategy = segment["strategy"]
        own = strategy["name"] in m["plugins"]
        how = "best_reply" if always and not own else text(strategy) + " from a plugin" * own
        wants = ", ".join(f"{key} = {text(segment[key])}" for key in _WANTS if key in segment)
        groups.append(f"{segment['count']:,} in '{name}' ({wants}) with the strategy {how}")
    yield f"Its advertisers were {listed(groups, MAX_LISTED) or 'none'}."
    if True in responses:
        yield (
            f"{'They responded' if always else 'Where respond = true, they responded'} to the "
            "rules: before week 1, those with a built-in strategy settled on an approximate best "
            "reply to their rivals."
        )
    else:
        yield "They kept these strategies under every setting that does not name another."


def _design(m: Manifest) -> Iterator[str]:
    combinations = m["combinations"]
    if search := m.get("search"):
        ranges = [f"{k} from {text(a)} to {text(b)}" for k, (a, b, _) in search["ranges"].items()]
        yield (
            f"A tree-structured Parzen estimator searched {listed(ranges, len(ranges))}, in "
            f"{search['trials']:,} trials of {plural(search['replications'], 'run')}. The winner "
            "was then compared with the unchanged scenario on fresh seeds."
        )
    elif m["varied"]:
        how = {"grid": "a full grid", "sobol": "a Sobol sample"}.get(
            m["design"], "a Latin hypercube"
        )
        axes = "; ".join(_axis(m, key) for key in m["varied"])
        yield f"We compared {plural(len(combinations), 'combination')}, in {how} of {axes}."
    if uncertain := m.get("uncertain"):
        inputs = (
            f"{key} from {text({k: v for k, v in given.items() if k != 'whole'})}"
            for key, given in uncertain.items()
        )
        yield f"Each replication drew {listed(inputs, len(uncertain))}, once for all combinations."


def _axis(m: Manifest, key: str) -> str:
    first = {c["values"][key]: c["values"] for c in reversed(m["combinations"])}
    values = list(dict.fromkeys(c["values"][key] for c in m["combinations"]))
    if key == "variant":
        named = []
        for name in values:
            own = [f"{k} = {text(v)}" for k, v in first[name].items() if k not in m["varied"]]
            named.append(f"'{name}'" + f" ({', '.join(own)})" * bool(own))
        return f"the variants {listed(named, MAX_LISTED)}"
    if len(values) > MAX_LISTED and all(isinstance(value, int | float) for value in values):
        return f"{key} from {text(min(values))} to {text(max(values))}"
    return f"{key} = {listed(map(text, values), MAX_LISTED)}"


def _runs(m: Manifest) -> Iterator[str]:
    weeks = listed((f"{c['weeks']:,}" for c in m["combinations"]), MAX_LISTED)
    warmup = f"a warm-up of {plural(m['warmup_weeks'], 'week')}" if m["warmup_weeks"] else ""
    yield (
        f"Each had {plural(m['replications'], 'replication')} of {weeks} weeks, with "
        f"{warmup + ' left out' if warmup else 'no warm-up'}. Their seeds were derived from the "
        f"seed {m['scenario']['seed']}, and shared by all combinations (common random numbers)."
    )


def _inference(study: Answers) -> Iterator[str]:
    m = study.manifest
    yield f"The measure is a run's mean weekly {spoken(m['measure'])}."
    if m["design"] == "sobol":
        yield "The 95% intervals of Sobol indices join a bootstrap and a jackknife over seeds."
    elif m["replications"] == 1:
        yield "One replication gives no interval."
    else:
        yield "Intervals are 95% Student's t intervals over replications."
    if len(study.baselines) > 1 and m["design"] != "sobol":
        labels = (f"'{m['combinations'][n - 1]['label']}'" for n in study.baselines.values())
        yield (
            f"Differences are paired by seed, against the baseline {listed(labels)}, with no "
            "correction for multiple comparisons."
        )
    if len(study.forecast):
        yield "Percentiles are of the replications' totals, by Weibull's rule."
