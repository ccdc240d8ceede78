"""Record a colony's pheromone and its ants' totals, iteration by iteration."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.result import Trace


class _Iteration(NamedTuple):
    bids: Ints  # those that the ants could see, by their numbers in the auction
    pheromone: Floats
    best: float
    mean: float


class Tracer:
    """Takes notes on a problem whose bids have the numbers `bids` in an auction of `size` bids.

    `secured` is what the bids that are known to win add to each of the problem's totals.
    """

    def __init__(self, size: int, bids: Ints | None = None, secured: float = 0.0) -> None:
        self.size, self.secured = size, secured
        self.bids = np.arange(size) if bids is None else bids
        self.iterations: list[_Iteration] = []

    def within(self, bids: Ints, secured: float = 0.0) -> "Tracer":
        """A tracer for some of these bids, which writes in the same notes."""
        part = Tracer(self.size, self.bids[bids], self.secured + secured)
        part.iterations = self.iterations
        return part

    def note(self, pheromone: Floats, totals: Floats) -> None:
        """Add an iteration: the pheromone per bid, and the total of each ant."""
        best = float(totals.max())
        self._add(self.bids, pheromone.copy(), best, min(float(totals.mean()), best))

    def join(self, parts: Sequence["Tracer"], totals: Sequence[float]) -> None:
        """Add the notes on independent parts, which ended at these totals, side by side."""
        busy = [part.iterations for part in parts if part.iterations]
        idle = sum(total for part, total in zip(parts, totals, strict=True) if not part.iterations)
        for at in range(max(map(len, busy), default=0)):
            bids, pheromone, best, mean = zip(*(n[min(at, len(n) - 1)] for n in busy), strict=True)
            self._add(
                np.concatenate(bids), np.concatenate(pheromone), idle + sum(best), idle + sum(mean)
            )

    def _add(self, bids: Ints, pheromone: Floats, best: float, mean: float) -> None:
        cells, cure = (len(self.iterations) + 1) * self.size, "Set fewer iterations in `options`."
        limits.check("The trace's iterations × bids", cells, limits.TABLE_CELLS, cure)
        self.iterations.append(
            _Iteration(bids, pheromone, self.secured + best, self.secured + mean)
        )

    def finish(self, total: float) -> Trace:
        """The trace of a search that ended at `total`, which only rounding lets an ant exceed."""
        pheromone = np.zeros((len(self.iterations), self.size))
        for row, iteration in zip(pheromone, self.iterations, strict=True):
            row[iteration.bids] = iteration.pheromone
        best = np.minimum([iteration.best for iteration in self.iterations], total)
        mean = np.minimum([iteration.mean for iteration in self.iterations], total)
        return Trace(pheromone, best, mean)
