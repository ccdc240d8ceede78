"""Ranking by price plus quality, against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import sim
from sim.market.formats.sealed.scoring import Scored
from sim.market.messages import Notice, Offer
from sim.scenario.schema import Rules

WEIGHT = 4.0


def book(seed):
    """Three advertisers on two goods. Some name one bundle, and some several."""
    rng = np.random.default_rng(seed)
    supply, reserves = rng.integers(1, 3, 2), rng.choice([0.0, 2.0], 2)
    every = np.array([b for b in product(*(range(n + 1) for n in supply)) if any(b)])
    offers = []
    for name in "abc":
        bundles = rng.permutation(every)[: rng.integers(1, 4)]
        values = bundles.sum(axis=1) * rng.uniform(0.5, 6, len(bundles))
        offers.append(Offer(name, bundles, values, values, quality=rng.random()))
    return Notice(1, supply, reserves, None, reserves), offers


def cleared(payment, notice, offers):
    return Scored(Rules(payment=payment, quality_weight=WEIGHT), 1).clear(notice, offers)


@pytest.mark.parametrize("seed", range(25))
def test_at_first_price_the_winners_have_the_most_price_plus_quality(seed):
    notice, offers = book(seed)

    def score(offer, row):
        return offer.prices[row] + WEIGHT * offer.quality * offer.bundles[row].sum()

    choices = [
        [(0 * notice.supply, 0.0)]
        + [
            (b, score(o, row))
            for row, b in enumerate(o.bundles)
            if o.prices[row] >= b @ notice.reserves
        ]
        for o in offers
    ]
    best = max(
        sum(s for _, s in choice)
        for choice in product(*choices)
        if (sum(b for b, _ in choice) <= notice.supply).all()
    )
    found = cleared("first_price", notice, offers)
    won = [
        (o, row)
        for o, span in zip(offers, found.book.spans, strict=True)
        for row in np.flatnonzero(found.won[span])
    ]
    assert sum(score(*pair) for pair in won) == pytest.approx(best)
    assert found.outcome.revenue == pytest.approx(sum(o.prices[row] for o, row in won))


@pytest.mark.parametrize("seed", range(25))
def test_under_vcg_no_other_prices_pay(seed):
    notice, (own, *others) = book(seed)

    def surplus(factors):
        found = cleared("vcg", notice, [replace(own, prices=own.values * factors), *others])
        return own.values[found.won[found.book.spans[0]]].sum() - found.outcome.payments.get("a", 0)

    honest = surplus(1.0)
    assert honest >= -1e-9
    for factors in product([0, 0.5, 1, 2.5], repeat=len(own.values)):
        assert surplus(np.array(factors)) <= honest + 1e-9


def test_on_one_unit_the_winner_pays_what_matches_its_rivals_score_or_the_reserve(single):
    rivals = {"quality": {"dist": "uniform", "low": 0, "high": 1}}
    run = single(200, rivals, quality_weight=0.5, reserve=0.1)
    bids = run.bids.merge(run.advertisers[["advertiser", "quality"]]).query("price >= 0.1")
    bids["score"] = bids.price + 0.5 * bids.quality
    for _, week in bids.groupby("week"):
        first, *rest = week.sort_values("score", ascending=False).itertuples()
        matched = rest[0].score - 0.5 * first.quality if rest else 0
        assert first.won and first.payment == pytest.approx(max(matched, 0.1))
    assert run.rounds.quality.dropna().tolist() == pytest.approx(bids.query("won").quality.tolist())


@pytest.mark.parametrize("payment", ["first_price", "vcg"])
@pytest.mark.parametrize("duration", [1, 3])
def test_learners_are_told_what_their_own_prices_earned(small, payment, duration):
    heard = []

    @sim.register_strategy("listener")
    class Listener(sim.Strategy):
        def factor(self, situation):
            return 0.8

        def learn(self, feedback):
            heard.append((feedback.surplus_at([0.8])[0], feedback.surplus))

    rules = {"payment": payment, "solver": "exact", "disclosure": "least_winning_price"}
    shops = {"strategy": "listener", "quality": {"dist": "uniform", "low": 0, "high": 1}}
    shops |= {"duration": duration, "taste": {"dist": "uniform", "low": 0.8, "high": 1.2}}
    peak = {"week": 6, "until": 7, "values": 2, "segments": "brands"}
    rules |= {"quality_weight": 30}
    sim.run(small({"auction": rules, "advertisers.shops": shops, "shocks.peak": peak}))
    expected, earned = np.array(heard).T
    assert expected == pytest.approx(earned) and earned.max() > 0


def test_quality_changes_nothing_without_a_weight(small):
    rated = sim.run(small({"advertisers.shops.quality": 0.7}))
    assert rated.rounds.revenue.tolist() == sim.run(small()).rounds.revenue.tolist()
