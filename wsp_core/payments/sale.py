"""An allocation as the payment rules see it: by bidder, with exact answers to "what if"."""

from collections.abc import Hashable, Sequence

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.solvers.exact.solver import best_allocation
from wsp_core.solvers.packing import Packing

HURRY = 100  # once a proof has failed, the payments are approximate: divide the limit by this


class Sale:
    """The winning bidders are numbered from 0, in the order of their first winning bid."""

    def __init__(
        self,
        problem: Packing,
        won: Mask,
        bidders: Sequence[Hashable],
        node_limit: int | None,
        proved: bool,
    ) -> None:
        number: dict[Hashable, int] = {}
        for bid in np.flatnonzero(won).tolist():
            number.setdefault(bidders[bid], len(number))
        self.problem, self.won, self.node_limit = problem, won, node_limit
        self.owner = np.array([number.get(bidder, -1) for bidder in bidders], np.int64)  # per bid
        self.offers = np.zeros(len(number))  # per winner
        np.add.at(self.offers, self.owner[won], problem.price[won])
        self.total = float(self.offers.sum())
        self.exact = proved  # until a search stops at its limit

    def best(self, problem: Packing, start: Mask) -> Mask:
        """The best allocation of a variant of the problem, from a feasible start."""
        limit = self.node_limit
        if limit is not None and not self.exact:
            limit = max(limit // HURRY, 1)
        won, _, proved = best_allocation(problem, start, limit)
        self.exact &= proved
        return won
