import json
import os
import signal
import socket
import subprocess
import sys
import warnings

import psutil
import pytest

import sim
from sim.studies.running import cluster
from wsp_core import InputError, InputWarning

TROUBLE = """
import os, warnings
from sim import Strategy, register_strategy

@register_strategy("raises")
class Raises(Strategy):
    def factor(self, situation):
        return 1 / 0

@register_strategy("crashes")
class Crashes(Strategy):
    def factor(self, situation):
        os._exit(7)

@register_strategy("chatty")
class Chatty(Strategy):
    def factor(self, situation):
        print("thinking")
        warnings.warn("mind the gap")
        return 1.0
"""

SCRIPT = """
import sim
from margins import margin

@sim.register_strategy("mine")
class Mine(sim.Strategy):
    class Settings(sim.Strategy.Settings):
        weight: float = 1.0

    def factor(self, situation):
        return 1 - self.settings.weight * margin()

vary = {"advertisers.rivals.strategy": ["truthful", {"name": "mine", "weight": 2}]}
study = {"scenario": "market.toml", "replications": 2, "vary": vary}
runs = sim.run_study(study, "out", workers=2, progress=lambda done, _: print(done)).runs
assert list(runs.revenue[2:]) == list(runs.revenue[:2] / 2)
"""


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_command_leaves_no_worker_and_resumes_to_the_same_results(
    how, gated, launch, until, wsp, tmp_path, same_results
):
    if how == "ctrl-c" and os.name == "nt":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    command = ["study", gated.file, "--plugin", gated.plugin, "--out", tmp_path / "out"]
    driver = launch("-m", "wsp_cli", *command, "--workers", 2, stderr=subprocess.PIPE, text=True)
    until(lambda: len(set(gated.started()[3:])) == 2 and len(list(tmp_path.glob("out/runs/*"))) > 1)

    rival = wsp(*command)
    assert rival.code == 2 and "Another command is running" in rival.err

    if how == "kill":
        driver.kill()
    else:
        driver.send_signal(signal.SIGINT)
        assert "the same command resumes" in driver.communicate(timeout=120)[1]
        assert driver.returncode == 130
    driver.wait()
    until(lambda: all(map(is_gone, gated.started())))
    finished, started = len(sim.load_study(tmp_path / "out").runs), len(gated.started())
    assert finished in (2, 3)

    gated.gate.unlink()
    assert wsp(*command, "--workers", 1).code == 0
    assert len(gated.started()) - started == 8 - finished
    same_results(sim.load_study(tmp_path / "out"), gated.undisturbed())


def test_two_workers_equal_one_and_go_on_past_failures(spec, study, tmp_path, capfd, same_results):
    (tmp_path / "trouble.py").write_text(TROUBLE)
    sim.load_plugin(tmp_path / "trouble.py")
    market = {"scenario": "world", "weeks": 3, "replications": 1}
    names = ["chatty", "no_regret", "random", "adaptive", "raises", "crashes"]
    key = "advertisers.brands.strategy"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        two = sim.run_study(spec(**market, vary={key: names}), workers=2)
    gap, failed = (str(warning.message) for warning in caught)
    assert gap == "mind the gap"
    assert failed.startswith("2 of the runs failed")
    assert capfd.readouterr().out == ""
    raised, crashed = two.failures
    assert raised["values"] == {key: "raises"}
    assert "trouble.py, line 8: ZeroDivisionError" in raised["error"]
    assert "exit status 7" in crashed["error"]
    assert not two.complete
    two.summary = two.summary[two.summary.combination <= 4]
    with pytest.warns(InputWarning, match="mind the gap"):
        same_results(two, study(**market, vary={key: names[:4]}))


def test_a_script_needs_no_main_guard_and_its_strategies_reach_the_workers(market, tmp_path):
    (tmp_path / "margins.py").write_text("def margin():\n    return 0.25")
    (tmp_path / "script.py").write_text(SCRIPT)

    def counts():
        done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return [int(word) for word in done.stdout.split()]

    assert counts() == [0, 1, 2, 3, 4]
    assert counts() == [4]  # a new process knows the strategy for the same one


@pytest.fixture
def start_cluster(launch, until, tmp_path):
    """Start a scheduler and workers on loopback, in a folder. Returns its address, and them."""
    pytest.importorskip("distributed")
    card = tmp_path / "scheduler.json"
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["-m", "dask", "worker", *private, "--scheduler-file", card, "--nthreads", 1]

    def start(folder, count):
        folder.mkdir(exist_ok=True)
        quiet = {"cwd": folder, "stderr": subprocess.DEVNULL}
        launch("-m", "dask", "scheduler", *private, "--port", 0, "--scheduler-file", card, **quiet)
        workers = [launch(*worker, "--no-nanny", **quiet) for _ in range(count)]
        until(lambda: card.exists() and card.read_text().endswith("}"))
        return json.loads(card.read_text())["address"], workers

    return start


def test_a_cluster_gives_the_same_results_even_if_a_worker_is_killed(
    gated, start_cluster, launch, until, tmp_path, same_results
):
    address, workers = start_cluster(tmp_path / "elsewhere", 2)
    command = ["study", gated.file, "--plugin", gated.plugin, "--out", "out"]
    driver = launch("-m", "wsp_cli", *command, "--scheduler", address)
    until(lambda: len(set(gated.started()[3:])) == 2)
    psutil.Process(gated.started()[-1]).kill()
    gated.gate.unlink()
    assert driver.wait(180) == 0
    assert sorted(worker.poll() is None for worker in workers) == [False, True]

    found = sim.load_study(tmp_path / "out")
    same_results(found, gated.undisturbed())
    assert len(found.run(2, 4).outcomes) == 18

    # The same name with other code, which exists in no file.
    exec(gated.plugin.read_text().replace("return 0.9", "return 0.7"), {"__name__": "notebook"})
    changed = sim.run_study(gated.file, scheduler=address)
    same_results(changed, sim.run_study(gated.file, workers=1))
    assert list(changed.runs.revenue) != list(found.runs.revenue)


def test_a_scheduler_without_workers_or_the_package_is_explained(spec, start_cluster, tmp_path):
    (tmp_path / "sim.py").write_text("raise ModuleNotFoundError('sim')")
    address, _ = start_cluster(tmp_path, 0)
    with (
        pytest.warns(InputWarning, match="no workers yet"),
        pytest.raises(InputError, match="for the scheduler and every worker"),
    ):
        sim.run_study(spec(), scheduler=address)


def test_a_scheduler_that_does_not_answer_is_explained(spec, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sim.run_study(spec(), scheduler=f"tcp://127.0.0.1:{mute.getsockname()[1]}")
