"""A provider that learns its reserves from its revenue."""

import math

import numpy as np

from sim.scenario.schema import ReserveLearning
from wsp_core.arrays import Floats


class ReserveLearner:
    """An upper-confidence-bound bandit over reserve levels, one for each group of goods.

    A level is a multiple of each good's opening unit price. It is held for some weeks, and then
    judged by the revenue of its group.
    """

    def __init__(
        self,
        settings: ReserveLearning,
        goods: list[tuple[str, str]],
        opening: Floats,
        floor: Floats,
    ) -> None:
        self.settings, self.opening, self.floor = settings, opening, floor
        labels = [
            {"market": "", "site": site, "slot": slot, "good": f"{site}/{slot}"}[settings.by]
            for site, slot in goods
        ]
        names, self.group = np.unique(labels, return_inverse=True)
        self.levels = np.linspace(0, settings.high, settings.steps)
        self.tries, self.sums, self.squares = np.zeros((3, len(names), settings.steps))
        self.held = np.zeros(len(names), np.int64)
        self.earned = np.zeros(len(names))
        self.weeks = 0

    @property
    def reserves(self) -> Floats:
        return np.maximum(self.floor, self.levels[self.held[self.group]] * self.opening)

    def learn(self, revenue: Floats) -> None:
        """Take in a week's revenue by good."""
        self.earned += np.bincount(self.group, revenue)
        self.weeks += 1
        trials, under_way = divmod(self.weeks, self.settings.hold)
        if under_way:
            return
        held = np.arange(len(self.held)), self.held
        for table, amount in (
            (self.tries, 1.0),
            (self.sums, self.earned),
            (self.squares, self.earned**2),
        ):
            table *= self.settings.memory
            table[held] += amount
        self.earned = np.zeros(len(self.held))
        self.held = np.full(len(self.held), trials) if trials < len(self.levels) else self._choose()

    def _choose(self) -> np.ndarray:
        tries = np.maximum(self.tries, 1e-12)
        mean, total = self.sums / tries, tries.sum(axis=1, keepdims=True)
        scatter = np.maximum(self.squares - self.sums * mean, 0).sum(axis=1, keepdims=True)
        # The spread between levels stands in for the noise until levels have been tried again.
        variance = (scatter + mean.var(axis=1, keepdims=True)) / np.maximum(
            total - mean.shape[1] + 1, 1
        )
        return np.argmax(mean + np.sqrt(2 * variance * math.log1p(total.max()) / tries), axis=1)
