"""`wsp clear` and `wsp export`, as typed."""

import json
import shlex
from pathlib import Path

import pytest

from sim import load_run

WEEKS = "week,bidder,top,price\nsupply,,1,\n1,[red]A,1,5\n1,B,1,4\n2,B,1,1\n"


def write(text):
    Path("bids.csv").write_text(text)
    return "bids.csv"


@pytest.mark.parametrize("solver", ["aco", "acs", "exact"])
def test_the_papers_table_gives_12_75(wsp, examples, solver):
    done = wsp("clear", examples / "table5.csv", "--solver", solver, "--json")
    found = json.loads(done.out)
    assert (done.code, done.err) == (0, "")
    assert " ".join(found) == "total revenue bound optimal winners payments approximate found_by"
    assert found["total"] == found["revenue"] == 12.75 <= found["bound"]
    assert found["winners"] == [
        {"bid": "Bid3", "bidder": "Bid3", "price": 2.25},
        {"bid": "Bid7", "bidder": "Bid7", "price": 10.5},
    ]
    assert found["payments"] == {"Bid3": 2.25, "Bid7": 10.5}


def test_the_table_shows_winners_payments_and_proof(wsp):
    text = "bidder,top,price\n[red]A,1,5\nB,1,4\n"
    lines = wsp("clear", write(text), "--supply", "1", "--payment", "VCG").out.splitlines()
    assert ["1", "[red]A", "top", "5.00", "4.00"] in [line.split() for line in lines]
    assert any(line.startswith("Bound") and "proved optimal" in line for line in lines)


def test_several_weeks_give_a_list_and_a_run(wsp):
    done = wsp("clear", write(WEEKS), "--reserve", "2", "--json", "--out", "run")
    assert [(week["week"], week["revenue"]) for week in json.loads(done.out)] == [(1, 5), (2, 0)]
    assert load_run("run").rounds.revenue.tolist() == [5, 0]
    again = wsp("clear", "bids.csv", "--out", "run")
    assert (again.code, "--overwrite" in again.err) == (2, True)
    assert "6.00" in wsp("clear", "bids.csv", "--out", "run", "--overwrite").out


@pytest.mark.parametrize("payment", ["first_price", "vcg", "core"])
@pytest.mark.parametrize(
    "rows",
    ["supply,2,", "supply,0,\na,1,5", "supply,2,\na,3,5", "supply,2,\nreserve,9,\na,1,5"],
    ids=["no bids", "no supply", "larger than the supply", "below the reserve"],
)
def test_a_week_without_winners_is_orderly(wsp, rows, payment):
    file = write("id,top,price\n" + rows)
    found = json.loads(wsp("clear", file, "--payment", payment, "--json").out)
    assert list(found.values())[:7] == [0, 0, 0, True, [], {}, False]
    assert "No winners" in wsp("clear", file, "--payment", payment, "--out", "run").out
    assert wsp("export", "run", "--out", "run.xlsx").code == 0
    again = json.loads(wsp("clear", "run.xlsx", "--json").out)
    assert list(again.values())[:7] == list(found.values())[:7]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("a,1,-5", [], "bids.csv, line 3, column 'price': the price '-5' is negative"),
        ("a,1,", [], "line 3, column 'price': the price is missing"),
        ("a,0.5,5", [], "line 3, column 'top': the quantity '0.5' is not a whole number"),
        ("a,1,5", ["--solver", "exat"], "Did you mean 'exact'?"),
        ("a,1,5", ["--column", "price"], "price=Offer"),
        ("a,1,5", ["--problem", "2"], "OR-Library"),
        ("a,1,5", ["--encoding", "hex"], "encoding"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(wsp, row, options, message):
    done = wsp("clear", write(f"id,top,price\nsupply,2,\n{row}\n"), *options)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize("target", ["my bids.xlsx", "folder"])
def test_export_prints_a_command_that_gives_the_same_revenue(wsp, target):
    wsp("clear", write(WEEKS), "--payment", "vcg", "--reserve", "0.5", "--out", "run")
    command = wsp("export", "run", "--out", target).out.split("again: wsp ")[1]
    weeks = json.loads(wsp(*shlex.split(command.replace("\\", "/")), "--json").out)
    assert [week["revenue"] for week in weeks] == [4, 0.5]


def test_export_names_a_wrong_source_or_target(wsp):
    wsp("clear", write(WEEKS), "--out", "run")
    assert "is not a folder" in wsp("export", "nothing", "--out", "x").err
    assert "a folder for CSV" in wsp("export", "run", "--out", "x.csv").err


def test_a_stored_run_is_exported_before_it_is_cleared(wsp):
    wsp("clear", write(WEEKS), "--out", "run")
    assert "wsp export run" in wsp("clear", "run").err


def test_an_exports_bids_and_items_read_back(wsp):
    text = "week,bidder,uk/top,us/top,price\nsupply,,2,1,\n"
    text += "reserve,,1,3,\n1,A,2,1,9\n1,B,1,,4\n2,B,,1,2\n"
    wsp("clear", write(text), "--out", "run")
    for target in ("folder", "book.xlsx"):
        wsp("export", "run", "--out", target)
    for source in (["folder/bids.csv"], ["folder/bid_items.csv"], ["book.xlsx", "--sheet", "bids"]):
        assert [week["total"] for week in json.loads(wsp("clear", *source, "--json").out)] == [9, 0]
    Path("folder/bid_items.csv").unlink()
    assert "bid_items" in wsp("clear", "folder/bids.csv", "--supply", "2").err


def test_the_reading_is_told_and_stored(wsp):
    Path("stock.csv").write_text("Slot,Supply\ntop,5000\n")
    options = ["--supply", "stock.csv", "--price-per", "1000", "--node-limit", "5", "--out", "run"]
    done = wsp("clear", write("Bidder,Slot,Views,Bid\nA,top,4000,2\n"), *options)
    assert "long table, 1 bid for 1 good in 1 week, prices per 1,000 views" in done.out
    run = load_run("run")
    stored = run.manifest["scenario"]
    assert (stored["reading"]["supply"], stored["auction"]["node_limit"]) == ("stock.csv", 5)
    assert run.rounds.revenue.tolist() == [8]


def test_a_guess_is_stated_in_flags_also_under_json(wsp):
    done = wsp("clear", write("Bidder,top,Price\nA,1,5\n"), "--supply", "1", "--json")
    assert "--ignore 'top'" in done.err
    assert json.loads(done.out)["notes"][0]["cures"] == [
        {"if": "'top' is not a good", "give": "--ignore 'top'"}
    ]
    assert "--ignore 'top'" in wsp("clear", "bids.csv", "--supply", "1").out


def test_nonsense_prints_no_total_and_its_cure_can_be_pasted(wsp):
    file = write("Bidder,Bid,Driver's km\nA,5,120\nB,6,80\nC,4,95\n")
    done = wsp("clear", file, "--supply", "1")
    assert (done.code, done.out) == (2, "")
    assert "good (a guess)" in done.err
    cure = shlex.split(done.err.split("give ")[1].split(". If")[0])
    assert json.loads(wsp("clear", file, "--supply", "1", *cure, "--json").out)["total"] == 6


def test_a_saved_schema_reads_next_weeks_file_and_is_not_replaced_unasked(wsp):
    options = ["--supply", "1", "--save-schema", "schema.toml"]
    wsp("clear", write("Bidder,Fee\nA,5\n"), "--column", "price=Fee", *options)
    write("Fee,Bidder\n7,A\n8,B\n")
    done = wsp("clear", "bids.csv", "--supply", "1", "--schema", "schema.toml", "--json")
    assert (json.loads(done.out)["total"], done.err) == (8, "")
    write("Price,Bidder\n7,A\n")
    assert "'Fee' is not in" in wsp("clear", "bids.csv", "--schema", "schema.toml").err
    assert "--overwrite" in wsp("clear", "bids.csv", *options).err
    assert wsp("clear", "bids.csv", *options, "--overwrite").code == 0


def test_the_colonys_options_reach_the_solver_and_the_stored_run(wsp, examples):
    table = examples / "table5.csv"
    done = wsp("clear", table, "--option", "ants=3", "--option", "rho=0.2", "--out", "run")
    assert "found by" in done.out
    assert load_run("run").manifest["scenario"]["auction"]["colony"] == {"ants": 3, "rho": 0.2}
    assert "no option 'alpha'" in wsp("clear", table, "--option", "alpha=0.5").err
    assert "as in ants=20" in wsp("clear", table, "--option", "ants").err
