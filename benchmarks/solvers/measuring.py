"""Run our solvers and the peers on one book."""

import math
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from unittest import mock

import peers
from books import Book
from peers import Answer

from wsp_core import InputError, solve
from wsp_core.solvers.colony import nest as colony

LONG, SHORT = 15.0, 1.0  # seconds
AGAINST_THE_CLOCK = ("geo-large", "large", "orlib", "knapsack", "single-unit")  # get SHORT
KNAPSACKS = ("orlib", "knapsack")  # on which the peers too get SHORT
LEARNING, FROZEN = "aco, trails learning", "aco, trails frozen"
TRAIL_SEEDS = 4  # times the usual number, as the trails' effect is small beside the noise


@dataclass
class Trial:
    """Each solver's answers on a book, one per seed."""

    book: Book
    answers: dict[str, list[Answer]] = field(default_factory=dict)
    bounds: list[float] = field(default_factory=list)  # that `aco` reported

    def best(self, solvers: Any = None) -> float:
        names = [name for name in solvers or self.answers if name in self.answers]
        return max((a.total for name in names for a in self.answers[name]), default=math.nan)

    @property
    def reference(self) -> float:
        """The published total, or else the best that anything reached."""
        return self.book.published or max(self.best(), self.book.known)

    def gaps(self, solver: str) -> list[float]:
        return [1 - a.total / self.reference for a in self.answers.get(solver, [])]

    def run(self, name: str, solver: str, seeds: int, **settings: Any) -> None:
        """Time whole `solve` calls, in processor seconds as for the peers."""
        tuning = replace(colony.TUNING, evaporation=0.0) if name == FROZEN else colony.TUNING
        for seed in range(seeds):
            with mock.patch.object(colony, "TUNING", tuning):
                began = time.process_time()
                try:
                    result = solve(self.book.auction, solver, seed, **settings)
                except InputError:  # too large for `acs`
                    return
                seconds = time.process_time() - began
            self.answers.setdefault(name, []).append(Answer(result.total, result.optimal, seconds))
            if name == "aco":
                self.bounds.append(result.bound)


def measure(book: Book, seeds: int, reduced: bool, cache: Path | None) -> Trial:
    """Every solver on one book. A reduced run spares what would only run out of time."""
    trial, timed = Trial(book), book.family in AGAINST_THE_CLOCK
    limit = {"time_limit": SHORT} if timed else {}
    trial.run("aco", "aco", seeds, **limit)
    for name in (LEARNING, FROZEN):
        trial.run(name, "aco", TRAIL_SEEDS * seeds)
    trial.run("greedy", "greedy", 1)
    trial.run("acs", "acs", 1 if timed else seeds, **limit)
    efforts = ["fast", "default"] if timed else ["fast", "thorough"]
    for effort in efforts:
        trial.run(f"aco, {effort}", "aco", 1 if reduced else seeds, effort=effort)
    seconds = SHORT if book.family in KNAPSACKS else LONG
    if not (reduced and timed):
        trial.run("exact", "exact", 1, time_limit=seconds)
    for peer in ["HiGHS"] if reduced and book.family == "single-unit" else peers.PEERS:
        trial.answers[peer] = [peers.run(peer, book.auction, seconds, cache)]
    return trial
