"""Array types, and the decorator that compiles a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` on first use and keep the machine code on disk."""
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


def vectorised(function: F) -> F:
    """A kernel whose arithmetic may be reordered for speed, and so must not meet NaN."""
    flags = {"nnan", "nsz"}
    return cast(F, numba.njit(cache=True, error_model="numpy", fastmath=flags)(function))


def inlined(function: F) -> F:
    """A part of a `vectorised` kernel that is compiled into its caller, to save the call."""
    flags = {"nnan", "nsz"}
    return cast(F, numba.njit(error_model="numpy", fastmath=flags, forceinline=True)(function))
