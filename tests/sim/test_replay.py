"""A user's own bid book becomes an ordinary run."""

import pytest

from sim import load_run
from sim.replay import replay
from wsp_core import InputError, read_bids

BOOK = """id,week,bidder,uk/top,left,price
supply,,,2,1,
1,2024-01-08,A,1,,5
2,2024-01-08,A,1,1,7
1,2024-01-08,B,2,,6
supply,2024-01-15,,0,0,
x,2024-01-01,C,,1,3
"""


@pytest.fixture
def book(tmp_path):
    (tmp_path / "january.csv").write_text(BOOK)
    return read_bids(tmp_path / "january.csv")


def test_a_replay_keeps_weeks_ids_and_goods(book, tmp_path):
    replay(book, tmp_path / "run", solver="exact")
    run = load_run(tmp_path / "run")
    assert (run.name, run.complete) == ("january", True)
    assert run.rounds.label.tolist() == ["2024-01-01", "2024-01-08", "2024-01-15"]
    assert run.rounds.revenue.tolist() == [3, 12, 0]
    assert run.bids.bid.tolist() == ["x", "1 (A)", "2", "1 (B)"]
    assert run.bids.won.tolist() == [True, True, True, False]
    assert run.table("inventory", ["site", "slot", "units_sold"], week=2).values.tolist() == [
        ["uk", "top", 2],
        ["site", "left", 1],
    ]
    assert run.table("outcomes", ["advertiser", "units", "payment"], week=2).values.tolist() == [
        ["A", 3, 12],
        ["B", 0, 0],
    ]


def test_values_are_unknown_and_never_zero(book):
    run = replay(book)
    for table in (run.rounds, run.segments):
        assert table[["welfare", "surplus"]].isna().all().all()
    assert run.outcomes[["value", "surplus"]].isna().all().all()
    assert run.bids.value.isna().all()


def test_another_rule_gives_its_own_revenue(book):
    assert replay(book, payment="VCG").rounds.revenue.tolist() == [0, 6, 0]


def test_refused_rules_leave_nothing_behind(book, tmp_path):
    with pytest.raises(InputError, match="highest_only"):
        replay(book, tmp_path / "run", payment="vcg", identical_bundles="highest_only")
    assert not (tmp_path / "run").exists()


def test_an_interrupted_replay_keeps_its_finished_weeks(book, tmp_path):
    def stop(done, total):
        if (done, total) == (2, 3):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        replay(book, tmp_path / "run", progress=stop)
    run = load_run(tmp_path / "run")
    assert (run.complete, run.rounds.revenue.tolist()) == (False, [3, 12])
