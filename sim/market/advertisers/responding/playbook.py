"""All the margins of a market's advertisers, for each state that the market has been in."""

from collections.abc import Hashable
from copy import deepcopy

from sim.market.advertisers.responding.margin_curve import MarginCurve
from sim.market.advertisers.responding.own_margin import OwnMargin
from wsp_core.arrays import Floats

Learner = MarginCurve | OwnMargin


class Playbook:
    """`noisy` says that some values are redrawn, so that no two weeks are alike."""

    def __init__(self, noisy: bool) -> None:
        self.noisy = noisy
        self.pages: dict[Hashable, dict[Hashable, Learner]] = {}
        self._learners: dict[Hashable, Learner] = {}

    def turn_to(self, state: Hashable) -> None:
        """The margins of a new state start from those in force."""
        if state not in self.pages:
            self.pages[state] = deepcopy(self._learners)
        self._learners = self.pages[state]

    def learner(self, key: Hashable, going_prices: Floats) -> Learner:
        if (learner := self._learners.get(key)) is None:
            learner = self._learners[key] = (MarginCurve if self.noisy else OwnMargin)(going_prices)
        learner.going_prices = going_prices
        return learner

    def curves(self) -> list[MarginCurve]:
        return [each for each in self._learners.values() if isinstance(each, MarginCurve)]
