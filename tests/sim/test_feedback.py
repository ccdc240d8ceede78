"""What advertisers are told that they could have done, against brute force and clearing again."""

import runpy
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import sim
from sim.market.feedback import counterfactuals, critical_prices
from wsp_core.errors import InputWarning

TRUTH = Path(__file__).parents[2] / "benchmarks" / "validation_cases" / "truth.py"
truth = SimpleNamespace(**runpy.run_path(str(TRUTH)))

FACTORS = np.array([0.37, 0.52, 0.63, 0.71, 0.86, 0.93, 0.99])


def week_of(seed, payment, bidding="xor", **keys):
    market = truth.small_market(seed)
    rules = {"payment": payment, "bidding": bidding, "reserve": 15 * (seed % 2), "solver": "exact"}
    model = truth.listening(market, auction=rules, **truth.for_all(market, **keys))
    model.step()
    return model


@pytest.mark.parametrize("payment", ["first_price", "vcg"])
@pytest.mark.parametrize("seed", range(6))
def test_least_winning_prices_are_exact_on_a_small_market(seed, payment):
    model = week_of(seed, payment)
    assert model.measures["feedback_exact"]
    for a in model.advertisers:
        assert truth.heard(a).least_prices == pytest.approx(truth.least_prices(model, a), rel=1e-6)


def test_estimated_least_prices_are_near_and_marked(monkeypatch):
    monkeypatch.setattr(critical_prices, "EXACT_ROWS", 0)
    market = truth.middling_market(6, 10)
    model = truth.listening(market, **truth.for_all(market, bids=20))
    model.step()
    told = np.concatenate([truth.heard(a).least_prices for a in model.advertisers])
    true = np.concatenate([truth.least_prices(model, a) for a in model.advertisers])
    assert 0 < abs(told - true).sum() < 0.06 * true.sum()
    assert model.measures["feedback_exact"] is False


@pytest.mark.parametrize("bidding", ["xor", "or"])
@pytest.mark.parametrize("payment", ["first_price", "vcg", "core"])
@pytest.mark.parametrize("seed", range(3))
def test_surplus_at_is_what_clearing_again_gives(seed, payment, bidding):
    model = week_of(seed, payment, bidding, bids=3)
    assert model.measures["feedback_exact"]
    for a in model.advertisers[::2]:
        again = [truth.surplus_with(model, a, factor) for factor in FACTORS]
        assert truth.heard(a).surplus_at(FACTORS) == pytest.approx(again, abs=1e-5)


@pytest.mark.parametrize("estimated", [False, True])
@pytest.mark.parametrize("bids", [3, 9])
@pytest.mark.parametrize("bidding", ["xor", "or"])
@pytest.mark.parametrize("ring", [False, True])
def test_a_learner_expects_of_its_own_shading_what_it_earned(
    monkeypatch, ring, bidding, bids, estimated
):
    if estimated:
        monkeypatch.setattr(critical_prices, "EXACT_ROWS", 0)
    winners = 0
    for seed in range(4):
        model = week_of(seed, "first_price", bidding, bids=bids, ring=ring)
        for a in model.advertisers:
            if heard := getattr(a.bidders[0].strategy, "heard", None):
                assert heard.surplus_at([truth.Listener.SHARE])[0] == pytest.approx(heard.surplus)
                winners += heard.won.any()
    assert winners > 4


@pytest.mark.parametrize("sites", [1, 2])
def test_under_or_hedge_learns_not_to_pay_twice_for_one_campaign(sites):
    segment = {"count": 2, "unit_value": 10, "synergy": -0.6, "max_units": 3, "bids": 3}
    market = {
        "weeks": 150,
        "slots": {"top": 1.0},
        "sites": {f"s{i}": {"units": 12 // sites} for i in range(sites)},
        "auction": {"bidding": "or", "disclosure": "least_winning_price"},
        "advertisers": {"x": segment | {"strategy": "no_regret"}},
    }
    surplus = sim.run(sim.load_scenario(market)).rounds.surplus
    assert surplus[100:].mean() > 0.75 * 2 * 30


def test_a_large_core_book_gets_estimated_payments_between_least_price_and_bid(monkeypatch):
    monkeypatch.setattr(counterfactuals, "CLEARED_AGAIN", 0)
    core, vcg, first = (week_of(2, rule) for rule in ("core", "vcg", "first_price"))
    assert core.measures["feedback_exact"] is False
    for a, most, least in zip(core.advertisers, vcg.advertisers, first.advertisers, strict=True):
        low, middle, high = (truth.heard(x).surplus_at(FACTORS) for x in (least, a, most))
        assert (low - 1e-6 <= middle).all() and (middle <= high + 1e-6).all()


@pytest.mark.parametrize(
    ("payment", "factor", "regret"),
    [("vcg", 1, 0), ("vcg", 0.5, 1 / 24), ("first_price", 1, 1 / 12), ("first_price", 0.5, 0)],
)
def test_regret_of_two_uniform_bidders(examples, payment, factor, regret):
    """Under VCG, against half of a value, the truth earns 7/24 and half of it 1/4."""
    strategy = {"name": "shading", "factor": factor}
    changes = {"auction.payment": payment, "advertisers.rivals.strategy": strategy}
    scenario = sim.load_scenario(
        examples / "single-slot.toml", changes | {"regret": True, "weeks": 1500}
    )
    assert sim.run(scenario).segments.regret.mean() == pytest.approx(regret, abs=0.006)


@pytest.mark.parametrize("payment", ["first_price", "core"])
def test_regret_is_the_gain_of_the_best_fixed_shading_over_all_weeks(payment):
    market = truth.small_market(4)
    changes = truth.for_all(market, count=2, bids=4, strategy={"name": "shading", "factor": 0.85})
    rules = {"payment": payment, "solver": "exact"}
    model = sim.AdMarket(market, regret=True, weeks=2, auction=rules, **changes)
    gains, reported = np.zeros((4, 50)), 0.0
    while model.running:
        model.step()
        reported += model.measures["regret"]
        for row, a in zip(gains, model.advertisers, strict=True):
            row += [truth.surplus_with(model, a, k / 50) for k in range(1, 51)]
            row -= truth.surplus_with(model, a, 0.85)
    assert reported == pytest.approx(gains.max(axis=1).clip(0).mean()) and reported > 0


@pytest.mark.parametrize("payment", ["first_price", "vcg"])
def test_ring_gain_is_what_members_gain_over_bidding_apart(payment):
    changes = {"weeks": 6, "efficiency": False, "auction": {"payment": payment, "solver": "exact"}}
    changes |= {"advertisers.agencies.strategy": {"name": "shading", "factor": 0.8}}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        ring = sim.run(sim.load_scenario("ring", changes)).table("segments", segment="agencies")
    apart = sim.run(sim.load_scenario("ring", changes | {"advertisers.agencies.ring": False}))
    gain = ring.surplus.sum() - apart.table("segments", segment="agencies").surplus.sum()
    assert ring.ring_gain.sum() == pytest.approx(gain) and gain != 0


@pytest.mark.parametrize(("outsider", "gain"), [(5, -1.8), (2, 7 - 1.8)])
def test_a_ring_that_harms_its_members_at_first_price_is_warned_of(outsider, gain):
    """The timid member wins the knockout and bids 3. Apart, the bold one would win and keep 1.8."""

    def segment(value, factor, ring):
        strategy = {"name": "shading", "factor": factor}
        return {"count": 1, "unit_value": value, "strategy": strategy, "ring": ring}

    segments = {"timid": (10, 0.3, "club"), "bold": (9, 0.8, "club"), "other": (outsider, 1, False)}
    market = {"weeks": 1, "slots": {"top": 1.0}, "sites": {"main": {"units": 1}}}
    market["advertisers"] = {name: segment(*terms) for name, terms in segments.items()}
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        assert sim.run(sim.load_scenario(market)).rounds.ring_gain[0] == pytest.approx(gain)
    assert any("worse off" in str(warning.message) for warning in caught) == (gain < 0)
