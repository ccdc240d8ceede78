"""`wsp clear --explain`, and what the command shows of long or unfinished searches."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from rich.console import Console

from wsp_core import Auction, solve
from wsp_core.solving import SOLVERS

WEEKS = (
    "week,id,bidder,top,side,price\nsupply,,,1,1,\n1,a,Ann,1,1,10\n1,b,Bob,1,0,8\n1,c,Cy,0,1,5\n"
    "2,a,Ann,1,1,20\n2,b,Bob,1,0,8\n2,d,Bob,2,0,99\n"
)


@pytest.fixture
def weeks(wsp):
    Path("bids.csv").write_text(WEEKS)
    return lambda *options: wsp("clear", "bids.csv", *options)


@pytest.fixture
def hard(wsp):
    """A book that one node cannot settle, as a file and as an auction."""
    rng = np.random.default_rng(0)
    demand = rng.integers(1, 60, (60, 8))
    prices = (demand.sum(axis=1) * rng.uniform(0.9, 1.1, 60)).round(2)
    rows = [f"b{n},{','.join(map(str, demand[n]))},{prices[n]}" for n in range(60)]
    Path("hard.csv").write_text("\n".join(["id,A,B,C,D,E,F,G,H,price", *rows]))
    auction = Auction.from_arrays(prices, demand, [200] * 8)
    return auction, lambda *options: wsp("clear", "hard.csv", "--supply", "200", *options)


def test_a_loser_is_told_its_least_price_and_whom_it_would_displace(weeks):
    told = weeks("--explain", "a", "--week", "1").out.split("Bid 'a' of Ann in week 1: ")[1]
    assert "above 13 would have won, which is 3 more" in told and "roved" not in told
    rows = [line.split() for line in told.splitlines()]
    assert ["b", "Bob", "top", "8.00", "would", "lose"] in rows
    assert ["c", "Cy", "side", "5.00", "would", "lose"] in rows


def test_a_winner_is_told_how_much_less_would_have_done(weeks):
    told = weeks("--explain", "c").out.split("Bid 'c' of Cy in week 1: ")[1]
    assert "above 2 would have done, which is 3 less" in told
    assert ["a", "Ann", "top,", "side", "10.00", "would", "win"] in map(str.split, told.split("\n"))


def test_the_json_explains_each_bid_of_a_bidder_in_its_week(weeks):
    done = weeks("--explain", "Bob", "--week", "2", "--json", "--out", "run")
    first, second = json.loads(done.out, parse_constant=pytest.fail)
    lost, oversized = second["explanations"]
    assert "explanations" not in first
    assert (lost["won"], lost["least_price"], lost["margin"], lost["proved"]) == (0, 20, -12, 1)
    assert lost["displaced"] == [{"bid": "a", "bidder": "Ann", "price": 20}]
    assert (oversized["bid"], oversized["least_price"]) == ("d", None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--explain", "a"], "in 2 weeks, from 1 to 2. Pick one, as in --week '1'"),
        (["--explain", "Bobb"], "Did you mean 'Bob'?"),
        (["--explain", "c", "--week", "2"], "no bid or bidder 'c' in week 2"),
        (["--explain", "a", "--week", "3"], "no week '3'"),
        (["--week", "1"], "Add --explain"),
        (["--explain", "c", "--identical-bundles", "highest_only"], "keep_all"),
    ],
)
def test_a_bad_question_is_refused_before_anything_is_stored(weeks, options, message):
    done = weeks(*options, "--out", "run")
    assert (done.code, message in done.err, Path("run").exists()) == (2, True, False)


def test_an_unproved_price_says_so_and_its_bounds_hold_the_true_one(hard):
    _, run = hard
    options = ["--explain", "b0", "--solver", "greedy", "--node-limit"]
    assert "Not proved" in (told := run(*options, "1").out) and "raise --node-limit" in told
    rough, exact = (
        json.loads(run(*options, limit, "--json").out)["explanations"][0] for limit in ("1", "none")
    )
    assert (rough["proved"], exact["proved"]) == (False, True)
    assert rough["low"] <= exact["least_price"] <= rough["high"]


def test_approximate_payments_come_with_intervals(hard):
    auction, run = hard
    done = run("--payment", "vcg", "--node-limit", "1", "--json")
    found = json.loads(done.out)
    assert found["approximate"] and "approximate" in done.err
    assert found["intervals"].keys() == found["payments"].keys()
    assert all(low <= found["payments"][b] <= high for b, (low, high) in found["intervals"].items())
    assert any(low < high for low, high in found["intervals"].values())
    assert found["total"] <= solve(auction, "exact").total + 1e-9 <= found["bound"] + 2e-9


@pytest.mark.parametrize(
    ("payment", "shown"), [("vcg", True), ("core", True), ("first_price", False)]
)
def test_a_terminal_shows_the_progress_of_payments(wsp, examples, monkeypatch, payment, shown):
    arguments = "clear", examples / "table5.csv", "--payment", payment, "--json"
    piped = wsp(*arguments)
    terminal = Console(stderr=True, force_terminal=True, color_system=None)
    for module in ("console", "clear"):
        monkeypatch.setattr(f"wsp_cli.{module}.err", terminal)
    done = wsp(*arguments)
    assert (done.out, piped.err) == (piped.out, "")
    assert ("Payments" in done.err) == shown
    if shown:
        finished, total = re.findall(r"(\d+)/(\d+)", done.err)[-1]
        assert finished == total != "0"


def test_the_help_lists_every_solver(wsp):
    text = wsp("clear", "--help").out.split("--solver")[1].split("--effort")[0]
    assert [name for name in SOLVERS if name not in text] == []
