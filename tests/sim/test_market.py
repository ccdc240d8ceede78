import os
import subprocess
import sys

import mesa
import numpy as np
import pandas as pd
import pytest

import sim
from sim.scenario.loading import shipped
from wsp_core import InputWarning


def test_it_is_a_mesa_model_whose_collector_matches_the_tables(small):
    model = sim.AdMarket(small())
    model.run_model()
    assert isinstance(model, mesa.Model) and len(model.agents) == 13 and model.steps == 12
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected.revenue.tolist() == sim.run(small()).rounds.revenue.tolist()


@pytest.mark.parametrize("payment", ["first_price", "vcg", "core"])
@pytest.mark.parametrize("bidding", ["xor", "or"])
def test_the_books_balance_in_every_table(small, payment, bidding):
    run = sim.run(small({"auction.payment": payment, "auction.bidding": bidding}))
    rounds, bids, won = run.rounds.set_index("week"), run.bids, run.bids[run.bids.won]

    def weekly(table, column):
        return pytest.approx(table.groupby("week")[column].sum().to_numpy())

    for table in run.outcomes, bids:
        assert rounds.revenue.to_numpy() == weekly(table, "payment")
    for table in run.inventory, run.sites, run.segments:
        assert rounds.revenue.to_numpy() == weekly(table, "revenue")
        assert rounds.units_sold.to_numpy() == weekly(table, "units_sold")
    assert rounds.total.to_numpy() == weekly(won, "price")
    assert rounds.welfare.to_numpy() == weekly(run.outcomes, "value")
    assert (rounds.bound >= rounds.total).all() and (rounds.revenue > 0).all()
    assert won.payment.between(won.reserve - 1e-9, won.price).all()
    taken = won[["week", "bid"]].merge(run.bid_items).groupby(["week", "site", "slot"]).units.sum()
    stock = run.inventory.set_index(["week", "site", "slot"])
    assert (taken.reindex(stock.index, fill_value=0) == stock.units_sold).all()
    assert (stock.units_sold <= stock.units_offered).all()
    assert (stock.revenue >= stock.reserve * stock.units_sold - 1e-9).all()
    assert (run.outcomes.wins.max() == 1) == (bidding == "xor")


def test_measures_follow_their_definitions(small):
    run = sim.run(small({"advertisers.shops.strategy": "shading", "weeks": 1}))
    row, outcomes, bids = run.rounds.iloc[0], run.outcomes, run.bids
    assert row.hhi == pytest.approx(((outcomes.units / outcomes.units.sum()) ** 2).sum())
    assert row.win_rate == (outcomes.units > 0).mean()
    assert row.shading == pytest.approx(1 - bids.price.sum() / bids.value.sum())
    assert row.price_per_unit == pytest.approx(row.revenue / row.units_sold)
    assert row.fill_rate == row.units_sold / 12
    assert run.segments.shading.tolist() == pytest.approx([0, 0.2], abs=0.01)
    held = run.bid_items.query("won and site == 'us'").groupby("advertiser").units.sum()
    assert run.sites.set_index("site").hhi["us"] == pytest.approx(((held / held.sum()) ** 2).sum())


def test_unit_prices_are_smoothed_duals_above_the_reserve(small):
    good = sim.run(small()).inventory.query("site == 'us' and slot == 'top'")
    prices, duals = good.unit_price.to_numpy(), good.dual.to_numpy()
    assert prices[0] == pytest.approx(50 * 1.6 * 1.5)
    assert prices[1:] == pytest.approx(np.maximum(0.8 * prices + 0.2 * duals, 10)[:-1])


def test_the_dual_of_one_unit_is_the_highest_losing_bid(single):
    run = single(50, {"count": 3}, payment="first_price")
    assert (
        run.inventory.dual.tolist() == run.bids.query("~won").groupby("week").price.max().tolist()
    )


@pytest.mark.parametrize("name", ["world", "regions.toml"])
def test_the_market_looks_like_a_market(name, examples):
    run = sim.run(sim.load_scenario(name if name == "world" else examples / name, {"weeks": 26}))
    settled = run.rounds.query("week > 10")
    assert settled.fill_rate.min() >= 0.9
    assert settled.revenue.std() / settled.revenue.mean() <= 0.05
    assert (run.segments.query("week > 10").groupby("segment").units_sold.sum() > 0).all()
    prices = run.inventory.pivot(index="week", columns=["site", "slot"], values="unit_price")
    assert prices.pct_change().abs().loc[11:].mean().mean() <= 0.1


@pytest.mark.parametrize("name", shipped())
def test_every_shipped_scenario_runs(name):
    run = sim.run(sim.load_scenario(name, {"weeks": 2}))
    assert run.name == name and (run.rounds.revenue > 0).all() and not run.rounds.approximate.any()
    assert name != "paper" or run.rounds.bids.tolist() == [1000, 1000]


def test_a_seed_gives_the_same_tables_in_another_process(tmp_path):
    scenario = sim.load_scenario("holiday", {"weeks": 4})
    command = [sys.executable, "-m", "wsp_cli", "run", "holiday", "--weeks=4", f"--out={tmp_path}"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    here, there = sim.run(scenario), sim.load_run(tmp_path)
    for name in here.tables:
        a, b = (r.table(name).drop(columns="solve_seconds", errors="ignore") for r in (here, there))
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    other = sim.run(sim.load_scenario(scenario, {"seed": 2}))
    assert (other.rounds.revenue != here.rounds.revenue).all()


def test_changing_a_rule_or_a_segment_leaves_other_draws_alone(small):
    def shops(changes):
        run = sim.run(small({"advertisers.shops.bundles": "random"} | changes))
        bids = run.bids[run.bids.advertiser.str.startswith("shops")]
        return bids[["week", "advertiser", "value"]].to_numpy().tolist()

    assert shops({}) == shops({"auction.payment": "vcg", "advertisers.brands.count": 9})


@pytest.mark.parametrize(
    "changes",
    [
        {"advertisers.brands.count": 0, "advertisers.shops.count": 0},
        {f"sites.{site}.units": 0 for site in ("uk", "us", "germany")},
        {"auction.reserve": 1e6},
        {"slots": {"top": 0, "side": 0}},
        {"shocks.crash": {"week": 1, "values": 0}},
    ],
)
@pytest.mark.parametrize("payment", ["first_price", "core"])
def test_a_market_with_nothing_to_trade_is_orderly(small, changes, payment):
    rules = {"auction.payment": payment, "auction.disclosure": "least_winning_price"}
    run = sim.run(small(changes | rules | {"efficiency": True}))
    assert run.rounds.revenue.tolist() == [0] * 12 and run.rounds.optimal.all()
    assert "0 in all" in run.summary()


def test_without_disclosure_advertisers_find_their_way_by_their_own_estimates(examples):
    changes = {"auction.disclosure": "own_outcome", "weeks": 30}
    model = sim.AdMarket(sim.load_scenario(examples / "regions.toml", changes))
    model.run_model()
    assert len({a.bidders[0].estimates.tobytes() for a in model.advertisers}) > 30
    assert model.datacollector.get_model_vars_dataframe().fill_rate[10:].mean() > 0.85


def test_approximate_payments_are_marked_and_warned_of_once(small, monkeypatch):
    def gives_up(answer, won):
        answer.won, answer.gap = won, 1.0

    monkeypatch.setattr("wsp_core.solvers.exact.reoptimising.Settled.__init__", gives_up)
    with pytest.warns(InputWarning, match="approximate") as caught:
        run = sim.run(small({"auction.payment": "vcg", "weeks": 2}))
    assert len(caught) == 1 and run.rounds.approximate.all()
    assert "approximate in 2 of 2 weeks" in run.summary()
