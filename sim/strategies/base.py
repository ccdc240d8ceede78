"""What a strategy is, what it sees, and the table in which scenarios find it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from sim.scenario.choices import STRATEGIES, Choice, registrar
from sim.scenario.streams import uniform
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel, no_refcounts


@dataclass(slots=True)
class Situation:
    """What an advertiser knows when it bids. Arrays have one entry per bundle."""

    week: int
    values: Floats
    reserves: Floats
    costs: Floats  # at the unit prices that the advertiser knows or estimates
    budget: float  # per period; infinite if it has none
    budget_left: float
    weeks_left: int  # in the budget's period, this one included
    _stream: int
    _draws: int = 0
    goods: tuple[tuple[str, str], ...] = ()  # the site and slot of each good on offer
    _bundles: Ints = field(default_factory=lambda: np.empty((0, 0), np.int64))
    _unit_prices: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def bundles(self) -> Ints:
        """Bundles × `goods`: the units that each bundle holds."""
        return self._bundles.copy()

    @property
    def unit_prices(self) -> Floats:
        """For each of `goods`: the price that was disclosed, or else the advertiser's estimate."""
        return self._unit_prices.copy()

    def random(self) -> float:
        """The next draw between 0 and 1 from the advertiser's own stream for this week."""
        self._draws += 1
        return uniform(self._stream, self.week, self._draws)


@dataclass(slots=True)
class Feedback:
    """What an advertiser learns after the auction. Arrays have one entry per bundle."""

    situation: Situation
    prices: Floats  # as placed: within the budget, and 0 where no bid was made
    won: Mask
    value: float  # of all that it won, taken together
    payment: float
    least_prices: Floats | None  # that would have won, where the provider discloses them
    ties_win: Mask | None  # whether exactly that price would have won
    _what_if: Callable[[Floats], Floats] | None = None  # the surplus of each shading factor
    _term: int = 1  # the weeks for which it pays `payment`

    @property
    def surplus(self) -> float:
        return self.value - self.payment

    def surplus_at(self, factors: Floats) -> Floats | None:
        """What each shading factor would have earned, or None if too little is disclosed."""
        return None if self._what_if is None else self._what_if(np.asarray(factors, np.float64))


@no_refcounts
def _shaded(factor: float, value: float, reserve: float) -> float:
    return max(factor * value, reserve) if value >= reserve else factor * value


@kernel
def _shade(factor: float, values: Floats, reserves: Floats) -> Floats:
    prices = np.empty(len(values))
    for j in range(len(values)):
        prices[j] = _shaded(factor, values[j], reserves[j])
    return prices


@kernel
def shade_by_each(factors: Floats, values: Floats, reserves: Floats) -> Floats:
    """The prices that each factor gives: factors × bundles."""
    prices = np.empty((len(factors), len(values)))
    for k in range(len(factors)):
        for j in range(len(values)):
            prices[k, j] = _shaded(factors[k], values[j], reserves[j])
    return prices


class Strategy:
    """Turns values into prices. Each advertiser has an instance of its own.

    Override `factor`, or `prices` to set each price, and `learn` to adapt. Declare the keys that
    a scenario may set in a nested `Settings` class, and read them from `self.settings`.
    """

    class Settings(Choice):
        pass

    def __init__(self, settings: Any) -> None:
        self.settings = settings
        self.start()

    def start(self) -> None:
        """Set up any state, when the advertiser enters the market."""

    def factor(self, situation: Situation) -> float:
        """The share of its value to bid on every bundle."""
        return 1.0

    def prices(self, situation: Situation) -> Floats | Sequence[float]:
        """A price for each bundle; 0 makes no bid.

        By default `factor` × value, raised to the reserve where the value covers it.
        """
        return _shade(float(self.factor(situation)), situation.values, situation.reserves)

    def learn(self, feedback: Feedback) -> None:
        """Adapt to the outcome of a week in which the advertiser bid."""


T = TypeVar("T", bound=type[Strategy])


def register_strategy(name: str) -> Callable[[T], T]:
    """A class decorator that lets scenarios choose the strategy by `name`."""
    return registrar("strategy", STRATEGIES, Strategy, name)
