import subprocess
import sys
from pathlib import Path

import pytest

import sim
from sim.scenario.choices import STRATEGIES
from wsp_core import InputWarning


def test_run_ends_with_a_summary_and_never_overwrites(wsp):
    first = wsp("run", "boutique", "--weeks", 3, "--seed", 5, "--set", "auction.payment=Core")
    run = sim.load_run("results/boutique")
    assert first.code == 0 and run.summary() in first.out and "3/3" in first.err
    assert first.out.endswith(f"wsp dashboard {Path('results/boutique')}\n")
    assert (run.manifest["seed"], run.manifest["scenario"]["auction"]["payment"]) == (5, "core")
    assert "boutique-2" in wsp("run", "boutique", "--weeks", 1).out
    again = wsp("run", "boutique", "--out", "results/boutique")
    assert again.code == 2 and "or add --overwrite." in again.err
    assert len(sim.load_run("results/boutique").rounds) == 3


def test_repeating_a_run_with_a_changed_plugin_warns(wsp, examples, monkeypatch):
    monkeypatch.setitem(STRATEGIES, "mine", object)  # so that it goes with the test
    code = "import sim\n@sim.register_strategy('mine')\nclass Mine(sim.Strategy):\n"
    code += "    def factor(self, situation):\n        return 0.9"
    Path("p.py").write_text(code)
    market = [examples / "single-slot.toml", "--set", "advertisers.rivals.strategy=mine"]
    assert wsp("run", *market, "--weeks", 2, "--plugin", "p.py", "--out", "r").code == 0
    assert "changed" not in wsp("run", "r", "--plugin", "p.py").err
    Path("p.py").write_text(code.replace("0.9", "0.5"))
    assert "the strategy 'mine' has changed" in wsp("run", "r", "--plugin", "p.py").err
    with pytest.warns(InputWarning, match="has changed"):
        sim.run("r")


def test_a_plain_misfit_is_named_with_its_cure(wsp, examples):
    market = [examples / "single-slot.toml", "--weeks", 2]
    assert "respond = true" in wsp("run", *market, "--set", "auction.payment=first_price").err
    assert "Note" not in wsp("run", *market).err


def test_bad_input_exits_with_2_and_leaves_nothing_behind(wsp):
    done = wsp("run", "wrold")
    assert (done.code, done.out) == (2, "") and "Did you mean 'world'?" in done.err
    assert not Path("results").exists()


def test_a_printed_scenario_can_be_saved_and_loaded(wsp):
    assert "holiday" in wsp("scenarios").out
    Path("mine.toml").write_text(wsp("scenarios", "holiday").out)
    assert sim.load_scenario("mine.toml") == sim.load_scenario("holiday")
    assert wsp("scenarios", "nothing").code == 2


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "wsp_cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"mesa", "numba", "dash", "pandas"}
    assert "scenarios" in done.stdout
