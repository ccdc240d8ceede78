"""Menus stand in for naming every bundle, so that no result rests on bundle choice."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import sim
from sim.values.menu import TUNING

TRUTH = Path(__file__).parents[2] / "benchmarks" / "validation_cases" / "truth.py"
truth = SimpleNamespace(**runpy.run_path(str(TRUTH)))


def rounds(scenario, **changes):
    return sim.run(sim.load_scenario(scenario, {"record": "rounds"} | changes)).rounds


@pytest.mark.parametrize("payment", ["first_price", "vcg", "core"])
@pytest.mark.parametrize("seed", range(3))
def test_on_a_small_market_a_menu_earns_what_all_bundles_do(seed, payment):
    market = truth.small_market(seed) | {"auction": {"payment": payment}}
    every = rounds(market, **truth.for_all(market, bundles="all"))
    assert rounds(market).revenue.tolist() == pytest.approx(every.revenue.tolist())


def test_a_drawn_menu_earns_what_all_bundles_do_with_far_fewer_bids(monkeypatch):
    monkeypatch.setattr(TUNING, "few_bids", 0)
    market = truth.middling_market(4, 8) | {"weeks": 5}
    drawn, every = rounds(market), rounds(market, **truth.for_all(market, bundles="all"))
    assert drawn.revenue.sum() == pytest.approx(every.revenue.sum(), rel=0.01)
    assert drawn.welfare.sum() == pytest.approx(every.welfare.sum(), rel=0.005)
    assert drawn.bids.sum() < every.bids.sum() / 3


def test_menus_take_up_the_units_that_a_reserve_would_leave_unsold():
    """At first price, a bundle's dear goods can cover the reserve of its cheap ones."""
    market = truth.dear_world(85) | {"weeks": 5}
    drawn, every = rounds(market), rounds(market, **truth.for_all(market, bundles="all"))
    assert every.fill_rate.max() < 0.9
    assert drawn.revenue[3:].sum() == pytest.approx(every.revenue[3:].sum(), rel=0.01)
    assert drawn.bids.sum() < every.bids.sum() / 10


def test_menus_widen_in_the_week_that_a_site_goes_down():
    """Values are fixed, so that week should earn what later ones do, when prices have caught up."""
    down = {"down": {"week": 7, "supply": 0.0, "sites": ["us"]}}
    run = rounds("world", weeks=10, shocks=down, **truth.for_all("world", strategy="truthful"))
    assert run.revenue[6] == pytest.approx(run.revenue[9], rel=0.015)


@pytest.mark.parametrize("sites", [2, 4, 8])
def test_relabelling_identical_units_leaves_revenue_alone(sites):
    one, several = (rounds(truth.relabelled(n), weeks=3).revenue.tolist() for n in (1, sites))
    assert several == pytest.approx(one)


@pytest.mark.parametrize("cap", [1, 3, 10])
def test_bids_caps_a_menu(cap):
    run = sim.run(sim.load_scenario("boutique", {"weeks": 3} | truth.for_all("boutique", bids=cap)))
    assert run.table("outcomes").bids.max() == cap


@pytest.mark.parametrize("name", ["boutique", "world"])
def test_disclosure_does_not_move_the_revenue_of_truthful_bidders(name):
    changes = truth.for_all(name, strategy="truthful") | {"weeks": 3, "efficiency": False}
    told, untold = (
        rounds(name, **changes, **{"auction.disclosure": disclosure}).revenue.tolist()
        for disclosure in ("unit_prices", "own_outcome")
    )
    assert told == untold


@pytest.mark.parametrize("capped", [True, False])
def test_menus_make_the_released_world_efficient(examples, capped):
    file = examples / "world-released.toml"
    changes = truth.for_all(file, bundles="menu", strategy="truthful")
    changes |= {} if capped else truth.for_all(file, bids="none")
    welfare = rounds(file, **changes, **{"weeks": 11, "auction.reserve": 0}).welfare
    first = rounds(file, **changes, **{"weeks": 1, "auction.reserve": 0, "efficiency": True})
    best = first.welfare[0] / first.efficiency[0]  # values are the same in every week
    assert welfare[10] >= 0.985 * best


def test_in_world_bundles_span_sites_and_every_segment_wins():
    run = sim.run(sim.load_scenario("world", {"weeks": 8}))
    sites = run.bid_items.groupby(["week", "bid"]).site.nunique().rename("sites")
    won = run.bids.join(sites, on=["week", "bid"]).query("won and week > 4")
    assert won.payment[won.sites > 1].sum() >= 0.3 * won.payment.sum()
    assert (run.segments.query("week > 4").units_sold > 0).all()


@pytest.mark.parametrize(
    ("name", "key"), [("outage", "shocks"), ("holiday", "shocks"), ("budgets", "advertisers")]
)
def test_a_scenario_that_extends_world_changes_one_thing(name, key):
    world, other = (sim.load_scenario(n).to_dict() for n in ("world", name))
    assert {k for k in other if other[k] != world.get(k)} == {"name", "description", key}
    assert sum(other[key][k] != world.get(key, {}).get(k) for k in other[key]) == 1
