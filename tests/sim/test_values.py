"""Values and best bundles, against the formula written out unit by unit and brute force."""

from itertools import product

import numpy as np
import pytest

import sim
from sim.scenario.size import count_bundles
from sim.values import oracle
from sim.values.demand import best_bundle
from wsp_core import InputError

SITES, SLOTS = ["a", "b", "c"], ["top", "side"]


def market(seed, **changes):
    rng = np.random.default_rng(seed)
    segment = {
        "count": 1,
        "unit_value": 10,
        "max_units": int(rng.integers(2, 6)),
        "synergy": float(rng.choice([-0.6, -0.2, 0, 0.3, 1.5])),
        "overlap": float(rng.choice([0, 0, 0.3, 1])),
        "coverage": float(rng.choice([0, 0.4, 1])),
        "markets": [["a"], ["a", "c"], ["b", "c"]][seed % 3],
        "interest": {"b": float(rng.choice([0, 2])), "a/side": 1.7},
        "bundles": "all",
    }
    sites = {s: {"units": int(rng.integers(1, 3)), "audience": rng.uniform(0.5, 2)} for s in SITES}
    slots = {"top": 1.5, "side": 1.0}
    data = {"weeks": 3, "slots": slots, "sites": sites, "advertisers": {"x": segment | changes}}
    return sim.load_scenario(data)


def every_bundle(scenario):
    supply = [site.units["default"] for site in scenario.sites.values() for _ in SLOTS]
    return np.array(supply), np.array(list(product(*(range(n + 1) for n in supply))))


def by_the_formula(scenario, bundles):
    s = scenario.advertisers["x"]

    def weight(bundle):
        counted = []
        for name, row in zip(SITES, np.reshape(bundle, (3, 2)), strict=True):
            units = []
            for slot, n in zip(SLOTS, row, strict=True):
                interest = s.interest.get(f"{name}/{slot}", s.interest.get(name, 1))
                units += [scenario.sites[name].audience * scenario.slots[slot] * interest] * n
            counted += [w * (1 - s.overlap) ** k for k, w in enumerate(sorted(units)[::-1])]
        return sum(sorted(counted)[::-1][: s.max_units])

    full, values = weight(every_bundle(scenario)[0]), []
    for bundle in bundles:
        there = np.reshape(bundle, (3, 2)).sum(axis=1)
        kept = 1 if all(there[SITES.index(m)] for m in s.markets) else 1 - s.coverage
        values.append(10 * full * (weight(bundle) / full) ** (1 + s.synergy) * kept)
    return np.array(values)


@pytest.mark.parametrize("seed", range(30))
def test_values_follow_the_formula_and_never_fall_with_more_units(seed):
    scenario = market(seed)
    model, (_, bundles) = sim.AdMarket(scenario), every_bundle(scenario)
    (advertiser,) = model.advertisers
    assert model.goods == list(product(SITES, SLOTS))
    values = advertiser.values(bundles)
    assert values == pytest.approx(by_the_formula(scenario, bundles))
    for more in np.eye(6, dtype=int):
        assert (advertiser.values(bundles + more) >= values - 1e-9).all()


@pytest.mark.parametrize("synergy", [-0.5, 0, 0.5])
def test_synergy_makes_values_super_or_sub_additive(synergy):
    scenario = market(0, synergy=synergy, overlap=0, coverage=0, max_units=6)
    a, b = np.array([1, 0, 0, 0, 1, 0]), np.array([0, 1, 0, 0, 0, 1])
    first, second, both = sim.AdMarket(scenario).advertisers[0].values([a, b, a + b])
    assert np.sign(round(both - first - second, 9)) == np.sign(synergy)


@pytest.mark.parametrize("seed", range(60))
def test_the_best_bundle_and_its_bound_enclose_brute_force(seed):
    scenario, rng = market(seed), np.random.default_rng(seed)
    (advertiser,), (supply, bundles) = sim.AdMarket(scenario).advertisers, every_bundle(scenario)
    found, segment = advertiser.preferences.oracle(), scenario.advertisers["x"]
    bundles = bundles[bundles.sum(axis=1) <= segment.max_units]
    values = advertiser.values(bundles) / 10
    for _ in range(25):
        prices = rng.uniform(0, rng.choice([0.3, 1.5, 4]), 6) * (rng.random(6) < 0.9)
        left = rng.integers(0, supply + 1) if rng.random() < 0.5 else supply
        best = (values - bundles @ prices)[(bundles <= left).all(axis=1)].max()
        bundle, surplus, bound = best_bundle(found.formula, prices, left)
        assert (bundle <= left).all() and bundle.sum() <= segment.max_units
        assert surplus == pytest.approx(advertiser.values(bundle)[0] / 10 - bundle @ prices)
        assert best - 1e-7 <= bound <= best + (0.1 * values.max() if segment.synergy < 0 else 1e-7)
        assert found.demand(prices, left).surplus == pytest.approx(best)


def test_a_large_campaign_of_diminishing_values_stops_where_a_unit_no_longer_pays():
    segment = {"count": 1, "unit_value": 1, "max_units": 5000, "synergy": -0.5}
    data = {"slots": {"top": 1}, "sites": {"a": {"units": 9000}}, "advertisers": {"x": segment}}
    (advertiser,) = sim.AdMarket(data).advertisers
    found = advertiser.preferences.oracle().demand(np.array([2.0]), np.array([9000]))
    sizes = np.arange(5001)
    assert found.bundle[0] == np.argmax(np.sqrt(5000 * sizes) - 2 * sizes)


@pytest.mark.parametrize("seed", range(20))
def test_all_names_every_bundle_in_which_each_unit_adds_value(seed):
    scenario = market(seed)
    supply, bundles = every_bundle(scenario)
    size = scenario.advertisers["x"].max_units
    bundles = bundles[bundles.sum(axis=1) <= size]
    assert count_bundles(supply, size) == len(bundles) - 1
    value = dict(zip(map(tuple, bundles), by_the_formula(scenario, bundles), strict=True))
    useful = [
        v
        for bundle, v in value.items()
        if v > 1e-9 + max(value.get(tuple(bundle - less), 0) for less in np.eye(6, dtype=int))
    ]
    assert sorted(sim.run(scenario).table("bids", week=2).value) == pytest.approx(sorted(useful))


@pytest.mark.parametrize("redraw", ["never", "weekly"])
def test_taste_is_a_factor_for_each_site_that_follows_redraw(redraw):
    plain = {"synergy": 0, "overlap": 0, "coverage": 0, "interest": 1, "redraw": redraw}
    taste = {"dist": "uniform", "low": 0.5, "high": 1.5}
    base, model = sim.AdMarket(market(1, **plain)), sim.AdMarket(market(1, **plain, taste=taste))
    factors = []
    for _ in range(2):
        model.step()
        factors.append(
            model.advertisers[0].values(np.eye(6)) / base.advertisers[0].values(np.eye(6))
        )
    assert factors[0][::2] == pytest.approx(factors[0][1::2])
    assert len(set(factors[0][::2])) == 3 and 0.5 < min(factors[0]) < max(factors[0]) < 1.5
    assert (factors[0] == factors[1]).all() == (redraw == "never")


def test_a_number_of_markets_means_the_weightiest_sites_and_ties_go_by_lot():
    def needed(interest):
        changes = {"count": 40, "markets": 1, "coverage": 1, "interest": interest}
        even = {f"sites.{site}.audience": 1 for site in SITES}
        model = sim.AdMarket(market(0, **changes), **even)
        return {SITES[a.values(np.eye(6)[::2]).argmax()] for a in model.advertisers}

    assert needed({"c": 1.1}) == {"c"} and needed(1) == set(SITES)


@pytest.mark.parametrize("bundles", [[1, 2], [[0.5] * 6], [[-1] * 6], "top", [[np.nan] * 6]])
def test_values_of_something_that_is_no_bundle_are_refused(bundles):
    with pytest.raises(InputError, match="row of 6 whole numbers"):
        sim.AdMarket(market(0)).advertisers[0].values(bundles)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"interest": {"tpo": 2}}, r"x.interest: Unknown site, slot or good 'tpo'.*'top'"),
        ({"interest": -1}, "x.interest: Must be greater"),
        ({"markets": ["z"]}, "x.markets: Unknown site 'z'"),
        ({"markets": 4}, "only 3 sites"),
        ({"markets": 1.5}, "list of sites, or a whole number"),
        ({"markets": 3, "max_units": 2, "coverage": 0.1}, "cannot appear on 3 sites"),
        ({"markets": None, "coverage": 0.5}, "`coverage` needs this key"),
        ({"overlap": 1.2}, "x.overlap: Must be less than or equal to 1"),
        ({"valuation": "mine"}, "Unknown valuation 'mine'"),
    ],
)
def test_bad_keys_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        market(0, **changes)


def test_all_is_refused_at_once_on_a_large_market(wsp):
    done = wsp("run", "world", "--set=advertisers.brands.bundles=all")
    assert done.code == 2 and "brands.bundles" in done.err and 'Use "menu"' in done.err


@pytest.mark.parametrize("seed", range(4))
def test_demand_is_the_best_of_all_bundles_where_a_market_takes_two_units(seed):
    segment = {"count": 1, "unit_value": 1, "max_units": 6, "overlap": 0.2, "synergy": 0.2}
    segment |= {"markets": ["a", "b"], "coverage": 0.6, "market_units": 2}
    sites = {site: {"units": 3, "audience": n} for site, n in zip("abc", (1, 0.5, 2), strict=True)}
    market = {"slots": {"top": 1.5, "side": 1}, "sites": sites, "advertisers": {"one": segment}}
    oracle = sim.AdMarket(market).advertisers[0].preferences.oracle()
    prices = np.random.default_rng(seed).uniform(0, 0.9, 6)
    bundles, values = oracle.listed(oracle.supply)
    best = (values - bundles @ prices).max()
    assert oracle.demand(prices, oracle.supply).surplus == pytest.approx(best)


def test_unset_bundles_get_one_line_in_a_market_of_several_goods(wsp, examples):
    def notes(*arguments):
        return [
            line for line in wsp("run", *arguments, "--weeks=1").err.splitlines() if "menu" in line
        ]

    assert len(notes(examples / "world-released.toml")) == 1
    assert not notes(examples / "single-slot.toml") + notes(examples / "llg.toml")


def test_a_menu_has_no_cap_unless_one_is_given_even_after_a_round_trip():
    def count(scenario):
        return sim.run(sim.load_scenario(scenario.to_dict())).rounds.bids[0]

    unset = sim.load_scenario(market(0, bundles=None))
    assert count(sim.load_scenario(unset, {"advertisers.x.bundles": "menu"})) == count(market(0))
    assert count(market(0, bundles="menu", bids=3)) == 3 < count(market(0))


@pytest.fixture
def pairs():
    @sim.register_valuation("pairs")
    class Pairs(sim.Valuation):
        class Settings(sim.Valuation.Settings):
            bonus: float = 1.0

        def values(self, bundles):
            both = (bundles[:, 0::2] > 0) & (bundles[:, 1::2] > 0)
            return super().values(bundles) + self.settings.bonus * both.any(axis=1)


@pytest.mark.parametrize("bundles", ["best", "menu", "all"])
def test_a_registered_valuation_sets_values_bids_and_efficiency(pairs, bundles):
    scenario = market(4, valuation={"name": "pairs", "bonus": 9}, bundles=bundles, max_units=2)
    model, (_, every) = sim.AdMarket(scenario, efficiency=True), every_bundle(scenario)
    model.step()
    both = (every.reshape(-1, 3, 2).min(axis=2) > 0).any(axis=1)
    values = by_the_formula(scenario, every) + 90 * both
    assert model.advertisers[0].values(every) == pytest.approx(values)
    best = values[every.sum(axis=1) <= 2].max()
    assert model.measures["efficiency"] == pytest.approx(model.measures["welfare"] / best)
    assert bundles == "best" or model.measures["welfare"] == pytest.approx(best)


def test_a_registered_valuation_finds_good_bundles_without_a_list(pairs, monkeypatch):
    monkeypatch.setattr(oracle, "listable", lambda *_: False)
    plain = {"synergy": 0, "overlap": 0.3, "coverage": 0, "max_units": 4}
    own, usual = (
        sim.AdMarket(market(2, **plain, valuation=v)).advertisers[0].preferences.oracle()
        for v in ({"name": "pairs", "bonus": 0}, "standard")
    )
    prices = np.linspace(0.4, 1.4, 6)
    found = own.demand(prices, own.supply)
    assert found.surplus == pytest.approx(usual.demand(prices, own.supply).surplus)
    assert found.bound == np.inf


def test_a_registered_valuations_best_bundle_of_each_size_is_that_of_the_formula(pairs):
    plain = {"synergy": 0, "overlap": 0.3, "coverage": 0.4, "max_units": 4, "interest": 1}
    own, usual = (
        sim.AdMarket(market(2, **plain, valuation=v)).advertisers[0].preferences.oracle()
        for v in ({"name": "pairs", "bonus": 0}, "standard")
    )
    asked = np.random.default_rng(0).random((4, 6)), np.tile(own.supply, (4, 1)), np.arange(1, 5)
    assert own.of_sizes(*asked).tolist() == usual.of_sizes(*asked).tolist()


def test_efficiency_is_refused_where_a_plugins_bundles_cannot_be_listed(pairs):
    with pytest.raises(InputError, match=r"brands\.valuation"):
        sim.load_scenario("world", {"advertisers.brands.valuation": "pairs", "efficiency": True})


@pytest.mark.parametrize(("body", "message"), [("1 / 0", "line 6"), ("[-1]", "each 0 or more")])
def test_a_broken_valuation_gets_a_clear_error(wsp, tmp_path, examples, body, message):
    lines = ["import sim", "", '@sim.register_valuation("mine")', "class Mine(sim.Valuation):"]
    lines += ["    def values(self, bundles):", f"        return {body}"]
    (tmp_path / "mine.py").write_text("\n".join(lines))
    done = wsp(
        "run", examples / "llg.toml", "--plugin=mine.py", "--set=advertisers.global.valuation=mine"
    )
    assert done.code == 2 and message in done.err and "Traceback" not in done.err
