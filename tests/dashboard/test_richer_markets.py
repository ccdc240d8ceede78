"""The views that only some markets have, against sums made here from the stored tables."""

import json
from collections import Counter
from itertools import permutations

import pandas as pd
import pytest

import sim
from dashboard.blocks import Table
from dashboard.content import views
from dashboard.library import Library
from dashboard.query import Query
from sim.figures.catalogue import standalone
from sim.figures.chart import Chart

SPECIAL = {"pairs", "efficiency", "regret", "clock-prices", "providers", "calendar"}
BRANDS = {
    "count": 4,
    "unit_value": {"dist": "lognormal", "median": 60.0, "sigma": 0.3},
    "redraw": "weekly",
    "markets": 2,
    "coverage": 0.5,
    "max_units": 3,
    "bundles": "menu",
    "strategy": "shading",
}
MARKET = {
    "weeks": 8,
    "slots": {"top": 1.0},
    "sites": {"east": {"units": 2}, "north": {"units": 2}, "west": {"units": 2}},
    "advertisers": {
        "brands": BRANDS,
        "shops": BRANDS | {"markets": 1, "max_units": 1, "strategy": "truthful"},
    },
}
CHANGES = {
    "measured": {"efficiency": True, "regret": True},
    "clock": {"auction.format": "clock"},
    "posted": {"auction.format": "posted"},
    "separate": {"auction.format": "separate"},
    "rivals": {"providers": {"big": {"sites": ["east", "north"]}, "small": {"sites": ["west"]}}},
    "contracts": {
        "advertisers.brands.duration": 3,
        "shocks": {"cut": {"week": 5, "until": 5, "supply": 0.0}},
    },
    "quality": {"advertisers.brands.quality": 0.8, "auction.quality_weight": 10},
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    root = tmp_path_factory.mktemp("richer")
    for name, changes in CHANGES.items():
        sim.run(sim.load_scenario(MARKET | {"name": name}, changes), root / name)
    return Library(root)


def shown(library, page, search):
    return {getattr(b, "name", ""): b for b in views.blocks(library, page, Query(search))}


def every_block(library, run):
    pages = ("overview", "allocation", "bidders", "week", "compare")
    return [b for page in pages for b in views.blocks(library, page, Query(f"run={run}"))]


def lines(chart):
    return {trace["name"]: list(trace["y"]) for trace in chart.figure["data"] if trace.get("name")}


@pytest.mark.parametrize(
    ("run", "views_had"),
    [
        ("measured", {"pairs", "efficiency", "regret"}),
        ("clock", {"pairs", "clock-prices"}),
        ("posted", {"pairs"}),
        ("separate", {"pairs"}),
        ("rivals", {"pairs", "providers"}),
        ("contracts", {"pairs", "calendar"}),
        ("quality", {"pairs"}),
    ],
)
def test_a_run_is_drawn_with_the_views_that_it_has_and_no_others(library, run, views_had):
    blocks = every_block(library, run)
    assert {getattr(block, "name", "") for block in blocks} & SPECIAL == views_had
    for block in blocks:
        if isinstance(block, Table):
            assert "nan" not in {cell for row in block.written(block.frame) for cell in row}
        if isinstance(block, Chart):
            json.dumps(block.figure, allow_nan=False)
            assert standalone(block, run).layout.title.subtitle.text.startswith(f"{run}, ")


def test_a_market_of_one_site_has_none_of_them(results):
    assert not {getattr(b, "name", "") for b in every_block(Library(results), "long")} & SPECIAL


def test_pairs_of_sites_count_each_advertisers_week(library):
    won = sim.load_run(library.root / "measured").bid_items.query("won")
    purchases = [set(sites) for _, sites in won.groupby(["week", "advertiser"]).site]
    holding = Counter(site for sites in purchases for site in sites)
    both = Counter(pair for sites in purchases for pair in permutations(sites, 2))
    rows = shown(library, "allocation", "run=measured")["pairs"].data
    assert len(rows) == 6
    for site, other, count, share in rows.itertuples(index=False):
        assert count == both[site, other]
        assert share == pytest.approx(count / holding[site])


def test_efficiency_and_regret_are_those_of_the_chosen_weeks(library):
    run = sim.load_run(library.root / "measured")
    page = shown(library, "overview", "run=measured&weeks=3&weeks=6")
    assert lines(page["efficiency"])["efficiency"] == pytest.approx(
        list(run.rounds.query("3 <= week <= 6").efficiency)
    )
    regret = run.segments.query("3 <= week <= 6").groupby("segment").regret.mean()
    assert regret["shops"] > 0  # who pay their whole value
    drawn = page["regret"].data.set_index("segment").regret
    assert drawn.to_dict() == pytest.approx(regret.to_dict())


def test_the_clocks_rounds_are_the_stored_ones(library):
    rounds = sim.load_run(library.root / "clock").clock.query("week == 4")
    page = shown(library, "week", "run=clock&week=4")
    assert rounds["round"].nunique() > 1
    for site, rows in rounds.groupby("site"):
        assert lines(page["clock-prices"])[site] == pytest.approx(list(rows.price))
        assert lines(page["clock-demand"])[site] == list((rows.demand - rows.supply).clip(lower=0))


def test_providers_stand_side_by_side_with_their_sites_revenue(library):
    sites = sim.load_run(library.root / "rivals").sites.groupby("site").revenue.mean()
    rows = shown(library, "overview", "run=rivals")["providers"].frame.set_index("provider")
    expected = {"big": sites["east"] + sites["north"], "small": sites["west"]}
    assert rows.revenue.to_dict() == pytest.approx(expected)
    assert rows.bidders.sum() == pytest.approx(8)


def test_units_under_contract_are_shown_as_held_in_every_week(library):
    run = sim.load_run(library.root / "contracts")
    assert run.inventory.units_held.sum() > 0
    for week, goods in run.inventory.groupby("week"):
        held = shown(library, "allocation", f"run=contracts&week={week}")["winners"].frame
        by_site = held.groupby("site").units.sum().reindex(goods.site, fill_value=0)
        assert list(by_site) == list(goods.units_sold)


def test_the_calendar_has_each_contract_once_and_marks_the_weeks_sat_out(library):
    stored = sim.load_run(library.root / "contracts").contracts
    chart = shown(library, "allocation", "run=contracts")["calendar"]
    paid = stored.groupby(["advertiser", "start"]).payment.sum()
    pd.testing.assert_series_equal(
        chart.data.set_index(["advertiser", "start"]).payment.sort_index(),
        paid,
        check_index_type=False,
    )
    (crosses,) = (trace for trace in chart.figure["data"] if trace.get("name") == "sat out")
    assert list(crosses["x"]) == [5] * (~stored.served).sum()
