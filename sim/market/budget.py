"""An advertiser's budget, which binds whatever its strategy asks for."""

import numpy as np

from wsp_core.arrays import Floats

_MARGIN = 1 - 1e-12  # so that rounding cannot carry a period's payments past the budget


class Budget:
    """An amount per period of `weeks` weeks, counted from week 1. Nothing carries over."""

    def __init__(self, amount: float, weeks: int) -> None:
        self.amount, self.weeks = amount, weeks
        self.spent = 0.0

    def open_week(self, week: int) -> int:
        """Renew the budget if a period starts. Returns the weeks left, this one included."""
        gone = (week - 1) % self.weeks
        if gone == 0:
            self.spent = 0.0
        return self.weeks - gone

    @property
    def left(self) -> float:
        left = self.amount * _MARGIN - self.spent
        return left if left >= self.amount * 1e-9 else 0.0

    def cap(self, prices: Floats, reserves: Floats, xor: bool) -> Floats:
        """Lower prices until all the bids that could win together fit in what is left.

        Under OR the money goes to the bundles in their order, largest first. A bid that the cap
        would push below its reserve is withdrawn.
        """
        capped, left = np.zeros(len(prices)), self.left
        for j, (price, reserve) in enumerate(zip(prices.tolist(), reserves.tolist(), strict=True)):
            if min(price, reserve) <= left:
                capped[j] = min(price, left)
                if not xor and price >= reserve * (1 - 1e-9):
                    left -= capped[j]
        return capped
