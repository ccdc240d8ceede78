import re
from pathlib import Path

import pytest

from sim import load_study
from sim.studies.plan import spec

STUDY = 'scenario = "market.toml"\nreplications = 2\n[vary]\n"auction.reserve" = [0, 0.5]\n'


@pytest.fixture
def file(market):
    path = market.with_name("mine.toml")
    path.write_text(STUDY)
    return path


def test_a_study_finds_the_optimal_reserve(wsp):
    """For values uniform on [0, 100], theory puts it at 50 with any number of bidders."""
    thin = Path(__file__).parents[1] / "fixtures" / "scenarios" / "thin-study.toml"
    first = wsp("study", thin, "--workers", 1)
    assert first.code == 0
    assert "Best: 'reserve = 50' has the highest revenue" in first.out
    assert re.search(r"reserve = 0 .* to .* baseline +0.00%", first.out)


def test_the_demo_is_of_world_and_resumes_from_a_folder_of_its_name(wsp, monkeypatch):
    read = spec.read_toml
    brief = {"replications": 2, "weeks": 2, "warmup_weeks": 0, "vary": {"auction.reserve": [5, 70]}}
    monkeypatch.setattr(spec, "read_toml", lambda path: read(path) | brief)
    first = wsp("study", "demo", "--workers", 1, "--out", "demo")
    assert first.code == 0 and load_study("demo").run(1, 1).name == "world"
    assert wsp("study", "demo", "--out", "demo").out == first.out


def test_a_dry_run_counts_what_is_missing_and_stores_nothing(wsp, file, tmp_path):
    dry = wsp("study", file, "--dry-run")
    assert "4 runs for 2 combinations × 2 replications" in dry.out
    assert re.search(r"About \d+ seconds", dry.out)
    assert not (tmp_path / "results").exists()
    assert wsp("study", file, "--workers", 1).code == 0
    assert (tmp_path / "results/mine/runs.parquet").exists()
    file.write_text(STUDY.replace("= 2", "= 5"))
    assert "4 stored in results" in wsp("study", file, "--dry-run").out


def test_a_failed_run_is_listed_with_its_settings_and_sets_the_exit_status(wsp, file, tmp_path):
    (tmp_path / "shy.py").write_text(
        "import sim\n@sim.register_strategy('shy')\nclass Shy(sim.Strategy):\n"
        "    def factor(self, situation):\n        return 1 / int(situation.reserves[0] > 0)"
    )
    file.write_text(STUDY + '[set]\n"advertisers.rivals.strategy" = "shy"')
    result = wsp("study", file, "--plugin", "shy.py", "--workers", 1)
    assert result.code == 1
    assert re.search(r"reserve = 0, replication 2 \(seed \d+\): shy.py, line 5", result.err)
    assert "Only 2 of 4 runs have finished, and 2 failed" in result.out


def test_a_large_sample_shows_only_its_best_points(wsp, file):
    file.write_text(
        'scenario = "market.toml"\nreplications = 1\nweeks = 2\n'
        '[sample]\nmethod = "LHS"\npoints = 25\nranges.auction.reserve = [0, 1]'
    )
    result = wsp("study", file, "--workers", 1)
    assert result.out.count("\n  reserve = ") == 13
    assert "One replication gives no interval" in result.out


@pytest.mark.parametrize(
    "args, message",
    [
        (["world"], "is a scenario, not a study"),
        (["reserv"], "Did you mean 'reserve'"),
        (["demo", "--workers", 0], "--workers must be"),
        (["demo", "--workers", 2, "--scheduler", ""], "Give --workers or --scheduler"),
    ],
)
def test_bad_arguments_exit_with_2_and_a_cure(wsp, args, message):
    result = wsp("study", *args)
    assert result.code == 2 and message in result.err


def test_a_syntax_error_names_its_line(wsp, file):
    file.write_text(STUDY.replace("[vary]", "[vary"))
    assert "mine.toml: line 3" in wsp("study", file).err


@pytest.mark.parametrize(
    "more, times",
    [
        ("", 0),
        ("[set]\nsites.other = { units = 1 }", 1),
        ('[set]\nsites.other = { units = 1 }\n"advertisers.rivals.bundles" = "best"', 0),
    ],
)
def test_unset_bundles_are_mentioned_once_if_there_are_several_goods(wsp, file, more, times):
    file.write_text(STUDY + more)
    result = wsp("study", file, "--workers", 1)
    assert (result.code, result.err.count("`bundles` is unset")) == (0, times)
