"""The way into numba, which `lazy` takes when a kernel first needs machine code."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.core.registry import cpu_target
from numba.cpython.unsafe import numbers

from wsp_core.kernels.cache import keep_on_disk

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
