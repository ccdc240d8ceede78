"""A provider that adjusts its posted prices towards the most revenue, by what sold.

A higher price earns more on a good that buyers still find gone. On any other good it also loses
sales, by some elasticity. Each price moves up that slope. The provider measures the elasticity by
posting the whole card a little high in one week of a pair, and a little low in the other.
"""

import math
from dataclasses import dataclass

import numpy as np

from sim.scenario.streams import uniform
from wsp_core.arrays import Floats, Ints, Mask


@dataclass
class Tuning:
    """The formats benchmark halves and doubles each of these."""

    first_step: float = 0.2  # in the logarithm of a price. It shrinks with the weeks,
    least_step: float = 0.015  # down to this, which still follows a changing market
    haste: float = 0.3  # by which a step grows each week while a price keeps going one way
    least_probe: float = 0.015  # the share by which the card is posted high or low,
    most_probe: float = 0.08  # and the most that it grows to where sales are noisy
    prior: float = 2.0  # the elasticity that is assumed at first
    doubt: float = 1.0  # and its standard deviation
    drought: float = 4.0  # sales that must fail to come before a price is taken to be too high


TUNING = Tuning()
LONGEST_STEP = 0.3  # of a price in a week, in logarithms
CHANCE_RUN = 4  # weeks for which a price may go one way by chance
MEMORY = 0.05  # the weight of one week in the usual sales of a good, and in their noise


class RateCard:
    """`key` is the stream that says which week of a pair is the dear one."""

    def __init__(self, opening: Floats, key: int) -> None:
        self._key, self._weeks = key, 0
        self._base = np.where(opening > 0, opening, opening.mean() or 1.0)
        self._bounds = self._base * 1e-9, self._base * 1e9
        self._usual, self._dry, self._run = np.zeros((3, len(opening)))
        self.elasticity, self._variance = TUNING.prior, TUNING.doubt**2
        self._noise, self._probe = 0.0, TUNING.least_probe
        self._first: tuple[Floats, Ints, Floats] | None = None

    def prices(self, week: int, reserves: Floats) -> Floats:
        self._base = np.maximum(self._base, reserves * math.exp(-self._probe))
        pair, second = divmod(self._weeks, 2)
        dear = (uniform(self._key, pair, 0) < 0.5) != second
        self._offset = self._probe if dear else -self._probe
        return self._base * math.exp(self._offset)

    def learn(self, prices: Floats, supply: Ints, sold: Ints, short: Mask) -> None:
        """Take in a week's sales. `short` marks the goods that some buyer found gone."""
        self._weeks += 1
        at_stake = np.where(short, 0.0, sold)
        if self._weeks % 2:
            self._first = prices, sold, at_stake
        elif self._first:
            self._measure(
                self._first[0],
                sold - self._first[1],
                at_stake + self._first[2],
                sold + self._first[1],
            )
        self._move(supply, sold, at_stake)

    def _measure(self, prices: Floats, change: Ints, at_stake: Floats, both: Ints) -> None:
        """Revise the elasticity by a pair of weeks, as a Kalman filter does."""
        usual = float(prices @ np.maximum(self._usual, both / 2 * (self._weeks < 10)))
        if usual <= 0:
            return
        seen = float(prices @ change) / usual
        lever = -self._offset * float(prices @ at_stake) / usual
        surprise = seen - self.elasticity * lever
        self._noise += max(MEMORY, 2 / self._weeks) * (surprise**2 - self._noise)
        gain = self._variance * lever / (self._variance * lever**2 + self._noise + 1e-12)
        self.elasticity = max(self.elasticity + gain * surprise, 0.0)
        self._variance *= 1 - gain * lever
        self._variance += (self.elasticity * 0.02) ** 2 * 0.1
        self._probe = min(max(math.sqrt(self._noise) / 4, TUNING.least_probe), TUNING.most_probe)

    def _move(self, supply: Ints, sold: Ints, at_stake: Floats) -> None:
        on_sale = supply > 0
        self._usual += on_sale * max(MEMORY, 1 / self._weeks) * (sold - self._usual)
        self._dry = np.where(sold > 0, 0.0, self._dry + np.maximum(self._usual, self._usual == 0))
        slope = (sold - self.elasticity * at_stake) / np.maximum(self._usual, 1.0)
        slope = np.clip(slope / max(self.elasticity - 1, 1.0), -2.0, 2.0)
        slope[(self._dry >= TUNING.drought) | (self._usual == 0)] = -1.0
        slope *= on_sale
        way = np.sign(slope)
        self._run = np.where(way * self._run > 0, self._run + way, way)
        hurry = np.clip(np.abs(self._run) - CHANCE_RUN, 0, 50)
        step = max(TUNING.first_step / self._weeks**0.6, TUNING.least_step)
        move = np.clip(step * (1 + TUNING.haste) ** hurry * slope, -LONGEST_STEP, LONGEST_STEP)
        self._base = np.clip(self._base * np.exp(move), *self._bounds)
