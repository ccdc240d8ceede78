"""The way into numba, which `lazy` takes when a kernel first needs machine code."""

import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.core.registry import cpu_target
from numba.cpython.unsafe import numbers

from wsp_core.kernels.cache import keep_on_disk

COMPILING = "Compiling to machine code. This can take a minute, and later runs reuse the result."


class _Announcer(event.Listener):
    """Says once in a process that a kernel is being compiled, and not merely read from disk.

    It logs a warning, which Python prints to stderr unless a program has set up its own logging.
    """

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith(("wsp_core.", "sim.")):
            self.said = True
            logging.getLogger("wsp_core.kernels").warning(COMPILING)

    def on_end(self, ended: Any) -> None:
        """The wait was explained when it began."""


event.register("numba:compile", _Announcer())
_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)


def seconds() -> float:
    """How long numba has spent compiling, or reading machine code from disk."""
    return float(_compiling.duration) if _compiling.done else 0.0


def dispatcher(function: Callable[..., Any], options: dict[str, Any], cached: bool) -> Any:
    """What compiles a function for the types that it is called with."""
    compiled = numba.njit(**options)(function)
    if cached:
        keep_on_disk(compiled)
    return compiled


def type_of_intrinsic(name: str) -> Any:
    """What numba takes one of its operations on bits for, where a kernel names it."""
    return cpu_target.typing_context.resolve_value_type(getattr(numbers, name))
