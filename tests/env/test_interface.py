"""The environments keep to their libraries' rules, show no secret, and explain bad input."""

import subprocess
import sys

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import SyncVectorEnv
from gymnasium.wrappers import FlattenObservation
from pettingzoo.test import parallel_api_test, parallel_seed_test

import sim
from wsp_core import InputError, InputWarning

EVERYTHING = {
    "auction.disclosure": "least_winning_price",
    "providers": {"one": {"sites": "east"}, "two": {"sites": "west"}},
    "advertisers.brands": {"budget": 900, "duration": 2, "entry_rate": 0.5, "patience": 3},
}


@pytest.mark.filterwarnings("error", "ignore:No agents present but not all possible_agents")
@pytest.mark.parametrize("changes", [{}, EVERYTHING], ids=["plain", "everything"])
def test_both_libraries_checks_pass(market, changes):
    parallel_api_test(sim.env.parallel_env(market(changes), "brands"))
    parallel_seed_test(lambda: sim.env.parallel_env(market(changes), "brands"))
    check_env(sim.env.single_env(market(changes), "brands-2"), skip_render_check=True)


def test_copies_stack_in_a_vector_environment(market):
    def make():
        return FlattenObservation(sim.env.single_env(market(EVERYTHING), "brands-1"))

    envs, paid = SyncVectorEnv([make] * 3), 0
    envs.reset(seed=1)
    for _ in range(15):  # past the end of an episode
        seen, rewards, *_, infos = envs.step(np.full(envs.action_space.shape, 0.9))
        assert seen in envs.observation_space
        assert rewards == pytest.approx(infos.get("value", 0) - infos.get("payment", 0))
        paid += infos.get("payment", 0)
    assert len(set(paid)) == 3


def test_the_info_says_what_was_bid_and_what_would_have_won(duel):
    changes = {"auction.disclosure": "least_winning_price", "advertisers.rival.unit_value": 0.6}
    env = sim.env.single_env(duel(changes), "learner-1", action="prices", max_bundles=2)
    value = env.reset()[0]["values"][0]
    info = {key: np.asarray(told).tolist() for key, told in env.step([0.4, 9])[4].items()}
    assert info == {
        "value": value,
        "payment": 0.4,
        "prices": [0.4, 0],
        "won": [True, False],
        "least_prices": [pytest.approx(0.3), 0],
    }


def test_menus_vary_within_one_shape(market):
    env = sim.env.single_env(market(), "brands-1")
    seen, lengths = env.reset()[0], set()
    for _ in range(6):
        named = seen["mask"] == 1
        truth = env.model.advertisers[0].values(seen["bundles"][named])
        assert seen["values"][named] == pytest.approx(truth) and not seen["values"][~named].any()
        assert seen["reserves"] == pytest.approx(30 * seen["bundles"].sum(axis=1))
        assert seen["costs"] == pytest.approx(seen["bundles"] @ seen["unit_prices"])
        lengths.add(named.sum())
        seen = env.step(env.action_space.sample())[0]
    assert lengths == {3, env.action_space.shape[0]}


def test_bundles_lie_at_the_chosen_providers_goods(market):
    env = sim.env.single_env(market({"providers": EVERYTHING["providers"]}), "brands-1")
    seen, visited = env.reset()[0], set()
    for _ in range(12):
        site = ["east", "west"][int(seen["provider"][0])]
        held = {env.model.goods[good][0] for good in np.flatnonzero(seen["bundles"].any(axis=0))}
        assert held <= {site}
        visited |= held
        seen = env.step(0.8)[0]
    assert visited == {"east", "west"}


@pytest.mark.parametrize(
    ("disclosure", "telling"),
    [
        ("own_outcome", set()),
        ("unit_prices", {"unit_prices", "costs"}),
        ("least_winning_price", {"unit_prices", "costs", "least_prices"}),
    ],
)
def test_a_loser_learns_of_the_rivals_bids_only_what_is_disclosed(duel, disclosure, telling):
    def view(factor):
        rivals = {"count": 2, "unit_value": 5, "strategy.factor": factor}
        changes = {f"advertisers.rival.{key}": value for key, value in rivals.items()}
        scenario = duel(changes | {"auction.disclosure": disclosure, "regret": True})
        env = sim.env.single_env(scenario, "learner-1")
        env.reset()
        seen, *_, info = env.step(0.5)
        return seen | info

    low, high = view(0.5), view(0.9)
    assert {key for key in low if not np.array_equal(low[key], high[key])} == telling


def test_a_menu_past_the_last_row_is_bid_like_that_row(market):
    for kind in "factors", "prices":
        scenario = market({"auction.reserve": 0})
        env = sim.env.single_env(scenario, "brands-1", action=kind, max_bundles=2)
        seen, _ = env.reset()
        with pytest.warns(InputWarning, match="sees the first 2. .* Raise `max_bundles`"):
            env.step(np.array([0.9, 0.6]) * (seen["values"] if kind == "prices" else 1))
        offer = env.model.advertisers[0].reply.offer
        assert offer.prices / offer.values == pytest.approx([0.9] + [0.6] * 21)


@pytest.mark.parametrize(
    ("action", "cure"),
    [
        (-0.1, "0 or more"),
        (np.nan, "finite"),
        (1.5, 'action="prices"'),
        ("0.5", "Give numbers"),
        (None, "Give numbers"),
        ([[1], [1, 1]], "Give numbers"),
        ([0.5, 0.5], r"shape is \(2,\). Give one number, or 22"),
    ],
)
def test_a_bad_action_is_refused_and_the_week_stays_open(market, action, cure):
    env, untouched = (sim.env.parallel_env(market(), "brands") for _ in range(2))
    env.reset(), untouched.reset()
    with pytest.raises(InputError, match=f"Week 1: the action of brands-3 is .*{cure}"):
        env.step({"brands-1": 0.1, "brands-2": 0.1, "brands-3": action})
    good = dict.fromkeys(env.agents, 0.9)
    assert env.step(good)[1] == untouched.step(good)[1]


def test_a_step_needs_an_episode_and_each_agents_action(duel):
    env = sim.env.parallel_env(duel({"weeks": 1}), "learner")
    with pytest.raises(InputError, match=r"Call env.reset\(\)"):
        env.step({"learner-1": 1})
    env.reset()
    for actions, text in [
        ({}, "no action for learner-1"),
        ({"learner-1": 1, "rival-1": 1}, "no agent 'rival-1'"),
        (0.5, "Give a dict"),
    ]:
        with pytest.raises(InputError, match=text):
            env.step(actions)
    env.step({"learner-1": 1})
    with pytest.raises(InputError, match=r"Call env.reset\(\)"):
        env.step({"learner-1": 1})


@pytest.mark.parametrize("way", ["separate", "posted", "clock"])
def test_other_formats_are_refused(market, way):
    with pytest.raises(InputError, match=f'auction.format is "{way}".*"combinatorial"'):
        sim.env.single_env(market({"auction.format": way}), "brands-1")


def test_bad_arguments_name_their_cure(market):
    with pytest.raises(InputError, match="Did you mean 'brands'"):
        sim.env.parallel_env(market(), "brand")
    with pytest.raises(InputError, match="Did you mean 'brands-"):
        sim.env.single_env(market(), "brands-4")
    with pytest.raises(InputError, match="Did you mean 'prices'"):
        sim.env.parallel_env(market(), "brands", action="price")
    with pytest.raises(InputError, match="`max_bundles` is 0"):
        sim.env.parallel_env(market(), "brands", max_bundles=0)
    with pytest.raises(InputError, match="Raise the segment's `count`"):
        sim.env.parallel_env(market({"advertisers.brands.count": 0}), "brands")


def test_without_the_extra_sim_imports_and_says_what_to_install():
    code = """
import sys
sys.modules.update(gymnasium=None, pettingzoo=None)
import sim, wsp_core
try:
    sim.env.parallel_env("world", "brands")
except wsp_core.InputError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert 'pip install ".[rl]"' in done.stdout
