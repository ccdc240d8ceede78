"""Posted prices: what buyers take, and how the provider sets its card."""

import itertools

import numpy as np
import pytest

import sim
from sim.market.advertisers import shopping
from sim.market.formats.rate_card import RateCard

PRICES = {"east": 30, "north": 22, "west": 41}


def market(weeks=12, **buyers):
    segment = {
        "count": 5,
        "unit_value": {"dist": "uniform", "low": 20, "high": 70},
        "taste": {"dist": "uniform", "low": 0.5, "high": 1.5},
        "redraw": "weekly",
        "max_units": 4,
        "overlap": 0.2,
        "markets": 2,
        "coverage": 0.5,
    }
    return {
        "weeks": weeks,
        "slots": {"top": 1.0},
        "sites": {site: {"units": 3} for site in PRICES},
        "auction": {"format": "posted", "posted_price": PRICES, "reserve": 25},
        "advertisers": {"buyers": segment | buyers},
    }


@pytest.mark.parametrize("listed", [shopping.LISTED, 0])
@pytest.mark.parametrize("budget", [1000, 90])
def test_each_buyer_takes_the_best_bundle_that_is_left_and_affordable(budget, listed, monkeypatch):
    monkeypatch.setattr(shopping, "LISTED", listed)
    model = sim.AdMarket(market(budget=budget, budget_weeks=1, strategy="shading"))
    every = np.array([b for b in itertools.product(range(4), repeat=3) if sum(b) <= 4])
    costs = every @ np.maximum(list(PRICES.values()), 25)
    for week in range(1, 13):
        model.step()
        a, left = model.provider.auction, np.full(3, 3)
        bought = {
            a.bidders[j]: a.demand.toarray()[j] for j in model.provider.outcome.result.winners
        }
        accounts = {account.advertiser: account for account in model.record.accounts}
        for buyer in sorted(model.advertisers, key=lambda buyer: buyer.turn(week)):
            open_to_it = (every <= left).all(axis=1) & (costs <= budget)
            best, got = (buyer.values(every) - costs)[open_to_it].max(), accounts[buyer.name]
            assert got.value - got.payment == pytest.approx(best)
            left -= bought.get(buyer.name, 0)


def test_one_unit_posted_to_two_buyers_earns_what_theory_says(single):
    run = single(1000, format="posted", posted_price=0.5774, reserve=0.2)
    rounds = run.table("rounds")
    assert abs(rounds.revenue.mean() - 0.3849) < 3 * rounds.revenue.sem()
    assert (rounds.reserve == 0.2).all()
    assert set(rounds.win_rate.dropna()) == {0.5, 1.0}  # the second buyer may find it gone


def test_a_free_unit_is_taken_and_costs_nothing(single):
    rounds = single(5, format="posted", posted_price=0).table("rounds")
    assert (rounds.units_sold == 1).all() and (rounds.revenue == 0).all()


def test_pacing_saves_a_budget_for_the_best_weeks():
    def late_share(strategy):
        keys = {"count": 2, "budget": 800, "budget_weeks": 26, "strategy": strategy}
        outcomes = sim.run(market(78, **keys)).table("outcomes")
        return outcomes.payment[(outcomes.week - 1) % 26 >= 13].sum() / outcomes.payment.sum()

    assert late_share("truthful") < 0.1 and late_share("pacing") > 0.3


@pytest.mark.parametrize(("buyers", "opening"), [(2, 0.5), (5, 0.02), (1, 3.0)])
def test_the_card_seeks_revenue_in_a_thin_market(buyers, opening):
    card, prices = RateCard(np.array([opening]), 1, key=2**62), []
    for best in np.random.default_rng(1).random((6000, buyers)).max(axis=1):
        prices.append(price := card.prices(np.zeros(1)))
        card.learn(price, np.ones(1, np.int64), (best > price).astype(np.int64))
    late, grid = np.array(prices[3000:]), np.linspace(0, 1, 1001)
    assert (late * (1 - late**buyers)).mean() > 0.97 * (grid * (1 - grid**buyers)).max()


def test_on_world_the_card_comes_near_the_best_multiple_of_itself():
    posted = {"auction.format": "posted", "efficiency": False}
    inventory = sim.run(sim.load_scenario("world", posted)).table("inventory").query("week > 26")
    card = inventory.groupby(inventory.site + "/" + inventory.slot).unit_price.mean()
    for multiple in 0.9, 0.97, 1.0, 1.03:
        fixed = {"auction.posted_price": (card * multiple).to_dict(), "weeks": 5}
        revenue = sim.run(sim.load_scenario("world", posted | fixed)).table("rounds").revenue
        assert inventory.revenue.sum() / 26 > 0.97 * revenue.mean()
