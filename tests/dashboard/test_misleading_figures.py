"""Figures that are easily made false or misleading, against sums made here from stored tables."""

import re
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import sim
from dashboard.content import answer, why
from dashboard.content.stored_auction import stored_auction
from dashboard.library import Library
from sim.figures.formats import amount
from wsp_core import solve

WEEKLY = {"dist": "lognormal", "median": 60.0, "sigma": 0.3}
BRANDS = {"count": 5, "unit_value": WEEKLY, "redraw": "weekly", "bundles": "menu"}
CAMPAIGNS = {"markets": 3, "coverage": 0.9, "max_units": 3}
SMALL = {
    "weeks": 15,
    "slots": {"top": 1.0},
    "sites": {"east": {"units": 2}, "north": {"units": 2}, "west": {"units": 2}},
    "advertisers": {"brands": BRANDS | CAMPAIGNS, "shops": BRANDS | {"max_units": 2}},
}
PUBLISHER = {
    "weeks": 13,
    "currency": "EUR",
    "impressions_per_unit": 500_000,
    "slots": {"top": 1.0},
    "sites": {
        "news": {"impressions": 2_020_000, "cost": 900},
        "sport": {"impressions": 1_000_000, "cost": 300},
    },
    "auction": {"reserve": 1.0, "remnant": {"default": 0.5, "sport": 2.0}},
    "advertisers": {
        "retail": BRANDS
        | {"unit_value": WEEKLY | {"median": 4.0}, "max_impressions": 1_000_000}
        | {"strategy": "shading"}
    },
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    root = tmp_path_factory.mktemp("misleading")
    holiday = {"shocks.holidays.week": 12, "shocks.holidays.until": 15, "weeks": 16}
    for name, base, changes in [
        ("season", "season", {"weeks": 12}),
        ("holiday", "season", holiday),
        ("separate", SMALL, {"auction.format": "separate"}),
        ("publisher", PUBLISHER, {}),
    ]:
        sim.run(sim.load_scenario(base, changes | {"name": name}), root / name)
    return Library(root)


@pytest.fixture
def page(blocks, library):
    return lambda name, search: blocks(name, search, library)


def stats(block):
    return {stat.label: stat for stat in block.items}


def test_contracts_count_among_sites_bought_together_in_each_of_their_weeks(page, library):
    run = sim.load_run(library.root / "season")
    sites = run.bid_items.query("won").groupby(["advertiser", "week"]).site.nunique()
    served = run.contracts.query("served and start < week")
    earlier = sum(row.units for row in served.itertuples() if sites[row.advertiser, row.start] > 1)
    fresh = run.bids.query("won").set_index(["advertiser", "week"]).units[sites > 1].sum()
    assert earlier > fresh
    share = (earlier + fresh) / run.rounds.units_sold.sum()
    assert (
        f"took {share + 1e-9:.1%} of the units"
        in page("allocation", "run=season")["together"].detail
    )


def test_a_bound_on_foresights_score_is_not_shown_as_a_bound_on_prices(page, library):
    data = library.open("holiday")
    row, bids = data.select("rounds", week=11).iloc[0], data.select("bids", week=11)
    assert solve(stored_auction(data, 11, bids), "exact").total > 1.1 * row.bound
    shown = page("week", "run=holiday&week=11")
    assert "Foresight ranked the bids" in shown["week"].detail
    assert stats(shown["auction"])["Gap to the bound"].detail == "on a score that counts foresight"
    assert shown["convergence"].figure["data"][1]["y"] == [1, 1]
    assert (
        "as ranked by price and foresight" in page("overview", "run=holiday")["findings"].lines[-1]
    )


def test_week_opens_on_an_auction_that_sold_something(page, library):
    rounds = sim.load_run(library.root / "season").rounds
    assert rounds.winning_bids.iloc[-1] == 0
    last = rounds.query("winning_bids > 0").week.max()
    assert page("week", "run=season")["week"].title == f"Week {last}"


def test_why_is_offered_only_where_it_can_answer(page):
    links = {
        run: page("week", f"run={run}")["bid-book"].link
        for run in ("season", "separate", "publisher")
    }
    assert links == {"season": None, "separate": None, "publisher": "bid"}


def test_a_least_price_is_rounded_up_by_less_than_its_last_digit():
    assert why.rounded_up(1608.0712) == "1,608.08"
    assert why.rounded_up(0.1 + 0.2) == "0.3000"
    for price in (10 ** np.random.default_rng(0).uniform(-4, 9, 200)).tolist():
        written = Decimal(why.rounded_up(price).replace(",", ""))
        assert -1e-13 * price <= float(written) - price < 10 ** written.as_tuple().exponent


def test_a_least_price_counts_the_remnant_that_a_sale_gives_up(library):
    data = library.open("publisher")
    bids, items = data.select("bids", week=2), data.select("bid_items", week=2)
    forgone = (items.units * items.site.map({"news": 250, "sport": 1000})).groupby(items.bid).sum()
    auction = replace(stored_auction(data, 2, bids), reserves=np.zeros(2))
    for at in [*np.flatnonzero(bids.won)[:2], *np.flatnonzero(~bids.won)[:6]]:
        _, (_, _, figures, *_) = why.explained(data, 2, str(bids.bid[at]))
        least = float(stats(figures)["Least winning price"].value.replace(",", ""))
        for step in (-0.02, 0.02):
            prices = bids.price.to_numpy().copy()
            prices[at] = least + step
            gains = np.where(prices >= bids.reserve, prices - forgone.to_numpy(), 0)
            winners = solve(replace(auction, prices=gains), "exact").winners
            assert (at in winners) == (step > 0)


def test_a_campaign_that_lost_money_in_separate_auctions_shows_its_loss(page, library):
    run = sim.load_run(library.root / "separate")
    worst = run.outcomes.loc[run.outcomes.surplus.idxmin()]
    own = run.bids.query("won and week == @worst.week and advertiser == @worst.advertiser")
    assert worst.surplus < -10 < 0 <= (own.value - own.payment).min()
    shown = page("week", f"run=separate&week={worst.week}")
    assert f"{worst.advertiser} lost {amount(-worst.surplus)}" in shown["week"].detail
    rows = shown["bid-book"].frame.query("advertiser == @worst.advertiser and result == 'won'")
    assert "value" not in rows
    assert list(rows.surplus) == pytest.approx([worst.surplus] * len(own))
    drawn = shown["payments"].figure
    place = drawn["layout"]["yaxis"]["ticktext"].index(worst.advertiser)
    assert drawn["data"][2]["x"][place] == pytest.approx(worst.value)


def test_a_budget_and_what_was_paid_each_have_their_period(blocks):
    shown = blocks("bidders", "run=market&advertiser=brands-2")
    assert "budget 2,000 for every 13 weeks" in shown["advertiser"].detail
    assert stats(shown["account"])["Paid"].detail.startswith("in 16 weeks")


def test_a_sentence_says_how_each_kind_of_advertiser_fared(blocks, results):
    means = sim.load_run(results / "market").outcomes.groupby("segment").mean(numeric_only=True)
    sentence = blocks("bidders", "run=market")["fates"].lines[0]
    for kind, own in [("super", means.loc["brands"]), ("sub", means.loc["shops"])]:
        assert (
            f"{kind}-additive advertiser won {own.units:.2f} units, paid {amount(own.payment)} "
            f"and kept a surplus of {amount(own.surplus)}"
        ) in sentence


def test_a_publisher_sees_its_currency_cpms_remnant_and_profit(page, library):
    run, shown = sim.load_run(library.root / "publisher"), page("overview", "run=publisher")
    sold = run.sites.groupby("site").units_sold.sum() * 500  # thousands of impressions
    remnant = 0.5 * (13 * 2020 - sold["news"]) + 2.0 * (13 * 1000 - sold["sport"])
    revenue, account = run.bids.payment.sum(), stats(shown["profit-account"])
    assert account["Remnant"].value == amount(remnant)
    assert account["Total profit"][1::2] == (amount(revenue + remnant - 13 * 1200), "EUR")
    cpm = stats(shown["headlines"])["Revenue a week"].detail
    assert cpm == f"{revenue / sold.sum():.2f} EUR CPM"
    prices, sites = shown["reserves"].figure, shown["sites"]
    assert prices["layout"]["yaxis"]["title"]["text"] == "CPM in EUR"
    assert prices["data"][1]["y"] == pytest.approx([(4 * 1.0 + 2 * 2.0) / 6] * 13)
    book = page("week", "run=publisher&week=2")["bid-book"].frame.sort_values("bid")
    bids = run.bids.query("week == 2")
    assert list(book.cpm) == pytest.approx(list(bids.price / bids.units / 500))
    assert "CPM paid (EUR)" in map(sites.heading, sites.columns)


def test_an_answer_names_its_measure_and_every_option_in_the_words_of_the_screen(results):
    study = sim.load_study(results / "grid")
    main, _, options = answer.blocks(study)
    assert main.lines[-1] == (
        "The measure is revenue (money per week): the mean of weeks 1–4 and of 3 seeds. "
        "Brackets hold 95% intervals."
    )
    assert not re.search(r"auction\.| = ", " ".join([*main.lines, *options.lines]))
    for line, (_, row) in zip(
        options.lines, study.summary.query("measure == 'revenue'").iterrows(), strict=True
    ):
        reserve, count = row["auction.reserve"], row["advertisers.rivals.count"]
        assert line.startswith(
            f"Reserve {reserve:g}, advertisers of rivals: {count}: {row['mean']:.2f} ("
        )


def test_a_study_answers_before_and_after_adapting_and_forecasts_by_quarter(blocks, tmp_path):
    rivals = {
        "count": 2,
        "unit_value": {"dist": "uniform", "low": 0, "high": 1},
        "redraw": "weekly",
    }
    scenario = {
        "weeks": 26,
        "currency": "EUR",
        "slots": {"top": 1.0},
        "sites": {"main": {"units": 1}},
    }
    scenario["advertisers"] = {"rivals": rivals}
    vary = {"auction.payment": ["vcg", "first_price"], "respond": [False, True]}
    asked = {"scenario": scenario, "replications": 2, "vary": vary}
    study = sim.run_study(asked, tmp_path / "study", workers=1)
    _, beside, before, after = answer.blocks(study)
    option = study.adaptation.iloc[1]
    for stage, said in [("before", before), ("after", after)]:
        figures = re.match(r"First price: (\S+) .* Against the baseline, (\S+) ", said.lines[1])
        expected = option[[stage, f"{stage}_diff"]].tolist()
        assert list(map(float, figures.groups())) == pytest.approx(expected, abs=0.005)
    assert after.lines[1].endswith(f"Exploitability {option.exploitability_after:.1%}.")
    assert len(beside.lines) > len(study.cautions)
    study.runs = study.runs[~study.runs.respond]  # as while the slower runs are under way
    assert answer.blocks(study)[0].lines[0].startswith("No run in which advertisers adapt")
    shown = blocks("compare", "run=study", Library(tmp_path))
    quarters = study.forecast.query(
        "measure == 'revenue' and combination == 2 and period.str.startswith('Q')"
    )
    assert shown["forecast"].figure["data"][0]["y"] == pytest.approx(list(quarters.p50))
    assert "total revenue over weeks 1 to 26" in shown["outlook"].lines[0]
    assert len(shown["quarters"].frame) == len(study.forecast.query("measure == 'revenue'"))
