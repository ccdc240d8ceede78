"""The decorators that compile inner loops with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from wsp_core.kernels.lazy import Intrinsic, Kernel, Steps, cells

# Casts for kernels. Unsigned indices skip a test of their sign, and a cast constant does not make
# numba compile its callee again for that one value.
i32: Any = np.int32
i64: Any = np.int64
u64: Any = np.uint64
f32: Any = np.float32

trailing_zeros: Any = Intrinsic("trailing_zeros")
leading_zeros: Any = Intrinsic("leading_zeros")

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "_nrt": True}
_NO_REFCOUNTS = {**_INNER, "_nrt": False}
_NO_NAN = {"nnan", "nsz"}  # lets min and max vectorise, and changes no result


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk if there is a place."""
    return cast(F, Kernel(function, _OPTIONS))


def interpreted_if_small(steps: Steps = cells) -> Callable[[F], F]:
    """A `kernel` that Python runs itself on small arguments, while numba is not loaded.

    `steps` estimates its work from its arguments. It must give the same bits either way: no
    float32, no division by zero, and `i64` on any Python integer that is to wrap round.
    """

    def decorate(function: F) -> F:
        return cast(F, Kernel(function, _OPTIONS, steps))

    return decorate


def inner(function: F) -> F:
    """A kernel that only other kernels may call. With no entry from Python, it compiles sooner."""
    return cast(F, Kernel(function, _INNER))


def no_refcounts(function: F) -> F:
    """An `inner` kernel that neither makes nor returns arrays, and so counts no references."""
    return cast(F, Kernel(function, _NO_REFCOUNTS))


def inlined(function: F) -> F:
    """A `no_refcounts` kernel that is merged into its caller, and must never meet NaN."""
    return cast(F, Kernel(function, {**_NO_REFCOUNTS, "fastmath": _NO_NAN, "forceinline": True}))
