"""HiGHS, set up and run the same way for every LP and MIP that we hand it."""

import math
from threading import Event, Thread
from typing import Any

import numpy as np

from wsp_core.arrays import Floats
from wsp_core.solvers.packing import Packing

PRICE_BITS = 14  # HiGHS's tolerances are absolute, and suit a highest price of about 2^14
TRUSTED_BITS = 18  # in a row of up to 2^18 units, rounding stays far below those tolerances
GLANCE = 0.1  # seconds between looks for Ctrl-C, which on Windows cannot break into a wait


def new_highs(p: Packing, scale: float, integer: bool, **options: Any) -> Any:
    """A silent, single-threaded HiGHS, loaded with a problem whose groups are restated as goods."""
    import highspy

    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, "parallel": "off", "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    n, m = len(p.price), len(p.supply)
    highs.passModel(
        *(n, m, len(p.good), int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize)),
        *(0.0, p.price * scale, np.zeros(n), np.ones(n), np.full(m, -np.inf), p.supply),
        *(p.start, p.good, p.units, np.full(n, integer, np.int32)),
    )
    return highs


def add_bids(highs: Any, p: Packing, scale: float) -> None:
    """Add bids on the same goods to an LP, which then goes on from its last basis."""
    n = len(p.price)
    bounds = np.zeros(n), np.ones(n)
    highs.addCols(n, p.price * scale, *bounds, len(p.good), p.start[:-1], p.good, p.units)


def run(highs: Any) -> bool:
    """Solve, and return whether HiGHS reached the optimum.

    It runs in a thread of its own, for two reasons. Python stays free to hear Ctrl-C. And HiGHS
    fixes its number of workers for the thread that first calls it, which would bind the user's
    own models. (highspy's `HandleKeyboardInterrupt` prints, and swallows the interrupt.)
    """
    abandoned, finished, errors = Event(), Event(), []

    def work() -> None:
        try:
            highs.run()
        except Exception as error:
            errors.append(error)
        finally:
            finished.set()

    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned.is_set()))
    try:
        Thread(target=work, name="HiGHS").start()
        while not finished.wait(GLANCE):
            pass
    finally:
        abandoned.set()
    if errors:
        raise errors[0]
    return highs.getModelStatus().name == "kOptimal"


def price_scale(prices: Floats) -> float:
    """A power of two that brings prices to the size that absolute tolerances suit."""
    return 2.0 ** min(PRICE_BITS - math.frexp(prices.max(initial=0.0))[1], 1000)
