"""What a win costs an advertiser later: money from its budget, and weeks under contract."""

import math

from sim.market.advertisers.budget import Budget
from sim.market.advertisers.responding.tuning import TUNING
from sim.market.messages import Outlook
from wsp_core.arrays import Floats

MOST_EXCESS = 5.0  # weekly allowances: one large win moves the pace no more than this would
LEAST_PACE = 1e-4  # from which it can still recover within a year


class OpportunityCosts:
    """Turns values into what it should bid as if they were. One serves all its providers.

    `pace` is 1 / (1 + μ), where μ is the Lagrange multiplier of the budget. It is the same in every
    week of a well-spent period, so dear weeks get more of the money.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget, self.pace = budget, 1.0
        self._allowance = math.inf  # what it means to spend this week
        self._usual = self._weeks = 0.0  # fading sums of its surplus, in levels, and of its weeks
        self.level, self.forgone = 1.0, 0.0  # `forgone` is in money a week

    def open_week(self, week: int, outlook: Outlook) -> None:
        budget, term = self._budget, outlook.term
        self.level = outlook.demand * outlook.trend
        # A campaign of n weeks takes the place of n − 1 more tries at an ordinary week's surplus.
        if term > 1 and self._weeks:
            self.forgone = self.level * max(self._usual, 0.0) / self._weeks * (term - 1) / term
        if week >= 1 and budget.amount < math.inf:
            self._allowance = budget.left * outlook.share_of_period

    def values(self, values: Floats) -> Floats:
        return self.pace * values - self.forgone if self.pace < 1 or self.forgone else values

    def close_week(self, value: float, payment: float) -> None:
        if self.level > 0:
            keep = 1 - TUNING.hindsight
            self._usual = keep * self._usual + (self.pace * value - payment) / self.level
            self._weeks = keep * self._weeks + 1
        if 0 < self._allowance < math.inf:
            excess = min(payment / self._allowance - 1, MOST_EXCESS)
            self.pace = min(max(self.pace * math.exp(-TUNING.pacing * excess), LEAST_PACE), 1.0)
