"""What every solver is given, and what it hands back."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from wsp_core.arrays import Ints, Mask
from wsp_core.kernels import no_refcounts
from wsp_core.solvers import clock
from wsp_core.solvers.tracing import Tracer

NOISE = 1e-13  # a change this small in a running total, relative to it, is rounding error


class Stage(StrEnum):
    """What may find an answer, from the cheapest way to the dearest."""

    INSPECTION = "inspection"  # all bids fit, or there is one unit on sale
    ENUMERATION = "enumeration"
    TABLE = "dynamic programming"
    GREEDY = "greedy"
    ROUNDING = "LP rounding"
    ANNEALING = "annealing"
    GENETIC = "genetic"
    COLONY = "colony"
    NEIGHBOURHOODS = "neighbourhood search"
    CLIQUES = "clique search"
    TREE = "branch and bound"
    BRANCH_AND_CUT = "branch and cut"
    HIGHS = "HiGHS"


class ColonyOptions(NamedTuple):
    """What the user has set. None leaves a parameter to the solver."""

    ants: int | None = None  # in each iteration
    iterations: int | None = None  # in place of the effort
    alpha: float | None = None  # evaporation in the global update of `acs`
    beta: float | None = None  # the power of the heuristic
    rho: float | None = None  # evaporation in the local update of `acs`, and in the one of `aco`

    def get(self, name: str, default: Any) -> Any:
        value = getattr(self, name)
        return default if value is None else value


class SearchBudget(NamedTuple):
    """How much a solver may do. A deadline replaces the effort."""

    seed: int = 0
    effort: float = 1.0  # a multiple of the solver's default work
    deadline: float = math.inf  # by `clock.now`
    node_limit: int | None = None
    hurried: bool = False  # the deadline only cuts the effort short
    options: ColonyOptions = ColonyOptions()
    tracer: Tracer | None = None

    def allows(self, work: float, default: float, lap: float = 0.0) -> bool:
        """Whether to go on for `lap` seconds after `work`, of which `default` is the usual."""
        if (self.hurried or self.deadline == math.inf) and work >= self.effort * default:
            return False
        return clock.now() + lap < self.deadline

    def allows_iteration(self, done: int, work: float, default: float, lap: float = 0.0) -> bool:
        """As `allows`, for a colony, unless the user has set its number of iterations."""
        if self.options.iterations is None:
            return self.allows(work, default, lap)
        return done < self.options.iterations and clock.now() + lap < self.deadline

    def within(self, bids: Ints, secured: float = 0.0) -> "SearchBudget":
        """The budget for a search of only these bids, beside winners that total `secured`."""
        return self._replace(tracer=self.tracer.within(bids, secured)) if self.tracer else self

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
    stage: Stage = Stage.ROUNDING  # that found `won`


@no_refcounts
def uniform(state: Ints) -> float:
    """The next draw in [0, 1) from a 64-bit linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 33) & 0x7FFFFFFF) / 2147483648.0
