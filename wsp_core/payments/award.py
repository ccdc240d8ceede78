"""An allocation as the payment rules see it: by bidder, with answers to "what if"."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers.exact.reoptimising import Answer, Reoptimiser

Progress = Callable[[int, int], None]


class Charges(NamedTuple):
    """Per winner, net of reserves: what it pays, and proved bounds on its exact payment."""

    paid: Floats
    low: Floats
    high: Floats


class Award:
    """Winners are bidders, numbered from 0. Bids are those of `searches.p`, net of reserves."""

    def __init__(
        self,
        searches: Reoptimiser,
        won: Mask,
        gap: float,
        winners: Ints,
        offers: Floats,
        progress: Progress | None,
    ) -> None:
        self.searches, self.won, self.winners, self.offers = searches, won, winners, offers
        self.gap = gap  # the most by which another allocation could beat this one
        self.exact = gap == 0  # until a search that matters stops at its limit
        size = max(searches.bidder.max(initial=0), winners.max(initial=0)) + 1
        number = np.full(size, -1)
        number[winners] = np.arange(len(winners))
        self.owner = number[searches.bidder]  # per bid: its winner, or -1
        self._progress, self._done = progress, 0

    @cached_property
    def absences(self) -> list[Answer]:
        """Per winner: the best allocation without it."""
        answers = self.searches.without_each(self.winners, self.won, self.tick)
        self.exact &= not any(answer.gap for answer in answers)
        return answers

    def claims(self, rivals: list[Mask]) -> tuple[Mask, Floats]:
        """Per rival allocation: the winners that it leaves out, and what it offers in their place.

        Each winner's part cancels first, so that a large bid leaves no rounding error.
        """
        offered = np.zeros((len(rivals), len(self.offers) + 1))  # the last column is for the losers
        for row, rival in zip(offered, rivals, strict=True):
            np.add.at(row, self.owner[rival], self.searches.p.price[rival])
        absent = offered[:, :-1] == 0
        offered[:, :-1] -= self.offers * ~absent
        return absent, offered.sum(axis=1)

    def tick(self, last: bool = False) -> None:
        """Report that one more search has ended."""
        self._done += 1
        if self._progress:
            ahead = max(self._done, len(self.winners)) + 1
            self._progress(*((ahead - 1, ahead - 1) if last else (self._done, ahead)))
