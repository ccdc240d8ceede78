"""Auctions of 100,000 bids, each in a process of its own so that its peak memory shows."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import books
from tables import duration, percent, table

from wsp_core import solve

SHAPES = ((5, 20, False), (100, 20, True), (100, 200, True), (1000, 100, True), (1000, 20, True))


def _clear(goods: int, units: int, xor: bool) -> list[str]:
    solve(books.huge(1, goods, units, xor, bids=5000), effort="fast")  # loads the compiled code
    auction = books.huge(1, goods, units, xor)
    began = time.process_time()
    result = solve(auction)
    seconds = time.process_time() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000  # kB on Linux
    shape = f"{goods:,} × {units}, {'XOR' if xor else 'OR'}"
    return [shape, duration(seconds), percent(result.gap), f"{megabytes:.0f} MB"]


def report() -> str:
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        rows = list(pool.map(_clear, *zip(*SHAPES, strict=True)))
    return table(["goods × units", "time", "gap to bound", "peak memory of the process"], rows)
