"""An allocation as the payment rules see it: by bidder, with answers to "what if"."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Mask
from wsp_core.solvers.exact.solver import best_allocation
from wsp_core.solvers.packing import Packing

Progress = Callable[[int, int], None]

HURRY = 100  # once a proof has failed, the payments are approximate: divide the limit by this


class Charges(NamedTuple):
    """Per winner, net of reserves: what it pays, and proved bounds on its exact payment."""

    paid: Floats
    low: Floats
    high: Floats


class Sale:
    """The winning bidders are numbered from 0, in the order of their first winning bid."""

    def __init__(
        self,
        problem: Packing,
        won: Mask,
        gap: float,
        bidders: Sequence[Hashable],
        node_limit: int | None,
        progress: Progress | None,
    ) -> None:
        number: dict[Hashable, int] = {}
        for bid in np.flatnonzero(won).tolist():
            number.setdefault(bidders[bid], len(number))
        self.problem, self.won, self.node_limit = problem, won, node_limit
        self.owner = np.array([number.get(bidder, -1) for bidder in bidders], np.int64)  # per bid
        self.offers = np.zeros(len(number))  # per winner
        np.add.at(self.offers, self.owner[won], problem.price[won])
        self.total = float(self.offers.sum())
        self.gap = gap  # the most by which another allocation could beat this one
        self.exact = gap == 0  # until a search stops at its limit
        self.progress, self.done = progress, 0

    def best(self, price: Floats, problem: Packing | None = None) -> tuple[Mask, float]:
        """The best allocation found at other prices, and the most by which it falls short."""
        limit, p = self.node_limit, (problem or self.problem)._replace(price=price)
        if limit is not None and not self.exact:
            limit = max(limit // HURRY, 1)
        start = np.pad(self.won, (0, len(price) - len(self.won)))
        won, bound, proved = best_allocation(p, start, limit)
        self.exact &= proved
        self.done += 1
        if self.progress:
            self.progress(self.done, max(self.done, len(self.offers)) + 1)
        return won, 0.0 if proved else bound - price[won].sum()

    def owed(self, rival: Mask, payers: Mask) -> float:
        """What these winners must pay together, so that the sale earns what a rival one would.

        Bids that win in both cancel first, so that a large one leaves no rounding error.
        """
        price, others = self.problem.price, self.won.copy()
        others[self.won] = ~payers[self.owner[self.won]]
        return math.fsum([*price[rival & ~others].tolist(), *(-price[others & ~rival]).tolist()])
