"""The solvers' clock. It stops while numba compiles, so a first call still gets its full time."""

import time

from numba.core import event

_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)


def now() -> float:
    """Seconds from an arbitrary start."""
    return time.perf_counter() - (float(_compiling.duration) if _compiling.done else 0.0)
