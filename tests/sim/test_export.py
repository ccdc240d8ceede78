"""Exports keep every figure, keep text as text, and read back as the same auctions."""

import csv
import errno

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sim import load_scenario, run, run_study
from sim.export import export
from sim.replay import replay
from sim.results import spreadsheet
from wsp_core import InputError, InputWarning, read_bids

TARGETS = pytest.mark.parametrize("target", ["out.xlsx", "out"])
SCENARIO = """
weeks = 4
slots = { top = 1.6, left = 0.9 }
sites = { uk = { units = 3 }, us = { units = 2 } }
auction = { solver = "exact", reserve = 1.234 }
[advertisers.shops]
count = 8
unit_value = { dist = "lognormal", median = 50.0, sigma = 0.25 }
max_units = 3
bids = 3
"""
AWKWARD = """id,week,bidder,=top,left,price
supply,,,2,1,
reserve,2,,0.1,,
=1+1,1,@Zoë,1,,0.30000000000000004
-2,1,+A,1,1,1.234
007,1,<r>x</r>,1,,1e-7
supply,3,,0,5,
NA,2,Total,2,,4
"""


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "small.toml"
    path.write_text(SCENARIO)
    return run(load_scenario(path), path.parent / "run")


@pytest.fixture
def awkward(tmp_path):
    (tmp_path / "own.csv").write_text(AWKWARD, "utf-8")
    return read_bids(tmp_path / "own.csv")


def exported(path, name):
    if path.is_dir():
        return pd.read_csv(path / f"{name}.csv", engine="pyarrow")
    return pd.read_excel(path, name, engine="openpyxl")


def described(book):
    fields = ("prices", "starts", "goods", "units", "supply", "reserves")
    return book.goods, [
        (str(w.label), w.bids, w.auction.bidders, [getattr(w.auction, f).tolist() for f in fields])
        for w in book.weeks
    ]


@TARGETS
@pytest.mark.filterwarnings("error::wsp_core.InputWarning")
def test_an_exact_run_cleared_again_has_the_same_revenue(simulated, tmp_path, target):
    book = read_bids(export(simulated.path, tmp_path / target), bidding="xor")
    again = replay(book, solver="exact")
    assert simulated.rounds.revenue.min() > 0
    assert again.rounds.revenue.tolist() == simulated.rounds.revenue.tolist()
    columns = ["week", "advertiser", "price", "won", "reserve"]
    pd.testing.assert_frame_equal(again.bids[columns], simulated.bids[columns], check_exact=True)


@TARGETS
def test_awkward_names_digits_and_empty_weeks_read_back(awkward, tmp_path, target):
    assert described(read_bids(export(replay(awkward), tmp_path / target))) == described(awkward)


def test_no_cell_is_a_formula(awkward, tmp_path):
    results = replay(awkward, name="=cmd")
    export(results, tmp_path / "out.xlsx")
    export(results, tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}
    files = (path.read_text("utf-8-sig").splitlines() for path in (tmp_path / "out").iterdir())
    texts = {cell for lines in files for row in csv.reader(lines) for cell in row}
    assert {"'=1+1", "'=cmd", "'=top", "'@Zoë", "'-2"} <= texts
    assert not [text for text in texts if text.startswith(("=", "+", "-", "@"))]


@TARGETS
def test_tables_keep_their_figures(simulated, tmp_path, target):
    export(simulated, tmp_path / target)
    for name in ("rounds", "bids"):
        found = exported(tmp_path / target, name)
        figures = simulated.table(name).select_dtypes("number")
        np.testing.assert_array_equal(found[figures.columns].astype(float), figures.astype(float))


def test_long_tables_go_on_in_further_sheets(simulated, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 60)
    book = read_bids(export(simulated, tmp_path / "out.xlsx"))
    sheets = pd.read_excel(tmp_path / "out.xlsx", None, engine="openpyxl")
    assert "bid book 2" in sheets
    assert max(map(len, sheets.values())) == 59
    assert len(sheets["bids"]) + len(sheets["bids 2"]) == len(simulated.bids)
    assert [w.auction.n_bids for w in book.weeks] == simulated.rounds.bids.tolist()


@TARGETS
def test_nothing_is_overwritten_unasked(simulated, awkward, tmp_path, target):
    path = export(simulated, tmp_path / target)
    with pytest.raises(InputError, match="overwrite=True"):
        export(replay(awkward), tmp_path / target)
    assert len(read_bids(path).weeks) == 4
    export(replay(awkward), tmp_path / target, overwrite=True)
    assert len(read_bids(path).weeks) == 3


@TARGETS
def test_a_full_disk_leaves_the_earlier_export_whole(simulated, tmp_path, target, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    export(simulated, tmp_path / target)
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    monkeypatch.setattr("sim.results.book_export.BookRows.weeks", lambda _: map(full, [1]))
    with pytest.raises(InputError, match="Cannot write"):
        export(simulated, tmp_path / target, overwrite=True)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_a_run_without_bids_says_so(tmp_path):
    (tmp_path / "lean.toml").write_text('record = "rounds"' + SCENARIO)
    with pytest.warns(InputWarning, match="no bid book"):
        assert export(run(tmp_path / "lean.toml"), tmp_path / "out") is None
    assert len(pd.read_csv(tmp_path / "out" / "rounds.csv")) == 4


@TARGETS
def test_a_study_keeps_its_summary_and_runs(tmp_path, target):
    (tmp_path / "small.toml").write_text(SCENARIO)
    plan = 'scenario = "small.toml"\nreplications = 2\n[vary]\n"auction.reserve" = [0, 30]\n'
    (tmp_path / "plan.toml").write_text(plan)
    study = run_study(tmp_path / "plan.toml", tmp_path / "study", workers=1)
    assert export(tmp_path / "study", tmp_path / target) is None
    for name, column in [("summary", "mean"), ("runs", "revenue"), ("runs", "auction.reserve")]:
        expected = getattr(study, name)[column]
        np.testing.assert_array_equal(exported(tmp_path / target, name)[column], expected)


@pytest.mark.parametrize("seed", [10**15 - 1, 10**15 + 1, 2**63 - 1])
def test_a_long_seed_keeps_every_digit_in_a_workbook(seed, tmp_path):
    changes = {"seed": seed, "weeks": 1, "record": "rounds"}
    export(run(load_scenario("boutique", changes)), tmp_path / "out.xlsx")
    about = dict(openpyxl.load_workbook(tmp_path / "out.xlsx")["about"].values)
    assert about["seed"] == about["scenario.seed"] == (seed if seed < 10**15 else str(seed))


def test_the_command_to_clear_again_carries_the_runs_work_limit(wsp):
    run(load_scenario("boutique", {"weeks": 1, "auction.node_limit": 77}), "stored")
    assert "--node-limit 77" in wsp("export", "stored", "--out", "csv").out


@pytest.mark.parametrize(
    "table, change",
    [
        ("contracts", {"advertisers.shops.duration": 2}),
        ("providers", {"providers": {"a": {"sites": ["uk"]}, "b": {"sites": ["us"]}}}),
    ],
)
def test_tables_that_only_some_runs_have_are_exported(wsp, simulated, table, change):
    stored = run(load_scenario(simulated.path, change), "stored")
    done = wsp("export", "stored", "--out", "csv")
    assert done.code == 0 and "wsp clear" not in done.out  # it would give other winners
    assert len(pd.read_csv(f"csv/{table}.csv")) == len(stored.table(table)) > 0
