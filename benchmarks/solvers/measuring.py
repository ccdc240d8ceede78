"""Run our solvers and the peers on one book."""

import math
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import peers
from books import Book
from peers import Answer

from wsp_core import InputError, solve

LONG, SHORT = 15.0, 1.0  # seconds
TIMED = "aco, 1 s"
BUNDLES = ("large-bundles", "lau-goh")
AGAINST_THE_CLOCK = ("geo-large", "large", "orlib", "knapsack", "single-unit", *BUNDLES)  # SHORT
KNAPSACKS = ("orlib", "knapsack")  # on which the peers too get SHORT


@dataclass
class Trial:
    """Each solver's answers on a book, one per seed."""

    book: Book
    answers: dict[str, list[Answer]] = field(default_factory=dict)
    bounds: dict[str, list[float]] = field(default_factory=dict)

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
        for seed in range(seeds):
            began = time.process_time()
            try:
                result = solve(self.book.auction, solver, seed, **settings)
            except InputError:  # too large for `acs`
                return
            seconds = time.process_time() - began
            self.answers.setdefault(name, []).append(Answer(result.total, result.optimal, seconds))
            self.bounds.setdefault(name, []).append(result.bound)


def accuracy(trial: Trial, seeds: int) -> None:
    """The colony at the default effort and, on the harder families, at one second."""
    trial.run("aco", "aco", seeds)
    if trial.book.family in AGAINST_THE_CLOCK:
        trial.run(TIMED, "aco", seeds, time_limit=SHORT)
    else:
        trial.run("thorough", "aco", 1, effort="thorough")  # for the best total known
    if trial.book.family in BUNDLES:  # for the optimum
        trial.run("exact", "exact", 1, time_limit=LONG)


def rivalry(trial: Trial, seeds: int, reduced: bool, cache: Path | None) -> None:
    """The other solvers and the peers. A reduced run spares what would only run out of time."""
    book, timed = trial.book, trial.book.family in AGAINST_THE_CLOCK
    trial.run("greedy", "greedy", 1)
    trial.run("acs", "acs", 1 if timed else seeds, time_limit=SHORT if timed else None)
    seconds = SHORT if book.family in KNAPSACKS else LONG
    if not (reduced and timed) and "exact" not in trial.answers:
        trial.run("exact", "exact", 1, time_limit=seconds)
    for peer in ["HiGHS"] if reduced and book.family in ("single-unit", *BUNDLES) else peers.PEERS:
        trial.answers[peer] = [peers.run(peer, book.auction, seconds, cache)]
