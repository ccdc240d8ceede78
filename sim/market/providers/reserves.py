"""A provider that learns its reserves from its revenue."""

import math

import numpy as np

from sim.scenario.schema import ReserveLearning
from wsp_core.arrays import Floats


class ReserveLearner:
    """An upper-confidence-bound bandit over reserve levels, one for each group of goods.

    A level is a multiple of each good's opening unit price, on top of its remnant. It is held for
    some weeks, and then judged by what its group's sales earned beyond their remnant.
    """

    def __init__(
        self,
        settings: ReserveLearning,
        goods: list[tuple[str, str]],
        opening: Floats,
        floor: Floats,
        remnant: Floats | float = 0.0,
    ) -> None:
        self.settings, self.opening, self.floor, self.remnant = settings, opening, floor, remnant
        labels = [
            {"market": "", "site": site, "slot": slot, "good": f"{site}/{slot}"}[settings.by]
            for site, slot in goods
        ]
        names, self.group = np.unique(labels, return_inverse=True)
        self.levels = np.linspace(0, settings.high, settings.steps)
        self.tries, self.sums, self.squares = np.zeros((3, len(names), settings.steps))
        self.held = np.zeros(len(names), np.int64)
        self.earned = np.zeros(len(names))
        self.weeks, self.hold = 0, settings.hold

    @property
    def reserves(self) -> Floats:
        markup = self.levels[self.held[self.group]] * self.opening
        return np.maximum(self.floor, self.remnant + markup)

    def lose(self, advertisers: int) -> None:
        """Hear that so many of its advertisers have given up for good."""

    def learn(self, revenue: Floats, bidders: int) -> None:
        """Take in a week's revenue beyond remnant, by good, and how many advertisers came."""
        self.earned += np.bincount(self.group, revenue)
        self.weeks += 1
        trials, under_way = divmod(self.weeks, self.hold)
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
        self.held = self._choose(trials)

    def _choose(self, trials: int) -> np.ndarray:
        if trials < len(self.levels):
            return np.full(len(self.held), trials)
        tries = np.maximum(self.tries, 1e-12)
        mean, total = self.sums / tries, tries.sum(axis=1, keepdims=True)
        scatter = np.maximum(self.squares - self.sums * mean, 0).sum(axis=1, keepdims=True)
        # The spread between levels stands in for the noise until levels have been tried again.
        variance = (scatter + mean.var(axis=1, keepdims=True)) / np.maximum(
            total - mean.shape[1] + 1, 1
        )
        return np.argmax(mean + np.sqrt(2 * variance * math.log1p(total.max()) / tries), axis=1)


class ReserveClimber(ReserveLearner):
    """Starts from no reserve, and only ever tries a level next to the best so far.

    So it never tries a level that would empty the market. A level is held until advertisers have
    had time to give up, and is charged what those who do would have paid.
    """

    FIRST_TRIES = 1.5  # a level is tried twice, so that the noise can be told from the slope
    HORIZON = 26  # weeks of an advertiser's payments that its loss is taken to cost

    def __init__(
        self,
        settings: ReserveLearning,
        goods: list[tuple[str, str]],
        opening: Floats,
        floor: Floats,
        patience: int,
        remnant: Floats | float = 0.0,
    ) -> None:
        super().__init__(settings, goods, opening, floor, remnant)
        self.hold = max(self.hold, patience)
        self._lost = np.zeros_like(self.sums)  # what departures have cost, by group and level
        self._visits, self._income, self._last = 0, np.zeros(len(self.held)), self.held

    def lose(self, advertisers: int) -> None:
        """They gave up under last week's levels, whose trial may just have ended."""
        cost = advertisers * self.HORIZON * self._income / max(self._visits, 1)
        self._lost[np.arange(len(cost)), self._last] += cost

    def learn(self, revenue: Floats, bidders: int) -> None:
        self._visits += bidders
        self._income += np.bincount(self.group, revenue)
        self._last = self.held
        super().learn(revenue, bidders)

    def _choose(self, trials: int) -> np.ndarray:
        tried, tries = self.tries > 0, np.maximum(self.tries, 1e-12)
        mean, total = self.sums / tries, self.tries.sum(axis=1, keepdims=True)
        scatter = np.maximum(self.squares - self.sums * mean, 0).sum(axis=1, keepdims=True)
        variance = scatter / np.maximum(total - tried.sum(axis=1, keepdims=True), 1)
        self._lost *= self.settings.memory
        mean -= self._lost / tries
        hope = mean + np.sqrt(2 * variance * math.log1p(total.max()) / tries)
        best = np.where(tried, mean, -np.inf).argmax(axis=1)
        near = np.abs(np.arange(len(self.levels)) - best[:, None]) <= 1
        hope = np.where(self.tries < self.FIRST_TRIES, np.inf, hope)
        return np.where(near, hope, -np.inf).argmax(axis=1)
