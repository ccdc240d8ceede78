"""Separate auctions of units, against the sealed auction of the same bids and against theory."""

import numpy as np
import pytest

import sim
import wsp_core
from sim.strategies.base import Strategy, register_strategy, shade_by_each

UNIFORM = {"dist": "uniform", "low": 0, "high": 1}


def market(segments, units=1, weeks=30, **auction):
    return {
        "weeks": weeks,
        "slots": {"top": 1.0},
        "sites": {"east": {"units": units}, "west": {"units": units}},
        "auction": {"format": "separate", "payment": "vcg", **auction},
        "advertisers": {name: {"redraw": "weekly", **keys} for name, keys in segments.items()},
    }


ADDITIVE = {"count": 3, "unit_value": 1, "taste": UNIFORM, "max_units": 2, "bundles": "all"}
MIXED = {
    "pairs": {"count": 2, "unit_value": UNIFORM, "max_units": 3, "markets": 2, "coverage": 0.6},
    "shops": {"count": 3, "unit_value": UNIFORM, "max_units": 3, "overlap": 0.4},
}


@pytest.mark.parametrize("reserve", [0, 0.4])
def test_additive_bidders_pay_what_they_would_in_one_auction(reserve):
    apart, together = (
        sim.run(market({"all": ADDITIVE}, format=format, reserve=reserve)).table("outcomes")
        for format in ("separate", "combinatorial")
    )
    assert np.allclose(apart[["value", "payment"]], together[["value", "payment"]])


def test_two_additive_goods_earn_twice_the_second_price():
    revenue = sim.run(market({"all": ADDITIVE}, weeks=400)).table("rounds").revenue
    assert abs(revenue.mean() - 2 * (3 - 1) / (3 + 1)) < 3 * revenue.sem()


@pytest.mark.parametrize("payment", ["first_price", "vcg"])
def test_winners_and_payments_are_those_of_an_exact_clearing(payment):
    model = sim.AdMarket(market(MIXED, units=3, payment=payment, reserve=0.1))
    for _ in range(15):
        model.step()
        exact = wsp_core.clear(model.provider.auction, payment, "exact")
        assert model.provider.outcome.result.total == pytest.approx(exact.result.total)
        assert model.provider.outcome.payments == pytest.approx(exact.payments)


@pytest.mark.parametrize("payment", ["first_price", "vcg"])
def test_hindsight_is_what_clearing_again_would_give(payment):
    heard, factors = [], np.array([0.3, 0.6, 0.8, 1.0])

    @register_strategy("listener")
    class Listener(Strategy):
        def factor(self, situation):
            return 0.8

        def learn(self, feedback):
            heard.append(feedback)

    segments = MIXED | {"one": MIXED["pairs"] | {"count": 1, "strategy": "listener"}}
    rules = {"payment": payment, "reserve": 0.1, "disclosure": "least_winning_price"}
    model, gains = sim.AdMarket(market(segments, units=3, **rules)), []
    for _ in range(20):
        heard.clear()
        model.step()
        a = model.provider.auction
        own, demand = np.array(a.bidders) == "one-1", a.demand.toarray()
        for feedback in heard:
            s, expected = feedback.situation, []
            for row in shade_by_each(factors, s.values, s.reserves):
                prices = a.prices.copy()
                prices[own] = row
                again = wsp_core.Auction.from_arrays(
                    prices, demand, a.supply, bidders=a.bidders, reserves=a.reserves
                )
                outcome = wsp_core.clear(again, payment, "exact")
                won = [bid for bid in outcome.result.winners if own[bid]]
                value = model.advertisers[-1].values(demand[won].sum(axis=0))[0]
                expected.append((value - outcome.payments.get("one-1", 0), (row <= 0.1).any()))
            expected, tied = np.array(expected).T
            found = feedback.surplus_at(factors)
            assert found[tied == 0] == pytest.approx(expected[tied == 0])
            assert found[2] == pytest.approx(feedback.surplus)
            gains.extend(expected[tied == 0])
    assert np.count_nonzero(gains) > 10


def test_a_bidder_who_needs_both_sites_sometimes_loses_money_but_gains_on_the_whole(examples):
    run = sim.run(
        sim.load_scenario(examples / "llg.toml", {"auction.format": "separate", "weeks": 400})
    )
    own = run.table("outcomes").query("segment == 'global'")
    assert own.query("units == 1").value.eq(0).all()
    assert run.table("rounds").exposure_loss.sum() == pytest.approx(
        -own.surplus.clip(upper=0).sum()
    )
    assert own.surplus.min() < 0
    # At best it bids 1 on each site if both are worth over 1, and gains 1/4 a week.
    assert own.surplus.mean() > 0.25 - 3 * own.surplus.sem()
