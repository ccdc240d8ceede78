"""A rule of thumb: ask for more after a win, and for less after a loss."""

from typing import Annotated

from pydantic import Field

from sim.scenario.fields import Number
from sim.strategies.base import Feedback, Situation, Strategy, register_strategy


@register_strategy("adaptive")
class Adaptive(Strategy):
    """Widens its margin after a win and narrows it after a loss."""

    class Settings(Strategy.Settings):
        margin: Annotated[Number, Field(ge=0, lt=1)] = 0.15
        """The share of its value that it holds back at first."""
        step: Annotated[Number, Field(gt=0, lt=1)] = 0.02
        """How far the margin moves each week."""
        max_margin: Annotated[Number, Field(ge=0, lt=1)] = 0.95
        """The widest margin."""

    def start(self) -> None:
        self.margin = min(self.settings.margin, self.settings.max_margin)

    def factor(self, situation: Situation) -> float:
        return 1 - self.margin

    def learn(self, feedback: Feedback) -> None:
        step = self.settings.step if feedback.won.any() else -self.settings.step
        self.margin = min(max(self.margin + step, 0.0), self.settings.max_margin)
