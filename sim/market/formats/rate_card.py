"""A provider that adjusts its posted prices towards the most revenue, by what sold.

Each price follows its good's sales towards one fill rate. Selling out is not the aim: the best
fill rate is that at which a rise of 1% in all prices loses 1% of sales. To find it, the provider
posts the whole card a little high in one week of each pair, and a little low in the other.

Where unsold units earn a remnant, all this goes for the markup over it, and so for profit.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.scenario.streams import uniform
from wsp_core.arrays import Floats, Ints


@dataclass
class RateCardTuning:
    """The formats benchmark halves and doubles each of these. Steps are shares of a price."""

    first_step: float = 0.08  # by which a price moves in a week
    least_step: float = 0.005  # to which that may shrink, over the odds of sold to unsold
    calm: float = 0.7  # by which a step shrinks when its price turns, in logarithms
    haste: float = 0.3  # and grows when its price keeps going one way
    swing: float = 0.03  # the most that one bad week moves a price whose steps are small
    level: float = 0.03  # how far all prices follow the sales of the whole of a full market
    probe: float = 0.07  # the most by which the card is posted high or low
    survey: float = 16  # weeks for which probes are wider, as there is most to learn
    odds: float = 2.0  # of sold to unsold that it aims for at first, over the root of its units
    prior_sd: float = 1.0  # the standard deviation of the logarithm of that guess
    forgetting: float = 1.0  # the n-th pair of weeks weighs as n to this power


TUNING = RateCardTuning()
LONGEST_STEP = 0.3
FIRST_MARKUP = 0.25  # of an opening price, at least: the card could not grow from a markup of 0
CHANCE_RUN = 4  # weeks for which a price may go one way by chance, beyond twice the usual
FULL = 15  # odds from which a market counts as full: its revenue falls steeply off its peak
NARROWING = 1.3  # the power of the odds by which probes narrow, to keep their cost under 1%
SMOOTHING = 0.05  # the weight of one pair of weeks in the noise of sales
LEAST_NOISE = 0.03  # of sales, that it reckons with even where they repeat exactly
ODDS = np.linspace(-10, 7, 171)  # the logarithms of the odds that are considered


class _Week(NamedTuple):
    offset: float  # the probe, with its sign
    prices: Floats
    supply: Ints
    sold: Ints


class RateCard:
    """`key` is the stream that says which week of a pair is the dear one."""

    def __init__(
        self, opening: Floats, units: int, key: int, remnant: Floats | float = 0.0
    ) -> None:
        self._key, self._weeks, self._aim, self._remnant = key, 0, _Aim(units), remnant
        opening = np.maximum(opening - remnant, FIRST_MARKUP * opening)
        self._base = np.where(opening > 0, opening, opening.mean() or 1.0)
        self._bounds = self._base * 1e-6, self._base * 1e9
        self._steps, self._run = np.full(len(opening), TUNING.first_step), np.zeros(len(opening))

    def prices(self, reserves: Floats) -> Floats:
        """This week's card, which may lie a probe below the reserves."""
        pair, second = divmod(self._weeks, 2)
        if not second:
            width = max(TUNING.survey / (self._weeks + 1), 1) * (2 / self._aim.odds) ** NARROWING
            self._probe = TUNING.probe * min(width, 1)
        self._base = np.maximum(self._base, (reserves - self._remnant) * math.exp(-self._probe))
        dear = (uniform(self._key, pair, 0) < 0.5) != second
        self._offset = self._probe if dear else -self._probe
        return self._remnant + self._base * math.exp(self._offset)

    def learn(self, prices: Floats, supply: Ints, sold: Ints) -> None:
        """Take in a week's sales, at the prices that were in force."""
        self._weeks += 1
        week = _Week(self._offset, prices - self._remnant, supply, sold)
        if self._weeks % 2:
            self._first = week
        elif supply.any() and (supply == self._first.supply).all():
            self._aim.revise(self._first, week)
        if supply.any():
            self._move(supply, sold)

    def _move(self, supply: Ints, sold: Ints) -> None:
        odds, on_sale, units = self._aim.odds, supply > 0, np.maximum(supply, 1)
        aim = odds / (1 + odds)
        excess = (sold / units - aim) / min(aim, 1 - aim) * on_sale
        way = np.sign(excess)
        turned = way * self._run < 0
        self._run = np.where(turned, way, self._run + way)
        hurried = on_sale & (np.abs(self._run) > CHANCE_RUN + 2 * odds**way / units)
        self._steps *= np.exp(TUNING.haste * hurried - TUNING.calm * turned)
        self._steps = self._steps.clip(TUNING.least_step / max(odds, 1), LONGEST_STEP)
        most = np.maximum(self._steps, TUNING.swing)
        fill = float(self._base @ sold / (self._base @ supply))
        move = np.clip(self._steps * excess, -most, most)
        move += on_sale * TUNING.level * min(odds / FULL, 1) ** 2 * (fill - aim) / aim
        self._base = np.clip(self._base * np.exp(move), *self._bounds)


class _Aim:
    """The odds of sold to unsold that earn the most, as far as the probes have shown.

    If a rise in prices loses sales in proportion to what is unsold, they are that very proportion.
    """

    def __init__(self, units: int) -> None:
        self.odds, self._pairs = TUNING.odds * math.sqrt(max(units, 1)), 0
        self._prior = -(((ODDS - math.log(self.odds)) / TUNING.prior_sd) ** 2) / 2
        self._lost = self._unsold = self._spread = self._noise = 0.0

    def revise(self, first: _Week, second: _Week) -> None:
        stock, self._pairs = float(first.prices @ first.supply), self._pairs + 1
        before, after = (float(first.prices @ week.sold) / stock for week in (first, second))
        rise, fill = second.offset - first.offset, (before + after) / 2
        keep = (1 - 1 / self._pairs) ** TUNING.forgetting
        self._lost = keep * self._lost + rise * (before - after)
        self._unsold = keep * self._unsold + rise**2 * (1 - fill)
        self._spread = keep**2 * self._spread + rise**2
        noise = (before - after) ** 2 + (LEAST_NOISE * fill) ** 2
        self._noise += max(SMOOTHING, 1 / self._pairs) * (noise - self._noise)
        if self._noise > 1e-12:  # or else nothing has sold, which says nothing of the slope
            misfit = (self._lost - np.exp(ODDS) * self._unsold) ** 2
            belief = self._prior - misfit / (2 * self._spread * self._noise)
            weights = np.exp(belief - belief.max())
            self.odds = math.exp(weights @ ODDS / weights.sum())
