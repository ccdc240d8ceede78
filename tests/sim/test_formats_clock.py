"""The clock: its rounds, its limit, and the allocation that it reaches."""

import numpy as np
import pytest

import sim


def market(units=6, max_units=4, **auction):
    buyers = {
        "count": 4,
        "unit_value": {"dist": "uniform", "low": 10, "high": 50},
        "redraw": "weekly",
        "synergy": -0.4,
        "max_units": max_units,
    }
    return {
        "weeks": 8,
        "slots": {"top": 1.0},
        "sites": {"main": {"units": units}},
        "auction": {"format": "clock", "payment": "vcg", **auction},
        "advertisers": {"buyers": buyers},
    }


@pytest.mark.parametrize(("units", "max_units"), [(6, 4), (70, 40)])
@pytest.mark.parametrize("increment", [0.05, 0.5])
def test_one_good_goes_to_the_highest_marginal_values(units, max_units, increment):
    model = sim.AdMarket(market(units, max_units, increment=increment))
    for _ in range(8):
        model.step()
        margins = [np.diff(a.values(np.arange(max_units + 1)[:, None])) for a in model.advertisers]
        assert model.measures["welfare"] == pytest.approx(np.sort(margins, None)[-units:].sum())


def test_prices_rise_on_over_asked_goods_alone_until_none_is(small):
    run = sim.run(small({"auction.format": "clock", "auction.bidding": "xor", "weeks": 3}))
    clock, rounds = run.table("clock"), run.table("rounds")
    rise = clock.groupby(["week", "site", "slot"]).price.shift(-1) / clock.price
    over, last = clock.demand > clock.supply, rise.isna()
    assert over.any() and np.allclose(rise[~last], np.where(over, 1.05, 1.0)[~last])
    assert rounds.settled.all() and not over[last].any()
    assert clock.groupby("week")["round"].max().tolist() == rounds.clock_rounds.tolist()


def test_the_round_limit_marks_a_week_and_the_sealed_round_still_sells():
    rounds = sim.run(market(round_limit=2, increment=0.001)).table("rounds")
    assert (rounds.clock_rounds == 2).all() and not rounds.settled.any()
    assert (rounds.units_sold == 6).all()


def test_a_clock_that_has_fallen_to_nothing_rises_again():
    glut = {"shocks": {"glut": {"week": 1, "until": 60, "supply": 10}}, "weeks": 61}
    assert sim.run(market() | glut).table("rounds").settled.all()


def test_demand_is_that_of_the_shaded_values():
    scenario = market(units=1, max_units=1, payment="first_price", increment=0.01)
    scenario["advertisers"]["buyers"] |= {"unit_value": 40, "strategy": "shading"}
    last = sim.run(scenario).table("clock").groupby("week").price.max()
    assert last.between(0.8 * 40, 0.8 * 40 * 1.01).all()
