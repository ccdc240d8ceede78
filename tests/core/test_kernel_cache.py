"""Cached machine code is used only while its source stands, and is rebuilt when damaged."""

import logging
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import wsp_core
from wsp_core import precompiling

CALLER = """
from sim.callee import offset
from wsp_core.kernels import kernel

@kernel
def total(x):
    return x + offset()
"""
CALLEE = """
from sim.numbers import OFFSET
from wsp_core.kernels import inner

@inner
def offset():
    return OFFSET
"""
ASK = "from sim.caller import total; print(total(1), sum(total.compiled.stats.cache_hits.values()))"


@pytest.fixture
def ask(tmp_path):
    """Call a kernel of a stand-in package in a new process: its answer, and its cache hits."""
    (tmp_path / "sim").mkdir()
    files = {"__init__": "", "caller": CALLER, "callee": CALLEE, "numbers": "OFFSET = 1"}
    for name, text in files.items():
        (tmp_path / "sim" / f"{name}.py").write_text(text)
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env["PYTHONPATH"] = str(Path(wsp_core.__file__).parent.parent)

    def call(first="", stream="stdout"):
        command = [sys.executable, "-B", "-c", first + ASK]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, check=True)
        return getattr(done, stream).decode().split()

    return call


def test_a_change_two_imports_away_compiles_the_caller_again(ask, tmp_path):
    assert ask() == ["2", "0"]
    assert ask() == ["2", "1"]
    (tmp_path / "sim" / "numbers.py").write_text("OFFSET = 5")
    assert ask() == ["6", "0"]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_an_empty_cache_file_is_built_again(ask, tmp_path):
    ask()
    for pattern in ("*.nbi", "*.nbc"):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(b"")
        assert ask() == ["2", "0"]
    assert ask() == ["2", "1"]


def test_compiling_is_announced_once_and_reading_from_disk_is_not(ask):
    assert ask(stream="stderr").count("Compiling") == 1
    assert ask(stream="stderr") == []


def test_a_full_disk_costs_only_the_cache(ask, tmp_path):
    pytest.importorskip("resource")
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert ask(no_room) == ["2", "0"]
    assert not list(tmp_path.rglob("*.nbc"))


def test_of_two_processes_one_compiles_and_the_other_reads(ask):
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(ask, ["", ""])) == [["2", "0"], ["2", "1"]]


def test_a_second_process_starts_with_the_first_compilation_and_ends_with_the_block(monkeypatch):
    started, start, log = [], precompiling._second_process, logging.getLogger("wsp_core.kernels")
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(
        precompiling, "_second_process", lambda: started.append(start()) or started[-1]
    )
    with precompiling.compiling_ahead():
        assert not started
        log.warning("Compiling")
    log.warning("Compiling")
    assert len(started) == 1 and started[0].returncode is not None


def test_precompiling_reaches_the_colony_and_its_proof():
    from wsp_core.solvers.colony.ants import iterate
    from wsp_core.solvers.exact.cutting.branching import explore

    precompiling.precompile()
    assert len(iterate.compiled.signatures) == len(explore.compiled.signatures) == 1
