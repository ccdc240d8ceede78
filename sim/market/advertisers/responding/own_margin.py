"""One advertiser's margin in a market where no value is redrawn.

Amounts are in multiples of the level of demand, so that margins follow growth and season.
"""

from collections import deque

import numpy as np

from sim.market.advertisers.responding.contests import Contest, Replays
from sim.market.advertisers.responding.tuning import TUNING
from wsp_core.arrays import Floats

TIE = 1e-6
GROWTH = 1.15  # of a step, in a week in which it does no harm


class OwnMargin:
    """Moves every week towards the margin that would have served it best in the last few.

    Winners that together outbid a rival all see the same room to bid less, and lose if they all
    take it. So a step halves whenever a win turns to a loss (Kesten's rule).
    """

    def __init__(self, prices: Floats) -> None:
        self.prices = self.going_prices = prices
        self._bid: float | None = None  # its type less its margin
        self._weeks: deque[tuple[float, ...]] = deque(maxlen=round(TUNING.memory))
        self._step, self._won = TUNING.most_step, False

    def margin(self, own_type: float) -> float | None:
        return None if self._bid is None else own_type - self._bid

    def add(self, contest: Contest, own_type: float, margin: float, won: bool) -> None:
        headroom = float((contest.values - contest.least_prices).max())
        if margin > 0 and abs(headroom - margin) <= TIE * margin and not won:
            headroom = (1 - TUNING.retreat) * margin
        spillover = contest.spillover * contest.values[0]
        self._weeks.append((own_type - headroom, spillover, contest.lead_share, contest.most_extra))
        needed, spillovers, share, most = np.array(self._weeks).T
        room = own_type - needed
        replays = Replays(
            room[None], (room + spillovers)[None], np.ones((1, len(room))), share, most
        )
        best = float(replays.best_margins()[0])
        far = best > (1 + TUNING.far) * margin
        self._step *= 0.5 if self._won and not won else GROWTH if far else 1 / GROWTH
        self._step, self._won = min(max(self._step, TUNING.least_step), TUNING.most_step), won
        step = self._step if best > margin else TUNING.most_step
        self._bid = own_type - (margin + step * ((1 - TUNING.safety) * best - margin))
