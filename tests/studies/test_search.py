"""A search finds the best settings, whatever its workers, and reports an honest gain."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sim
from sim.export import export
from sim.studies.plan import plan_study
from sim.studies.running import estimate_duration
from sim.studies.running.peak import fitted_peak
from wsp_core import InputError, InputWarning

RESERVE = "auction.reserve"


@pytest.fixture
def search(market):
    """A small search of the single slot: 8 trials of 2 runs, and 8 runs to close."""

    def make(ranges=None, runs=24, confirm=2, **changes):
        budget = {"runs": runs, "confirm": confirm, "at_once": 3}
        return {
            "scenario": str(market),
            "replications": 2,
            "set": {"record": "rounds"},
            "search": budget | {"ranges": {RESERVE: [0, 1]} if ranges is None else ranges},
        } | changes

    return make


def single_slot(reserves, seed, weeks=500, replications=4):
    """Replications × reserves: what two uniform bidders pay, on common draws."""
    values = np.sort(np.random.default_rng(seed).random((replications, weeks, 1, 2)))
    low, high = values[..., 0], values[..., 1]
    return np.where(high >= reserves, np.maximum(low, reserves), 0).mean(axis=1)


def test_the_fit_finds_a_flat_top_more_closely_than_the_best_trial_does():
    reserves, fitted, luckiest = np.linspace(0, 1, 40), [], []
    for seed in range(30):
        scores = single_slot(reserves, seed)
        fitted.append(fitted_peak(reserves[:, None], scores)[0] - 0.5)
        luckiest.append(reserves[scores.mean(axis=0).argmax()] - 0.5)
    assert np.abs(fitted).max() < 0.05
    assert np.std(fitted) < 0.6 * np.std(luckiest)


def test_the_fit_follows_a_ridge_between_two_keys():
    points = np.random.default_rng(1).random((40, 2))
    x, y = (points - [0.3, 0.6]).T
    scores = np.tile(-(x**2 + 1.5 * x * y + y**2), (2, 1))
    assert fitted_peak(points, scores) == pytest.approx([0.3, 0.6], abs=1e-3)


def test_it_finds_the_reserve_of_the_single_slot_and_its_true_gain(search):
    study = sim.run_study(search(runs=52, confirm=3, weeks=400), workers=1)
    assert study.complete and study.progress == (52, 52)
    winner = study.summary.query("measure == 'revenue'").iloc[1]
    reserve = winner[RESERVE]
    assert reserve == pytest.approx(0.5, abs=0.05)
    assert winner.diff_low < reserve**2 - 4 / 3 * reserve**3 < winner.diff_high
    assert "It beats the baseline" in study.findings()[2]


def test_a_cliff_is_not_taken_for_a_parabola(search):
    """One bidder who values the slot at 0.7 pays the reserve up to that, and then nothing."""
    fixed = {"advertisers.rivals.count": 1, "advertisers.rivals.unit_value": 0.7}
    study = sim.run_study(search(runs=28, weeks=1, replications=1, set=fixed), workers=1)
    best = study.trials.query("stage == 'trial'")["mean"].max()
    assert 0.6 < best <= study.runs.revenue.iloc[-1] <= 0.7


def test_trials_share_seeds_and_each_later_stage_has_fresh_ones(search, tmp_path):
    study = sim.run_study(search(), tmp_path / "out", workers=1)
    seeds = {"trial": set(), "final": set(), "confirmation": set(study.runs.seed)}
    for trial in study.manifest["search"]["tried"]:
        runs = list(map(sim.load_run, tmp_path.glob(f"out/runs/{trial['digest']}-*")))
        seeds[trial["stage"]] |= {run.manifest["seed"] for run in runs}
        assert trial["mean"] == pytest.approx(np.mean([r.rounds.revenue.mean() for r in runs]))
    assert [len(drawn) for drawn in seeds.values()] == [2, 2, 2]
    assert len(set.union(*seeds.values())) == 6
    assert len(list(tmp_path.glob("out/runs/*"))) <= 24


def test_it_resumes_on_other_workers_to_the_same_result(search, tmp_path, same_results):
    def stop(done, total):
        if done >= 11:
            raise KeyboardInterrupt

    spec, out, calls = search(runs=36), tmp_path / "out", []
    with pytest.raises(KeyboardInterrupt):
        sim.run_study(spec, out, workers=1, progress=stop)
    partial = sim.load_study(out)
    assert not partial.complete and len(partial.trials) == 4
    assert partial.findings()[0] == "No winner yet: 4 of 14 trials have finished."
    assert estimate_duration(plan_study(spec), out, 1)[:2] == (36, 25)
    before = {path: path.stat().st_mtime_ns for path in out.glob("runs/*/*")}
    resumed = sim.run_study(spec, out, workers=2, progress=lambda *at: calls.append(at))
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in before.items())
    assert calls == sorted(calls) and calls[-1] == (36, 36)
    whole = sim.run_study(spec, workers=1)
    same_results(resumed, whole)
    pd.testing.assert_frame_equal(sim.load_study(out).trials, whole.trials, check_exact=True)
    pd.testing.assert_frame_equal(pd.read_parquet(out / "trials.parquet"), whole.trials)
    assert estimate_duration(plan_study(spec), out, 1).missing == 0
    longer = sim.run_study(search(runs=40), out, workers=1)
    pd.testing.assert_frame_equal(longer.trials.head(14), whole.trials.head(14))
    with pytest.raises(InputError, match="weeks was 6 and is now 7"):
        sim.run_study(spec | {"weeks": 7}, out, workers=1)


def test_it_searches_whole_numbers_and_sites_for_the_lowest_and_exports(search, tmp_path):
    ranges = {"advertisers.rivals.count": [1, 4], "auction": {"reserve": {"main": [0, 0.01]}}}
    study = sim.run_study(search(ranges, goal="lowest"), workers=1)
    baseline, winner = (c["values"] for c in study.manifest["combinations"])
    assert baseline == {"advertisers.rivals.count": 2, "auction.reserve.main": 0}
    assert winner["advertisers.rivals.count"] == 1
    assert "count is at the edge of its range" in " ".join(study.findings())
    export(study, tmp_path / "csv")
    assert list(pd.read_csv(tmp_path / "csv/trials.csv").label) == list(study.trials.label)


def test_a_baseline_that_is_better_is_said_to_be(search):
    study = sim.run_study(search({RESERVE: [2, 3]}, runs=26, confirm=4, weeks=20), workers=1)
    assert "It loses to the baseline" in study.findings()[2]


def test_settings_that_fail_are_listed_and_passed_over(search):
    @sim.register_strategy("shy")
    class Shy(sim.Strategy):
        def factor(self, situation):
            return 1 / int(situation.reserves[0] < 0.5)

    with pytest.warns(InputWarning, match="of the runs failed"):
        spec = search(runs=36, set={"advertisers.rivals.strategy": "shy"})
        study = sim.run_study(spec, workers=1)
    assert not study.complete
    assert all(failure["values"][RESERVE] >= 0.5 for failure in study.failures)
    assert study.manifest["combinations"][1]["values"][RESERVE] < 0.5
    assert "were passed over" in " ".join(study.findings())


def test_a_measure_that_no_trial_has_gives_no_winner(search):
    study = sim.run_study(search({RESERVE: [2, 3]}, measure="price_per_unit"), workers=1)
    assert study.findings()[1] == "None has a value for price per unit in every run."


VALUE = "advertisers.rivals.unit_value"


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"ranges": {}}, "search.ranges: Must not be empty"),
        ({"ranges": {RESERVE: [1, 0]}}, "search.ranges.auction.reserve: Give two numbers"),
        ({"ranges": {RESERVE: [0, 0.5, 1]}}, "Give two numbers"),
        ({"ranges": {RESERVE: 1}}, "Give two numbers"),
        ({"ranges": {RESERVE: [-1, 1]}}, "in search.ranges: auction.reserve: Must be greater"),
        ({"ranges": {RESERVE: [0, float("inf")]}}, "finite"),
        ({"ranges": {"auction.reserv": [0, 1]}}, "Did you mean 'reserve'"),
        ({"ranges": {"auction.reserve.mian": [0, 1]}}, "Did you mean 'main'"),
        ({"ranges": {"auction.payment": ["core", "vcg"]}}, r"For a choice, use \[vary\]"),
        ({"ranges": {"advertisers.rivals.count": [1, 2.5]}}, "whole number"),
        ({"ranges": {"seed": [1, 9]}}, "Replications vary the seed"),
        ({"ranges": {f"{VALUE}.low": [0, 0.8], f"{VALUE}.high": [0.5, 1]}}, "low = 0.8, .*= 0.5"),
        ({"runs": 17}, "search.runs: Give 18 to 4,008, not 17"),
        ({"confirm": 1}, "search.confirm"),
        ({"vary": {"weeks": [1, 2]}}, "cannot be crossed"),
    ],
)
def test_a_bad_search_is_refused_before_it_runs(search, changes, message):
    with pytest.raises(InputError, match=message):
        plan_study(search(**changes))


def test_a_dry_run_of_the_example_counts_its_runs(wsp, examples, tmp_path):
    dry = wsp("study", examples / "reserve-search.toml", "--dry-run")
    assert "160 runs for a search of 30 trials × 4 replications" in dry.out
    assert not (tmp_path / "results").exists()


def test_optuna_is_imported_only_to_search():
    check = "import sys, sim.studies.running; sys.exit('optuna' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_a_providers_reserve_is_not_taken_for_a_whole_number(search):
    owned = {"providers": {"north": {"sites": ["main"]}}}
    plan = plan_study(search({"providers.north.auction.reserve": [0, 1]}, set=owned))
    assert plan.manifest["search"]["ranges"] == {"providers.north.auction.reserve": [0, 1, False]}
