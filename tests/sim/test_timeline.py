import numpy as np
import pytest

import sim


def test_values_follow_growth_season_and_shocks(examples):
    changes = {
        "weeks": 60,
        "advertisers.rivals.unit_value": 1.0,
        "demand": {"growth": 0.1, "season": 0.2, "peak_week": 10},
        "shocks.sale": {"week": 3, "until": 4, "every": 50, "values": 2, "segments": "Rivals"},
    }
    run = sim.run(sim.load_scenario(examples / "single-slot.toml", changes))
    week = np.arange(1, 61)
    expected = 1.1 ** ((week - 1) / 52) * (1 + 0.2 * np.cos(2 * np.pi * (week - 10) / 52))
    expected[np.isin(week, [3, 4, 53, 54])] *= 2
    assert run.rounds.welfare.to_numpy() == pytest.approx(expected)


def test_a_site_that_is_down_sells_nothing_and_keeps_its_prices(small):
    run = sim.run(small({"shocks.down": {"week": 3, "until": 5, "supply": 0, "sites": ["us"]}}))
    assert run.rounds.units_offered.tolist() == [12, 12, 8, 8, 8] + [12] * 7
    assert run.bid_items.query("site == 'us' and 3 <= week <= 5").empty
    good = run.table("inventory", site="us", slot="top")
    assert good.unit_price[2:6].nunique() == 1 and good.dual[2:5].isna().all()


def test_a_segment_arrives_and_leaves(small):
    run = sim.run(small({"advertisers.shops": {"arrives": 3, "leaves": 6}}))
    assert run.rounds.active_advertisers.tolist() == [4, 4, 12, 12, 12] + [4] * 7
    shops = run.table("advertisers", segment="shops")
    assert set(shops.entered) == {3} and set(shops.left) == {6}


def test_advertisers_leave_after_a_run_of_poor_weeks(single):
    run = single(60, {"count": 6, "patience": 3})
    for advertiser in run.advertisers.itertuples():
        poor = run.table("outcomes", advertiser=advertiser.advertiser).surplus <= 0
        streaks = np.flatnonzero(poor.rolling(3).sum() == 3) + 1
        assert streaks.tolist() == ([] if np.isnan(advertiser.left) else [advertiser.left - 1])
    assert run.rounds.active_advertisers.iloc[-1] < 6


def test_entry_is_poisson_and_a_high_reserve_drives_advertisers_away(single):
    rivals = {"count": 0, "entry_rate": 0.5, "patience": 5}
    gentle, harsh = single(1000, rivals), single(1000, rivals, reserve=0.9)
    assert gentle.advertisers.entered.tolist() == harsh.advertisers.entered.tolist()
    assert len(gentle.advertisers) == pytest.approx(500, abs=3 * 500**0.5)
    assert harsh.rounds.active_advertisers.mean() < gentle.rounds.active_advertisers.mean()


def test_reserves_go_by_good_then_site_or_slot_then_default(small):
    reserve = {"default": 1, "uk": 5, "top": 3, "us/top": 2, "germany": {"side": 7}}
    first = sim.run(small({"auction.reserve": reserve, "weeks": 1})).inventory
    assert first.reserve.tolist() == [5, 5, 3, 7, 2, 1]


def test_learned_reserves_differ_by_site_and_respect_the_floor(small):
    run = sim.run(small({"auction.reserve_learning": {"by": "site", "hold": 1}, "weeks": 40}))
    reserves = run.inventory.pivot(index="week", columns=["site", "slot"], values="reserve")
    assert reserves.min().min() == 10
    assert (reserves["us", "top"] / reserves["uk", "top"]).round(3).nunique() > 2


def test_responding_advertisers_make_a_budget_last_and_spend_more_in_a_richer_quarter():
    shops = {"count": 12, "unit_value": {"dist": "uniform", "low": 8, "high": 12}, "budget": 120}
    shops |= {"budget_factors": [0.8, 0.9, 0.9, 1.4], "redraw": "weekly"}
    shops |= {"max_units": 4, "synergy": -0.2, "bundles": "menu"}
    shops |= {"strategy": {"name": "best_reply", "practice": 0.02}}
    market = {"slots": {"top": 1}, "sites": {"main": {"units": 24}}, "auction": {"payment": "vcg"}}
    run = sim.run(market | {"advertisers": {"shops": shops}, "demand": {"season": 0.2}})
    quarters = run.rounds.revenue.to_numpy().reshape(4, 13)
    assert quarters[3].sum() > 1.3 * quarters[0].sum()
    assert (quarters[:, -3:].mean(axis=1) > 0.6 * quarters.mean(axis=1)).all()
