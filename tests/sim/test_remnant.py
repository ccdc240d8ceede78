"""Remnant and costs, against brute force and closed forms."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import sim
from sim.market.advertisers.budget import Budget
from sim.market.feedback.counterfactuals import CounterfactualFeedback
from sim.market.feedback.relaxation import EVERY_BUNDLE
from sim.market.formats.rate_card import RateCard
from sim.market.formats.sealed.scoring import Scored
from sim.market.messages import Notice, Offer
from sim.market.providers.reserves import ReserveLearner
from sim.scenario.schema import ReserveLearning, Rules
from sim.values import efficiency


def book(seed):
    """Three advertisers on two goods, each good with a remnant and perhaps a higher reserve."""
    rng = np.random.default_rng(seed)
    supply, remnant = rng.integers(1, 4, 2), rng.uniform(0, 3, 2)
    floors = remnant + rng.choice([0.0, 1.0], 2)
    every = np.array([b for b in product(*(range(n + 1) for n in supply)) if any(b)])
    offers = []
    for name in "abc":
        bundles = rng.permutation(every)[:3]
        values = bundles.sum(axis=1) * rng.uniform(1, 6, 3)
        offers.append(Offer(name, bundles, values, values))
    return Notice(1, supply, floors, None, floors), offers, Scored(Rules(), 1, remnant), remnant


@pytest.mark.parametrize("seed", range(20))
def test_at_first_price_the_winners_give_the_most_profit(seed):
    notice, offers, sealed, remnant = book(seed)
    choices = [
        [(0 * notice.supply, 0.0)]
        + [(b, p) for b, p in zip(o.bundles, o.prices, strict=True) if p >= b @ notice.reserves]
        for o in offers
    ]
    best = max(
        sum(price - b @ remnant for b, price in choice)
        for choice in product(*choices)
        if (sum(b for b, _ in choice) <= notice.supply).all()
    )
    found = sealed.clear(notice, offers)
    sold = found.book.bundles[found.won].sum(axis=0)
    assert found.outcome.revenue - sold @ remnant == pytest.approx(best)


@pytest.mark.parametrize("seed", range(12))
def test_a_least_winning_price_is_where_a_bid_starts_to_win(seed):
    notice, offers, sealed, _ = book(seed)
    cleared = sealed.clear(notice, offers)
    own = CounterfactualFeedback(sealed).counterfactuals(notice, cleared, EVERY_BUNDLE)[0]
    for row, factor in product(range(3), (0.999, 1.001)):
        prices = np.where(np.arange(3) == row, own.least_prices * factor, 0.0)
        again = sealed.clear(notice, [replace(offers[0], prices=prices), *offers[1:]])
        assert again.won[row] == (factor > 1)


@pytest.mark.parametrize("solver", ["aco", "exact", "greedy"])
def test_a_bid_of_just_the_remnant_wins_an_idle_unit(solver):
    remnant, rows = np.full(12, 2.0), np.eye(12, dtype=np.int64)
    prices = np.array([2.0, *[9.0] * 11])
    offers = [Offer(str(j), rows[[j]], prices[[j]], prices[[j]]) for j in range(12)]
    notice = Notice(1, np.ones(12, np.int64), remnant, None, remnant)
    assert Scored(Rules(solver=solver), 1, remnant).clear(notice, offers).won.all()


@pytest.mark.parametrize(("remnant", "reserve"), [(0.4, 0.0), (0.4, 0.7)])
def test_profit_matches_its_closed_form(single, remnant, reserve):
    profit, r = single(3000, remnant=remnant, reserve=reserve).rounds.profit, max(remnant, reserve)
    assert abs(profit.mean() - (1 / 3 + (1 + remnant) * r**2 - 4 * r**3 / 3)) < 3 * profit.sem()


@pytest.mark.parametrize(
    "changes",
    [
        {"auction.payment": "first_price"},
        {"auction.payment": "vcg", "auction.reserve_learning": {"hold": 1}},
        {"auction.payment": "core"},
        {"auction.format": "separate"},
        {"auction.format": "clock"},
        {"auction.format": "posted"},
        {"advertisers.brands.duration": 3},
        {"advertisers.brands.quality": 1, "auction.quality_weight": 10},
        {"providers": {"a": {"sites": "us"}, "b": {"sites": ["uk", "germany"]}}},
    ],
)
def test_nobody_pays_less_than_the_remnant_and_the_books_add_up(small, changes):
    money = {"auction.remnant": {"default": 45, "us": 90}, "sites.uk.cost": 7, "weeks": 6}
    run = sim.run(small(money | changes))
    rounds, goods, won = run.rounds, run.table("inventory"), run.table("bids").query("won")
    assert 0 < goods.units_sold.sum() < goods.units_offered.sum()
    assert (goods.reserve >= goods.remnant).all() and (won.payment >= won.reserve - 1e-6).all()
    unsold = (goods.units_offered - goods.units_sold) * np.where(goods.site == "us", 90, 45)
    profit = rounds.revenue.to_numpy() + unsold.groupby(goods.week).sum().to_numpy() - 7
    for name in ["rounds", "sites"] + ["providers"] * ("providers" in changes):
        assert run.table(name).groupby("week").profit.sum().to_numpy() == pytest.approx(profit)


def test_to_leave_a_unit_to_a_better_remnant_is_efficient(small):
    truthful = {f"advertisers.{name}.strategy": "truthful" for name in small().advertisers}
    truthful |= {f"advertisers.{name}.bundles": "all" for name in small().advertisers}
    changes = truthful | {"efficiency": True, "weeks": 3, "auction.reserve": 0}
    for payment in "vcg", "first_price":
        rounds = sim.run(small(changes | {"auction": {"payment": payment, "remnant": 70}})).rounds
        assert rounds.remnant_revenue.min() > 0 and rounds.efficiency.min() == pytest.approx(1)
    lossy = sim.run(small(changes | {"auction": {"remnant": 70, "reserve": 110}})).rounds
    assert lossy.efficiency.max() < 0.999


@pytest.mark.parametrize("limit", ["SOLVED_WHOLE", "MOST_WEIGHED"])
def test_column_generation_counts_the_remnant_as_a_full_list_does(small, monkeypatch, limit):
    scenario = small({"efficiency": True, "weeks": 2, "auction.remnant": {"us": 90, "uk": 40}})
    exact = sim.run(scenario).rounds
    monkeypatch.setattr(efficiency, limit, 15)
    bounded = sim.run(scenario).rounds.efficiency
    assert exact.efficiency_proved.all() and (exact.efficiency - bounded).between(-1e-9, 0.03).all()


def test_a_learned_reserve_seeks_profit():
    settings = ReserveLearning(high=1, steps=6, hold=1)
    learner = ReserveLearner(settings, [("a", "top")], np.full(1, 0.5), np.full(1, 0.6), 0.6)
    for _ in range(200):
        price = learner.reserves
        learner.learn((price - 0.6) * (1 - price), 1)
    assert learner.reserves == pytest.approx(0.8)


def test_a_rate_card_seeks_profit():
    """Demand is 100 × (1 − price), so the best price at a remnant c is (1 + c) / 2."""
    remnant, supply, prices = np.full(1, 0.5), np.array([100]), []
    card, rng = RateCard(np.full(1, 0.5), 100, 2**62, remnant), np.random.default_rng(1)
    for _ in range(1500):
        prices.append(price := card.prices(remnant))
        card.learn(price, supply, rng.binomial(supply, np.clip(1 - price, 0, 1)))
    assert np.mean(prices[-300:]) == pytest.approx(0.75, abs=0.04)


def test_budgets_follow_their_factors(small):
    budget = {"budget": 300, "budget_weeks": 2, "budget_factors": [1, 0, 2]}
    run = sim.run(small({"advertisers.brands": budget, "weeks": 8}))
    own = run.table("outcomes").query("segment == 'brands'")
    assert own.groupby("week").budget.max().tolist() == [300, 300, 0, 0, 600, 600, 300, 300]
    assert (own.spent <= own.budget).all() and own.spent.max() > 300


def test_a_contract_must_fit_the_leanest_period_that_it_reaches():
    budget = Budget(120, 4, [1, 1, 0.25])
    budget.open_week(3)
    assert [budget.most(term) for term in (2, 6, 8)] == pytest.approx([60, 30, 15])
