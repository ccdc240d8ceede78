"""The decorators that compile inner loops with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from wsp_core.kernels.cache import keep_on_disk

# Casts for kernels. Unsigned indices skip a test of their sign, and a cast constant does not make
# numba compile its callee again for that one value.
i32: Any = np.int32
i64: Any = np.int64
u64: Any = np.uint64
f32: Any = np.float32

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "_nrt": True}
_LEAN = {**_INNER, "_nrt": False}
_NO_NAN = {"nnan", "nsz"}  # lets min and max vectorise, and changes no result


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk if there is a place."""
    compiled = numba.njit(**_OPTIONS)(function)
    keep_on_disk(compiled)
    return cast(F, compiled)


def inner(function: F) -> F:
    """A kernel that only other kernels may call. With no entry from Python, it compiles sooner."""
    return cast(F, numba.njit(**_INNER)(function))


def lean(function: F) -> F:
    """An `inner` kernel that neither makes nor returns arrays, and so counts no references."""
    return cast(F, numba.njit(**_LEAN)(function))


def hot(function: F) -> F:
    """A `lean` kernel that is merged into its caller, and must never meet NaN."""
    return cast(F, numba.njit(fastmath=_NO_NAN, forceinline=True, **_LEAN)(function))
