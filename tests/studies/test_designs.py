import re
import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sim.scenario.loading import shipped
from sim.studies.plan import plan_study
from wsp_core import InputError

RESERVE, COUNT = "auction.reserve", "advertisers.rivals.count"


def values(source, key):
    return [c["values"][key] for c in plan_study(source).manifest["combinations"]]


def test_the_example_is_a_grid_whose_first_point_is_the_baseline(examples):
    plan = plan_study(examples / "reserve-study.toml")
    labels = [c["label"] for c in plan.manifest["combinations"]]
    assert labels[:2] == ["reserve = 0, brands.count = 20", "reserve = 0, brands.count = 5"]
    assert len(labels) == 8
    assert len(list(plan.tasks())) == 80


def test_a_replication_has_one_seed_everywhere_and_no_other_has_it(spec):
    seeds = {}
    for task in plan_study(spec(replications=50)).tasks():
        seeds.setdefault(task.name.split("-")[1], set()).add(task.seed)
    assert [len(found) for found in seeds.values()] == [1] * 50
    mine = set.union(*seeds.values())
    assert len(mine) == 50
    assert not mine & set(plan_study(spec(replications=50, seed=2)).manifest["seeds"])


def test_variants_change_several_keys_and_cross_with_a_grid(spec):
    busy = {"advertisers": {"rivals": {"count": 5, "strategy": "SHADING"}}}
    source = spec(variants={"as is": {}, "busy": busy})
    assert values(source, "variant") == ["as is", "as is", "busy", "busy"]
    assert values(source, COUNT) == [2, 2, 5, 5]
    assert values(source, RESERVE) == [0, 0.5, 0, 0.5]


def test_any_key_can_vary_even_tables_and_absent_ones(study):
    rules = ["truthful", {"name": "shading", "factor": 0.5}]
    vary = {"advertisers.rivals.strategy": rules, "advertisers.rivals.budget": ["none", 0.1]}
    runs = study(vary=vary, replications=1).runs
    assert list(runs["advertisers.rivals.strategy"][1:3]) == ["truthful", "shading(factor = 0.5)"]
    assert list(runs["advertisers.rivals.budget"][:2]) == ["none", "0.1"]
    assert runs.revenue[2] == pytest.approx(runs.revenue[0] / 2)


def test_a_latin_hypercube_has_one_point_in_each_stratum(spec):
    sample = {"points": 12, "ranges": {RESERVE: [0, 3], COUNT: [2, 5]}}
    source = spec(vary={}, sample=sample)
    assert sorted(int(value * 4) for value in values(source, RESERVE)) == list(range(12))
    assert sorted(values(source, COUNT)) == [2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5]
    assert values(source, RESERVE) == values(source, RESERVE)


def test_python_sequences_serve_as_lists(spec):
    assert values(spec(vary={RESERVE: np.linspace(0, 1, 3)}), RESERVE) == [0, 0.5, 1]
    assert values(spec(vary={COUNT: range(2, 4)}), COUNT) == [2, 3]


@pytest.mark.parametrize("name", shipped("studies"))
def test_a_shipped_study_is_valid_wherever_it_is_saved(name, tmp_path):
    plan = plan_study(shutil.copy(shipped("studies")[name], tmp_path / "mine.toml"))
    assert plan.scenarios == plan_study(name).scenarios
    assert len(plan.scenarios) > 1
    assert plan.manifest["description"]
    assert name not in shipped()


@pytest.mark.parametrize(
    "change, message",
    [
        ({"vary": {RESERVE: [0, 1, -1]}}, "in auction.reserve = -1: auction.reserve"),
        ({"vary": {RESERVE: [float("nan")]}}, "auction.reserve"),
        ({"vary": {"auction.resrve": [0]}}, "Did you mean 'reserve'"),
        ({"vary": {"advertisers": {"rival": {"count": [1]}}}}, "Did you mean 'rivals'"),
        ({"vary": {RESERVE: []}}, "vary.auction.reserve: List"),
        ({"vary": {RESERVE: 5}}, "goes in [set]"),
        ({"vary": {RESERVE: [1, 1.0]}}, "reserve = 1 comes twice"),
        ({"vary": {"seed": [1, 2]}}, "Replications vary the seed"),
        ({"variants": {"a": {RESERVE: 1}}}, "varied twice"),
        ({"variants": {"a": {"auction.payment": "dutch"}}}, "in variant 'a'"),
        ({"set": {"slots.tip": 2}}, "in set: slots.tip"),
        ({"set": {"shocks.*.values": 2}}, "the scenario has none there"),
        ({"variants": {"a": {COUNT: 1}}, "vary": {"advertisers.*.count": [2]}}, "varied twice"),
        ({"baseline": "reserve = 0.6"}, "Did you mean 'reserve = 0.5'"),
        ({"replications": 0}, "replications"),
        ({"replication": 3}, "Did you mean 'replications'"),
        ({"warmup_weeks": 6}, "warmup_weeks: This leaves none"),
        ({"measure": "revenu"}, "Did you mean 'revenue'"),
        ({"show": ["efficiency"]}, "Add efficiency = true"),
        ({"scenario": "wrld"}, "scenario: 'wrld'"),
        ({"scenario": {"extends": "world", "weeks": 0}}, "scenario.weeks"),
        ({"sample": {"ranges": {COUNT: [5, 2]}}}, "the lower first"),
        ({"sample": {"ranges": {"auction.payment": ["core", "vcg"]}}}, "two numbers"),
        ({"sample": {"method": "sobol", "points": 30, "ranges": {COUNT: [1, 2]}}}, "Use 32"),
        ({"sample": {"method": "Sobol", "ranges": {COUNT: [1, 2]}}}, "cannot be crossed"),
        ({"vary": {RESERVE: range(9999), COUNT: range(9999)}}, "past the limit of 20,000"),
        ({"replications": 150_000}, "300,000 runs is past the limit"),
    ],
)
def test_a_fault_is_named_before_anything_runs(study, tmp_path, change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        study(tmp_path / "out", **change)
    assert not (tmp_path / "out").exists()


TYPED = """name = "café"
scenario = "market.toml"
replications = 2
[vary]
"auction.payment" = ["vcg", "first_price"]
"advertisers.rivals.count" = [2, 3]
"""


@pytest.mark.parametrize(
    "content",
    [
        TYPED.encode("utf-8-sig"),
        TYPED.encode("utf-16"),
        TYPED.encode("cp1252"),
        TYPED.replace("\n", "\r\n").encode(),
        TYPED.replace("\n", "\r").encode(),
        TYPED.replace("vcg", "VCG").replace("2\n", "2.0\n").replace("3]", "3.0]").encode(),
        re.sub(r'^"(.*?)"', r"\1", TYPED, flags=re.M).encode(),
        TYPED.replace('"market.toml"', r"'.\market.toml'").encode(),
    ],
    ids=["bom", "utf-16", "cp1252", "crlf", "cr", "spelling", "bare keys", "backslash"],
)
@pytest.mark.filterwarnings("ignore::wsp_core.InputWarning")
def test_a_file_reads_the_same_however_it_was_saved_or_typed(market, content):
    path = market.with_name("study.toml")
    path.write_text(TYPED, "utf-8")
    clean = plan_study(path).manifest
    path.write_bytes(content)
    assert plan_study(path).manifest == clean


KEYS = "auction advertisers rivals strategy name dist weeks ranges points extends world none"
KEYS += " * slots low high uniform"
WORDS = st.sampled_from([RESERVE, COUNT, *KEYS.split(), "", ".", '"', "a\0"])
JUNK = st.recursive(
    WORDS | st.integers(-1, 3) | st.floats() | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=5,
)
TABLES = st.dictionaries(WORDS, JUNK | st.lists(JUNK, min_size=2, max_size=2), max_size=2)


@settings(max_examples=300, derandomize=True, deadline=None, suppress_health_check=[*HealthCheck])
@given(
    st.sampled_from(["vary", "set", "variants", "sample", "scenario", "show", "uncertain"]),
    TABLES | JUNK,
)
def test_a_damaged_study_gives_a_plan_or_our_own_error(spec, key, junk):
    wrapped = {"sample": {"points": 2, "ranges": junk}, "variants": {"a": junk}}.get(key, junk)
    try:
        plan = plan_study(spec(**{"vary": {}, key: wrapped}))
    except InputError as error:
        assert str(error)
    else:
        assert plan.scenarios


def segments(source, key):
    found = plan_study(source).scenarios.values()
    return [{name: segment.get(key) for name, segment in s["advertisers"].items()} for s in found]


def test_a_star_stands_for_every_name_even_one_that_a_variant_adds(spec):
    variants = {"a": {}, "b": {"advertisers.late": {"count": 1, "unit_value": 1}}}
    for vary in {"advertisers.*.reach_km": [5]}, {"advertisers": {"*": {"reach_km": [5]}}}:
        source = spec(variants=variants, vary=vary)
        assert segments(source, "reach_km") == [{"rivals": 5}, {"rivals": 5, "late": 5}]
        assert values(source, "advertisers.*.reach_km") == [5, 5]


def test_a_name_given_outright_wins_over_a_star(spec):
    fixed = {"advertisers.brands.count": 1, "advertisers.*.count": 7}
    found = segments(spec(scenario="boutique", set=fixed, vary={}), "count")
    assert found == [{"brands": 1, "shops": 7}]


def test_a_star_can_be_sampled(spec):
    sample = {"points": 4, "ranges": {"advertisers.*.count": [1, 4]}}
    found = segments(spec(scenario="boutique", vary={}, sample=sample), "count")
    assert sorted(tuple(each.values()) for each in found) == [(n, n) for n in range(1, 5)]


@pytest.mark.parametrize("slot", [{"slots.video": 2}, {"slots": {"video": 2}}])
def test_a_variant_can_add_a_slot(spec, slot):
    variants = {"a": {}, "b": slot | {"sites.main.units.video": 3}}
    _, added = plan_study(spec(variants=variants, vary={})).scenarios.values()
    assert added["slots"] == {"top": 1, "video": 2}
    assert added["sites"]["main"]["units"] == {"default": 1, "video": 3}


@pytest.mark.parametrize("label", ["reserve = 0.5", "auction.reserve=0.5"])
def test_differences_are_taken_from_the_chosen_baseline(study, label):
    found = study(vary={RESERVE: [0, 0.5, 2]}, baseline=label)
    rows = found.summary.query("measure == 'revenue'")
    assert list(rows["diff"]) == pytest.approx(rows["mean"] - rows["mean"].iloc[1])
    assert found.baselines == {1: 2, 2: 2, 3: 2}
