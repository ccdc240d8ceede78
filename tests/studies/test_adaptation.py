"""A study that varies `respond` answers both before and after advertisers adapt."""

import warnings
from itertools import count
from types import SimpleNamespace

import pytest

import sim
from sim.market.advertisers import misfits
from sim.studies.plan import plan_comparison, plan_study
from sim.studies.running import duration, estimate_duration

BOTH = {"auction.payment": ["vcg", "first_price"], "respond": [False, True]}
# Values that never change settle quickly. The winner then pays the loser's 0.6 under either rule.
KNOWN = {
    "advertisers.rivals": {"count": 1, "unit_value": 1.0, "redraw": "never"},
    "advertisers.weak": {"count": 1, "unit_value": 0.6},
    "record": "rounds",
}


def test_first_price_gains_only_until_advertisers_adapt(study):
    found = study(set=KNOWN, vary=BOTH, replications=2)
    assert found.baselines == {1: 1, 2: 2, 3: 1, 4: 2}
    baseline, option = found.adaptation.itertuples()
    assert baseline.baseline and option.option == "payment = first_price"
    assert option.before_diff == pytest.approx(0.4)
    assert option.after_diff == pytest.approx(0, abs=0.03)
    assert baseline.exploitability_before == baseline.exploitability_after == 0
    assert "fixed_bidders" not in found.cautions
    text = " ".join(found.findings())
    assert "respond = true" in found.findings()[0] and "+0.4000" in text
    assert "exploitability is at most" in text and "after advertisers adapt" in found.to_markdown()


def test_a_chosen_baseline_and_a_comparison_have_a_twin_for_each_stage(spec, market):
    plan = plan_study(spec(vary=BOTH, baseline="payment = first_price"))
    assert [c["baseline"] for c in plan.manifest["combinations"]] == [3, 4, 3, 4]
    scenarios = {name: sim.load_scenario(market, {"weeks": 2 + len(name)}) for name in ("a", "bb")}
    plan = plan_comparison(scenarios, adapting=True)
    assert [c["baseline"] for c in plan.manifest["combinations"]] == [1, 2, 1, 2]
    assert [s["respond"] for s in plan.scenarios.values()] == [False, True] * 2


def test_exploitability_is_measured_before_too_where_the_format_allows(spec):
    vary = {"auction.format": ["combinatorial", "posted"], "respond": [False, True]}
    measured = [s["regret"] for s in plan_study(spec(vary=vary)).scenarios.values()]
    assert measured == [True, False, False, False]


def test_respond_alone_is_no_choice_and_truthful_vcg_needs_no_caution(study):
    found = study(vary={"respond": [False, True]})
    assert "before advertisers adapt" in found.findings()[0]
    assert found.baselines == {1: 1, 2: 1} and found.cautions == {}


def test_high_exploitability_is_said_once_in_the_cautions(study, monkeypatch):
    monkeypatch.setattr(misfits, "HIGH_EXPLOITABILITY", -1)
    with warnings.catch_warnings(action="error", category=misfits.MisfitWarning):
        found = study(set={"respond": True})
    assert "exploitability is high" in found.cautions["fixed_bidders"]


def test_the_estimate_of_time_counts_settling(spec, tmp_path, monkeypatch):
    """By a clock on which every week takes a second."""
    monkeypatch.setattr(duration, "time", SimpleNamespace(perf_counter=count().__next__))
    keys = {"auction.payment": "first_price", "respond": True}
    plan, practice = plan_study(spec(set=KNOWN | keys, vary={}, replications=1)), []
    sim.run(next(plan.tasks()).load(), settling=lambda done, _: practice.append(done))
    assert estimate_duration(plan, tmp_path / "out", 1).seconds > len(practice) > 20
