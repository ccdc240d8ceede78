"""The solvers' clock. It stops while kernels get ready, so a first call has its full time."""

import time

from wsp_core.kernels.lazy import PROCESS


def now() -> float:
    """Seconds from an arbitrary start."""
    return time.perf_counter() - PROCESS.overhead()
