"""An episode is a run of the real market, and its rewards are that run's surplus."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.market.advertisers.bidder import Bidder

RIVALS = {"providers": {"one": {"sites": "east"}, "two": {"sites": "west"}}}
MARKETS = {
    "plain": {},
    "or under vcg": {"auction": {"bidding": "or", "payment": "vcg"}},
    "undisclosed": {"auction.disclosure": "own_outcome", "advertisers.brands.bundles": "best"},
    "budget": {"advertisers.brands": {"budget": 300, "budget_weeks": 5}},
    "contracts": {"advertisers.brands.duration": 3, "advertisers.shops.duration": 2},
    "turnover": {"advertisers.brands": {"arrives": 2, "entry_rate": 0.4, "patience": 2}},
    "rival providers": RIVALS,
    "ring": {"advertisers.brands.ring": True},
    "impressions": {"impressions_per_unit": 2000},
}
SHADING = {"name": "shading", "factor": 0.7}


def play(env, policy):
    """The rewards of an episode, by week and advertiser."""
    seen, _ = env.reset()
    earned = {}
    while env.agents:
        assert all(seen[agent] in env.observation_space(agent) for agent in seen)
        week, actions = env.model.week, {a: policy(a, seen[a]) for a in env.agents}
        seen, rewards, *_ = env.step(actions)
        earned |= {(week, agent): rewards[agent] for agent in actions}
    return earned


def assert_same(env, earned, run):
    own = run.outcomes.query("segment == 'brands'")
    assert earned == {(row.week, row.advertiser): row.surplus for row in own.itertuples()}
    assert own.payment.sum() > 0
    rounds = env.model.datacollector.get_model_vars_dataframe()[["revenue", "welfare"]]
    pd.testing.assert_frame_equal(rounds, run.rounds[list(rounds)][: len(rounds)], check_exact=True)


def replaying(scenario, monkeypatch):
    """A plain run, and a policy that repeats its offers."""
    offers, offer = {}, Bidder.offer

    def recorded(bidder, notice, *menu):
        made = offer(bidder, notice, *menu)
        offers[bidder.name, notice.week] = made.prices.copy()
        return made

    with monkeypatch.context() as patch:
        patch.setattr(Bidder, "offer", recorded)
        run = sim.run(scenario)
    return run, lambda agent, seen: offers.get((agent, seen["week"][0]), 0)


@pytest.mark.parametrize("case", MARKETS)
def test_one_factor_gives_the_run_of_shading(market, case):
    scenario = market(MARKETS[case])
    env = sim.env.parallel_env(scenario, "brands")
    run = sim.run(sim.load_scenario(scenario, {"advertisers.brands.strategy": SHADING}))
    assert_same(env, play(env, lambda agent, seen: 0.7), run)


@pytest.mark.parametrize("strategy", ["random", "adaptive", "no_regret", "q_learning", "pacing"])
def test_a_strategys_prices_give_its_run(market, monkeypatch, strategy):
    scenario = market(MARKETS["budget"] | {"auction.disclosure": "least_winning_price"})
    played = sim.load_scenario(scenario, {"advertisers.brands.strategy": strategy})
    run, policy = replaying(played, monkeypatch)
    env = sim.env.parallel_env(scenario, "brands", action="prices")
    assert_same(env, play(env, policy), run)


@pytest.mark.filterwarnings("ignore::wsp_core.InputWarning")
def test_agents_practise_as_in_a_plain_run_and_then_act(market, monkeypatch):
    brief = {"name": "best_reply", "practice": 0.005}
    scenario = market({"advertisers.brands.strategy": brief, "advertisers.shops.strategy": brief})
    run, policy = replaying(scenario, monkeypatch)
    env = sim.env.parallel_env(scenario, "brands", action="prices")
    assert_same(env, play(env, policy), run)
    assert set(play(env, lambda agent, seen: 0).values()) == {0}


def test_one_advertiser_acts_and_its_peers_keep_their_strategy(market):
    env = sim.env.single_env(market({"advertisers.brands.strategy": SHADING}), "brands-2")
    env.reset()
    for _ in range(12):
        _, reward, terminated, truncated, info = env.step(0.9)
        assert reward == info["value"] - info["payment"] and not terminated
        for advertiser in env.model.advertisers[:3]:
            offer = advertiser.reply.offer
            factor = 0.9 if advertiser.name == "brands-2" else 0.7
            assert (offer.prices / offer.values).min() == pytest.approx(factor)
    assert truncated


def test_seeds_repeat_episodes_and_later_ones_differ(duel):
    def values(env, seeds):
        return [env.reset(seed=seed)[0]["values"][0] for seed in seeds]

    first = values(sim.env.single_env(duel({"seed": 7}), "learner-1"), [None, None, None])
    assert first == values(sim.env.single_env(duel(), "learner-1"), [7, None, None])
    assert len(set(first)) == 3


def test_an_advertiser_that_gives_up_is_terminated(duel):
    env = sim.env.single_env(duel({"advertisers.learner.patience": 2}), "learner-1")
    env.reset()
    assert env.step(0)[2:4] == (False, False)
    seen, _, terminated, truncated, _ = env.step(0)
    assert (terminated, truncated) == (True, False) and not seen["mask"].any()


def test_weeks_with_no_agent_pass_by_themselves(duel):
    rare = {"count": 0, "entry_rate": 0.2, "patience": 1}
    scenario = duel({"weeks": 60, "advertisers.learner": rare})
    played = play(sim.env.parallel_env(scenario, "learner"), lambda agent, seen: 1.0)
    own = sim.run(scenario).outcomes.query("segment == 'learner'")
    assert set(played) == set(zip(own.week, own.advertiser, strict=True))
    assert np.diff(own.week).max() > 1


def test_a_learner_finds_the_best_reply_to_half_a_uniform_value(duel):
    """A bid b wins with chance 2b, and (v − b) 2b is highest at v / 2. This is REINFORCE."""
    env = sim.env.single_env(duel({"weeks": 6000}), "learner-1")
    random, factor, usual, path = np.random.default_rng(0), 0.9, 0.0, []
    seen, _ = env.reset()
    for _ in range(6000):
        noise, value = random.normal(), seen["values"][0]
        seen, reward, *_ = env.step(np.clip(factor + 0.1 * noise, 0, 1))
        factor += 0.02 * (reward - usual * value**2) * noise
        usual += 0.02 * (reward - usual * value**2)
        path.append(factor)
    assert np.mean(path[3000:]) == pytest.approx(0.5, abs=0.05)
