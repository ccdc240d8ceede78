"""Competing providers. benchmarks/extensions.py has the long versions."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.market.providers.reserves import ReserveClimber
from sim.scenario.schema import ReserveLearning
from wsp_core import InputError

SPLIT = {
    "providers": {
        "outer": {"sites": ["uk", "us"], "auction": {"payment": "vcg", "reserve": {"us": 30}}},
        "inner": {"sites": ["germany"]},
    }
}


@pytest.fixture
def two(examples):
    def go(weeks, changes=None):
        changes = {"weeks": weeks, "record": "rounds"} | (changes or {})
        return sim.run(sim.load_scenario(examples / "two-providers.toml", changes)).providers

    return go


def test_like_providers_share_the_advertisers_and_a_dearer_one_draws_fewer(two):
    def crowd(reserve):
        rows = two(500, {"providers.eastern.auction.reserve": reserve})
        assert (rows.groupby("week").bidders.sum() == 4).all()
        return rows.query("provider == 'eastern' and week > 100").bidders.mean()

    # Fully rational advertisers would give 2, 1.26 and 0.57.
    assert [crowd(r) for r in (0, 0.2, 0.5)] == pytest.approx([2, 1.26, 0.57], abs=0.3)


def test_rivals_learn_reserves_well_below_a_sole_owners(two):
    rows = two(1500, {"auction.reserve_learning": {"high": 2.0, "steps": 5}})
    assert rows.query("week > 500").reserve.mean() < 0.3


def test_each_provider_sells_its_own_sites_under_its_own_rules(small):
    run = sim.run(small(SPLIT | {"efficiency": True}))
    owner = {"uk": "outer", "us": "outer", "germany": "inner"}
    items = run.bid_items.assign(provider=run.bid_items.site.map(owner))
    assert (items.groupby(["week", "advertiser"]).provider.nunique() == 1).all()
    won = items.query("won").merge(run.bids, on=["week", "bid"])
    assert (won.payment == won.price)[won.provider == "inner"].all()
    assert (won.payment < won.price)[won.provider == "outer"].any()
    assert dict(run.inventory.groupby("site").reserve.max()) == {"uk": 0, "us": 30, "germany": 10}
    by_site = run.sites.groupby(["week", run.sites.site.map(owner)]).revenue.sum()
    by_provider = run.providers.set_index(["week", "provider"]).revenue.sort_index()
    assert by_provider.to_numpy() == pytest.approx(by_site.to_numpy())
    assert by_provider.groupby("week").sum().to_numpy() == pytest.approx(run.rounds.revenue)
    assert (run.inventory.units_sold <= run.inventory.units_offered).all()
    assert (run.rounds.efficiency < 1).all() and "outer" in run.summary()


def test_one_named_provider_changes_no_result(small):
    plain = sim.run(small())
    named = sim.run(small({"providers.all": {"sites": ["us", "uk", "germany"]}}))
    assert plain.providers.empty and "providers" not in plain.tables
    for name in plain.tables:
        a, b = (
            r.table(name).drop(columns="solve_seconds", errors="ignore") for r in (plain, named)
        )
        pd.testing.assert_frame_equal(a, b)


def test_a_market_at_another_provider_cannot_be_covered(small):
    brands = {"markets": ["uk", "germany"], "coverage": 1, "bundles": "all"}
    run = sim.run(small(SPLIT | {"advertisers.brands": brands}))
    assert run.table("segments", segment="brands").welfare.sum() == 0


def test_a_study_measures_each_provider(small, tmp_path):
    study = {"scenario": small(SPLIT | {"weeks": 3}).to_dict(), "replications": 2}
    done = sim.run_study(study | {"measure": "revenue:inner"}, tmp_path, workers=1)
    run = sim.load_run(tmp_path / done.runs.run[0])
    inner = run.table("providers", provider="inner")
    assert done.runs["revenue:inner"][0] == pytest.approx(inner.revenue.mean())
    assert done.runs["bidders:inner"][0] == pytest.approx(inner.bidders.mean())


@pytest.mark.parametrize(("leave", "level"), [(0, 2), (1, 1)])
def test_a_climber_counts_the_advertisers_that_a_level_drives_away(leave, level):
    settings = ReserveLearning(high=4, steps=5, hold=1)
    climber, tried = ReserveClimber(settings, [("a", "top")], np.ones(1), np.zeros(1), 0), []
    for _ in range(60):
        tried.append(reserve := int(climber.reserves[0]))
        climber.learn(np.array([[10.0, 12.0, 13.0, 6.0, 0.0][reserve]]), bidders=20)
        climber.lose(leave * (reserve >= 2))
    assert max(set(tried), key=tried.count) == level and 4 not in tried


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"providers.inner.sites": ["germany", "uk"]}, "'uk' already belongs to outer"),
        ({"providers.outer.sites": ["uk"]}, "'us' has no provider"),
        ({"providers.outer.sites": ["uk", "usa"]}, "outer.sites: Unknown site 'usa'"),
        ({"providers.inner.auction.reserv": 1}, "inner.auction.reserv: Unknown key.*'reserve'"),
        ({"providers.inner.auction.reserve": -1}, "inner.auction.reserve: Must be greater"),
        ({"providers.iner.auction.reserve": 1}, "Unknown provider 'iner'"),
    ],
)
def test_bad_providers_are_named(small, changes, message):
    with pytest.raises(InputError, match=message):
        small(SPLIT | changes)
