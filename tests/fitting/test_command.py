"""`wsp fit` as a user meets it."""

import tomllib
from itertools import product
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


def test_a_log_of_cpms_in_raw_impressions_gives_a_scenario_in_those_terms(wsp):
    """Of ten line items of about a million impressions, there is room for the dearest four."""
    rows = ["Week,Advertiser,Ad unit,Impressions,CPM"]
    for week, item in product(range(1, 11), range(10)):
        rows.append(f"{week},a{item // 2},top,{1_000_000 - 137 * item},${1 + item / 4:.2f}")
    Path("log.csv").write_text("\n".join(rows))
    done = wsp("fit", "log.csv", "--supply", 4_012_345, "--shading", 0, "--out", "mine.toml")
    assert done.code == 0 and "CPM, USD" in done.out and "poor" not in done.out
    fitted = sim.load_scenario("mine.toml")
    (site,) = fitted.sites.values()
    assert (fitted.currency, site.impressions) == ("USD", {"default": 4_012_345})
    values = sorted(s.unit_value.quantile(0.5) for s in fitted.advertisers.values())
    assert values[-4:] == pytest.approx([2.5, 2.75, 3, 3.25], rel=0.02)
    assert {s.bundles for s in fitted.advertisers.values()} == {"menu"}
    rounds = sim.run(sim.load_scenario(fitted, {"weeks": 8})).rounds
    assert rounds.revenue.mean() == pytest.approx(11_500, rel=0.02)


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        *((["--shading", x], "0.15 if they are 85%") for x in ("1", "15", "-0.1", "nan")),
        (["--payment", "second"], "first_price"),
        (["--respond", "--shading", "0.1"], "Leave the shading out"),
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
