"""Large campaigns: their values, their menus in lots, and the limits on them."""

import numpy as np
import pytest

import sim
from sim.scenario.impressions import in_units
from sim.scenario.inventory import Inventory
from sim.scenario.lots import market_lot
from sim.values.formula import faded
from wsp_core import InputError


def market(times, supply=4, **segment):
    """Two sites whose units, and campaigns of four, are cut into `times` parts."""
    shops = {
        "count": 12,
        "unit_value": {"dist": "lognormal", "median": 2, "sigma": 0.3},
        "taste": {"dist": "lognormal", "median": 1, "sigma": 0.2},
        "max_impressions": 4_000_000,
        "bundles": "menu",
        "overlap": 0.1,
        "synergy": -0.2,
    }
    return sim.load_scenario(
        {
            "weeks": 3,
            "impressions_per_unit": 1_000_000 // times,
            "slots": {"top": 1.3, "side": 0.8},
            "sites": {name: {"impressions": round(supply * 1e6)} for name in ("a", "b")},
            "auction": {"remnant": 0.5},
            "advertisers": {"shops": shops | segment},
        }
    )


@pytest.mark.parametrize("fade", [0.0, 0.85, 1 - 1e-9, 1.0])
def test_a_run_of_units_counts_as_its_terms_do(fade):
    for units in 0, 1, 6, 1001:
        terms = [fade**k for k in range(units + 1)]
        assert faded(fade, units) == pytest.approx((sum(terms[:-1]), terms[-1]), rel=1e-12)


@pytest.mark.parametrize("segment", [{}, {"synergy": 0.2, "markets": 2, "coverage": 0.5}])
def test_smaller_units_change_neither_profit_nor_the_number_of_bids_much(segment):
    usual, half, tiny = (sim.run(market(times, **segment)).rounds for times in (2, 4, 1000))
    assert half.profit.sum() == pytest.approx(usual.profit.sum(), rel=0.02)
    assert tiny.profit.sum() == pytest.approx(usual.profit.sum(), rel=0.02)
    assert tiny.gap.max() < 0.02 and tiny.bids.sum() <= 1.1 * half.bids.sum()


def test_lots_stretch_to_an_uneven_supply_and_bundles_keep_their_true_values():
    model = sim.AdMarket(market(1000, supply=4.321))
    model.step()
    auction, by_name = model.provider.auction, {a.name: a for a in model.advertisers}
    bundles = np.zeros((auction.n_bids, 4), np.int64)
    bundles[np.repeat(np.arange(auction.n_bids), np.diff(auction.starts)), auction.goods] = (
        auction.units
    )
    values = [
        by_name[name].values(row)[0] for name, row in zip(auction.bidders, bundles, strict=True)
    ]
    assert auction.prices == pytest.approx(values) and bundles.sum(axis=1).max() <= 4000
    assert model.measures["fill_rate"] > 0.98


def test_a_plugins_valuation_is_asked_in_units_though_its_menu_counts_lots():
    @sim.register_valuation("same")
    class Same(sim.Valuation):
        pass

    ours, standard = (sim.run(market(100, valuation=v)).rounds for v in ("same", "standard"))
    assert ours.welfare.sum() == pytest.approx(standard.welfare.sum(), rel=0.02)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"sites.us.units": 6_000_000}, "sites.us.units"),
        ({"advertisers.locals.max_units": 3_000_000}, "advertisers.locals.max_units"),
        ({"advertisers.brands.max_units": 10_001}, "advertisers.brands.max_units"),
    ],
)
def test_too_many_units_are_refused_at_once(changes, key):
    with pytest.raises(InputError, match=f"{key}: .*limit of .* Use a larger unit"):
        sim.load_scenario("world", changes)


def test_the_refusal_names_a_unit_that_would_do():
    with pytest.raises(InputError, match="`impressions_per_unit` of 400 or more"):
        market(10_000)
    market(2500)


def test_halving_the_unit_past_sixteen_a_campaign_leaves_lots_of_the_same_impressions():
    for unit in 250_000, 125_000, 62_500:
        scenario = in_units(sim.load_scenario("publisher", {"impressions_per_unit": unit}))
        lot = market_lot(list(scenario.advertisers.values()), Inventory(scenario).supply)
        assert lot * unit == 250_000
