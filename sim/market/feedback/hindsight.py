"""What an advertiser would have earned with other prices, against the others' actual bids."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sim.market.advertisers.budget import Budget
from sim.market.feedback.sets import set_prices
from sim.market.messages import Counterfactuals, Offer
from sim.strategies.base import shade_by_each
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel

REGRET_FACTORS = np.arange(1, 51) / 50  # the fixed shadings that regret compares with


class Hindsight(NamedTuple):
    offer: Offer
    worth: Callable[[np.ndarray], Floats]  # of sets of its bundles, given as rows of 0 and 1
    reserves: Floats  # per bundle
    counterfactuals: Counterfactuals
    budget: Budget | None  # as it stood

    def at_factors(self, factors: Floats) -> Floats:
        """The surplus of each shading factor."""
        return self.at_prices(
            self.affordable(shade_by_each(factors, self.offer.values, self.reserves))
        )

    @property
    def xor(self) -> bool:
        return self.counterfactuals.members is None and not self.counterfactuals.by_unit

    def affordable(self, prices: Floats) -> Floats:
        """Rows of prices by bundle, each lowered to fit the budget."""
        if self.budget is None or (self.xor and prices.max() <= self.budget.most(self.offer.term)):
            return prices
        return np.array(
            [self.budget.cap(row, self.reserves, self.xor, self.offer.term) for row in prices]
        )

    def at_prices(self, prices: Floats, rough: bool = False) -> Floats:
        """The surplus of each row of prices by bundle. With `rough`, nothing is cleared again."""
        c, values, totals = self.counterfactuals, self.offer.values, prices
        if c.by_unit:
            won = (prices > c.least_prices) | (prices == c.least_prices) & c.ties_win & (prices > 0)
            return self.worth(won) - c.payments(prices, won)
        if c.members is not None:
            values, totals = self.worth(c.members), set_prices(c.members, prices, self.reserves)
        options = _winning(totals, c.critical_prices, c.least_prices, c.ties_win)
        if rough:
            return _rough_surplus(values, options, totals, c.least_prices, *c.lead_charge())
        return _surplus(values, options, c.payments(prices, options))

    def gains(self) -> Floats:
        """What each of `REGRET_FACTORS` would have added to the surplus of the actual prices."""
        return self.at_factors(REGRET_FACTORS) - self.at_prices(self.offer.prices[None])[0]


@kernel
def _winning(totals: Floats, critical_prices: Floats, least: Floats, ties_win: Mask) -> Ints:
    """For each row of prices, the option that the provider takes, or -1."""
    options = np.full(len(totals), -1)
    for k in range(len(totals)):
        lead = -np.inf
        for j in range(len(least)):
            price = totals[k, j]
            enough = price > least[j] or (price == least[j] and ties_win[j])
            if enough and price > 0 and price - critical_prices[j] > lead:
                options[k], lead = j, price - critical_prices[j]
    return options


@kernel
def _surplus(values: Floats, options: Ints, payments: Floats) -> Floats:
    surplus = np.zeros(len(options))
    for k in range(len(options)):
        if options[k] >= 0:
            surplus[k] = values[options[k]] - payments[k]
    return surplus


@kernel
def _rough_surplus(
    values: Floats, options: Ints, totals: Floats, least: Floats, share: float, most: float
) -> Floats:
    surplus = np.zeros(len(options))
    for k, won in enumerate(options):
        if won >= 0:
            surplus[k] = values[won] - least[won] - min(share * (totals[k, won] - least[won]), most)
    return surplus


class Regret:
    """One advertiser's regret: what its best fixed shading would have added over all weeks."""

    def __init__(self) -> None:
        self._gains, self._regret = np.zeros(len(REGRET_FACTORS)), 0.0

    def add(self, week: Hindsight) -> float:
        """Take in a week, and return how much the regret grew."""
        self._gains += week.gains()
        before, self._regret = self._regret, max(float(self._gains.max()), 0.0)
        return self._regret - before
