"""What the learners on a grid of shading factors share."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from sim.scenario.fields import Number, Whole, fault
from sim.strategies.base import Situation, Strategy


class GridLearner(Strategy):
    """Plays one factor of the grid each week, and measures surplus in its highest value so far."""

    class Settings(Strategy.Settings):
        low: Annotated[Number, Field(gt=0, le=1)] = 0.05
        """The lowest factor of the grid."""
        high: Annotated[Number, Field(gt=0, le=1)] = 1.0
        """The highest factor."""
        steps: Annotated[Whole, Field(ge=2, le=1000)] = 20
        """How many factors, evenly spaced."""

        @model_validator(mode="after")
        def _ordered(self) -> Self:
            if self.high <= self.low:
                raise fault("high", f"Must be above `low`, which is {self.low:g}.")
            return self

    def start(self) -> None:
        self.grid = np.linspace(self.settings.low, self.settings.high, self.settings.steps).round(
            12
        )
        self.scale = 1e-300
        self.played = 0  # an index into the grid
        self.weeks = 0  # of feedback so far

    def factor(self, situation: Situation) -> float:
        self.scale = max(self.scale, float(situation.values.max()))
        self.played = self.choose(situation)
        return self.grid[self.played]

    def choose(self, situation: Situation) -> int:
        raise NotImplementedError
