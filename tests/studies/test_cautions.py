"""Each caution fires where an answer could mislead, and a sound study gets none."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import sim
from sim.studies.analysis import drift

RESERVE, STRATEGY = "auction.reserve", "advertisers.rivals.strategy"
HALF = {"name": "shading", "factor": 0.5}


@pytest.fixture
def cautions(study):
    def of(fixed=None, weeks=60, **keys):
        found = study(set={"record": "rounds"} | (fixed or {}), weeks=weeks, **keys)
        assert set(found.cautions.values()) <= set(found.findings())
        return found.cautions

    return of


@pytest.mark.parametrize(
    "fixed",
    [
        {},
        {"demand": {"season": 0.5, "peak_week": 3, "growth": 1}},
        {"shocks.boom": {"week": 1, "until": 8, "values": 1.3}},
    ],
)
def test_a_sound_study_gets_none(cautions, fixed):
    assert cautions(fixed, vary={RESERVE: [0, 0.5, 1.9]}) == {}


@pytest.mark.parametrize(
    "fixed, vary, words",
    [
        ({}, {"auction.payment": ["vcg", "first_price"]}, "do not shade"),
        ({STRATEGY: HALF}, {RESERVE: [0, 0.3]}, "can only cost them"),
        ({STRATEGY: HALF, "auction.payment": "first_price"}, {RESERVE: [0, 0.3]}, "best reply"),
    ],
)
def test_bidders_who_would_bid_otherwise_are_named_with_the_cure(cautions, fixed, vary, words):
    text = cautions(fixed, weeks=20, vary=vary)["fixed_bidders"]
    assert words in text and "'rivals'" in text and "respond = true" in text


def test_a_study_of_solvers_or_of_the_shading_itself_may_keep_bids_fixed(cautions):
    fixed = {STRATEGY: HALF, "auction.payment": "first_price"}
    for vary in {"auction.solver": ["aco", "greedy"]}, {f"{STRATEGY}.factor": [0.4, 0.6]}:
        assert "fixed_bidders" not in cautions(fixed, weeks=4, vary=vary)


def test_a_rate_card_is_unsettled_until_it_has_a_warm_up(cautions):
    keys = {"scenario": "world", "vary": {}, "fixed": {"auction.format": "posted"}}
    assert "early weeks lower its mean" in cautions(weeks=13, **keys)["unsettled"]
    assert cautions(weeks=39, warmup_weeks=26, **keys) == {}


def noise(rng, replications, blocks, correlation=0.0):
    shocks = rng.normal(size=(replications, blocks + 20))
    for at in range(1, shocks.shape[1]):
        shocks[:, at] += correlation * shocks[:, at - 1]
    return shocks[:, 20:] + rng.normal(size=(replications, 1))


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_steady_noise_is_seldom_taken_for_drift(correlation):
    rng, steady = np.random.default_rng(1), np.ones((52, 1))
    alarms = [drift.initial_bias(noise(rng, 3, 52, correlation), steady) for _ in range(500)]
    assert np.count_nonzero(alarms) <= 2 * 500 * drift.FALSE_ALARMS


def test_a_transient_is_found_beneath_a_season_and_its_bias_is_measured():
    rng, weeks = np.random.default_rng(1), np.arange(52)
    terms = np.column_stack([np.ones(52), np.sin(weeks / 8), np.cos(weeks / 8)])
    transient = -4 * np.exp(-weeks / 5)
    series = [noise(rng, 5, 52) + 9 * terms[:, 2] + transient for _ in range(50)]
    biases = np.array([drift.initial_bias(each, terms) for each in series])
    assert (biases < 0).all() and biases.mean() == pytest.approx(transient.mean(), rel=0.25)


@pytest.mark.parametrize(
    "reserves, advice",
    [([0, 0.2, 0.4], "higher"), ([0.6, 0.8, 0.9], "lower"), ([0, 0.9, 2], ""), ([0, 0.4], "")],
)
def test_a_best_value_at_an_end_is_an_edge_if_it_could_go_further(cautions, reserves, advice):
    found = cautions(vary={RESERVE: reserves})
    assert f"Try {advice} values" in found["edge"] if advice else "edge" not in found


@pytest.mark.parametrize(
    "key, values",
    [
        ("auction.posted_price", [0.1, 0.5, 0.9]),
        ("auction.solver", ["aco", "greedy"]),
        ("advertisers.*.budget_weeks", [2, 3]),
    ],
)
def test_a_key_that_the_rules_leave_no_say_has_no_effect(cautions, key, values):
    found = cautions(weeks=4, vary={key: values})
    assert list(found) == ["no_effect"] and found["no_effect"].startswith(f"{key} has no effect")


def test_no_effect_is_found_in_a_sample_and_by_results_alone(cautions):
    sample = {"points": 3, "ranges": {"auction.increment": [0.1, 0.5]}}
    assert list(cautions(weeks=4, vary={}, sample=sample)) == ["no_effect"]
    vary = {"advertisers.rivals.reach_km": [10, 20], RESERVE: [0, 0.5]}
    assert "reach_km changed no result" in cautions(weeks=20, vary=vary)["no_effect"]


def test_a_key_with_a_say_in_one_variant_has_an_effect(cautions):
    variants = {"auction": {}, "card": {"auction.format": "posted"}}
    assert cautions(variants=variants, vary={"auction.posted_price": [0.3, 0.6]}) == {}


@pytest.mark.parametrize("replications", [3, 20])
def test_a_rare_effect_has_few_differences(cautions, replications):
    found = cautions(weeks=2, replications=replications, vary={RESERVE: [0, 0.04]})
    assert f"of the {replications} paired differences" in found["few_differences"]


def test_cautions_are_stored_and_found_anew_for_a_study_that_lacks_them(study, tmp_path):
    found = study(out := tmp_path / "out", vary={"auction.payment": ["vcg", "first_price"]})
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest.pop("cautions") == found.cautions != {}
    (out / "manifest.json").write_text(json.dumps(manifest))
    assert sim.load_study(out).cautions == found.cautions
    shutil.rmtree(out / "runs")
    assert sim.load_study(out).findings()[0] == found.findings()[0]
    released = sim.load_study(Path(__file__).parents[1] / "fixtures/format1/study")
    assert released.cautions == {} and "0.1.0" in released.methods()


def test_a_calendar_that_fits_roughly_is_not_taken_for_drift():
    """Seasons, entry and budgets leave so little of a long ramp that any misfit would be one."""
    rng, weeks = np.random.default_rng(1), np.arange(1, 53)
    scenario = sim.load_scenario("publisher").to_dict()
    curve = 100 + 30 * (weeks / 52) ** 6 + 8 * np.cos(weeks / 3)
    terms = drift.calendar(scenario, weeks, 52)
    assert abs(drift.initial_bias(curve + 0.1 * noise(rng, 5, 52), terms)) < 2
