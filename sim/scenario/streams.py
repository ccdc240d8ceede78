"""Keyed random streams. A draw depends on its key, week and position, and on nothing else."""

import hashlib
import json
import math

import numpy as np

from wsp_core.kernels import kernel


def stream(*names: object) -> int:
    """The key of the stream for a seed, a purpose and whatever else sets it apart."""
    digest = hashlib.blake2b(json.dumps(names).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 2 | 1 << 62  # always an int64 to numba


@kernel
def _mix(state: np.uint64, steps: int) -> np.uint64:
    """The output of SplitMix64 after so many steps from `state`."""
    z = state + (np.uint64(steps) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def uniform(key: int, week: int, position: int) -> float:
    """A draw strictly between 0 and 1."""
    return (float(_mix(_mix(np.uint64(key), week), position) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def normal(key: int, week: int, position: int) -> float:
    """A standard normal draw."""
    radius = math.sqrt(-2 * math.log(uniform(key, week, 2 * position)))
    return radius * math.cos(2 * math.pi * uniform(key, week, 2 * position + 1))
