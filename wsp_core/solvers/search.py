"""What every solver is given, and what it hands back."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Ints, Mask
from wsp_core.kernels import no_refcounts
from wsp_core.solvers import clock

NOISE = 1e-13  # a change this small in a running total, relative to it, is rounding error


class SearchBudget(NamedTuple):
    """How much a solver may do. A deadline replaces the effort."""

    seed: int = 0
    effort: float = 1.0  # a multiple of the solver's default work
    deadline: float = math.inf  # by `clock.now`
    node_limit: int | None = None
    hurried: bool = False  # the deadline only cuts the effort short

    def allows(self, work: float, default: float, lap: float = 0.0) -> bool:
        """Whether to go on for `lap` seconds after `work`, of which `default` is the usual."""
        if (self.hurried or self.deadline == math.inf) and work >= self.effort * default:
            return False
        return clock.now() + lap < self.deadline

    def spent(self, work: float, default: float, began: float) -> float:
        """The part of the budget that is gone, for a search that `began` at that time."""
        if self.deadline == math.inf:
            return work / (self.effort * default)
        return (clock.now() - began) / (self.deadline - began)

    def rng(self) -> Ints:
        """The seed as a state for `uniform`."""
        return np.random.SeedSequence(self.seed).generate_state(1, np.uint64).view(np.int64)


class Found(NamedTuple):
    """A solver's answer."""

    won: Mask
    bound: float
    history: Sequence[float] = ()  # the best total after each iteration


@no_refcounts
def uniform(state: Ints) -> float:
    """The next draw in [0, 1) from a 64-bit linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 33) & 0x7FFFFFFF) / 2147483648.0
