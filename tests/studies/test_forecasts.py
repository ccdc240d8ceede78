"""Uncertain inputs, totals by period, and a publisher's measures."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sim
from sim.export import export
from sim.studies.analysis.forecasts import periods
from sim.studies.analysis.inference import wilson_interval
from sim.studies.plan import plan_study
from sim.studies.plan.uncertain import draws
from wsp_core import InputError, InputWarning

RESERVE, VALUE, COUNT = (
    "auction.reserve",
    "advertisers.rivals.unit_value",
    "advertisers.rivals.count",
)
UNIT = {"dist": "uniform", "low": 0, "high": 1}
TWO_SITES = {"sites.other": {"units": 1}, "advertisers.rivals.bundles": "menu"}


def drawn(spec, key, given, count=2000):
    manifest = plan_study(spec(uncertain={key: given}, vary={}, replications=count)).manifest
    return np.array([draws(manifest["uncertain"], seed)[key] for seed in manifest["seeds"]])


@pytest.mark.parametrize(
    "given, truth",
    [
        ({"dist": "uniform", "low": -0.2, "high": 0.1}, stats.uniform(-0.2, 0.3)),
        ({"dist": "normal", "mean": 0, "sd": 0.1}, stats.norm(0, 0.1)),
        ({"dist": "lognormal", "median": 0.1, "sigma": 0.5}, stats.lognorm(0.5, scale=0.1)),
        ({"dist": "triangular", "low": 0, "mode": 0.1, "high": 0.4}, stats.triang(0.25, 0, 0.4)),
    ],
)
def test_draws_follow_their_distribution(spec, given, truth):
    assert stats.kstest(drawn(spec, "demand.growth", given), truth.cdf).pvalue > 0.01


def test_draws_fit_the_kind_of_their_key(spec):
    counts = drawn(spec, COUNT, {"dist": "uniform", "low": 2, "high": 4})
    assert counts.dtype.kind == "i" and np.bincount(counts)[2:] == pytest.approx([667] * 3, abs=60)
    assert drawn(spec, RESERVE, {"dist": "normal", "mean": 0.1, "sd": 1}).min() == 0
    choice = {"dist": "choice", "values": ["vcg", "core"]}
    assert set(drawn(spec, "auction.payment", choice, 20)) == {"vcg", "core"}


def test_combinations_share_a_draw_and_a_forecast_matches_a_closed_form(study):
    """A lone bidder of value v pays the reserve each week if v covers it, and else nothing."""
    found = study(
        set={COUNT: 1, "record": "rounds"},
        uncertain={VALUE: UNIT},
        vary={RESERVE: [0.2, 0.6]},
        replications=30,
        weeks=15,
    )
    low, high = (found.runs[found.runs.combination == c] for c in (1, 2))
    values = low[VALUE].to_numpy()
    assert list(high[VALUE]) == list(values) and len(set(values)) == 30
    assert list(high.revenue) == pytest.approx(0.6 * (values > 0.6))
    rows = found.forecast.query("combination == 2").set_index("period")
    assert list(rows.index) == ["Q1", "Q2 (weeks 14 to 15 only)", "year (weeks 1 to 15 only)"]
    assert (rows.p10["Q1"], rows.p90["Q1"]) == pytest.approx((0, 13 * 0.6))
    assert rows["mean"].iloc[:2].sum() == pytest.approx(rows["mean"].iloc[2])
    assert rows.chance["Q1"] == pytest.approx((values > 0.6).mean())
    priced_out = ((values > 0.2) & (values < 0.6)).mean()
    assert list(found.segments.stopped) == pytest.approx([0, priced_out])
    assert list(found.segments.started) == [0, 0]
    text = " ".join(found.findings())
    assert "advertisers lose in rivals" in text and f"{priced_out:.1f} advertisers stop" in text
    assert "too few" not in text


def test_more_replications_keep_their_draws_and_other_inputs_are_refused(study, tmp_path):
    first = study(out := tmp_path / "out", uncertain={VALUE: UNIT}, replications=2)
    assert "2 are too few" in " ".join(first.findings())
    more = study(out, uncertain={VALUE: UNIT})
    assert list(more.runs[VALUE][:2]) == list(first.runs[VALUE][:2])
    assert len(list(out.glob("runs/*"))) == 6
    assert (
        more.run(2, 3).manifest["scenario"]["advertisers"]["rivals"]["unit_value"]
        == (more.runs[VALUE][2])
    )
    reopened = sim.load_study(out)
    pd.testing.assert_frame_equal(reopened.forecast, more.forecast)
    assert reopened.findings() == more.findings()
    with pytest.raises(InputError, match="high was 1 and is now 2"):
        study(out, uncertain={VALUE: UNIT | {"high": 2}})


def test_a_search_draws_its_inputs_too(study):
    search = {"runs": 9 + 8, "confirm": 2, "ranges": {RESERVE: [0, 1]}}
    found = study(vary={}, replications=1, search=search, uncertain={VALUE: UNIT})
    assert found.complete and list(found.runs.welfare[:2]) == pytest.approx(found.runs[VALUE][:2])


def test_an_input_of_an_added_site_is_passed_over_elsewhere(study):
    variants = {"as is": {}, "more": TWO_SITES}
    uncertain = {"sites.other.audience": UNIT, "auction.reserve.other": UNIT}
    found = study(vary={}, variants=variants, uncertain=uncertain)
    assert found.complete and list(found.runs.revenue[:3]) == list(study(vary={}).runs.revenue)


@pytest.mark.parametrize(
    "uncertain, message",
    [
        ({RESERVE: UNIT}, "chosen or uncertain, not both"),
        ({VALUE: [0, 1]}, "Give a distribution"),
        ({VALUE: {"dist": "normal", "mean": 1}}, "'normal' takes mean, sd"),
        ({VALUE: UNIT | {"low": 2}}, "Give `low` first"),
        ({"advertisers.rival.count": UNIT}, "Did you mean 'rivals'"),
        ({"advertisers.rivals.overlap": {"dist": "normal", "mean": 0.9, "sd": 5}}, "Narrow its"),
        ({"weeks": UNIT}, "must be fixed"),
    ],
)
def test_a_bad_input_is_named_before_anything_runs(spec, uncertain, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_study(spec(uncertain=uncertain, replications=20))


def test_quarters_follow_the_calendar_and_years_the_warm_up():
    assert periods(0, 52) == [
        *((f"Q{q}", 13 * q - 12, 13 * q) for q in range(1, 5)),
        ("year", 1, 52),
    ]
    assert periods(52, 104)[0] == ("Q1", 53, 65)
    assert periods(13, 65)[-3:] == [
        ("Q4 of year 1", 40, 52),
        ("Q1 of year 2", 53, 65),
        ("year", 14, 65),
    ]


@pytest.mark.parametrize("wins", [0, 7, 10])
def test_a_chance_has_wilsons_interval(wins):
    truth = stats.binomtest(wins, 10).proportion_ci(method="wilson")
    assert wilson_interval(wins, 10) == pytest.approx([wins / 10, *truth])


def test_profit_is_the_measure_of_a_market_with_remnant_or_costs(study):
    assert study().manifest["measure"] == "revenue" and study().forecast.empty
    found = study(set={"auction.remnant": 0.3, "sites.main.cost": 0.1}, vary={RESERVE: [0, 2]})
    assert found.findings()[0].startswith("Best: 'reserve = 0' has the highest profit")
    assert list(found.runs.profit[3:]) == pytest.approx([0.2] * 3)


def test_a_site_is_a_measure_even_where_only_rounds_were_to_be_kept(study):
    fixed = TWO_SITES | {"record": "rounds", COUNT: 3}
    runs = study(set=fixed, measure="revenue:other", show=["revenue:main"]).runs
    assert list(runs["revenue:other"] + runs["revenue:main"]) == pytest.approx(runs.revenue)
    assert (runs["revenue:other"] > 0).all()
    namesake = study(set={"sites.rivals": {"units": 1}, COUNT: 3}).runs
    assert list(namesake["revenue:rivals"]) == pytest.approx(namesake.revenue)
    assert (namesake["revenue:sites.rivals"] < namesake.revenue).all()


def test_currency_and_cpms_reach_findings_and_exports(study, tmp_path):
    market = {
        "currency": "EUR",
        "impressions_per_unit": 250_000,
        "weeks": 2,
        "slots": {"top": 1},
        "sites": {"main": {"impressions": 250_000}},
        "auction": {"payment": "vcg"},
        "advertisers": {"one": {"count": 1, "unit_value": 5, "max_impressions": 250_000}},
    }
    found = study(tmp_path / "out", scenario=market, vary={RESERVE: [1, 2]}, show=["cpm"])
    assert list(found.runs.cpm) == pytest.approx([1] * 3 + [2] * 3)
    assert "500.00 EUR a week" in found.findings()[0] and "Weekly CPM in EUR" in found.to_markdown()
    export(found, tmp_path / "study")
    assert set(pd.read_csv(tmp_path / "study/forecast.csv").currency) == {"EUR"}
    export(found.run(2), tmp_path / "run")
    week = pd.read_csv(tmp_path / "run/rounds.csv").iloc[0]
    assert (week.cpm, week.impressions_sold, week.currency) == (2, 250_000, "EUR")


@pytest.mark.parametrize(
    "floors, warns",
    [({"main": 0.3}, True), ({"main": 0.3, "default": 0.1}, False), (0.3, False), (0, False)],
)
def test_a_site_added_beside_floors_by_site_is_warned_of(spec, floors, warns):
    variants = {"as is": {}, "more": TWO_SITES, "priced": TWO_SITES | {f"{RESERVE}.other": 0}}
    source = spec(vary={}, set={RESERVE: floors}, variants=variants, replications=1)
    assert len(plan_study(source).manifest["warnings"]) == warns
    del variants["more"]
    assert not plan_study(source).manifest["warnings"]


def test_that_warning_is_raised_and_kept_in_the_findings(study):
    with pytest.warns(InputWarning, match="'other' gets a floor") as caught:
        found = study(vary={}, set={RESERVE: {"main": 0.3}}, variants={"a": {}, "b": TWO_SITES})
    assert str(caught[0].message) in found.findings()
