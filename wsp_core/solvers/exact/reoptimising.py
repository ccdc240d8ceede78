"""Many re-solves of one book, each for the best allocation at some prices, on one budget."""

import math
from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.conflicts import pairwise
from wsp_core.solvers.bounds.relaxation import relax
from wsp_core.solvers.exact import dynamic
from wsp_core.solvers.exact.cutting import branch_and_cut
from wsp_core.solvers.exact.proof import FEW_BIDS
from wsp_core.solvers.exact.solver import best_allocation
from wsp_core.solvers.packing import Packing, restrict, total
from wsp_core.solvers.reduction import reduce
from wsp_core.solvers.search import SearchBudget

WORK_PER_NODE = 80_000  # steps of branch and cut: a node is about a tenth of a millisecond
TABLE_WORK = 4e6  # a table of more cells than this takes longer than a search
LARGE = 1000  # a book of more bids has one node limit for all its searches, or it could take hours
CLIQUISH = 2.0  # where two bids share this many goods on average, cliques beat the LP
FEW_GOODS = 12  # on OR bids for no more, the exact solver's dense tableau beats branch and cut
SHORTCUT = 1e9  # the work after which a single search is left to the colony and HiGHS
SHORTCUT_GOODS = 50  # with more, a single search seldom ends within that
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


class Settled:
    """An answer that needs no search."""

    def __init__(self, won: Mask) -> None:
        self.won, self.gap = won, 0.0

    def advance(self, work: float, deadline: float = math.inf) -> None:
        """There is nothing left to do."""


class ColdSolve:
    """The exact solver, which shares nothing, and so goes on only with more work than before."""

    def __init__(self, asker: "Reoptimiser", p: Packing, start: Mask) -> None:
        self.asker, self.p, self.won, self.gap, self.tried = asker, p, start, math.inf, -1.0

    def advance(self, work: float, deadline: float = math.inf) -> None:
        if work > self.tried:
            nodes = max(int(work / WORK_PER_NODE), 1) if work < math.inf else None
            self.won, bound, _ = best_allocation(self.p, self.won, nodes)
            self.gap, self.tried = min(self.gap, bound - total(self.p, self.won)), work
        if self.gap:  # the solver does not say what a proof cost, so only a failure is charged
            self.asker.allotted += work


class Reoptimiser:
    """Answers by a table on a market of few units, and otherwise by the search that suits it.

    On a small book each search has the whole node limit, until one fails. After that, and on a
    large book, they share one limit between them. Every bid must fit the supply.
    """

    def __init__(self, p: Packing, node_limit: int | None, bidder: Ints) -> None:
        self.p, self.node_limit, self.bidder, self.allotted = p, node_limit, bidder, 0.0
        self.limit = (node_limit or math.inf) * WORK_PER_NODE
        self.stages = dynamic.stages(p, min(TABLE_WORK, self.limit), bidder)
        self.branch_and_cut = None
        if not self.stages and branch_and_cut.suits(p) and not _quicker_afresh(p):
            self.branch_and_cut = branch_and_cut.BranchAndCut(p)
        self.shared, self.until = len(p.price) > LARGE, self.limit

    @property
    def work(self) -> float:
        """All the work done so far."""
        return self.branch_and_cut.work if self.branch_and_cut else self.allotted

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
        if self.stages:
            self.allotted += self.stages.work
            return Settled(dynamic.by_table(self.stages, price))
        if self.branch_and_cut:
            return self.branch_and_cut.ask(price, start)
        return ColdSolve(self, self.p._replace(price=price), start)

    def pursue(self, answer: Answer, share: float, deadline: float = math.inf) -> None:
        """Advance a search by its allowance."""
        answer.advance(self.allowance(share), deadline)
        if answer.gap and not self.shared:
            self.renew()

    def without_each(self, bidders: Ints, start: Mask, tick: Callable[[], None]) -> list[Answer]:
        """Per bidder: the best allocation of the others. Calls `tick` once for each."""
        p, owner = self.p, self.bidder
        if self.stages and (owner == owner[p.group]).all():
            tables = dynamic.Absences(self.stages, owner)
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


def unit_prices(p: Packing) -> Floats:
    """The duals of the LP relaxation.

    On a small book, setting HiGHS up would take most time. A tiny one should not wait for numba.
    """
    if len(p.price) > FEW_BIDS and branch_and_cut.suits(p):
        return branch_and_cut.unit_prices(p)
    p = restrict(p, p.price > 0, p.supply)[0]
    return relax(p).duals if len(p.price) else np.zeros(len(p.supply))


def _quicker_afresh(p: Packing) -> bool:
    """Whether the book is a knapsack of few goods, or a dense graph of conflicts."""
    if len(p.supply) <= FEW_GOODS and np.bincount(p.group).max() == 1:
        return True
    return pairwise(p) and (np.bincount(p.good) ** 2.0).sum() > CLIQUISH * len(p.price) ** 2


def shortcut(whole: Packing, running: Mask, budget: SearchBudget) -> tuple[Mask, Floats] | None:
    """A proved allocation and the LP's duals, if XOR bids reduce to a table or a short search."""
    if (whole.group == np.arange(len(running))).all():
        return None
    r = reduce(whole, running & (whole.price > 0))
    p, nodes = r.problem, min((budget.node_limit or math.inf) / 2, SHORTCUT / WORK_PER_NODE)
    if len(p.supply) > SHORTCUT_GOODS:
        return None
    searches = Reoptimiser(p, math.ceil(nodes), p.group)
    if not (searches.stages or searches.branch_and_cut):
        return None
    answer = searches.ask(p.price, np.zeros(len(p.price), np.bool_))
    answer.advance(searches.limit, (clock.now() + budget.deadline) / 2)
    if answer.gap:
        return None
    return r.whole(answer.won), unit_prices(p)[r.kind]
