from itertools import product

import numpy as np
import pytest
from scipy import stats

import sim
from sim.scenario.inventory import distance_km
from sim.scenario.schema import Site
from sim.scenario.streams import normal, stream, uniform
from sim.values.by_size import NOISE, best_bundles, bundle_sizes, random_bundles


def test_distance_is_the_great_circle():
    london, new_york = Site(units=1, lat=51.507, lon=-0.128), Site(units=1, lat=40.713, lon=-74.006)
    assert distance_km(london, new_york) == pytest.approx(5570, abs=5)
    assert distance_km(london, Site(units=1)) == 0


def test_sizes_are_spread_up_to_a_full_campaign():
    assert bundle_sizes(10, 4).tolist() == [10, 8, 5, 3]
    assert bundle_sizes(2, 5).tolist() == [2, 1]


@pytest.mark.parametrize("seed", range(30))
def test_an_additive_advertiser_picks_the_best_bundle_at_its_blurred_prices(seed):
    rng, key = np.random.default_rng(seed), stream(seed)
    weights, prices, supply = rng.uniform(0.2, 2, 4), rng.uniform(5, 15, 4), rng.integers(1, 3, 4)
    keys, unit_value = np.arange(4), rng.uniform(3, 15)
    (chosen,) = best_bundles(
        np.array([3]), unit_value, 5.0, 0.0, weights, prices, supply, keys, key, 1
    )
    seen = prices * np.exp([NOISE * normal(key ^ k, 1, 0) for k in range(4)])
    options = np.array([b for b in product(*(range(s + 1) for s in supply)) if sum(b) == 3])
    gain, ratio = options @ (unit_value * weights - seen), (options @ weights) / (options @ seen)
    assert chosen.tolist() == options[np.argmax(gain if gain.max() >= 0 else ratio)].tolist()


def test_random_bundles_are_distinct_and_within_the_supply():
    supply = np.array([3, 0, 2])
    for week in range(20):
        bundles = random_bundles(np.array([9, 7, 4, 1]), supply, stream(1), week)
        assert bundles.sum(axis=1).tolist() == [5, 4, 1] and (bundles <= supply).all()


def test_advertisers_buy_near_home_and_more_so_with_a_short_reach(examples):
    def at_home(reach):
        changes = {"weeks": 6, "advertisers.shops.reach_km": reach}
        run = sim.run(sim.load_scenario(examples / "regions.toml", changes))
        won = run.bid_items.merge(run.bids.query("won")[["week", "bid"]])
        items = won.merge(run.advertisers).query("segment == 'shops'")
        return items.units[items.site == items.home].sum() / items.units.sum()

    short, middling, far = at_home(300), at_home(3000), at_home(100_000)
    assert short > 0.95 and short > middling > far and middling > 0.5


def test_streams_have_the_right_distribution_and_are_unrelated():
    a, b = stream(1, "a"), stream(1, "b")
    draws = np.array([[uniform(a, w, 0), uniform(a, w, 1), uniform(b, w, 0)] for w in range(5000)])
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001
    assert stats.kstest([normal(a, w, 0) for w in range(5000)], "norm").pvalue > 0.001
    lagged = np.column_stack([draws[1:], draws[:-1]])
    assert np.abs(np.corrcoef(lagged.T) - np.eye(6)).max() < 0.05
