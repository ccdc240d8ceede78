"""What holds under every way to sell."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.values.valuation import Valuation, register_valuation
from wsp_core import InputError

FORMATS = ["separate", "posted", "clock"]
STRATEGIES = ["truthful", "shading", "random", "adaptive", "no_regret", "q_learning", "pacing"]


def market(format, weeks=10, **changes):
    """A segment for each strategy, half of them with complements, through two shocks."""
    segments = {
        name: {
            "count": 1,
            "unit_value": {"dist": "uniform", "low": 20, "high": 60},
            "taste": {"dist": "uniform", "low": 0.5, "high": 1.5},
            "redraw": "weekly" if at % 3 else "never",
            "max_units": 3,
            "bundles": ["menu", "best", "all", "random"][at % 4],
            "strategy": name,
            "budget": 200,
            "budget_weeks": 5,
            **({"markets": 2, "coverage": 0.7} if at % 2 else {"synergy": -0.3}),
        }
        for at, name in enumerate(STRATEGIES)
    }
    scenario = {
        "weeks": weeks,
        "slots": {"top": 1.0},
        "sites": {"east": {"units": 2}, "north": {"units": 3}, "west": {"units": 1}},
        "auction": {"format": format, "reserve": 8, "solver": "exact"},
        "advertisers": segments,
        "shocks": {
            "outage": {"week": 3, "until": 3, "supply": 0},
            "glut": {"week": 4, "until": 5, "supply": 2, "sites": "west"},
            "slump": {"week": 7, "until": 7, "values": 0},
        },
    }
    return sim.load_scenario(scenario, changes)


def assert_sound(run):
    inventory, outcomes, bids = (run.table(t) for t in ("inventory", "outcomes", "bids"))
    revenue = run.table("rounds").revenue.sum()
    assert revenue > 0
    assert (inventory.units_sold <= inventory.units_offered).all()
    assert (outcomes.units <= 3).all()
    spent = outcomes.groupby(["advertiser", (outcomes.week - 1) // 5]).payment.sum()
    assert 150 < spent.max() <= 200
    won = bids[bids.won]
    assert (won.payment >= 8 * won.units - 1e-6).all()
    assert (won.payment <= won.price + 1e-9).all()
    for table, column in (inventory, "revenue"), (outcomes, "payment"), (bids, "payment"):
        assert table[column].sum() == pytest.approx(revenue)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("disclosure", "payment"),
    [("own_outcome", "vcg"), ("unit_prices", "first_price"), ("least_winning_price", "vcg")],
)
def test_budgets_reserves_and_supply_bind_every_strategy(format, disclosure, payment):
    assert_sound(sim.run(market(format, auction={"disclosure": disclosure, "payment": payment})))


@pytest.mark.parametrize("format", FORMATS)
def test_a_plugin_valuation_is_what_winners_get(format):
    @register_valuation("root")
    class Root(Valuation):
        def values(self, bundles):
            return 2 * np.sqrt(bundles.sum(axis=1))

    own = {"valuation": "root", "unit_value": 70}
    run = sim.run(market(format, advertisers={"truthful": own}))
    assert_sound(run)
    got = run.table("outcomes").query("segment == 'truthful' and units > 0")
    assert len(got) and np.allclose(got.value, 140 * np.sqrt(got.units))


def test_rival_providers_may_each_sell_their_own_way():
    sites = dict(zip(FORMATS, ["east", "north", "west"], strict=True))
    providers = {f: {"sites": site, "auction": {"format": f}} for f, site in sites.items()}
    providers["posted"]["auction"]["posted_price"] = {"north": 25}
    run = sim.run(market("combinatorial", 20, providers=providers))
    assert_sound(run)
    assert (run.table("providers").groupby("provider").revenue.sum() > 0).all()
    assert set(run.table("clock").site) == {"west"}


def test_formats_share_their_draws():
    def values(format):
        model = sim.AdMarket(market(format))
        for _ in range(6):
            model.step()
        return [a.values([[1, 1, 1]])[0] for a in model.advertisers]

    assert all(values(format) == values("combinatorial") for format in FORMATS)


@pytest.mark.parametrize("format", FORMATS)
def test_a_run_repeats_exactly(format):
    pd.testing.assert_frame_equal(*(sim.run(market(format, 6)).table("bids") for _ in range(2)))


@pytest.mark.parametrize("format", FORMATS)
def test_a_market_with_no_advertisers_sells_nothing(format):
    empty = {"weeks": 3, "slots": {"top": 1}, "sites": {"a": {"units": 1}}}
    rounds = sim.run(sim.load_scenario(empty, {"auction.format": format})).table("rounds")
    assert rounds.units_sold.tolist() == [0, 0, 0]


EXTRAS = {"advertisers.truthful.duration": 3, "advertisers.truthful.ring": True}
REFUSED = [
    *((f, key, v) for f in FORMATS for key, v in (EXTRAS | {"auction.quality_weight": 1}).items()),
    ("separate", "auction.payment", "core"),
    ("posted", "regret", True),
    ("posted", "auction.posted_price", {"east": 10, "north": 10}),
    ("clock", "auction.bidding", "or"),
]


@pytest.mark.parametrize(("format", "key", "value"), REFUSED)
def test_what_a_format_cannot_do_is_refused_at_its_key(format, key, value):
    with pytest.raises(InputError, match=key):
        market(format, **{key: value})
