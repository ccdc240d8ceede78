"""What the pages hold, against sums made here from the stored tables."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sim
from dashboard.blocks import Stats, Table
from dashboard.content import comparison, views, why
from dashboard.content.stored_auction import stored_auction
from dashboard.library import Library
from dashboard.query import Query
from dashboard.report.document import report
from sim.figures import formats
from sim.figures.catalogue import standalone
from sim.figures.chart import Chart
from sim.figures.drawing import auction, style
from sim.figures.drawing.tabular import numbers_of
from sim.figures.formats import amount
from sim.figures.names import name_of
from sim.figures.periods import MAX_POINTS
from wsp_core import clear

PAGES = ("overview", "allocation", "bidders", "week", "compare")


@pytest.fixture
def stored(results):
    return lambda name, run="market": pd.read_parquet(results / run / f"{name}.parquet")


def series(chart, axis="y"):
    return {t["name"]: np.array(t[axis], float) for t in chart.figure["data"] if t.get("name")}


def stats(block):
    return {stat.label: stat.value for stat in block.items}


def same(shown, expected):
    np.testing.assert_allclose(np.array(shown, float), np.array(expected, float), atol=1e-9)


@pytest.mark.parametrize(
    "run",
    ["market", "dearer", "weekly", "long", "unsold", "odd", "stopped", "book", "grid", "sobol"],
)
def test_every_page_of_every_kind_of_result_can_be_drawn(results, run):
    library = Library(results)
    for page in PAGES[-1:] if run in ("grid", "sobol") else PAGES:
        blocks = list(views.blocks(library, page, Query(f"run={run}")))
        assert blocks or (run, page) == ("weekly", "allocation")
        for block in blocks:
            if isinstance(block, Table):
                assert "nan" not in {cell for row in block.written(block.frame) for cell in row}
            if isinstance(block, Chart):
                assert block.note
                assert standalone(block, run).layout.title.text
                json.dumps(block.figure, allow_nan=False)
                numbers = numbers_of(block.figure) if block.data is None else block.data
                assert len(numbers) or run == "unsold" or not block.figure["data"], block.name


def test_the_overview_of_a_span_sums_only_its_weeks(blocks, stored):
    page = blocks("overview", "run=market&weeks=4&weeks=11")
    rounds, outcomes, goods = (
        stored(name).query("4 <= week <= 11") for name in ("rounds", "outcomes", "inventory")
    )
    assert stats(page["headlines"]) == {
        "Total revenue": amount(outcomes.payment.sum()),
        "Revenue a week": amount(outcomes.payment.sum() / 8),
        "Welfare a week": amount(outcomes.value.sum() / 8),
        "Surplus a week": amount(outcomes.surplus.sum() / 8),
        "Fill rate": f"{goods.units_sold.sum() / goods.units_offered.sum():.1%}",
    }
    for weekly, running, sums in [
        ("revenue", "cumulative", outcomes.groupby(["segment", "week"]).payment.sum()),
        ("site-revenue", "site-cumulative", goods.groupby(["site", "week"]).revenue.sum()),
    ]:
        assert set(series(page[weekly])) == set(sums.index.levels[0])
        for name, values in series(page[weekly]).items():
            same(values, sums[name])
            same(series(page[running])[name], sums[name].cumsum())
    same(sum(series(page["welfare"]).values()), rounds.welfare)
    same(series(page["fill"])["sold"], rounds.fill_rate)
    same(series(page["reserves"])["reserve"], rounds.reserve)
    (shock,) = page["revenue"].figure["layout"]["shapes"]
    assert (shock["x0"], shock["x1"]) == (5.5, 7.5)


def test_a_long_run_is_averaged_in_periods_that_keep_its_total(blocks, stored):
    page, revenue = blocks("overview", "run=long"), stored("rounds", "long").revenue
    (means,) = series(page["revenue"]).values()
    assert len(means) <= MAX_POINTS
    same(means, revenue.groupby(revenue.index // 3).mean())
    assert series(page["cumulative"])["rivals"][-1] == pytest.approx(revenue.sum())
    assert "averages 3 weeks" in page["revenue"].note


def test_the_allocation_has_each_unit_that_was_won(blocks, stored):
    page, goods = blocks("allocation", "run=market&week=3&site=uk"), stored("inventory")
    won = stored("bid_items").query("week == 3 and won").merge(stored("advertisers"))
    for trace in page["holdings"].figure["data"][:-1]:
        assert sum(n or 0 for n in trace["text"]) == won.units[won.segment == trace["name"]].sum()
    assert page["winners"].frame.units.sum() == goods.query("week == 3").units_sold.sum()
    flows = won[won.home != won.site].groupby(["home", "site", "segment"]).units.sum()
    drawn = {text for trace in page["map"].figure["data"] for text in trace.get("hovertext", ())}
    assert drawn
    assert drawn == {f"<b>{a} → {b}</b><br>{who}: {n} units" for (a, b, who), n in flows.items()}
    top = goods.query("site == 'uk' and slot == 'top'")
    same(series(page["slot-prices"])["top"], top.unit_price.where(top.units_offered > 0))


def test_bidders_have_their_own_totals_and_histories(blocks, stored):
    page, outcomes = blocks("bidders", "run=market&advertiser=brands-2"), stored("outcomes")
    sums = ["bids", "wins", "units", "payment", "value", "surplus"]
    grid = page["advertisers"].frame.set_index("advertiser").sort_index()
    same(grid[sums], outcomes.groupby("advertiser")[sums].sum())
    paid = outcomes.groupby("segment").payment.sum() / 16
    same(page["segments"].frame.revenue, paid)
    assert list(page["synergy"].frame.kind) == ["super-additive", "sub-additive"]
    same(page["synergy"].frame.revenue, paid)
    own = outcomes.query("advertiser == 'brands-2'")
    same(series(page["wins"])["units won"], own.units)
    same(series(page["own-shading"])["shading"], own.shading)
    same(series(page["spend"])["paid in the week"], own.payment)
    same(series(page["spend"])["budget"], own.budget)
    bids = stored("bids").query("advertiser == 'brands-2'").groupby("week")
    same(series(page["offers"])["value"], (bids.value.sum() / bids.units.sum()).reindex(own.week))


def test_a_week_shows_its_bids_payments_and_search(blocks, stored):
    page = blocks("week", "run=dearer&week=2")
    bids, row = stored("bids", "dearer").query("week == 2"), stored("rounds", "dearer").iloc[1]
    assert stats(page["auction"])["Revenue"] == amount(bids.payment.sum())
    book = page["bid-book"].frame.sort_values("bid")
    same(book[["price", "payment", "value"]], bids[["price", "payment", "value"]])
    assert list(book.result == "won") == list(bids.won)
    same(book.distance, bids.price / bids.cost - 1)
    assert sum(map(sum, series(page["distances"]).values())) == (~bids.won).sum()
    highest = bids[bids.won].nlargest(12, "price")
    same(series(page["payments"], "x")["payment"], highest.payment)
    search = series(blocks("week", "run=market&week=2")["convergence"])
    same(
        [search["best total so far"][-1], search["upper bound"][0]],
        stored("rounds").loc[1, ["total", "bound"]],
    )
    assert stats(page["auction"])["Gap to the bound"] == f"{row.gap:.2%}"


def test_rounding_noise_is_not_stretched_over_an_axis():
    assert len(set(style.numbers([0.1 + 0.2, 0.3]))) == 1
    search = pd.DataFrame({"iteration": [1], "total": [900.0]})
    low, high = auction.convergence(search, 900 + 1e-10, "Money")["layout"]["yaxis"]["range"]
    assert low < 899.5 and high > 900.5


def test_a_segment_keeps_its_colour_on_every_chart(blocks):
    colours = {
        trace["marker"]["color"]
        for page in ("overview", "allocation", "bidders")
        for block in blocks(page, "run=market").values()
        if isinstance(block, Chart)
        for trace in block.figure["data"]
        if trace.get("name") == "shops"
    }
    assert len(colours) == 1


def test_runs_are_compared_on_the_weeks_that_they_share(blocks, stored):
    page = blocks("compare", "run=market&with=dearer")
    base, other = stored("rounds").revenue[:10], stored("rounds", "dearer").revenue
    same(page["runs"].frame.total_revenue, [base.sum(), other.sum()])
    same(page["runs"].frame.change, [np.nan, other.sum() / base.sum() - 1])
    same(series(page["lead"])["VCG, reserve 40"], (other - base).cumsum())
    assert set(page["differing"].frame.setting) == {"weeks", "auction.payment", "auction.reserve"}
    assert "These runs differ in length" in page


def test_compare_says_what_differs_and_warns_of_several_causes(blocks):
    page = blocks("compare", "run=market&with=dearer")
    assert page["differs"].lines == [
        "Payment rule: First price in market, VCG in dearer.",
        "Reserve: 2 in market, 40 in dearer.",
    ]
    assert "2 things differ" in page
    same_market = blocks("compare", "run=market&with=weekly")
    assert same_market["differs"].lines[0].startswith("Nothing")


def test_compare_never_turns_to_another_market(results, tmp_path):
    for name in ("market", "long", "three", "grid"):
        shutil.copytree(results / name, tmp_path / name)
    for run in ("market", "long"):
        assert comparison.choose(Library(tmp_path), run, Query()).ids == [run]


def test_a_key_that_an_older_run_lacks_is_no_difference(results, tmp_path):
    for name in ("old", "recent"):
        shutil.copytree(results / "market", tmp_path / name)
    manifest = json.loads((tmp_path / "old/manifest.json").read_text())
    del manifest["scenario"]["auction"]["disclosure"]
    (tmp_path / "old/manifest.json").write_text(json.dumps(manifest))
    shown = views.library_masthead(Library(tmp_path), "recent")
    assert (shown.title, shown.apart) == ("recent", "The same market, rules and seed as old.")


def test_results_of_the_first_release_open_on_every_page():
    library = Library(Path(__file__).parent.parent / "fixtures" / "format1")
    assert {entry.kind for entry in library.scan().values()} == {"run", "study"}
    for id in library.entries:
        for page in PAGES:
            for block in views.blocks(library, page, Query(f"run={id}")):
                if isinstance(block, Table):
                    assert block.written(block.frame)
        assert "<h1>" in report(library, "overview", Query(f"run={id}"))


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("auction.reserve.default", "reserve"),
        ("auction.reserve.uk.top", "reserve of uk/top"),
        ("advertisers.*.reach_km", "reach in km of every segment"),
        ("shocks.outage", "shock outage"),
    ],
)
def test_a_key_is_named_in_words(key, name):
    assert name_of(key.split(".")) == name


def test_a_level_share_stays_within_the_whole():
    full = [style.line([1, 2], [1.0, 1.0], "sold", style.ACCENT)]
    axis = style.axis(percent=True, rangemode="normal")
    assert style.figure(full, yaxis=axis)["layout"]["yaxis"]["range"] == [0, 1.05]


def test_a_bid_wins_just_above_its_least_price_and_loses_just_below(results):
    data = Library(results).open("dearer")
    bids = data.select("bids", week=2)
    auction = stored_auction(data, 2, bids)
    assert clear(auction, payment="vcg").revenue == pytest.approx(bids.payment.sum())
    for at in [*np.flatnonzero(bids.won)[:3], *np.flatnonzero(~bids.won)[:5]]:
        _, shown = why.explained(data, 2, str(bids.bid[at]))
        least = next(stats(b) for b in shown if isinstance(b, Stats))["Least winning price"]
        for step in (-0.02, 0.02):
            prices = auction.prices.copy()
            prices[at] = float(least) + step
            winners = clear(replace(auction, prices=prices), payment="vcg").result.winners
            assert (at in winners) == (step > 0)


def test_an_answer_that_is_not_proved_says_so(results, monkeypatch):
    solved = why.explain
    unsure = {"proved": False, "low": 12.0, "high": 15.0}
    monkeypatch.setattr(why, "explain", lambda *a, **k: replace(solved(*a, **k), **unsure))
    _, (_, answer, doubt, *_) = why.explained(Library(results).open("three"), 1, "both")
    assert "about 13.00" in answer.lines[0]
    assert (doubt.title, "between 12.00 and 15.00" in doubt.text) == ("This is not proved", True)


def test_replays_of_one_book_differ_in_their_reserve(blocks):
    differing = blocks("compare", "run=book&with=book-dearer")["differing"].frame
    assert ["mean reserve per unit", "0", "3.00"] in differing.to_numpy().tolist()


def test_what_a_bid_book_cannot_tell_is_unknown_and_never_zero(blocks):
    overview, bidders, week = (blocks(p, "run=book") for p in ("overview", "bidders", "week"))
    shown = stats(overview["headlines"]) | stats(bidders["account"]) | stats(week["auction"])
    for label in ("Welfare a week", "Surplus a week", "Value won", "Surplus", "Welfare"):
        assert shown[label] == "unknown"
    assert overview["welfare"].figure["data"] == []
    assert bidders["advertisers"].frame[["value", "surplus", "shading"]].isna().all(axis=None)
    assert "no coordinates" in str(blocks("allocation", "run=book")["map"].figure)


def test_a_study_shows_its_stored_means_differences_and_indices(blocks, stored):
    page = blocks("compare", "run=grid&measure=fill_rate")
    rows = stored("summary", "grid").query("measure == 'fill_rate'")
    means = rows.pivot(index="advertisers.rivals.count", columns="auction.reserve", values="mean")
    same(page["heat"].figure["data"][0]["z"], means)
    same(list(series(page["response"]).values()), means)
    (dots,) = page["differences"].figure["data"]
    same(dots["x"], rows["diff"][1:])
    same(np.add(dots["x"], dots["error_x"]["array"]), rows.diff_high[1:])
    weekly = stored("weekly", "grid").query("measure == 'fill_rate' and combination == 1")
    same(series(page["bands"])["reserve 0, advertisers of rivals: 3"], weekly["mean"])
    inner = page["study-runs"].frame.run[0]
    assert stats(blocks("overview", f"run={inner}")["headlines"])["Revenue a week"] == amount(
        stored("runs", "grid").revenue[0]
    )
    indices = stored("sensitivity", "sobol").query("measure == 'revenue'")
    drawn = series(blocks("compare", "run=sobol")["sensitivity"], "x")
    same(drawn["with interactions (total)"], indices.total.sort_values(ascending=False))


def test_a_search_shows_its_trials_and_its_choice(results, tmp_path):
    scenario = sim.load_scenario(results / "long", {"weeks": 2}).to_dict()
    search = {"ranges": {"auction.reserve": [0.0, 90.0]}, "runs": 40, "confirm": 2}
    asked = {"scenario": scenario, "replications": 2, "search": search}
    study = sim.run_study(asked, tmp_path / "search", workers=1)
    shown = views.blocks(Library(tmp_path), "compare", Query("run=search"))
    chart = next(block for block in shown if getattr(block, "name", "") == "trials")
    tried = study.trials.query("stage == 'trial'")
    same(series(chart, "x")["trial"], tried["auction.reserve"].sort_values())
    assert chart.figure["layout"]["shapes"][0]["x0"] == study.runs["auction.reserve"].iloc[-1]


def test_a_run_that_is_replaced_is_read_anew(results, tmp_path):
    library = Library(tmp_path)
    for name, weeks in [("market", 16), ("dearer", 10)]:
        shutil.rmtree(tmp_path / "run", ignore_errors=True)
        shutil.copytree(results / name, tmp_path / "run")
        assert library.open("run").weeks == weeks


@pytest.mark.parametrize(
    ("search", "week"), [("", 16), ("week=0", 1), ("week=99", 16), ("week=two", 16), ("week=4", 4)]
)
def test_a_week_out_of_range_moves_to_the_nearest(search, week):
    assert Query(search).week(16) == week


@pytest.mark.parametrize(
    ("cells", "written"),
    [
        ([1380, 719.816, -2], ["1,380.00", "719.82", "−2.00"]),
        ([81706.2, 31834, 679.4], ["81,706", "31,834", "679"]),
        ([0.41667, 0.5, -1e-13], ["0.4167", "0.5000", "0.0000"]),
        ([np.nan, 0], ["unknown", "0.00"]),
    ],
)
def test_money_in_a_column_has_the_same_decimals(cells, written):
    assert list(map(formats.for_column(formats.worth, pd.Series(cells)), cells)) == written
