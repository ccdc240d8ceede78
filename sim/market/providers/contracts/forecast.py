"""What a provider expects its units to fetch in the coming weeks.

It knows the calendar of demand: growth, seasons, shocks to values, and when segments arrive and
leave. It does not foresee a cut in supply.
"""

import math

import numpy as np

from sim.market.formats.sealed.scoring import Scored
from sim.market.measures.record import Sales
from sim.market.messages import Notice, Offer
from sim.scenario.inventory import Inventory
from sim.scenario.schema import Keys, Rules
from sim.scenario.timeline import Timeline
from wsp_core.arrays import Floats, Ints

QUANTILES = (np.arange(16) + 0.5) / 16  # of a segment's values, which stand for all of them
MARGIN = np.linspace(0.75, 1.25, 5)  # of the supply: a price is the mean over these, to be smooth
DEAR = 1.05  # a week is dear if its level is this many times the lowest in a campaign's term
PRIOR_UNITS = 1.0  # how many sales the calendar's own price counts for at the start
MEMORY = 0.9  # the weight that earlier sales keep in a week in which a good is on sale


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

    def level(self, week: int) -> float:
        if week not in self._levels:
            self._levels.pop(week - 1000, None)  # no contract is that long
            self._levels[week] = self._clear(week)
        return self._levels[week]

    def _clear(self, week: int) -> float:
        demand, values, units = self._timeline.demand(week), [np.zeros(1)], [np.full(1, np.inf)]
        for name, s in self._segments.items():
            if s.arrives <= self._timeline.calendar_week(week) < (s.leaves or math.inf):
                values.append(self._values[name] * demand[name])
                units.append(np.full(len(QUANTILES), s.count * s.max_units / len(QUANTILES)))
        order = np.argsort(-(value := np.concatenate(values)))
        asked = np.concatenate(units)[order].cumsum()
        return float(
            value[order][np.searchsorted(asked, MARGIN * self._units, side="right")].mean()
        )


class PriceForecast:
    """The calendar's prices, corrected good by good by what units have lately fetched."""

    def __init__(self, calendar: Calendar, exposure: Floats) -> None:
        self._calendar, self._exposure = calendar, exposure
        # Sums over the units that have been on sale, as they fade. The calendar starts them.
        self._units = np.full(len(exposure), PRIOR_UNITS)
        self._foretold = PRIOR_UNITS * calendar.level(1) * exposure
        self._fetched = self._foretold.copy()

    def learn(self, week: int, on_sale: Ints, sold: Sales) -> None:
        """Take in a week's sales. Where a unit is left over, one more is worth nothing."""
        keep = np.where(on_sale > 0, MEMORY, 1.0)
        self._units = keep * self._units + on_sale
        self._foretold = (
            keep * self._foretold + on_sale * self._calendar.level(week) * self._exposure
        )
        self._fetched = keep * self._fetched + sold.revenue * (sold.units == on_sale)

    def prices(self, week: int) -> Floats:
        fetched, foretold = self._fetched / self._units, self._foretold / self._units
        then = self._calendar.level(week) * self._exposure
        kept = np.divide(fetched, foretold, out=np.ones(len(then)), where=foretold > 0)
        # Where units fetch more than foretold, as in a slack market, that says little of a peak.
        return np.maximum(np.minimum(kept, 1) * then, fetched + np.minimum(then - foretold, 0))

    def weeks_at_stake(self, week: int, term: int) -> int:
        """How many of a campaign's weeks run up to its last dear one. At least the first does."""
        levels = [self._calendar.level(week + ahead) for ahead in range(term)]
        dear = DEAR * min(levels)
        return max((at + 1 for at, level in enumerate(levels) if level > dear), default=1)


class Foresighted(Scored):
    """Ranks a bid by what it pays in the weeks at stake, less what its units should fetch in them.

    Weeks after the last dear one are left out: an advertiser that is turned away for a peak comes
    back for those, so they are no reason to take its bid now.
    """

    def __init__(self, rules: Rules, key: int, remnant: Floats, forecast: PriceForecast) -> None:
        super().__init__(rules, key, remnant)
        self._forecast, self._known = forecast, dict[tuple[int, int], tuple[int, Floats]]()

    def terms(self, notice: Notice, offer: Offer) -> tuple[float, Floats]:
        if (notice.week, offer.term) not in self._known:
            self._known = {key: v for key, v in self._known.items() if key[0] == notice.week}
            weeks = self._forecast.weeks_at_stake(notice.week, offer.term)
            later = np.zeros(len(notice.supply))
            for week in range(notice.week + 1, notice.week + weeks):
                later += np.maximum(self._forecast.prices(week), notice.reserves)
            self._known[notice.week, offer.term] = weeks, later
        weeks, later = self._known[notice.week, offer.term]
        return weeks, weeks * super().terms(notice, offer)[1] - later
