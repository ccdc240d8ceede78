"""What a provider expects its units to fetch in the coming weeks.

It knows the calendar of demand: growth, seasons, shocks to values, and when segments arrive and
leave. It does not foresee a cut in supply.
"""

import math

import numpy as np

from sim.market.messages import Notice, Offer
from sim.market.scoring import Scored
from sim.scenario.inventory import Inventory
from sim.scenario.schema import Keys, Rules
from sim.scenario.timeline import Timeline
from wsp_core.arrays import Floats

QUANTILES = (np.arange(16) + 0.5) / 16  # of a segment's values, which stand for all of them
MARGIN = np.linspace(0.75, 1.25, 5)  # of the supply: a price is the mean over these, to be smooth
DOUBT = 0.1  # of a typical value: a level below this says little about the model's accuracy
MOST_TRUST = 2.0  # real prices are taken to move at most this many times as far as the model's


class Calendar:
    """The price per unit of weight that would clear the market if all its goods were one."""

    def __init__(self, scenario: Keys, inventory: Inventory, timeline: Timeline) -> None:
        self._segments, self._timeline = scenario.advertisers, timeline
        self._units, self._levels = inventory.supply.sum(), dict[int, float]()
        self._values = {
            name: np.array([s.unit_value.quantile(u) for u in QUANTILES])
            * (s.taste.quantile(0.5) if s.taste else 1)
            for name, s in self._segments.items()
        }
        self.typical = min((v.mean() for v in self._values.values() if v.any()), default=1.0)

    def level(self, week: int) -> float:
        if week not in self._levels:
            self._levels.pop(week - 1000, None)  # no contract is that long
            self._levels[week] = self._clear(week)
        return self._levels[week]

    def _clear(self, week: int) -> float:
        demand, values, units = self._timeline.demand(week), [np.zeros(1)], [np.full(1, np.inf)]
        for name, s in self._segments.items():
            if s.arrives <= week < (s.leaves or math.inf):
                values.append(self._values[name] * demand[name])
                units.append(np.full(len(QUANTILES), s.count * s.max_units / len(QUANTILES)))
        order = np.argsort(-(value := np.concatenate(values)))
        asked = np.concatenate(units)[order].cumsum()
        return float(
            value[order][np.searchsorted(asked, MARGIN * self._units, side="right")].mean()
        )


class Foresighted(Scored):
    """Ranks a bid by all that it pays, less what its units should fetch in the later weeks."""

    def __init__(self, rules: Rules, key: int, calendar: Calendar, exposure: Floats) -> None:
        super().__init__(rules, key)
        self._calendar, self._exposure = calendar, exposure
        self._later: dict[tuple[int, int], Floats] = {}

    def expected(self, week: int, prices: Floats, ahead: int) -> Floats:
        """The unit prices of `ahead` weeks later, from those of `week`."""
        now, then = self._calendar.level(week), self._calendar.level(week + ahead)
        doubt = DOUBT * self._calendar.typical * self._exposure + 1e-300
        trust = np.minimum((prices + doubt) / (now * self._exposure + doubt), MOST_TRUST)
        return np.maximum(prices + trust * self._exposure * (then - now), 0.0)

    def terms(self, notice: Notice, offer: Offer) -> tuple[float, Floats]:
        if (notice.week, offer.term) not in self._later:
            self._later = {key: v for key, v in self._later.items() if key[0] == notice.week}
            weeks = (
                self.expected(notice.week, notice.going_prices, n) for n in range(1, offer.term)
            )
            later = sum(
                (np.maximum(p, notice.reserves) for p in weeks), np.zeros(len(notice.supply))
            )
            self._later[notice.week, offer.term] = later
        quality = super().terms(notice, offer)[1]
        return offer.term, offer.term * quality - self._later[notice.week, offer.term]
