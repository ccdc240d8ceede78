import numpy as np
import pytest
from scipy import stats

import sim
from sim.strategies.base import STRATEGIES
from wsp_core import InputError

PLUGIN = """from sim import Strategy, register_strategy

@register_strategy("mine")
class Mine(Strategy):
    class Settings(Strategy.Settings):
        share: float = 0.5

    def prices(self, situation):
        return {}
"""


def test_shading_bids_the_reserve_while_its_value_covers_it(single):
    bids = single(200, {"strategy": {"name": "shading", "factor": 0.5}}, reserve=0.4).bids
    expected = np.where(bids.value >= 0.4, np.maximum(bids.value / 2, 0.4), bids.value / 2)
    assert bids.price.tolist() == expected.tolist()


def test_random_prices_are_uniform_between_reserve_and_value(single):
    bids = single(500, {"strategy": "random"}, reserve=0.2).bids
    assert (bids.price <= bids.value).all()
    able = bids[bids.value > 0.2]
    assert stats.kstest((able.price - 0.2) / (able.value - 0.2), "uniform").pvalue > 0.001


def test_adaptive_margins_widen_after_a_win_and_narrow_after_a_loss(single):
    strategy = {"name": "adaptive", "margin": 0.5, "step": 0.01}
    own = single(30, {"strategy": strategy}).table("outcomes", advertiser="rivals-1")
    assert np.diff(own.shading) == pytest.approx(np.where(own.wins[:-1], 0.01, -0.01))


def test_pacing_spends_its_budget_and_beats_truthful_bidding(examples):
    def play(strategy):
        segment = {"count": 1, "strategy": strategy, "budget": 10, "budget_weeks": 250}
        segment |= {"unit_value": {"dist": "uniform", "low": 0, "high": 1}, "redraw": "weekly"}
        changes = {"advertisers.own": segment, "weeks": 1000}
        run = sim.run(sim.load_scenario(examples / "single-slot.toml", changes))
        return run.table("outcomes", segment="own")

    paced = play("pacing")
    assert paced.groupby((paced.week - 1) // 250).payment.sum().between(9, 10).all()
    assert paced.surplus.sum() > 1.5 * play("truthful").surplus.sum()


@pytest.mark.parametrize("strategy", [*STRATEGIES, "reckless"])
@pytest.mark.parametrize("bidding", ["xor", "or"])
def test_no_strategy_can_overspend(small, strategy, bidding):
    @sim.register_strategy("reckless")
    class Reckless(sim.Strategy):
        def factor(self, situation):
            situation.budget_left = 1e9
            return 50

    segment = {"strategy": strategy, "budget": 300, "budget_weeks": 4}
    run = sim.run(small({"advertisers.brands": segment, "auction.bidding": bidding}))
    own = run.table("outcomes", segment="brands")
    spent = own.groupby(["advertiser", (own.week - 1) // 4]).payment.sum()
    assert 150 < spent.max() <= 300
    first_period = run.table("segments", segment="brands", week=4).budget_use[0]
    assert first_period == pytest.approx(spent.xs(0, level=1).sum() / 1200)


@pytest.mark.parametrize("bidding", ["xor", "or"])
def test_ring_members_never_compete_for_a_unit(bidding):
    changes = {"auction.bidding": bidding, "efficiency": False, "weeks": 20}
    run = sim.run(sim.load_scenario("ring", changes))
    items = run.bid_items[run.bid_items.advertiser.str.startswith("agencies")]
    asked = items.groupby(["week", "site", "slot", "advertiser"]).units
    claims = asked.max() if bidding == "xor" else asked.sum()
    assert claims.groupby(["week", "site", "slot"]).sum().max() == 2
    rivals = sim.run(sim.load_scenario("ring", changes | {"advertisers.agencies.ring": False}))
    assert run.rounds.revenue.sum() < 0.9 * rivals.rounds.revenue.sum()


def test_a_plugin_adds_a_strategy_with_validated_settings(wsp, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN.format("situation.values * self.settings.share"))
    command = ["run", "boutique", "--weeks=2", "--plugin=mine.py", "--out=o"]
    command += ["--set=advertisers.shops.strategy=mine"]
    assert "Did you mean 'share'" in wsp(*command, "--set=advertisers.shops.strategy.shar=1").err
    assert wsp(*command, "--set=advertisers.shops.strategy.share=0.25").code == 0
    assert sim.load_run("o").segments.shading.tolist() == pytest.approx([0, 0.75] * 2)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 / 0", "mine.py, line 9: ZeroDivisionError"),
        ("(", "mine.py, line 9"),
        ("-situation.values", "each 0 or more"),
        ("situation.values * float('nan')", "each 0 or more"),
        ("None", "each 0 or more"),
    ],
)
def test_a_broken_plugin_gets_a_clear_error(wsp, tmp_path, body, message):
    (tmp_path / "mine.py").write_text(PLUGIN.format(body))
    done = wsp("run", "boutique", "--plugin=mine.py", "--set=advertisers.shops.strategy=mine")
    assert done.code == 2 and message in done.err and "Traceback" not in done.err


def test_a_built_in_strategy_cannot_be_replaced():
    with pytest.raises(InputError, match="built-in"):
        sim.register_strategy("truthful")(type("Other", (sim.Strategy,), {}))
