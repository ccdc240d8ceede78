"""Stateless Q-learning on a grid of shading factors."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from sim.scenario.fields import Number
from sim.strategies.base import Feedback, Situation, register_strategy
from sim.strategies.grid import GridLearner


@register_strategy("q_learning")
class QLearning(GridLearner):
    """Plays the factor with the highest Q, and now and then a random one."""

    class Settings(GridLearner.Settings):
        rate: Annotated[Number, Field(gt=0, le=1)] = 0.05
        """The learning rate."""
        discount: Annotated[Number, Field(ge=0, lt=1)] = 0.99
        """The weight of next week's Q."""
        exploration: Annotated[Number, Field(ge=0, le=1)] = 0.025
        """The chance of a random factor at first."""
        exploration_decay: Annotated[Number, Field(ge=0)] = 0.0002
        """The rate a week at which that chance decays."""
        optimism: Annotated[Number, Field(ge=0, le=1e9)] = 100.0
        """The initial Q, in multiples of the advertiser's highest value."""

    def start(self) -> None:
        super().start()
        self.q = [self.settings.optimism] * len(self.grid)

    def choose(self, situation: Situation) -> int:
        s, q = self.settings, self.q
        explores = situation.random() < s.exploration * math.exp(-s.exploration_decay * self.weeks)
        best = max(q)
        options = range(len(q)) if explores else [k for k, value in enumerate(q) if value == best]
        return options[int(situation.random() * len(options))]

    def learn(self, feedback: Feedback) -> None:
        self.weeks += 1
        rate, future = self.settings.rate, self.settings.discount * max(self.q)
        surplus = feedback.surplus_at(self.grid)
        if surplus is None:
            target = feedback.surplus / self.scale + future
            self.q[self.played] += rate * (target - self.q[self.played])
        else:
            q = np.array(self.q)
            self.q = (q + rate * (surplus / self.scale + future - q)).tolist()
