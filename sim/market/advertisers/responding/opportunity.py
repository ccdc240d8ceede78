"""What a win costs an advertiser later: money from its budget, and weeks under contract."""

import math

from sim.market.advertisers.budget import Budget
from sim.market.advertisers.responding.tuning import TUNING
from sim.market.messages import Outlook
from wsp_core.arrays import Floats

MOST_EXCESS = 5.0  # weekly allowances: one large win moves the pace no more than this would
LEAST_PACE = 1e-4  # from which it can still recover within a few years
RECENT = 0.2  # the weight of the last win in the usual payment


class OpportunityCosts:
    """Turns values into those that it should bid by. One serves all of an advertiser's providers.

    `pace` is 1 / (1 + μ), where μ is the Lagrange multiplier of the budget. It steers spending to a
    plan that shares the period's money among its weeks in proportion to their demand.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget, self.pace = budget, 1.0
        self._left, self._share = math.inf, 0.0  # as the week opened, and the share to spend in it
        self._rate = 0.0  # its last period's money, for a week of level demand
        # Money is worth the same all through a period, so only its first practice moves the pace.
        self.settled = self._real = False  # whether it has had a real week, and this is one
        self._payment = 0.0  # of a usual win
        self._surplus = self._weeks = 0.0  # fading sums, the first in levels of demand
        self._level, self.forgone = 1.0, 0.0  # `forgone` is in money a week

    def open_week(self, week: int, outlook: Outlook) -> None:
        self._level = outlook.demand * outlook.trend
        # A campaign of n weeks takes the place of n − 1 more tries at an ordinary week's surplus.
        if (term := outlook.term) > 1 and self._weeks:
            self.forgone = self._level * max(self._surplus, 0.0) / self._weeks * (term - 1) / term
        self._real = week >= 1
        if self._real:  # practice is like the week that it rehearses
            self._left, self._share = self._budget.left, outlook.share_of_period
            if (
                self._budget.weeks_left == self._budget.weeks
                and 0 < self._left * self._share < math.inf
            ):
                self._open_period(self._left * self._share / outlook.demand)

    def _open_period(self, rate: float) -> None:
        """Bids follow a new budget in full where budgets set prices, as a low pace suggests."""
        change, self._rate = rate / (self._rate or rate), rate
        self.pace = _bounded(self.pace * change ** (1 - self.pace * min(change, 1.0)))

    def values(self, values: Floats) -> Floats:
        return self.pace * values - self.forgone if self.pace < 1 or self.forgone else values

    def close_week(self, value: float, payment: float) -> None:
        if self.settled and not self._real:
            return
        self.settled |= self._real
        if self._level > 0:
            keep = 1 - TUNING.hindsight
            self._surplus = keep * self._surplus + (self.pace * value - payment) / self._level
            self._weeks = keep * self._weeks + 1
        if self._left < math.inf and self._left * self._share > 0:
            self._steer(payment)

    def _steer(self, payment: float) -> None:
        """Wins come whole, so some money is always left over. To plan on it ends a period broke."""
        if payment > 0:
            self._payment += (RECENT if self._payment else 1) * (payment - self._payment)
        spendable = max(self._left - TUNING.left_over * self._payment, self._left / 2)
        excess = min(payment / (spendable * self._share) - 1, MOST_EXCESS)
        self.pace = _bounded(self.pace * math.exp(-TUNING.pacing * excess))


def _bounded(pace: float) -> float:
    return min(max(pace, LEAST_PACE), 1.0)
