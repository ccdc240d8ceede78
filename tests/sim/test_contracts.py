"""Campaigns of several weeks. benchmarks/extensions.py has the long versions."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import sim
from wsp_core import InputError

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "extensions.py"))
CUT = {"shocks.cut": {"week": 5, "until": 6, "supply": 0.25, "sites": ["uk"]}}
RIVALS = {"providers": {"one": {"sites": ["uk"]}, "other": {"sites": ["germany"]}}}


def season(changes=None):
    return sim.run(sim.load_scenario("season", {"weeks": 14} | (changes or {})))


@pytest.mark.parametrize(
    "changes",
    [
        {"efficiency": True},
        {"auction.foresight": False},
        {"auction.payment": "vcg", "shocks.holidays": {"week": 10, "until": 12}},
        {"auction.payment": "core", "advertisers.brands.leaves": 11},
        {"advertisers.brands": {"patience": 1, "poor_surplus": 1e6, "entry_rate": 2}},
        RIVALS,
    ],
)
def test_the_books_balance_and_nothing_is_oversold(changes):
    run = season(CUT | changes)
    revenue, stock = run.rounds.revenue.to_numpy(), run.inventory

    def weekly(table, column):
        return table.groupby("week")[column].sum().reindex(run.rounds.week, fill_value=0).to_numpy()

    earlier = run.contracts.query("start < week")
    assert revenue == pytest.approx(weekly(run.bids, "payment") + weekly(earlier, "payment"))
    assert revenue == pytest.approx(weekly(run.outcomes, "payment"))
    for table in stock, run.sites, run.segments:
        assert revenue == pytest.approx(weekly(table, "revenue"))
        assert run.rounds.units_sold.tolist() == weekly(table, "units_sold").tolist()
    assert (stock.units_sold <= stock.units_offered).all()
    assert (weekly(stock, "units_held") == weekly(earlier.query("served"), "units")).all()
    assert run.rounds.refunds.to_numpy() == pytest.approx(weekly(run.contracts, "refund"))
    assert earlier.merge(run.bids, on=["week", "advertiser"]).empty and len(earlier)
    won = run.bids.query("won")
    assert won.payment.between(won.reserve - 1e-9, won.price + 1e-9).all()
    assert run.sites.hhi.dropna().between(1 / 8, 1).all() and not (run.rounds.efficiency > 1).any()


def test_a_contract_runs_its_weeks_at_one_price_and_at_the_values_of_its_signing():
    run = season({"demand": {"season": 0.5, "period": 10}})
    first = run.contracts.query("start == 1").merge(run.outcomes, on=["week", "advertiser"])
    bids = run.table("bids", week=1, won=True).set_index("advertiser")
    for name, weeks in first.groupby("advertiser"):
        assert weeks.week.tolist() == list(range(1, 9))
        assert weeks.payment_y.tolist() == pytest.approx([bids.payment[name]] * 8)
        assert weeks.value.mean() == pytest.approx(bids.value[name]) and weeks.value.std() > 1
    assert len(first)


def test_in_a_cut_the_latest_contract_gives_way_and_is_refunded():
    def campaign(week, value):
        return {"count": 1, "unit_value": value, "duration": 6, "arrives": week}

    data = {"weeks": 7, "slots": {"top": 1}, "sites": {"a": {"units": 2}}}
    data["advertisers"] = {"early": campaign(1, 5), "late": campaign(2, 9)}
    data["shocks"] = {"cut": {"week": 3, "until": 4, "supply": 0.5}}
    run = sim.run(sim.load_scenario(data, {"auction.foresight": False}))
    assert run.rounds.revenue.tolist() == [5, 14, 5, 5, 14, 14, 14]
    assert run.rounds.refunds.tolist() == [0, 0, 9, 9, 0, 0, 0]
    assert run.rounds.welfare.tolist() == run.rounds.revenue.tolist()


@pytest.mark.parametrize("period", [3, 10])
@pytest.mark.parametrize("strategy", ["truthful", "pacing"])
def test_a_budget_covers_all_that_is_committed(period, strategy):
    brands = {"budget": 90 * period, "budget_weeks": period, "strategy": strategy}
    run = season({"weeks": 30, "advertisers.brands": brands, "advertisers.retailers.count": 2})
    own = run.table("outcomes", segment="brands")
    spent = own.groupby(["advertiser", (own.week - 1) // period]).payment.sum()
    assert 80 * period < spent.max() <= 90 * period


def test_foresight_earns_more_before_a_peak_and_hindsight_more_still():
    totals = [
        BENCHMARK["_season"](BENCHMARK["SMALL_SEASON"], seed == 1, seed) for seed in (1, 2, 3, 4)
    ]
    blind, wise, best = np.array(totals).T
    assert wise.sum() > blind.sum()
    assert 0.85 * best[0] < wise[0] <= best[0]


def test_with_no_peak_ahead_foresight_changes_nothing():
    revenues = [season({"auction.foresight": on}).rounds.revenue.tolist() for on in (False, True)]
    assert revenues[0] == pytest.approx(revenues[1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"auction.bidding": "or"}, "brands.duration: A contract is for one bundle"),
        ({"regret": True}, "regret: With contracts"),
        ({"advertisers.brands.duration": 0}, "brands.duration: Must be greater"),
    ],
)
def test_what_contracts_cannot_do_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        sim.load_scenario("season", changes)
