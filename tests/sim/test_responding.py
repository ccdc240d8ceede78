"""Advertisers that respond, against known equilibria. The validation benchmark is more exact."""

import warnings

import numpy as np
import pandas as pd
import pytest

import sim
from sim.market.advertisers.misfits import MisfitWarning, misfits, rough_replies, unresponsive
from sim.market.advertisers.responding.tuning import TUNING

UNIFORM = {"dist": "uniform", "low": 0, "high": 1}


def market(*segments, practice=0.3, units=1, weeks=2000, auction=None, **keys):
    """One good at first price. A segment is a table of its keys."""
    usual = {"count": 2, "unit_value": UNIFORM, "redraw": "weekly", "bundles": "menu"}
    usual["strategy"] = {"name": "best_reply", "practice": practice}
    return {
        "weeks": weeks,
        "respond": True,
        "slots": {"top": 1},
        "sites": {"main": {"units": units}},
        "auction": auction or {},
        "advertisers": {f"s{n}": usual | segment for n, segment in enumerate(segments or [{}])},
    } | keys


def run(scenario, changes=None):
    return sim.run(sim.load_scenario(scenario, changes))


def exploitable(rounds):
    return rounds.exploitability.sum() / rounds.surplus.sum()


def mean_error(bids, equilibrium):
    """By how much bids miss the equilibrium's, weighted by what is at stake."""
    return (bids.price * bids.won).sum() / (equilibrium(bids.value) * bids.won).sum() - 1


@pytest.mark.parametrize(
    ("count", "reserve", "equilibrium"),
    [
        (2, 0, lambda v: v / 2),
        (4, 0, lambda v: 3 * v / 4),
        (2, 0.5, lambda v: (v**2 + 0.25) / (2 * v)),
    ],
)
def test_like_bidders_find_the_first_price_equilibrium(count, reserve, equilibrium):
    found = run(market({"count": count}, practice=0.5, auction={"reserve": reserve}))
    assert abs(mean_error(found.bids, equilibrium)) < 0.02
    assert exploitable(found.rounds) < 0.02


def test_lognormal_bidders_earn_what_vcg_does():
    values = {"dist": "lognormal", "median": 1, "sigma": 0.5}
    rounds = run(market({"count": 3, "unit_value": values})).rounds
    second = np.sort(np.random.default_rng(0).lognormal(0, 0.5, (200_000, 3)))[:, 1].mean()
    assert rounds.revenue.mean() == pytest.approx(second, rel=0.02)


def test_unlike_bidders_find_their_equilibrium():
    strong = {"count": 1, "unit_value": UNIFORM | {"high": 2}}
    found = run(market({"count": 1}, strong, practice=0.6))
    k = np.where(found.bids.advertiser == "s0-1", 0.75, -0.75)  # of Griesmer, Levitan and Shubik
    assert abs(mean_error(found.bids, lambda v: (1 - np.sqrt(1 - k * v**2)) / (k * v))) < 0.02
    assert exploitable(found.rounds) < 0.02


def test_local_bidders_shade_under_core_and_the_global_one_does_not(examples):
    reply = {"name": "best_reply", "practice": 0.25}
    keys = {"respond": True, "auction.payment": "core", "advertisers.global.strategy": reply}
    keys |= {f"advertisers.{name}.strategy": reply for name in ("eastern", "western")}
    bids = run(examples / "llg.toml", keys | {"weeks": 150}).bids.query("value > 0.4")
    margins = (bids.value - bids.price).groupby(bids.advertiser == "global-1").mean()
    assert margins[False] == pytest.approx(3 - 2 * 2**0.5, abs=0.05)
    assert margins[True] < 0.01


@pytest.mark.parametrize("start", [1.0, 0.5])
def test_fixed_values_end_efficient_and_at_the_edge_of_the_core(start):
    reply = {"name": "best_reply", "start": start}
    east, west = ({"count": 1, "interest": {"default": 0, s: 1}} for s in ("east", "west"))
    both = {"count": 1, "max_units": 2, "markets": 2, "coverage": 1.0}
    segments = [
        s | {"unit_value": v, "strategy": reply} for s, v in ((east, 8), (west, 7), (both, 5))
    ]
    sites = {"east": {"units": 1}, "west": {"units": 1}}
    rounds = run(market(*segments, weeks=10, sites=sites)).rounds
    assert (rounds.welfare == 15).all()
    assert rounds.revenue.between(10, 10.2).all()  # the locals just outbid the global's 10


@pytest.mark.parametrize(
    "auction", [{"format": "separate"}, {"format": "clock"}, {"bidding": "or"}]
)
@pytest.mark.filterwarnings("ignore::sim.market.advertisers.misfits.MisfitWarning")
def test_one_unit_sells_alike_in_every_format(auction):
    usual, other = (run(market(practice=0.03, weeks=50, auction=a)).rounds for a in ({}, auction))
    assert other.revenue.to_numpy() == pytest.approx(usual.revenue.to_numpy(), rel=0.02, abs=0.01)


@pytest.mark.parametrize("changes", [{"auction.payment": "vcg"}, {"auction.format": "posted"}])
def test_where_truth_is_best_they_are_truthful_without_practice(small, changes):
    model = sim.AdMarket(small(changes | {"respond": True}))
    model.on_practice = lambda done, planned: pytest.fail("There is nothing to learn.")
    model.run_model()
    found = model.datacollector.get_model_vars_dataframe()
    assert found.revenue.tolist() == sim.run(small(changes)).rounds.revenue.tolist()
    assert (found.exploitability == 0).all()


def test_practice_is_seeded_shown_and_not_stored():
    scenario, seen = sim.load_scenario(market(practice=0.02, weeks=20)), []
    first = sim.run(scenario, settling=lambda done, planned: seen.append((done, planned)))
    assert [done for done, _ in seen] == list(range(1, seen[0][1] + 1))
    assert first.rounds.week.tolist() == list(range(1, 21))
    pd.testing.assert_frame_equal(first.bids, sim.run(scenario).bids)
    truthful = run(market({"strategy": "truthful"}, weeks=20, respond=False))
    assert first.bids.value.tolist() == truthful.bids.value.tolist()  # so studies stay paired


def test_they_adapt_when_rivals_arrive_and_go_back_when_they_leave():
    bids = run(market({}, {"arrives": 101, "leaves": 201}, weeks=300)).bids.query("won")
    shares = bids.groupby((bids.week - 1) // 100).apply(lambda b: b.price.sum() / b.value.sum())
    assert shares.tolist() == pytest.approx([1 / 2, 3 / 4, 1 / 2], abs=0.03)


def test_margins_follow_a_season():
    bids = run(market(weeks=520, demand={"season": 0.6})).bids
    peak = np.cos(2 * np.pi * (bids.week - 48) / 52) > 0
    for half in bids[peak], bids[~peak]:
        assert abs(mean_error(half, lambda v: v / 2)) < 0.04


def test_a_ring_of_everyone_pays_the_reserve():
    bids = run(market({"ring": True}, practice=0.1, weeks=100, auction={"reserve": 0.3})).bids
    assert bids.query("won").price.between(0.3, 0.32).all()


def test_a_plugin_keeps_its_strategy_and_is_exploited():
    @sim.register_strategy("timid")
    class Timid(sim.Strategy):
        def start(self):
            self.weeks = []

        def factor(self, situation):
            self.weeks.append(situation.week)
            return 0.2

    model = sim.AdMarket(market({"count": 1}, {"count": 1, "strategy": "timid"}, practice=0.1))
    for _ in range(30):
        model.step()
        assert model.provider.auction.prices.max() < 0.22  # no more is needed to beat it
    assert model.advertisers[1].bidders[0].strategy.weeks == list(range(1, 31))


@pytest.mark.parametrize("payment", ["vcg", "first_price"])
def test_a_budget_is_spread_over_its_period_by_the_season(payment):
    paced = {"count": 6, "budget": 1.2, "budget_weeks": 26}
    demand = {"season": 0.5, "peak_week": 26}
    scenario = market(paced, {"count": 3}, units=2, weeks=52 * 4, practice=0.1, demand=demand)
    found = run(scenario, {"auction.payment": payment, "advertisers.s0.budget": 3.0})
    paid = found.segments.query("segment == 's0'").revenue.to_numpy().reshape(8, 2, 13).sum(axis=2)
    rising, late = paid[::2].sum(axis=0)  # demand climbs through the first period of each year
    left = 3 - paid.sum(axis=1) / 6
    one_win = found.outcomes.query("segment == 's0' and wins > 0").payment.mean()
    assert (left >= 0).all() and left.mean() < one_win
    assert late > 1.2 * rising


def test_a_contract_is_weighed_against_the_weeks_that_it_takes():
    scenario = market({"count": 3, "duration": 8}, units=4, weeks=200, auction={"payment": "vcg"})
    with pytest.warns(MisfitWarning, match="contract"):
        patient = run(scenario, {"advertisers.s0.strategy.practice": 0.05}).rounds
    hasty = run(scenario, {"respond": False, "advertisers.s0.strategy": "truthful"}).rounds
    assert patient.surplus.mean() > 1.1 * hasty.surplus.mean()


def test_exploitability_has_its_closed_form():
    """The best reply to 0.9 v is v / 2. Each bidder gains 1 / 10.8 − 1 / 30."""
    shading = {"strategy": {"name": "shading", "factor": 0.9}}
    found = run(market(shading, weeks=4000, respond=False, regret=True))
    assert found.rounds.exploitability.mean() == pytest.approx(0.1185, rel=0.06)
    assert found.segments.exploitability.tolist() == found.rounds.exploitability.tolist()


def test_exploitability_sees_what_no_one_factor_gains():
    """Against a rival who always bids 0.5, the best reply is that bid from any higher value."""
    rival = {"count": 1, "unit_value": 0.5, "strategy": "truthful"}
    best_factor = {"count": 1, "strategy": {"name": "shading", "factor": 0.67}}
    found = run(market(best_factor, rival, respond=False, regret=True)).segments
    own = found.query("segment == 's0'")
    assert own.regret.mean() < 0.005
    assert 0.03 < own.exploitability.mean() < 0.125 - own.surplus.mean() + 0.01


def test_advertisers_that_fail_to_settle_are_reported(monkeypatch):
    monkeypatch.setattr(TUNING, "step", 0.0)
    stuck = {"strategy": {"name": "best_reply", "start": 0.9, "practice": 0.01}}
    with pytest.warns(MisfitWarning, match="could still gain"):
        run(market(stuck, weeks=100))


def test_a_settled_market_gets_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(run(market(practice=0.2, weeks=300)).rounds) == 300


@pytest.mark.parametrize(
    ("strategy", "payment", "said", "fits"),
    [
        ("truthful", "first_price", "do not shade", False),
        ("shading", "vcg", "can only cost", False),
        ("shading", "first_price", None, False),
        ("truthful", "vcg", None, True),
        ("best_reply", "first_price", None, True),
    ],
)
def test_strategies_that_do_not_fit_the_rule_are_named(strategy, payment, said, fits):
    given = market({"strategy": strategy}, respond=False, auction={"payment": payment})
    scenario = sim.load_scenario(given)
    assert [said in text for text in misfits(scenario)] == ([True] if said else [])
    assert unresponsive(scenario) == ([] if fits else ["s0"])
    responding = sim.load_scenario(given, {"respond": True})
    assert not (misfits(responding) or unresponsive(responding) or rough_replies(responding))


def quarters(changes):
    """Revenue by quarter and week, where budgets of 8 a quarter set the prices."""
    paced = {"count": 12, "unit_value": UNIFORM | {"high": 10}, "budget": 8}
    scenario = market(paced, units=4, weeks=39, practice=0.03, auction={"payment": "vcg"})
    return run(scenario, changes).rounds.revenue.to_numpy().reshape(3, 13)


def test_a_shock_that_changes_nothing_leaves_the_pace_alone():
    assert quarters({"shocks.nudge": {"week": 13, "values": 1.000001}}) == pytest.approx(
        quarters({}), rel=1e-3
    )


def test_no_quarter_collapses_after_an_outage():
    after = quarters({"shocks.down": {"week": 13, "until": 13, "supply": 0.0}})[1]
    assert after[-4:].mean() > 0.5 * after[:4].mean()


def test_a_larger_budget_is_spent_in_its_own_period():
    spent = quarters({"advertisers.s0.budget_factors": [0.5, 2]}).sum(axis=1) / (12 * 8)
    assert 0.7 * 2 < spent[1] <= 2 and 0.7 * 0.5 < spent[2] <= 0.5


def test_a_budget_that_never_binds_leaves_a_rate_card_as_it_is():
    scenario = market({"count": 6}, units=3, weeks=20, practice=0.02, auction={"format": "posted"})
    rich = run(scenario, {"advertisers.s0.budget": 1e9}).rounds
    assert rich.revenue.tolist() == run(scenario).rounds.revenue.tolist()


def test_a_newcomer_does_not_open_at_its_full_value():
    steady = {"count": 10, "unit_value": UNIFORM | {"low": 1, "high": 2}, "redraw": "never"}
    keen = {"count": 0, "entry_rate": 0.3, "unit_value": 10, "redraw": "never"}
    with pytest.warns(MisfitWarning, match="newcomers"):
        bids = run(market(steady, keen, units=6, weeks=10, practice=0.1)).bids
    assert bids[bids.advertiser.str.startswith("s1")].price.between(1, 5).mean() == 1
