"""The real model against closed forms. benchmarks/validation.py has the long versions."""

import numpy as np
import pytest

import sim


def assert_mean(run, expected):
    assert run.rounds.revenue.mean() == pytest.approx(expected, abs=3 * run.rounds.revenue.sem())


@pytest.mark.parametrize("n", [2, 3, 5])
def test_second_and_first_price_raise_the_same_revenue(single, n):
    assert_mean(single(rivals={"count": n}), (n - 1) / (n + 1))
    shading = {"count": n, "strategy": {"name": "shading", "factor": (n - 1) / n}}
    assert_mean(single(rivals=shading, payment="first_price"), (n - 1) / (n + 1))


def test_the_optimal_reserve_raises_five_twelfths(single):
    assert_mean(single(reserve=0.5), 5 / 12)


def test_no_regret_bidders_approach_the_equilibrium(single):
    rivals = {"count": 3, "strategy": "no_regret"}
    run = single(5000, rivals, payment="first_price", disclosure="least_winning_price")
    assert run.rounds.revenue[2500:].mean() == pytest.approx(1 / 2, rel=0.1)


def test_exp3_learns_to_bid_high_under_vcg(single):
    rivals = {"strategy": {"name": "no_regret", "steps": 4}}
    shading = single(4000, rivals).rounds.shading
    assert shading[:50].mean() > 0.35 and shading[3000:].mean() < 0.25


def test_disclosure_breaks_the_tacit_collusion_of_q_learners(single):
    def revenue(disclosure):
        strategy = {
            "name": "q_learning",
            "high": 0.95,
            "steps": 19,
            "discount": 0.9,
            "optimism": 10,
        }
        rivals = {"unit_value": 1.0, "strategy": strategy}
        run = single(15_000, rivals, payment="first_price", disclosure=disclosure)
        return run.rounds.revenue[-1000:].mean()

    assert revenue("least_winning_price") > 0.89
    assert revenue("own_outcome") < 0.6


def test_a_ring_of_all_bidders_pays_only_the_reserve(single):
    run = single(200, {"ring": True, "count": 3}, reserve=0.2)
    assert set(run.rounds.revenue) <= {0, 0.2} and run.rounds.bids.max() == 1
    assert (
        run.rounds.welfare.tolist()
        == single(200, {"count": 3}, reserve=0.2).rounds.welfare.tolist()
    )


def test_the_provider_learns_a_reserve_near_the_optimum(single):
    run = single(8000, reserve_learning={"high": 2.0, "steps": 5})
    assert run.rounds.reserve.mode()[0] == 0.5
    assert run.rounds.revenue[4000:].mean() > 0.39


@pytest.mark.parametrize(("payment", "revenue"), [("vcg", 7 / 12), ("core", 17 / 24)])
def test_two_locals_against_a_global_bidder(examples, payment, revenue):
    changes = {"auction.payment": payment, "weeks": 400}
    run = sim.run(sim.load_scenario(examples / "llg.toml", changes))
    assert_mean(run, revenue)
    a, b, both = (
        run.table("bids", advertiser=f"{name}-1").value.to_numpy()
        for name in ("eastern", "western", "global")
    )
    locals_pay = both if payment == "core" else (both - a).clip(0) + (both - b).clip(0)
    assert run.rounds.revenue.tolist() == pytest.approx(np.where(a + b > both, locals_pay, a + b))


def test_under_core_the_locals_learn_to_shade_and_the_global_bidder_does_not(examples):
    learner = {"name": "no_regret", "low": 0.4, "steps": 4}
    changes = {f"advertisers.{s}.strategy": learner for s in ("eastern", "western", "global")}
    changes |= {"auction": {"payment": "core", "disclosure": "least_winning_price"}, "weeks": 800}
    run = sim.run(sim.load_scenario(examples / "llg.toml", changes))
    shading = run.segments.query("week > 400").groupby("segment").shading.mean()
    assert min(shading["eastern"], shading["western"]) > 0.2 > shading["global"]
    assert run.rounds.revenue[400:].mean() < 7 / 12
