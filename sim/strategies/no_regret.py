"""Exponential weights on a grid of shading factors: Hedge, or EXP3 with less feedback."""

import math

import numpy as np

from sim.strategies.base import Feedback, Situation, register_strategy
from sim.strategies.grid import GridLearner


@register_strategy("no_regret")
class NoRegret(GridLearner):
    """Learns a shading factor: by Hedge where least winning prices are disclosed, else by EXP3."""

    def start(self) -> None:
        super().start()
        self.earned = np.zeros(len(self.grid))  # each factor's surplus so far, known or estimated
        self.rate = 0.0
        self.exploration = 1.0
        self.chance = 1.0  # with which the played factor was drawn

    def choose(self, situation: Situation) -> int:
        weights = np.exp((self.earned - self.earned.max()) * (self.rate / self.scale))
        chances = weights * ((1 - self.exploration) / weights.sum())
        chances += self.exploration / len(chances)
        played = min(int(chances.cumsum().searchsorted(situation.random())), len(chances) - 1)
        self.chance = chances[played]
        return played

    def learn(self, feedback: Feedback) -> None:
        self.weeks += 1
        k = len(self.grid)
        surplus = feedback.surplus_at(self.grid)
        if surplus is not None:
            self.earned += surplus
            self.rate, self.exploration = math.sqrt(8 * math.log(k) / self.weeks), 0.0
        else:
            self.earned[self.played] += feedback.surplus / self.chance
            self.rate = math.sqrt(2 * math.log(k) / (k * self.weeks))
            self.exploration = min(1.0, k * self.rate / 2)
