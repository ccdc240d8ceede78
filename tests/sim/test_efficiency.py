"""Reported efficiency, against brute force over all bundles."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import sim
from sim.values import efficiency

TRUTH = Path(__file__).parents[2] / "benchmarks" / "validation_cases" / "truth.py"
truth = SimpleNamespace(**runpy.run_path(str(TRUTH)))


def shortfalls(scenario, **changes):
    """Each week's true efficiency less the reported one, and whether that was called proved."""
    model, weeks = sim.AdMarket(scenario, efficiency=True, **{"weeks": 2} | changes), []
    while model.running:
        model.step()
        short = truth.true_efficiency(model) - model.measures["efficiency"]
        assert short > -1e-9 and (short < 1e-8 or not model.measures["efficiency_proved"])
        weeks.append((short, model.measures["efficiency_proved"]))
    return np.array(weeks).T


@pytest.mark.parametrize("bidding", ["xor", "or"])
@pytest.mark.parametrize("bundles", ["best", "random", "menu", "all"])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_truth_however_bundles_are_named(seed, bundles, bidding):
    market = truth.small_market(seed + 3 * len(bundles))
    changes = truth.for_all(market, bundles=bundles, bids=3) | {"auction.bidding": bidding}
    assert shortfalls(market, **changes, **{"auction.reserve": 20 * seed})[1].all()


@pytest.mark.parametrize("bidding", ["xor", "or"])
@pytest.mark.parametrize("seed", range(4))
def test_prices_and_the_bundles_near_them_close_the_gap(monkeypatch, seed, bidding):
    monkeypatch.setattr(efficiency, "SOLVED_WHOLE", 15)
    market = truth.small_market(seed)
    changes = truth.for_all(market, bundles="best") | {"auction.bidding": bidding}
    assert shortfalls(market, **changes)[1].all()


@pytest.mark.parametrize("bidding", ["xor", "or"])
@pytest.mark.parametrize(
    "limits",
    [{"MOST_WEIGHED": 0}, {"MOST_WEIGHED": 0, "ROUNDS": 1}, {"SOLVED_WHOLE": 6, "MOST_SOLVED": 9}],
    ids=["prices alone", "poor prices", "too few bundles"],
)
def test_a_search_that_is_cut_short_understates_it(monkeypatch, limits, bidding):
    for name, limit in limits.items():
        monkeypatch.setattr(efficiency, name, limit)
    markets = [truth.small_market(seed) for seed in range(4)]
    changes = truth.for_all(markets[0], bundles="best") | {"auction.bidding": bidding}
    assert max(shortfalls(m, **changes, weeks=1)[0].max() for m in markets) > 1e-6


def test_prices_alone_come_close_where_no_advertiser_is_large(monkeypatch):
    monkeypatch.setattr(efficiency, "MOST_WEIGHED", 0)
    market = truth.middling_market(0, 40) | {"slots": {"top": 1.0}}
    market["sites"] = {name: {"units": 12} for name in "abc"}
    short, proved = shortfalls(market, **{"auction.payment": "first_price"})
    assert short.max() < 0.005 and not proved.any()


def test_under_or_a_campaign_may_take_a_further_unit_to_cover_its_market():
    segment = {"count": 1, "unit_value": 1, "markets": ["small"], "coverage": 0.5}
    market = {
        "slots": {"top": 1.0},
        "sites": {"large": {"units": 1, "audience": 4}, "small": {"units": 1}},
        "advertisers": {"x": segment | {"bundles": "best"}},
    }
    model = sim.AdMarket(market, efficiency=True, **{"auction.bidding": "or"})
    model.step()
    assert model.record.best_welfare == (4, True)


@pytest.mark.parametrize("solved_whole", [3000, 6])
def test_under_or_a_plugin_is_weighed_past_max_units_or_not_at_all(monkeypatch, solved_whole):
    @sim.register_valuation("greedy_for_more")
    class GreedyForMore(sim.Valuation):
        def values(self, bundles):
            return (bundles @ self.weights) ** 1.2

    monkeypatch.setattr(efficiency, "SOLVED_WHOLE", solved_whole)
    market = truth.small_market(0)
    changes = truth.for_all(market, valuation="greedy_for_more", bundles="best", max_units=2)
    changes |= {"auction.bidding": "or"}
    assert shortfalls(market, **changes)[1].all()
    large = sim.AdMarket(market, efficiency=True, **changes, **{"sites.a.units": 300})
    large.step()
    assert math.isnan(large.measures["efficiency"])
