"""The fit recovers what books of known values were made from."""

import csv
import runpy
import tomllib
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import sim
from sim.fitting import fit, trials
from sim.fitting.draft import estimate
from sim.fitting.evidence import gather
from sim.fitting.margins import with_margins
from sim.market.advertisers.responding.tuning import TUNING
from wsp_core import read_bids

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "fitting.py"))


@pytest.fixture
def book(tmp_path):
    """From rows of (week, bidder, units..., price), read as any file is."""

    def make(goods, rows, **options):
        with (tmp_path / "bids.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["week", "bidder", *goods, "price"], *rows])
        return read_bids(tmp_path / "bids.csv", **options)

    return make


@pytest.fixture
def brief_trials(monkeypatch):
    monkeypatch.setattr(trials, "TRIAL_WORK", 30_000)


def estimated(book, shading=0.0):
    """The scenario before any calibration."""
    e = gather(book, shading)
    return estimate(e, e.reserves, {"bidding": "xor"}, shading, 12).keys()


def test_values_of_bundles_that_were_never_bid_for_are_recovered(book):
    segment = {"count": 1, "unit_value": 40, "max_units": 4, "synergy": 0.3, "overlap": 0.2}
    segment |= {"markets": ["a", "c"], "coverage": 0.5, "interest": {"b": 0.6}}
    sites = {site: {"units": 2, "audience": n} for site, n in zip("abc", (1, 2, 0.8), strict=True)}
    truth = sim.AdMarket(
        {"slots": {"top": 1.5, "side": 1}, "sites": sites, "advertisers": {"one": segment}}
    )
    bundles = np.array([x for x in product(range(3), repeat=6) if 0 < sum(x) <= 4])
    values = truth.advertisers[0].values(bundles)
    rows = [[1, "x", *x, 0.8 * v] for x, v in zip(bundles[::4], values[::4], strict=True)]
    keys = estimated(book(map("/".join, truth.goods), rows, supply=2), shading=0.2)
    assert sim.AdMarket(keys).advertisers[0].values(bundles) == pytest.approx(values, rel=0.05)
    (found,) = keys["advertisers"].values()
    assert found["markets"] == ["a", "c"]
    for key in "synergy", "overlap", "coverage":
        assert found[key] == pytest.approx(segment[key], abs=0.03)


def test_bids_raised_to_the_reserve_do_not_bend_the_estimate(book):
    rows = [[1, "x", n, max(0.5 * 30 * n * (n / 8) ** 0.5, 10 * n)] for n in range(1, 9)]
    assert sum(price == 10 * n for *_, n, price in rows) == 3
    (found,) = estimated(book(["top"], rows, supply=8, reserve=10), 0.5)["advertisers"].values()
    assert found["synergy"] == pytest.approx(0.5, abs=0.03)
    assert found["unit_value"] == pytest.approx(30, rel=0.02)


def test_advertisers_kept_out_by_the_reserve_are_counted(book):
    values = np.random.default_rng(1).uniform(0, 10, (300, 4))
    rows = [[week + 1, f"n{who}", 1, v] for (week, who), v in np.ndenumerate(values) if v >= 4]
    (found,) = estimated(book(["top"], rows, supply=1, reserve=4))["advertisers"].values()
    assert (found["count"], found["redraw"]) == (4, "weekly")
    assert found["unit_value"] == pytest.approx({"dist": "uniform", "low": 0, "high": 10}, abs=0.5)


def test_season_growth_a_rush_and_an_outage_are_found(book):
    drawn, rows = np.random.default_rng(1), []
    for week in range(1, 105):
        level = 1.2 ** ((week - 1) / 52) * (1 + 0.25 * np.cos(2 * np.pi * (week - 10) / 52))
        level *= 1.5 if 60 <= week <= 63 else 1
        rows.append([week, "supply", 2 if 5 <= week <= 6 else 4, ""])
        rows += [[week, f"n{who}", 1, level * drawn.lognormal(2, 0.1)] for who in range(12)]
    keys = estimated(book(["top"], rows))
    assert keys["demand"] == pytest.approx(
        {"season": 0.25, "peak_week": 10, "growth": 0.2}, abs=0.02
    )
    outage, rush = keys["shocks"].values()
    assert outage == {"week": 5, "until": 6, "supply": 0.5, "sites": ["site"]}
    assert rush == pytest.approx({"week": 60, "until": 63, "values": 1.5}, abs=0.06)


@pytest.mark.parametrize(
    ("name", "weeks"), [("single-slot", 1500), ("thick-fixed", 10), ("menus-fixed", 3)]
)
def test_a_blind_fit_has_the_revenue_and_the_answer_to_a_reserve(name, weeks):
    market = BENCHMARK["MARKETS"][name]._replace(changes={"weeks": weeks})
    found = BENCHMARK["blind_test"](market, seed=2, seeds=(101, 102))
    assert not found["fit"].poor
    assert abs(found["errors"].mean()) < 0.05
    assert abs(found["true"]) > 0.02
    assert found["fitted"] == pytest.approx(found["true"], rel=1 / 3)


@pytest.mark.parametrize(("bidders", "reserve"), [(2, 0.0), (4, 0.0), (3, 0.4)])
def test_values_are_recovered_from_equilibrium_bids_at_first_price(book, bidders, reserve):
    """With n values of U[0, 1] and a reserve r, v bids v − (vⁿ − rⁿ) / (n vⁿ⁻¹)."""
    values, n = np.random.default_rng(1).random((1000, bidders)), bidders
    bids = values - (values**n - reserve**n) / (n * values ** (n - 1))
    made = values >= reserve
    rows = [
        [week + 1, f"n{who}", 1, b] for (week, who), b in np.ndenumerate(bids) if made[week, who]
    ]
    e = gather(book(["top"], rows, supply=1, reserve=reserve), 0.0)
    won = (values == values.max(axis=1, keepdims=True))[made]
    found = with_margins(e, np.full((e.weeks, 1), 0.5), won).values
    assert np.abs(found - values[made]).mean() < 0.02 < np.abs(e.prices - values[made]).mean() / 4


def test_a_fit_that_responds_needs_no_shading_and_earns_what_the_book_did(book, monkeypatch):
    monkeypatch.setattr(trials, "TRIAL_WORK", 60_000)
    monkeypatch.setattr(TUNING, "most_weeks", 600)
    values = np.random.default_rng(1).random((400, 2))
    rows = [[week + 1, f"n{who}", 1, v / 2] for (week, who), v in np.ndenumerate(values)]
    found = fit(book(["top"], rows, supply=1), respond=True)
    keys = tomllib.loads(found.text)
    (segment,) = keys["advertisers"].values()
    assert keys["respond"] and "strategy" not in segment
    assert segment["unit_value"]["high"] == pytest.approx(1, abs=0.15)
    assert abs(found.comparison.difference[0]) < 0.08


def test_no_seed_is_lucky_where_few_segments_stand_for_fixed_values(book, brief_trials):
    values = np.random.default_rng(1).lognormal(2, 0.3, 16)
    rows = [[week, f"n{who}", 1, v] for week in range(1, 53) for who, v in enumerate(values)]
    found = fit(book(["top"], rows, supply=4), shading=0, segments=1)
    assert any("redrawn weekly" in caution for caution in found.cautions)
    for seed in 11, 12, 13:
        revenue = BENCHMARK["simulate"](
            sim.load_scenario(tomllib.loads(found.text), {"seed": seed})
        )
        assert revenue[0] == pytest.approx(np.sort(values)[-4:].sum(), rel=0.05)


def test_a_market_that_the_segments_cannot_give_is_called_poor(book, brief_trials):
    rows = [[week, "x", 1, 0, 50] for week in range(1, 11)]
    rows += [[week, "y", 0, 9, 9] for week in range(1, 11)]
    unlike = book(["a/top", "b/top"], rows, supply="a/top=1,b/top=9")
    assert not fit(unlike).poor
    found = fit(unlike, segments=1)
    assert found.poor
    assert "# - The fit is poor" in found.text


def test_names_stay_names(book, brief_trials):
    sites = ['a"]\n[auction]\nreserve = 9 # \\', "default", "Top", "x.y “z” \x1b[0m 😀"]
    rows = [[1, f"#\n{at}", *np.eye(4, dtype=int)[at], 5 + at] for at in range(4)]
    odd = replace(book("abcd", rows, supply=1), goods=[f"{site}/top" for site in sites])
    found = fit(odd, name='"\nweeks = 1')
    keys = tomllib.loads(found.text)
    assert all(line.isprintable() for line in found.text.split("\n"))
    assert (keys["weeks"], keys["auction"]["reserve"], len(keys["sites"])) == (26, 0, 4)
    assert sim.run(keys).rounds.revenue.tolist() == pytest.approx([26] * 26, rel=0.01)


def test_bids_that_could_never_all_win_are_alternatives_unless_told(book, brief_trials):
    rows = [[1, who, n, n * price] for who, price in (("x", 5), ("y", 4)) for n in (1, 2, 3)]
    for bidding, rule, revenue in (None, "xor", 19), ("or", "or", 20):
        found = fit(book(["top"], rows, supply=4, bidding=bidding))
        assert tomllib.loads(found.text)["auction"]["bidding"] == rule
        assert found.comparison.book[0] == revenue
