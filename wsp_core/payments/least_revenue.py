"""The payments of the least sum that meet a growing list of demands, and of those the most even.

This is a dual active-set method (Goldfarb and Idnani) for the least M Σx + ½ Σx², with M
infinite: each multiplier is a pair, its part of M and the rest. It starts each time from the last
answer and has no scale of its own, so a payment of cents is exact beside one of millions.
"""

import numpy as np

from wsp_core.arrays import Floats, Mask

ZERO = 1e-9  # for numbers made of the constraints' zeros and ones, which no price enters
RENEWAL = 200  # steps after which the inverse is worked out afresh, to shed rounding error


class LeastRevenue:
    """Payments from 0 up to `caps`. A demand that is missed by `slack` or less counts as met."""

    def __init__(self, caps: Floats, slack: float) -> None:
        n = len(caps)
        self.caps, self.slack, self.steps = caps, slack, 0
        self.rows = np.vstack([np.eye(n), -np.eye(n)])  # rows @ x >= amounts
        self.amounts = np.concatenate([np.zeros(n), -caps])
        self.tight = np.arange(n)  # the rows that hold x where it is
        self.inverse: np.ndarray = np.eye(n)  # times a vector: its nearest mix of the tight rows
        self.weights = np.column_stack([np.ones(n), np.zeros(n)])  # their multipliers

    def require(self, payers: Mask, amounts: Floats) -> Floats:
        """Add that each row of payers pays its amount or more together. Returns the payments."""
        self.rows = np.vstack([self.rows, payers])
        self.amounts = np.append(self.amounts, np.minimum(amounts, payers @ self.caps))
        while True:
            x = self._point()
            short = self.amounts - self.rows @ x
            short[self.tight] = 0
            row = int(short.argmax())
            if short[row] <= self.slack:
                return np.clip(x, 0, self.caps)
            self._meet(row, short[row])

    def _point(self) -> Floats:
        """The point nearest to 0 on all the tight rows, with one step of refinement."""
        rows, amounts = self.rows[self.tight], self.amounts[self.tight]
        if self.steps > RENEWAL:
            self.inverse, self.steps = np.linalg.solve(rows @ rows.T, rows), 0
        x = amounts @ self.inverse
        return x + (amounts - rows @ x) @ self.inverse

    def _meet(self, row: int, short: float) -> None:
        """Move until a row is tight, and on the way release each whose multiplier comes to 0."""
        weight = np.zeros(2)
        while True:
            self.steps += 1
            mix = self.inverse @ self.rows[row]
            way = self.rows[row] - mix @ self.rows[self.tight]
            pace = way @ way
            at, step = self._first_released(mix)
            arrives = pace > ZERO and (0.0, short / pace) <= tuple(step)
            if arrives:
                step = np.array([0.0, short / pace])
            elif at < 0:  # rounding alone has put it out of reach
                self.amounts[row] -= 2 * short
                return
            self.weights -= mix[:, None] * step
            self.weights[self.weights[:, 0] < ZERO, 0] = 0
            weight += step
            if arrives:
                self.inverse = np.vstack([self.inverse - mix[:, None] * (way / pace), way / pace])
                self.tight = np.append(self.tight, row)
                self.weights = np.vstack([self.weights, weight])
                return
            short -= step[1] * pace if pace > ZERO else 0.0
            gone, keep = self.inverse[at], np.arange(len(mix)) != at
            self.inverse = self.inverse[keep]
            self.inverse -= (self.inverse @ gone)[:, None] * (gone / (gone @ gone))
            self.tight, self.weights = self.tight[keep], self.weights[keep]

    def _first_released(self, mix: Floats) -> tuple[int, Floats]:
        """Which multiplier comes to 0 first as they fall at these rates, and after what step."""
        falling = np.flatnonzero(mix > ZERO)
        if not len(falling):
            return -1, np.full(2, np.inf)
        steps = self.weights[falling] / mix[falling, None]
        first = np.where(steps[:, 0] <= steps[:, 0].min() + ZERO, steps[:, 1], np.inf).argmin()
        return int(falling[first]), steps[first]
