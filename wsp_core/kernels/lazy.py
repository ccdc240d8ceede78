"""Kernels that import numba only when one of them has real work to do.

Loading numba takes as long as Python needs for some dozens of tiny auctions. So until then, the
kernels that allow it run as the plain Python that they are written in.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from importlib import import_module
from typing import Any

import numpy as np

# In steps, of which Python takes one or two million a second.
MAX_CALL = 30_000  # a longer call is from a book whose search will need numba anyway
MAX_STEPS = 400_000  # in all, after which numba would have been the quicker way

Steps = Callable[..., float]


class Process:
    """What this process has spent so far on getting by without machine code, and on loading it."""

    def __init__(self) -> None:
        self.steps_left: float = MAX_STEPS
        self.seconds = 0.0
        self.compiling: Callable[[], float] = float  # seconds within numba, once that is loaded
        self.thread = threading.local()

    def overhead(self) -> float:
        """The seconds that would not have passed, had all machine code been in memory."""
        return self.seconds + self.compiling()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Count a block's time as overhead."""
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - began

    def compiler(self) -> Any:
        """The module that imports numba. Once it is loaded, nothing more is interpreted."""
        self.steps_left = -1
        with self.aside():
            module = import_module("wsp_core.kernels.compiler")
        self.compiling = module.seconds
        return module


PROCESS = Process()


class Kernel:
    """A function that stands in for its compiled self, to Python and to other kernels alike.

    With `steps`, which estimates a call's work from its arguments, it may be interpreted.
    """

    __slots__ = ("__call__", "__dict__")  # so a call goes straight to the machine code, once loaded

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], steps: Steps | None = None
    ) -> None:
        update_wrapper(self, function)
        self.py_func, self._options, self._steps = function, options, steps
        self._has_entry = not options.get("no_cpython_wrapper")
        self.__call__ = self._choose if self._has_entry else function

    @property
    def compiled(self) -> Any:
        """numba's dispatcher. Threads race for it, as a lock could deadlock with numba's own."""
        if "_compiled" not in vars(self):
            made = PROCESS.compiler().dispatcher(self.py_func, self._options, self._has_entry)
            vars(self).setdefault("_compiled", made)
        return vars(self)["_compiled"]

    @property
    def _numba_type_(self) -> Any:
        return self.compiled._numba_type_

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    def _choose(self, *args: Any, **named: Any) -> Any:
        if getattr(PROCESS.thread, "interpreting", False):
            return self.py_func(*args, **named)
        if self._steps and not named:
            steps = self._steps(*args)
            if steps <= min(MAX_CALL, PROCESS.steps_left):
                PROCESS.steps_left -= steps
                return self.interpret(*args)
        self.__call__ = self.compiled
        return self.compiled(*args, **named)

    def interpret(self, *args: Any) -> Any:
        """Run this kernel, and all that it calls, in Python. Integers wrap round in silence."""
        PROCESS.thread.interpreting = True
        try:
            with PROCESS.aside(), np.errstate(all="ignore"):
                return _boxed(self.py_func(*args))
        finally:
            PROCESS.thread.interpreting = False


class Intrinsic:
    """One of numba's operations on bits, by its name. Only compiled kernels can call it."""

    def __init__(self, name: str) -> None:
        self.name = name

    @property
    def _numba_type_(self) -> Any:
        return PROCESS.compiler().type_of_intrinsic(self.name)


def cells(*args: Any) -> int:
    """The numbers that these arguments hold: the steps of a kernel that passes over them once."""
    return sum(cells(*a) if isinstance(a, tuple) else getattr(a, "size", 1) for a in args)


def _boxed(value: Any) -> Any:
    """A result as numba would return it, with Python's numbers in place of numpy's."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_boxed, value))
    return value.item() if isinstance(value, np.generic) else value
