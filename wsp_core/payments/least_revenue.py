"""The payments of the least sum that meet a growing list of constraints, and of those the nearest.

A linear programme finds the least sum, by the proximal point method. Its multipliers mark the
constraints that every answer of that sum meets exactly, and a quadratic programme then finds the
point nearest to 0 on that face. DAQP, a dual active-set solver, does both.
"""

import math
from contextlib import suppress

import numpy as np

from wsp_core.arrays import Floats, Mask

SCALE_BITS = 10  # DAQP's tolerances are absolute, so the largest amount is brought to about 2^10
PULL = 2.0 ** (SCALE_BITS + 2)  # the weight of the sum, against the distance from the last point
STRIDES = (2**12, 1, 1) * 10  # times as much: rough steps cross nearly level faces
PRECISIONS = 2e-13, 2e-12, 2e-11  # of the largest amount: the least slack, raised after a failure
STILL = 4e-8  # a step of no more, at that scale, is rounding error
ZERO = 1e-9  # for the LP's multipliers, which are made of zeros and ones, and which no price enters
INEQUALITY, EQUALITY = 0, 5  # DAQP's codes


class NumericalFailure(ArithmeticError):
    """Rounding error has kept the solver from an answer."""


class LeastRevenue:
    """Payments from 0 up to `caps`. A constraint missed by `slack` or less counts as met."""

    def __init__(self, caps: Floats, slack: float) -> None:
        self.caps, self.slack = caps, slack
        self.rows, self.amounts = np.empty((0, len(caps))), np.empty(0)
        self._vertex, self._multipliers = np.zeros(len(caps)), np.zeros(len(caps))

    def require(self, payers: Mask, amounts: Floats) -> Floats:
        """Add that each row of payers pays its amount or more together. Returns the payments."""
        self.rows = np.vstack([self.rows, payers])
        self.amounts = np.append(self.amounts, np.minimum(amounts, payers @ self.caps))
        self._multipliers = np.append(self._multipliers, np.zeros(len(amounts)))
        largest = self.amounts.max()
        for precision in PRECISIONS:
            self.slack = max(self.slack, precision * largest)
            with suppress(NumericalFailure):
                return self._solve(largest)
            self._multipliers[:] = 0
        raise NumericalFailure

    def _solve(self, largest: float) -> Floats:
        scale = 2.0 ** min(SCALE_BITS - math.frexp(largest)[1], 1000)
        low = np.append(np.zeros(len(self.caps)), self.amounts) * scale
        high = np.append(np.minimum(self.caps, 2 * largest) * scale, np.full(len(self.rows), 1e30))
        tolerance = self.slack * scale / 20
        self._vertex = self._least_sum(self._vertex * scale, low, high, tolerance) / scale
        at_low, at_high = self._multipliers < -ZERO, self._multipliers > ZERO
        low, high = np.where(at_high, high, low), np.where(at_low, low, high)
        sense = np.where(at_low | at_high, EQUALITY, INEQUALITY).astype(np.intc)
        nearest = self._project(np.zeros(len(self.caps)), low, high, tolerance, sense=sense)[0]
        return np.clip(nearest / scale, 0, self.caps)

    def _least_sum(self, x: Floats, low: Floats, high: Floats, tolerance: float) -> Floats:
        """Step against the sum and project, until that leads back to the same point."""
        for stride in STRIDES:
            before, pull = x, stride * PULL
            start = self._multipliers * pull
            x, weights = self._project(x - pull, low, high, stride * tolerance, dual_start=start)
            self._multipliers = weights / pull
            if stride == 1 and np.abs(x - before).max() <= STILL:
                return x
        raise NumericalFailure

    def _project(
        self, point: Floats, low: Floats, high: Floats, tolerance: float, **start: np.ndarray
    ) -> tuple[Floats, Floats]:
        """The nearest point within the limits, which are on each payment and then each row."""
        import daqp  # here, so that the solvers can compile while it is still being installed

        identity = np.eye(len(point))
        x, _, flag, info = daqp.solve(
            identity, -point, self.rows, high, low, primal_tol=tolerance, **start
        )
        if flag < 1 or not np.isfinite(x).all():
            raise NumericalFailure
        return x, info["lam"]
