import numpy as np
import pandas as pd
import pytest
from SALib.sample import sobol
from scipy import stats

import sim
from sim.studies.analysis import tables
from sim.studies.analysis.findings import headline, small_print
from sim.studies.analysis.inference import estimate, sobol_indices
from sim.studies.plan.designs import unit_problem

BRIEF = {"record": "rounds"}


def rows(study, measure="revenue"):
    return study.summary[study.summary.measure == measure].reset_index(drop=True)


def test_intervals_are_students_over_runs_after_the_warm_up(study, tmp_path):
    found = study(tmp_path / "out", replications=5, warmup_weeks=2)
    weekly = np.array([[found.run(c, k).rounds.revenue for k in range(1, 6)] for c in (1, 2)])
    base, other = weekly[:, :, 2:].mean(axis=2)
    row = rows(found).iloc[1]
    assert list(found.runs.revenue) == pytest.approx([*base, *other])
    assert (row["mean"], row["diff"]) == pytest.approx((other.mean(), (other - base).mean()))
    level = stats.ttest_1samp(other, 0).confidence_interval()
    assert (row.ci_low, row.ci_high) == pytest.approx(tuple(level))
    paired = stats.ttest_rel(other, base).confidence_interval()
    assert (row.diff_low, row.diff_high) == pytest.approx(tuple(paired))
    band = found.weekly.query("combination == 1 and measure == 'revenue'")
    assert list(band.ci_high) == pytest.approx(
        stats.ttest_1samp(weekly[0], 0).confidence_interval().high
    )


def test_about_95_percent_of_intervals_cover_the_true_mean(study):
    small = [rows(study(vary={}, set=BRIEF, seed=seed)).iloc[0] for seed in range(120)]
    covered = sum(row.ci_low <= 1 / 3 <= row.ci_high for row in small)
    assert 108 <= covered <= 119  # with the normal quantile for Student's, 97 are expected


def test_revenue_peaks_at_the_textbook_reserve(study):
    r = np.array([0, 0.25, 0.5, 0.75, 1])
    found = study(vary={"auction.reserve": r}, set=BRIEF, weeks=500, replications=4)
    means = rows(found)["mean"]
    assert list(means) == pytest.approx(1 / 3 + r**2 - 4 / 3 * r**3, abs=0.02)
    assert found.findings()[0].startswith("Best: 'reserve = 0.5'")


def test_a_variant_that_changes_nothing_differs_by_exactly_zero(study):
    variants = {"base": {}, "same": {}, "idle": {"auction.node_limit": 12345}}
    found = study(scenario="world", weeks=3, set=BRIEF, vary={}, variants=variants)
    assert found.runs.run.nunique() == 6  # "idle" has runs of its own
    assert found.runs.revenue.nunique() == 3
    assert (found.summary[["diff", "diff_low", "diff_high"]] == 0).all(axis=None)
    assert "they tie in every replication" in found.findings()[1]


def test_one_replication_gives_no_interval_and_says_so(study):
    found = study(replications=1)
    assert found.summary[["ci_low", "ci_high", "diff_low", "diff_high"]].isna().all(axis=None)
    assert "One replication gives no interval" in " ".join(found.findings())
    assert "cannot be told from the runner-up" in found.findings()[1]


def test_ratios_are_of_totals_and_undefined_without_sales(study, tmp_path):
    found = study(tmp_path / "out", vary={"auction.reserve": [0.7, 2]}, weeks=20)
    rounds = found.run(1).rounds
    assert (rounds.units_sold == 0).any()
    assert found.runs.revenue_share[0] == pytest.approx(rounds.revenue.sum() / rounds.welfare.sum())
    assert found.runs.hhi[0] == 1  # weeks without a winner are left out, not counted as 0
    unsold = rows(found, "price_per_unit").iloc[1]
    assert np.isnan(unsold["mean"]) and unsold.n == unsold.pairs == 0


def test_segments_add_up_even_when_one_is_late_or_empty(study):
    late = {"count": 1, "unit_value": 0.9, "arrives": 4}
    vary = {"advertisers.late.count": [1, 0]}
    runs = study(set={"advertisers.late": late}, vary=vary, warmup_weeks=1).runs
    assert list(runs["revenue:late"] > 0) == [True] * 3 + [False] * 3
    assert list(runs["revenue:late"] + runs["revenue:rivals"]) == pytest.approx(list(runs.revenue))


def test_long_runs_are_banded_in_blocks_of_weeks(study, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MAX_BLOCKS", 3)
    found = study(tmp_path / "out", vary={}, weeks=10, replications=1)
    band, revenue = found.weekly.query("measure == 'revenue'"), found.run(1).rounds.revenue
    assert list(zip(band.week, band.last_week, strict=True)) == [(1, 4), (5, 8), (9, 10)]
    assert list(band["mean"]) == pytest.approx([revenue[i : i + 4].mean() for i in (0, 4, 8)])


def test_a_missing_run_takes_its_pair_out_of_a_difference():
    base, other = np.array([1.0, 50, 3, 4]), np.array([2.0, np.nan, 5, 7])
    found = estimate(other - base)
    assert (found.mean, found.n) == (2, 3)


def verdict(columns, goal="highest", **measures):
    """The findings for made-up revenues, a list of replications for each label."""
    runs = pd.DataFrame(
        {"combination": c, "replication": k, "revenue": value}
        for c, column in enumerate(columns.values(), 1)
        for k, value in enumerate(column, 1)
    ).assign(**{"gap": 0.0, "optimal": 1.0, "approximate": 0.0} | measures)
    manifest = {"design": "grid", "measure": "revenue", "goal": goal, "replications": 4}
    manifest |= {"complete": True, "failures": [], "combinations": [{"label": x} for x in columns]}
    return " ".join(headline(manifest, runs, pd.DataFrame()) + small_print(manifest, runs))


STEADY = {"a": [10, 20, 30, 40], "b": [11, 21.1, 30.9, 41]}


def test_pairing_tells_apart_means_whose_intervals_overlap():
    assert "'b' has the highest" in verdict(STEADY)
    assert "beats the runner-up, 'a'" in verdict(STEADY)
    assert "luck" not in verdict(STEADY)
    assert "beats the runner-up, 'b'" in verdict(STEADY, goal="lowest")


def test_a_lead_within_the_noise_is_not_called_a_win():
    text = verdict({"a": [10, 20, 30, 40], "b": [15, 16, 36, 37]})
    assert "cannot be told from the runner-up, 'a'" in text
    assert "flatter" in text
    assert "But it cannot be told from 'c'" in verdict(STEADY | {"c": [30, 0, 50, 10]})


def test_rounding_error_is_not_a_lead():
    values = np.array([10.0, 20, 30, 40])
    assert "they tie" in verdict({"a": values, "b": values + 1e-14})
    assert "beats the runner-up" in verdict({"a": values, "b": values + 1e-8})


def test_findings_own_up_to_gaps_and_approximate_payments():
    text = verdict(STEADY, gap=0.012, optimal=0.5, approximate=0.25)
    assert "gap to its bound is 1.20%" in text
    assert "approximate in 25% of the weeks" in text


def test_sobol_indices_match_a_closed_form(study):
    """A lone truthful bidder pays value × attention under first price, whatever the effort."""
    ranges = {"advertisers.rivals.unit_value": [0, 1], "slots.top": [0, 1]}
    fixed = {"auction.payment": "first_price", "advertisers.rivals.count": 1, **BRIEF}
    sample = {"method": "sobol", "points": 32, "ranges": ranges | {"auction.node_limit": [1, 99]}}
    found = study(vary={}, set=fixed, sample=sample, weeks=1, replications=1)
    value, attention, idle = found.sensitivity.query("measure == 'revenue'").itertuples()
    for row in value, attention:
        assert row.first_low < 3 / 7 < row.first_high
        assert row.total == pytest.approx(4 / 7, abs=0.15)
    assert idle.total == idle.first == 0
    assert "moves revenue most" in found.findings()[0]


def test_sobol_intervals_widen_when_replications_disagree():
    x = sobol.sample(unit_problem(2), 256, calc_second_order=False, seed=1)
    agree = sobol_indices(np.array([x @ [1, 1]] * 3 + [x[:, 0] * np.nan]), 2)
    disagree = sobol_indices(np.array([x @ [1, w] for w in (0.2, 1, 1.8)]), 2)
    assert agree[0] == pytest.approx(np.full((2, 2), 0.5), abs=0.02)
    assert disagree[0] == pytest.approx(agree[0])
    assert (disagree[1] > 3 * agree[1]).all()
    assert sobol_indices(np.ones((3, len(x))), 2) is None


def test_a_run_of_a_study_can_be_repeated_from_its_folder(study, tmp_path):
    stored = study(tmp_path / "out").run(2, 3)
    assert list(sim.run(stored.path).rounds.revenue) == list(stored.rounds.revenue)
