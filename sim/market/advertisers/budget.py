"""An advertiser's budget, which binds whatever its strategy asks for."""

from collections.abc import Sequence

import numpy as np

from wsp_core.arrays import Floats

_MARGIN = 1 - 1e-12  # so that rounding cannot carry a period's payments past the budget


class Budget:
    """An amount per period of `weeks` weeks, counted from week 1. Nothing carries over.

    `amount` is the current period's: `base` times that period's factor. The factors repeat.
    """

    def __init__(self, base: float, weeks: int, factors: Sequence[float] | None = None) -> None:
        self.base, self.weeks, self._factors = base, weeks, factors or (1.0,)
        self.amount, self.spent, self._week = self.amount_in(1), 0.0, 1
        self.weeks_left = weeks  # in the period, this one included

    def amount_in(self, week: int) -> float:
        """The budget of the period that holds this week. Weeks of practice have the first's."""
        return self.base * self._factors[max(week - 1, 0) // self.weeks % len(self._factors)]

    def open_week(self, week: int) -> None:
        """Renew the budget if a period starts."""
        self.amount, self._week = self.amount_in(week), week
        self.weeks_left = self.weeks - (week - 1) % self.weeks
        if self.weeks_left == self.weeks:
            self.spent = 0.0

    @property
    def left(self) -> float:
        left = self.amount * _MARGIN - self.spent
        return left if left >= self.amount * 1e-9 else 0.0

    def most(self, term: int) -> float:
        """The most that it can commit a week for `term` weeks, in this period and in later ones."""
        if term == 1:
            return self.left
        most = self.left / min(term, self.weeks_left)
        for ahead in range(self.weeks_left, term, self.weeks):
            weeks = min(term - ahead, self.weeks)
            most = min(most, self.amount_in(self._week + ahead) * _MARGIN / weeks)
        return most

    def cap(self, prices: Floats, reserves: Floats, xor: bool, term: int = 1) -> Floats:
        """Lower prices until all the bids that could win together fit in what is left.

        Under OR the money goes to the bundles in their order, largest first. A bid that the cap
        would push below its reserve is withdrawn.
        """
        capped, left = np.zeros(len(prices)), self.most(term)
        if xor:
            return np.where(np.minimum(prices, reserves) <= left, np.minimum(prices, left), 0.0)
        for j, (price, reserve) in enumerate(zip(prices.tolist(), reserves.tolist(), strict=True)):
            if min(price, reserve) <= left:
                capped[j] = min(price, left)
                if price >= reserve * (1 - 1e-9):
                    left -= capped[j]
        return capped
