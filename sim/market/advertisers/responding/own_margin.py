"""The margin of an advertiser whose values stay.

Amounts are in multiples of the level of demand, so that margins follow growth and season.
"""

from collections import deque

import numpy as np

from sim.market.advertisers.responding.contests import Contest, Replays
from sim.market.advertisers.responding.tuning import TUNING
from wsp_core.arrays import Floats

GROWTH = 1.3  # of a step, in a week in which the best reply is still far off
TREND_WEEKS = 4  # the fewest from which a trend is drawn


class OwnMargin:
    """Moves every week towards the margin that would have served it best in the last few.

    Winners that together outbid a rival all see the same room to bid less, and lose if they all
    take it. So a step halves whenever a win turns to a loss (Kesten's rule), and it is small
    unless there is much to gain.
    """

    def __init__(self, prices: Floats) -> None:
        self.prices = self.going_prices = prices
        self._bid: float | None = None  # its type less its margin
        # For each week: the bid that it needed, its spillover, and the two terms of its charge.
        self._weeks: deque[tuple[float, ...]] = deque(maxlen=round(TUNING.memory))
        self._step, self._won = TUNING.most_step, False

    def margin(self, own_type: float) -> float | None:
        return None if self._bid is None else own_type - self._bid

    def stays_out(self, own_type: float) -> bool:
        """Its margin alone sees to that."""
        return False

    def add(self, contest: Contest, own_type: float, margin: float, won: bool) -> None:
        headroom = float((contest.values - contest.least_prices).max())
        spillover = contest.spillover * contest.values[0]
        self._weeks.append((own_type - headroom, spillover, contest.lead_share, contest.most_extra))
        best = (1 - TUNING.safety) * self._best_margin(own_type, contest.values.max())
        far = best > (1 + TUNING.far) * margin
        self._step *= 0.5 if self._won and not won else GROWTH if far else 1 / GROWTH
        self._step, self._won = min(max(self._step, TUNING.least_step), TUNING.most_step), won
        step_down = TUNING.most_step if won else 1  # after a loss, it goes the whole way
        margin += (self._step if best > margin else step_down) * (best - margin)
        self._bid = own_type - (min(margin, max(headroom, 0.0)) if contest.misled else margin)

    def _best_margin(self, own_type: float, highest: float) -> float:
        needed, spillovers, share, most = np.array(self._weeks).T
        room = own_type - _up_to_date(needed)
        weights: Floats = np.power(1 - 1 / TUNING.memory, np.arange(len(room))[None, ::-1])
        replays = Replays(room[None], (room + spillovers)[None], weights, share, most)
        best = replays.best_margins()
        return highest if replays.payoffs(best[None])[0, 0] < 0 else float(best[0])


def _up_to_date(needed: Floats) -> Floats:
    """Carry past weeks' prices forward along their trend, as far as that explains them."""
    if len(needed) < TREND_WEEKS:
        return needed
    ages = np.arange(len(needed))[::-1]
    time, change = ages.mean() - ages, needed - needed.mean()
    if not (spread := change @ change):
        return needed
    slope = time @ change / (time @ time)
    return needed + ages * slope * (slope * (time @ change) / spread)
