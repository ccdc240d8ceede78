"""Branch and cut for one book at many sets of prices, with the work shared between them.

The searches share one root LP with its cuts and basis, a pool of good allocations, their
pseudocosts, and how far below the LP's bound the answer tends to lie.
"""

import math
from collections.abc import Iterator
from copy import copy

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.conflicts import conflicts, pairwise
from wsp_core.solvers.exact.cutting import branching
from wsp_core.solvers.exact.cutting.branching import (
    INCUMBENT,
    KINDS,
    OPEN,
    BranchingParameters,
    Frontier,
)
from wsp_core.solvers.exact.cutting.cliques import clique_cuts
from wsp_core.solvers.exact.cutting.facets import facet_cuts
from wsp_core.solvers.exact.cutting.model import (
    LpModel,
    SolvedLp,
    model_of,
    narrowed,
    solved,
    with_bids,
    with_cuts,
)
from wsp_core.solvers.exact.cutting.pool import Pool
from wsp_core.solvers.exact.cutting.simplex import DUALS, WORK
from wsp_core.solvers.packing import TOLERANCE, Packing, fill, proves
from wsp_core.solvers.search import Stage

MAX_ROWS, MAX_CELLS = 500, 3_000_000  # of the LP; past these, sparse methods are quicker
MAX_GRAPH = 4000  # bids whose conflicts are listed, in 16 MB
SETUP = 100_000  # the work of laying an LP out, in steps of about a nanosecond
STINT = 20_000_000  # the work between looks at the clock, and for Ctrl-C
CUT_ROUNDS = 12  # later rounds add little
FIRST_DEPTH = 1e-3  # of the LP's bound: how far below it the first answer is expected
REACH = 1.6  # a search first covers this times the usual depth,
GROWTH = 2.0  # and then, while that is in vain, this times more
FORGETTING = 0.3  # the weight of the latest search in the usual depth
MOST = 0.6  # an aim that leaves this share of the bids in play is not worth a search of its own
FIRST_NODES, MAX_FRONTIER = 64, 100_000_000  # past so many bytes, a search goes depth first
PARAMETERS = BranchingParameters()


def suits(p: Packing) -> bool:
    """Whether a problem is small enough for a dense inverse, and has any bid to decide."""
    rows = len(p.supply) + np.count_nonzero(np.bincount(p.group) > 1)
    return bool(rows <= MAX_ROWS and len(p.supply) * len(p.price) <= MAX_CELLS and p.price.any())


def unit_prices(p: Packing) -> Floats:
    """The duals of the LP, with no cuts."""
    s = solved(model_of(p), p.price * _scale(p))
    return s.node.lp.by_row[DUALS, : len(p.supply)] * s.model.unit / _scale(p)


def _scale(p: Packing) -> float:
    """A power of two that brings the highest price to about 1."""
    return 2.0 ** min(-math.frexp(p.price.max())[1], 1000)


class BranchAndCut:
    """A bid may win only if its price in `p` is above 0. Every bid must fit the supply."""

    stage, keeps_time = Stage.BRANCH_AND_CUT, True

    def __init__(self, p: Packing, cut_rounds: int = CUT_ROUNDS) -> None:
        self.work, self.pool, self.root = 0.0, Pool(p), model_of(p)
        self.scale = _scale(p)
        self.pseudocosts = np.zeros((2 * KINDS * len(self.root.must), 2))
        self.conflict, bids = None, self.root.bids
        if pairwise(p) and len(bids) <= MAX_GRAPH:
            words = conflicts(p, bids).view(np.uint8)
            self.conflict = np.unpackbits(words, 1, len(bids), "little").view(np.bool_)
        self.depth = FIRST_DEPTH * self.cut(p.price, cut_rounds).bound

    def ask(self, price: Floats, start: Mask) -> "BranchAndCutSearch":
        """Begin a search for the best allocation at these prices, from a feasible one."""
        return BranchAndCutSearch(self, np.maximum(price, 0) * self.scale, start.nonzero()[0])

    def among(self, bids: Mask) -> "BranchAndCut":
        """A copy that may choose only these bids. It shares the pseudocosts, but not the work."""
        part, keep = copy(self), np.flatnonzero(bids[self.root.bids])
        part.work, part.root = 0.0, with_bids(self.root, keep)
        if self.conflict is not None:
            part.conflict = self.conflict[np.ix_(keep, keep)]
        return part

    def cut(self, price: Floats, rounds: int) -> SolvedLp:
        """Fit the root to these prices, by rounds of cuts."""
        price = np.maximum(price, 0) * self.scale
        s = self.solve(self.root, price)
        for _ in range(rounds):
            if self.conflict is None:
                cuts = facet_cuts(s.node, s.model.unit)
            else:
                cuts = clique_cuts(s.node, self.conflict)
            self.count(s)
            if not len(cuts):
                break
            s = self.solve(with_cuts(s.model, cuts), price)
        self.root = with_cuts(s.model, s.model.matrix[:0])
        return s

    def solve(self, model: LpModel, price: Floats) -> SolvedLp:
        s = solved(model, price)
        self.count(s)
        return s

    def count(self, s: SolvedLp) -> None:
        """Move an LP's work to the common account."""
        self.work += SETUP + int(s.node.lp.counts[WORK])
        s.node.lp.counts[WORK] = 0


class BranchAndCutSearch:
    """A search that can be paused. Its own totals are at the shared scale."""

    def __init__(self, shared: BranchAndCut, price: Floats, start: Ints) -> None:
        self._shared, self._price, self._until = shared, price, 0.0
        self._won, self._incumbent, self._bound = start, float(price[start].sum()), math.inf
        self._steps = self._search()

    @property
    def won(self) -> Mask:
        """The best allocation found."""
        won = np.zeros(len(self._price), np.bool_)
        won[self._won] = self._price[self._won] > 0
        return won

    @property
    def gap(self) -> float:
        """The most by which it falls short, which is 0 once it is proved the best."""
        gap = self._bound - self._incumbent
        return 0.0 if proves(self._bound, self._incumbent) else gap / self._shared.scale

    def advance(self, work: float, deadline: float = math.inf) -> None:
        """Search on, for about this much work."""
        shared, before = self._shared, self._incumbent
        self._until = shared.work + work
        if shared.pool.count:
            bids, spent = shared.pool.best(self._price)
            shared.work += SETUP + spent
            self._offer(bids)
        for _ in self._steps:
            if not self.gap or shared.work >= self._until or clock.now() > deadline:
                break
        if self._incumbent > before or not shared.pool.count:
            shared.pool.add(self._won)

    @property
    def _bar(self) -> float:
        return self._incumbent * (1 + TOLERANCE / 2)

    def _offer(self, bids: Ints) -> None:
        if (value := float(self._price[bids].sum())) > self._incumbent:
            self._incumbent, self._won = value, bids

    def _search(self) -> Iterator[None]:
        """Search ever deeper below the LP's bound. Near it, only a few bids are in play."""
        shared = self._shared
        root = shared.solve(shared.root, self._price)
        self._bound, reduced_cost = root.bound, root.node.reduced_cost
        if not self._incumbent:
            won = np.zeros(len(self._price), np.bool_)
            order = np.lexsort((reduced_cost, -root.node.lp.x[: len(reduced_cost)]))
            fill(shared.pool.p, won, root.model.bids[order])
            self._offer(won.nonzero()[0])
        depth = REACH * max(shared.depth, FIRST_DEPTH**2 * root.bound)
        yield
        while self.gap:
            wide = (reduced_cost < depth).sum() > MOST * (
                reduced_cost < root.bound - self._incumbent
            ).sum()
            aim = 0.0 if wide else root.bound - depth
            yield from self._beat(root, aim)
            self._bound, depth = min(self._bound, max(aim, self._bar)), depth * GROWTH
        shared.depth += FORGETTING * (root.bound - self._incumbent - shared.depth)

    def _beat(self, root: SolvedLp, aim: float) -> Iterator[None]:
        """Find the best allocation above the aim, if there is one."""
        if (model := narrowed(root, max(aim, self._bar))) is None:
            return
        self._offer(model.fixed)
        s = self._shared.solve(model, self._price)
        f = new_frontier(s, self._shared.pseudocosts)
        while True:
            incumbent = self._incumbent - s.offset
            f.levels[:OPEN] = incumbent, self._bar - self._incumbent, aim - s.offset
            work = int(min(STINT, max(self._until - self._shared.work, SETUP)))
            top, f = explore(self._shared, s, f, work)
            if f.levels[INCUMBENT] > incumbent:
                self._offer(np.append(model.fixed, model.bids[f.best]))
            if top == -math.inf:
                return
            self._bound = min(self._bound, s.offset + top)
            yield


def new_frontier(s: SolvedLp, pseudocosts: Floats) -> Frontier:
    """A tree of only its root."""
    n = len(s.model.bids)
    state = np.concatenate([np.ones(n, np.bool_), s.node.must, s.node.lp.place >= 0])
    states, notes = np.empty((FIRST_NODES, len(state)), np.bool_), np.zeros((FIRST_NODES, 4))
    states[0], notes[0, branching.BOUND] = state, s.bound - s.offset
    levels, best, splits = np.ones(4), np.zeros(n, np.bool_), np.zeros((KINDS * len(s.groups), 5))
    return Frontier(states, notes, levels, best, splits, s.groups, pseudocosts, PARAMETERS)


def explore(shared: BranchAndCut, s: SolvedLp, f: Frontier, work: int) -> tuple[float, Frontier]:
    """Search for a stint. Returns the highest open bound or -inf, and a frontier with room."""
    top = branching.explore(s.node, f, work, f.states.size > MAX_FRONTIER)
    shared.count(s)
    if 2 * f.levels[OPEN] > len(f.notes):
        f = f._replace(states=np.tile(f.states, (2, 1)), notes=np.tile(f.notes, (2, 1)))
    return top, f
