"""Compile the default solver before it is needed: `python -m wsp_core.precompiling`.

Machine code is shared through the cache on disk, where a process waits for a kernel that another
is compiling. So a second process shortens the first run, and changes no result.
"""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from wsp_core.auction import Auction
from wsp_core.solvers.exact.cutting.branch_and_cut import BranchAndCut
from wsp_core.solvers.reduction import reduce
from wsp_core.solving import packing_of, solve

_LOG = logging.getLogger("wsp_core.kernels")


def precompile() -> None:
    """Solve a small book. The proof comes first, because a simulation comes to it last."""
    rng, bids, goods = np.random.default_rng(0), 240, 14
    demand = rng.integers(1, 4, (bids, goods)) * (rng.random((bids, goods)) < 0.3)
    prices = (1 + demand.sum(axis=1)) * rng.uniform(0.9, 1.1, bids)
    auction = Auction.from_arrays(prices, demand, [6] * goods, np.arange(bids) // 10)
    search = BranchAndCut(packing_of(auction), cut_rounds=0).ask(prices, np.arange(bids) == 0)
    search.advance(1e6)
    solve(auction, effort="fast")
    reduce(packing_of(auction), prices > 0)


@contextmanager
def compiling_ahead(at_once: bool = False) -> Iterator[None]:
    """Let a second process compile while the block runs, if there is a second core.

    It starts when this process first has to compile, or else `at_once`.
    """
    with ExitStack() as stack:

        def start(_: object = None) -> bool:
            if (os.cpu_count() or 1) > 1:
                with suppress(OSError):
                    stack.callback(stack.enter_context(_second_process()).kill)
            return True  # as a filter of the log, which lets the notice through

        if at_once:
            start()
        else:
            _LOG.addFilter(start)
            stack.callback(_LOG.removeFilter, start)
        yield


def _second_process() -> "subprocess.Popen[bytes]":
    """It runs in the folder that holds this package, so that it imports this very copy."""
    command, folder = [sys.executable, "-m", __name__], Path(__file__).parents[1]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet)


if __name__ == "__main__":
    precompile()
