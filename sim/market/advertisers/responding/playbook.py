"""All the margins of a market's advertisers, for each state that the market has been in."""

from collections.abc import Hashable
from copy import deepcopy

from sim.market.advertisers.responding.margin_curve import MarginCurve
from sim.market.advertisers.responding.own_margin import OwnMargin
from sim.market.advertisers.responding.tuning import TUNING
from sim.scenario.distributions import Distribution
from sim.scenario.schema import Segment
from wsp_core.arrays import Floats

Learner = MarginCurve | OwnMargin


class Playbook:
    """`noisy` says that some values are redrawn, so that no two weeks are alike."""

    def __init__(self, noisy: bool) -> None:
        self.noisy = noisy
        self._all_curves = False
        self.pages: dict[Hashable, dict[Hashable, Learner]] = {}
        self._learners: dict[Hashable, Learner] = {}

    def turn_to(self, state: Hashable) -> None:
        """The margins of a new state start from those in force."""
        if state not in self.pages:
            self.pages[state] = deepcopy(self._learners)
        self._learners = self.pages[state]

    def begin(self, round_weeks: int) -> None:
        """Start afresh. In long and noisy rounds, even values that stay do best with a curve."""
        self._all_curves = self.noisy and round_weeks > TUNING.memory
        self._learners.clear()

    def learner(self, key: Hashable, going_prices: Floats, by_type: bool, late: bool) -> Learner:
        """One that comes `late`, after practice, cannot wait for a long round to end."""
        if (learner := self._learners.get(key)) is None:
            kind = MarginCurve if by_type or (self._all_curves and not late) else OwnMargin
            learner = self._learners[key] = kind(going_prices)
        learner.going_prices = going_prices
        return learner

    def curves(self) -> list[MarginCurve]:
        return [each for each in self._learners.values() if isinstance(each, MarginCurve)]


def is_redrawn(segment: Segment) -> bool:
    present = bool(segment.count or segment.entry_rate) and segment.redraw == "weekly"
    return present and (varies(segment.unit_value) or varies(segment.taste))


def varies(drawn: Distribution | None) -> bool:
    return drawn is not None and drawn.quantile(0.01) != drawn.quantile(0.99)
