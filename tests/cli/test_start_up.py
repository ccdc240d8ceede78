"""Short commands import nothing slow that they do not need."""

import subprocess
import sys

import pytest

SLOW = {"numba", "llvmlite", "scipy", "pandas", "pyarrow", "mesa", "sim"}


@pytest.mark.parametrize(
    "options", [[], ["--payment", "core", "--bidding", "xor"], ["--explain", "Bid6", "--json"]]
)
def test_a_tiny_auction_is_cleared_without_numba(examples, options):
    command = [sys.executable, "-X", "importtime", "-m", "wsp_cli", "clear"]
    done = subprocess.run(
        [*command, examples / "table5.csv", *options], capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "12.75" in done.stdout and "numpy" in imported and not imported & SLOW
