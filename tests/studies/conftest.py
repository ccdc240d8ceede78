import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import sim
from sim.scenario.choices import STRATEGIES, VALUATIONS
from sim.strategies.plugins import SOURCES

SCENARIO = """
weeks = 6
slots = { top = 1.0 }
sites.main = { units = 1 }
auction = { payment = "vcg" }
[advertisers.rivals]
count = 2
unit_value = { dist = "uniform", low = 0.0, high = 1.0 }
redraw = "weekly"
"""

# Notes the process of each run that starts, and holds every run after the first few at a gate.
GATED = """
import os, time
from pathlib import Path
from sim import Strategy, register_strategy

HERE = Path({folder!r})

@register_strategy("gated")
class Gated(Strategy):
    def factor(self, situation):
        if situation.week == 3:
            with open(HERE / "started", "a") as log:
                print(os.getpid(), file=log)
            if len((HERE / "started").read_text().split()) > 3:
                while (HERE / "gate").exists():
                    time.sleep(0.02)
        return 0.9
"""


@pytest.fixture(autouse=True)
def own_strategies():
    """Whatever a test registers goes with it."""
    saved = dict(STRATEGIES), dict(VALUATIONS), dict(SOURCES)
    yield
    for table, content in zip((STRATEGIES, VALUATIONS, SOURCES), saved, strict=True):
        table.clear()
        table.update(content)


@pytest.fixture
def market(tmp_path):
    """The textbook market of one slot and two bidders, as a file."""
    (tmp_path / "market.toml").write_text(SCENARIO)
    return tmp_path / "market.toml"


@pytest.fixture
def spec(market):
    """A small study of it, with the given keys changed."""
    base = {"scenario": str(market), "replications": 3, "vary": {"auction.reserve": [0, 0.5]}}
    return lambda **changes: base | changes


@pytest.fixture
def study(spec):
    return lambda out=None, **changes: sim.run_study(spec(**changes), out, workers=1)


@pytest.fixture
def same_results():
    def check(a, b):
        untimed = [s.runs.drop(columns="solve_seconds") for s in (a, b)]
        assert len(untimed[0])
        pd.testing.assert_frame_equal(*untimed, check_exact=True)
        pd.testing.assert_frame_equal(a.summary, b.summary, check_exact=True)
        pd.testing.assert_frame_equal(a.weekly, b.weekly, check_exact=True)

    return check


@pytest.fixture(scope="session")
def until():
    def wait(condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.02)

    return wait


@pytest.fixture
def launch(tmp_path):
    """Start Python processes that end with the test."""
    processes = []

    def start(*args, cwd=tmp_path, **options):
        processes.append(subprocess.Popen([sys.executable, *map(str, args)], cwd=cwd, **options))
        return processes[-1]

    # A child ignores SIGINT if its parent does, as in a background job, but not if it handles it.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield start
    signal.signal(signal.SIGINT, before)
    for process in reversed(processes):
        with process:
            process.kill()


@pytest.fixture
def gated(tmp_path, market):
    """A study of 8 runs that stalls after 3, until `gated.gate` is deleted."""

    class Gated:
        file, plugin, gate = (tmp_path / name for name in ("study.toml", "gated.py", "gate"))

        def started(self):
            log = tmp_path / "started"
            return [int(pid) for pid in log.read_text().split()] if log.exists() else []

        def undisturbed(self):
            sim.load_plugin(self.plugin)
            return sim.run_study(self.file, workers=1)

    Gated.plugin.write_text(GATED.format(folder=str(tmp_path)))
    Gated.file.write_text(
        'scenario = "market.toml"\nreplications = 4\nvary.auction.reserve = [0, 0.5]\n'
        'set.advertisers.watched = { count = 1, unit_value = 0.6, strategy = "gated" }'
    )
    Gated.gate.touch()
    yield Gated()
    Gated.gate.unlink(missing_ok=True)
