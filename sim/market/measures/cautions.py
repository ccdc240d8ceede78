"""Warnings about a run whose numbers could be taken for more than they are."""

import math
import warnings

from sim.market.measures.record import WeekRecord
from sim.scenario.advice import unit_advice
from sim.scenario.schema import Keys
from wsp_core.errors import InputWarning

ROUNDING = 1e-9


class RunCautions:
    """Each is given once a run."""

    def __init__(self, scenario: Keys) -> None:
        self._last_week, self._given = scenario.weeks, set[str]()
        segments = scenario.advertisers.items()
        self._rings = {
            name: name if s.ring is True else str(s.ring) for name, s in segments if s.ring
        }
        self._ring_gains = dict.fromkeys(self._rings.values(), 0.0)
        self._coarse_units = unit_advice(scenario)

    def watch(self, week: WeekRecord) -> None:
        if self._coarse_units:
            self._once("coarse units", self._coarse_units)
        if week.outcome.approximate:
            self._once(
                "approximate",
                f"Week {week.number}: an exact search reached its work limit, so payments are "
                "approximate. The results mark such weeks, and give their `payment_width`. Raise "
                "auction.node_limit, or use a smaller market.",
            )
        if self._rings:
            self._watch_rings(week)

    def _watch_rings(self, week: WeekRecord) -> None:
        for account in week.accounts:
            if not math.isnan(account.ring_gain):
                self._ring_gains[self._rings[account.segment]] += account.ring_gain
        for ring, gain in self._ring_gains.items() if week.number == self._last_week else ():
            if gain < -ROUNDING:
                self._once(
                    ring,
                    f"The ring '{ring}' left its members worse off than bidding apart at the same "
                    "prices, and `ring_gain` in the results says by how much. If they learn their "
                    "prices, compare with a run without the ring.",
                )

    def _once(self, topic: str, text: str) -> None:
        if topic not in self._given:
            self._given.add(topic)
            warnings.warn(text, InputWarning, stacklevel=4)
