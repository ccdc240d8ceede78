import re

import numpy as np
import pandas as pd
import pytest

import sim
from sim.results.cpms import with_cpms
from sim.scenario.loading import parse_scenario
from wsp_core import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore:Whole units")

MARKET = """
weeks = 4
currency = "usd"
impressions_per_unit = 500_000
slots = { top = 1.2, side = 0.8 }
sites.us = { impressions = { top = 3_000_000, default = 2_200_000 }, cost = 400 }
sites.uk = { impressions = 2_000_000 }
auction = { reserve = { top = 1.5 }, remnant = 0.8 }

[advertisers.retail]
count = 5
unit_value = { dist = "lognormal", median = 2.5, sigma = 0.4 }
max_impressions = 2_000_000
bundles = "menu"
"""


def market(changes=None):
    return sim.load_scenario(parse_scenario(MARKET), changes)


@pytest.mark.parametrize(
    "rules",
    [{}, {"payment": "vcg"}, {"format": "posted", "posted_price": 2.0}, {"quality_weight": 0.2}],
)
def test_cpms_give_the_market_that_prices_per_unit_would(rules):
    shared = {"sites.us.impressions.default": 2_000_000, "advertisers.retail.quality": 0.5}
    in_cpms = market(shared | {"auction": rules})
    per_unit = {key: x * 500 if isinstance(x, float) else x for key, x in rules.items()}
    in_units = sim.load_scenario(
        in_cpms,
        {
            "impressions_per_unit": None,
            "sites.us": {"impressions": None, "units": {"top": 6, "side": 4}},
            "sites.uk": {"impressions": None, "units": 4},
            "auction": per_unit | {"reserve": {"top": 750}, "remnant": 400},
            "advertisers.retail": {"max_impressions": None, "max_units": 4},
            "advertisers.retail.unit_value.median": 1250,
        },
    )
    ours, theirs = (sim.run(s).rounds.drop(columns="solve_seconds") for s in (in_cpms, in_units))
    assert ours.revenue.min() > 0
    pd.testing.assert_frame_equal(ours, theirs)


def test_impressions_that_fill_no_unit_go_to_remnant_even_in_a_shock():
    cut = {"shocks.dip": {"week": 2, "until": 2, "supply": 0.7, "sites": ["us"]}}
    run = sim.run(market(cut | {"advertisers.retail.count": 0, "weeks": 2}))
    us = run.table("sites").query("site == 'us'")
    assert us.units_offered.tolist() == [6 + 4, 4 + 3]
    assert us.remnant_revenue.tolist() == pytest.approx([5200 * 0.8, 5200 * 0.8 * 0.7])
    assert us.profit.tolist() == pytest.approx((us.remnant_revenue - 400).tolist())


def test_a_bundle_of_impressions_has_one_value_whatever_the_unit():
    campaign = {"overlap": 0.3, "synergy": 0.2, "markets": 2, "coverage": 0.5}
    bundles = np.array([[2, 0, 1, 1], [3, 1, 0, 0], [0, 1, 0, 1], [1, 0, 0, 0]])
    values = []
    for parts in 1, 2, 10:
        size = {"impressions_per_unit": 500_000 // parts, "advertisers.retail": campaign}
        values.append(sim.AdMarket(market(size)).advertisers[0].values(bundles * parts))
    assert values[1] == pytest.approx(values[0]) and values[2] == pytest.approx(values[0])


def test_overlap_is_the_loss_from_one_million_to_the_next():
    changes = {"advertisers.retail": {"overlap": 0.25, "unit_value": 2.0}}
    values = sim.AdMarket(market(changes)).advertisers[0].values([[2, 0, 0, 0], [4, 0, 0, 0]])
    assert values == pytest.approx([2000 * 1.2, 2000 * 1.2 * 1.75])


def test_a_token_of_impressions_does_not_cover_a_market():
    changes = {"markets": 2, "coverage": 0.5, "unit_value": 1.0}
    scenario = market({"impressions_per_unit": 100_000, "advertisers.retail": changes})
    values = sim.AdMarket(scenario).advertisers[0].values([[19, 0, 1, 0], [17, 0, 3, 0]])
    assert values == pytest.approx([1200, 2400])


def test_a_scenario_stays_as_it_was_written(tmp_path):
    scenario = market({"sites.uk.impressions.top": 1_000_000, "auction.remnant.uk": 0.5})
    data = sim.run(scenario, tmp_path).manifest["scenario"]
    assert sim.load_scenario(tmp_path) == parse_scenario(scenario.to_toml()) == scenario
    assert data["sites"]["uk"]["impressions"] == {"default": 2_000_000, "top": 1_000_000}
    assert (data["currency"], data["auction"]["remnant"]) == ("USD", {"default": 0.8, "uk": 0.5})
    assert "units" not in data["sites"]["us"] and "max_units" not in data["advertisers"]["retail"]
    assert sim.AdMarket(scenario).settings == scenario


def test_tables_can_be_read_in_cpms_and_impressions():
    run = sim.run(market({"advertisers.retail.unit_value": 2.0}))
    goods, bids = (with_cpms(run.table(n), run.manifest["scenario"]) for n in ("inventory", "bids"))
    assert goods.reserve_cpm[:2].tolist() == [1.5, 0.8]
    assert goods.impressions_offered[0] == 3_000_000
    assert (bids.cpm.min(), bids.cpm.max()) == pytest.approx((2 * 0.8, 2 * 1.2))
    assert "reserve_cpm" not in bids


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites.us.units": 3}, "sites.us.impressions: This is in place of `units`"),
        ({"advertisers.retail.max_units": 1}, "max_impressions: This is in place of `max_units`"),
        ({"impressions_per_unit": None}, "sites.us.impressions: This needs the size of a unit"),
        ({"sites.uk.impressions": None}, "sites.uk.impressions: This key is required"),
        ({"sites.uk.impressions.tpo": 5}, "Unknown slot 'tpo'"),
        ({"advertisers.retail.max_impressions": 400_000}, "400,000 is less than one unit"),
        ({"impressions_per_unit": 2}, "Use a larger unit"),
        ({"auction.remnant.su": 1}, "auction.remnant: Unknown site, slot or good 'su'"),
        ({"auction.remnant": -1}, "auction.remnant: Must be greater than or equal to 0"),
        ({"advertisers.retail.budget_factors": [1, 2]}, "These multiply `budget`, which is"),
        ({"auction.colony.alpha": 0.1}, "auction.colony.alpha: The solver 'aco' has no option"),
    ],
)
def test_keys_that_do_not_agree_are_refused(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        market(changes)


def test_a_summary_speaks_of_cpms_and_profit():
    even = {"slots": {"top": 1, "side": 1}, "advertisers.retail": {"unit_value": 2.0, "count": 1}}
    text = " ".join(sim.run(market(even)).summary().split())
    assert "in USD Revenue 16,000 in all, 4,000 a week Remnant 23,040 in all" in text
    assert "Costs 1,600 in all, 400.00 a week Profit 37,440 in all" in text
    assert "sold 8,000,000 of 36,000,000 (22.2%), at a CPM of 2.00" in text


def test_a_run_says_when_units_are_too_coarse_for_the_figures():
    with pytest.warns(InputWarning, match="leave 17% of a full campaign of 'retail' out"):
        sim.run(market({"advertisers.retail.max_impressions": 1_200_000}))


def test_jupyter_shows_a_scenario_in_its_own_terms():
    shown = market({"description": "<b>ours</b>"})._repr_html_()
    assert "&lt;b&gt;ours" in shown and "<td>5,200,000</td>" in shown
    assert "<td>0 to 1.5</td><td>0.8</td>" in shown
