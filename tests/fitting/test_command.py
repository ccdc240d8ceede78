"""`wsp fit` as a user meets it."""

import tomllib
from pathlib import Path

import pytest

import sim


def test_a_small_book_gives_a_file_that_runs_and_a_warning(wsp, examples):
    done = wsp("fit", examples / "weekly-bids.csv", "--out", "new/mine.toml", "--shading", 0.2)
    assert done.code == 0, done.err
    assert "a bid of 80 stands for a value of 100" in done.out
    assert "The data are too few: 20 bids in 3 weeks" in done.out
    assert "on uk" in done.out
    keys = tomllib.loads(Path("new/mine.toml").read_text("utf-8"))
    assert keys["sites"]["uk"]["units"] == {"top": 2, "left": 3}
    assert {s["strategy"]["factor"] for s in keys["advertisers"].values()} == {0.8}
    assert sim.run("new/mine.toml").rounds.revenue.mean() > 0


def test_it_reads_as_clear_does_and_overwrites_only_when_told(wsp):
    Path("bids.csv").write_text("who;top;sum\nann;1;3,5\nbob;1;2,5\n")
    Path("mine.toml").write_text("# my edits")
    command = ["fit", "bids.csv", "--out", "mine.toml", "--supply", 1, "--reserve", "0.5"]
    command += ["--column", "price=sum", "--column", "bidder=who", "--payment", "vcg"]
    assert "--overwrite" in wsp(*command).err
    assert Path("mine.toml").read_text() == "# my edits"
    assert wsp(*command, "--overwrite").code == 0
    assert sim.load_scenario("mine.toml").auction.reserve == {"default": 0.5}
    assert sim.run("mine.toml").rounds.revenue.tolist() == pytest.approx([2.5] * 26)


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        *((["--shading", x], "0.15 if they are 85%") for x in ("1", "15", "-0.1", "nan")),
        (["--payment", "second"], "first_price"),
        (["--segments", "0"], "from 1 to"),
        (["--out", "bids.csv", "--overwrite"], "Name a .toml file"),
        (["--reserve", "1000"], "earns nothing"),
    ],
)
def test_nonsense_is_refused_and_nothing_is_written(wsp, examples, flags, cure):
    done = wsp("fit", examples / "table5.csv", "--out", "mine.toml", *flags)
    assert done.code == 2
    assert cure in done.err
    assert not list(Path().iterdir())
