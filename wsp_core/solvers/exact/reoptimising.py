"""Many re-solves of one book, each for the best allocation at some prices, on one budget."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers.bounds.components import Component
from wsp_core.solvers.exact import dynamic
from wsp_core.solvers.packing import Packing, total
from wsp_core.solvers.parameters import RATES
from wsp_core.solvers.search import Found, Stage

LARGE = 1000  # a book of more bids has one node limit for all its searches, or it could take hours
PASSES = 4  # over the unfinished searches; each leaves far less for the next
LEAST_SHARE = 1e6  # of work, below which going back to a search costs more than it brings


class Answer(Protocol):
    """A search that can be told to go on."""

    @property
    def won(self) -> Mask:
        """The best allocation found. Bids whose price is 0 or less never win."""

    @property
    def gap(self) -> float:
        """The most by which it falls short, which is 0 once it is proved the best."""

    def advance(self, work: float, deadline: float = math.inf) -> None:
        """Search on, for about this much work."""


class Method(Protocol):
    """A way to re-solve one book. Its work is in steps of branch and cut."""

    stage: Stage
    keeps_time: bool  # whether its searches heed a deadline

    @property
    def work(self) -> float:
        """All the work done so far."""

    def ask(self, price: Floats, start: Mask) -> Answer:
        """Begin a search from a feasible allocation. No price may rise from 0."""


class Settled:
    """An answer that needs no search."""

    def __init__(self, won: Mask) -> None:
        self.won, self.gap = won, 0.0

    def advance(self, work: float, deadline: float = math.inf) -> None:
        """There is nothing left to do."""


class TableSolves:
    """Dynamic programming, which answers at once."""

    stage, keeps_time = Stage.TABLE, True

    def __init__(self, stages: dynamic.Stages) -> None:
        self.stages, self.work = stages, 0.0

    def ask(self, price: Floats, start: Mask) -> Answer:
        self.work += self.stages.work
        return Settled(dynamic.by_table(self.stages, price))


class ColdSolves:
    """Searches that share nothing. `solve` takes a problem, a start and a node limit."""

    stage, keeps_time = Stage.TREE, False

    def __init__(self, p: Packing, solve: Callable[[Packing, Mask, int | None], Found]) -> None:
        self.p, self.solve, self.work = p, solve, 0.0

    def ask(self, price: Floats, start: Mask) -> Answer:
        return _ColdSearch(self, self.p._replace(price=price), start)


class _ColdSearch:
    """It must begin again each time, and so goes on only with more work than before."""

    def __init__(self, method: ColdSolves, p: Packing, start: Mask) -> None:
        self.method, self.p, self.won, self.gap, self.tried = method, p, start, math.inf, -1.0

    def advance(self, work: float, deadline: float = math.inf) -> None:
        if work > self.tried:
            nodes = max(int(work / RATES.branch_and_cut), 1) if work < math.inf else None
            found = self.method.solve(self.p, self.won, nodes)
            self.won, self.tried = found.won, work
            self.gap = min(self.gap, found.bound - total(self.p, self.won))
        if self.gap:  # the solver does not say what a proof cost, so only a failure is charged
            self.method.work += work


class ComponentSolves:
    """A method for each component. Only those whose prices have changed are solved again."""

    def __init__(self, parts: Sequence[Component], methods: Sequence[Method]) -> None:
        self.parts, self.methods = parts, methods
        self.stage = max((method.stage for method in methods), key=list(Stage).index)
        self.keeps_time = all(method.keeps_time for method in methods)
        self._known: list[dict[bytes, Answer]] = [{} for _ in parts]

    @property
    def work(self) -> float:
        return sum(method.work for method in self.methods)

    def ask(self, price: Floats, start: Mask) -> Answer:
        answers = []
        for part, method, known in zip(self.parts, self.methods, self._known, strict=True):
            if (key := price[part.bids].tobytes()) not in known:
                known[key] = method.ask(price[part.bids], start[part.bids])
            answers.append(known[key])
        return _ComponentSearch(self, answers, len(price))


class _ComponentSearch:
    def __init__(self, method: ComponentSolves, answers: Sequence[Answer], size: int) -> None:
        self.method, self.answers, self.size = method, answers, size

    @property
    def won(self) -> Mask:
        won = np.zeros(self.size, np.bool_)
        for part, answer in zip(self.method.parts, self.answers, strict=True):
            won[part.bids] = answer.won
        return won

    @property
    def gap(self) -> float:
        return sum(answer.gap for answer in self.answers)

    def advance(self, work: float, deadline: float = math.inf) -> None:
        """Give each unfinished part an equal share of what the earlier ones have left."""
        until, rest = self.method.work + work, [answer for answer in self.answers if answer.gap]
        for done, answer in enumerate(rest):
            answer.advance(max(until - self.method.work, 0.0) / (len(rest) - done), deadline)


class Reoptimiser:
    """Shares a node limit out among the re-solves of one book. `dispatch.reoptimiser` makes one.

    On a small book each search has the whole node limit, until one fails. After that, and on a
    large book, they share one limit between them.
    """

    def __init__(self, p: Packing, node_limit: int | None, bidder: Ints, method: Method) -> None:
        self.p, self.node_limit, self.bidder, self.method = p, node_limit, bidder, method
        self.limit = (node_limit or math.inf) * RATES.branch_and_cut
        self.shared, self.until = len(p.price) > LARGE, self.limit

    @property
    def work(self) -> float:
        """All the work done so far."""
        return self.method.work

    def allowance(self, share: float = 1.0) -> float:
        """The work for one search: this share of what is left, if the limit is shared."""
        return max(self.until - self.work, 0.0) * share if self.shared else self.limit

    @property
    def spent(self) -> bool:
        """Whether too little of a shared limit is left for another search."""
        return self.shared and self.allowance() < LEAST_SHARE

    def renew(self, limits: int = 1) -> None:
        """Grant so many limits, for the searches from here on to share."""
        self.shared, self.until = True, self.work + limits * self.limit

    def ask(self, price: Floats, start: Mask) -> Answer:
        """Begin a search from a feasible allocation. No price may rise from 0."""
        return self.method.ask(price, start)

    def pursue(self, answer: Answer, share: float, deadline: float = math.inf) -> None:
        """Advance a search by its allowance."""
        answer.advance(self.allowance(share), deadline)
        if answer.gap and not self.shared:
            self.renew()

    def without_each(self, bidders: Ints, start: Mask, tick: Callable[[], None]) -> list[Answer]:
        """Per bidder: the best allocation of the others. Calls `tick` once for each."""
        p, owner = self.p, self.bidder
        if isinstance(self.method, TableSolves) and (owner == owner[p.group]).all():
            tables = dynamic.Absences(self.method.stages, owner)
            return self._settle(map(Settled, tables.allocations(bidders)), len(bidders), tick)
        asked = (self.ask(np.where(owner == b, 0.0, p.price), start) for b in bidders.tolist())
        return self._settle(asked, len(bidders), tick)

    def _settle(
        self, asked: Iterable[Answer], count: int, tick: Callable[[], None]
    ) -> list[Answer]:
        """Give each search an equal share, and then what the quick ones left to the others."""
        answers = []
        for done, answer in enumerate(asked):
            self.pursue(answer, 1 / (count - done))
            answers.append(answer)
            tick()
        for _ in range(PASSES):
            rest = [answer for answer in answers if answer.gap]
            if not rest or self.allowance(1 / len(rest)) < LEAST_SHARE:
                break
            for done, answer in enumerate(rest):
                self.pursue(answer, 1 / (len(rest) - done))
        return answers
