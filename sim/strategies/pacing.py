"""Budget pacing with a dual multiplier."""

import math
from typing import Annotated

from pydantic import Field

from sim.scenario.fields import Number
from sim.strategies.base import Feedback, Situation, Strategy, register_strategy


@register_strategy("pacing")
class Pacing(Strategy):
    """Bids value ÷ (1 + μ), and raises μ while it spends faster than its budget allows."""

    class Settings(Strategy.Settings):
        rate: Annotated[Number, Field(gt=0, le=1)] = 0.05
        """How fast the multiplier μ follows over- and underspending."""
        multiplier: Annotated[Number, Field(ge=0, le=1000)] = 0.0
        """μ at first."""

    def start(self) -> None:
        self.multiplier = self.settings.multiplier

    def factor(self, situation: Situation) -> float:
        return 1 / (1 + self.multiplier)

    def learn(self, feedback: Feedback) -> None:
        target = feedback.situation.budget_left / feedback.situation.weeks_left
        excess = min(feedback.payment / target - 1, 10.0)
        excess *= feedback._term if feedback.won.any() else 1  # it makes no bid meanwhile
        self.multiplier = max(
            0.0, (1 + self.multiplier) * math.exp(self.settings.rate * excess) - 1
        )
