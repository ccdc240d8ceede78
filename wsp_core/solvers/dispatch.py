"""Which method solves a book. Every such choice is made here, by the numbers in `parameters`.

`search` settles the books that need no solver, and hands the others to one. `aco` and `exact` are
lists of stages, each of which improves an answer or its bound, and does nothing once they meet.
`reoptimiser` chooses the method for the many re-solves that payments and explanations need.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers import clock, one_good
from wsp_core.solvers.bounds.conflicts import pairwise
from wsp_core.solvers.bounds.knapsacks import tightened
from wsp_core.solvers.bounds.relaxation import Relaxation, relax, rough
from wsp_core.solvers.colony.nest import run_colony
from wsp_core.solvers.colony.splitting import split
from wsp_core.solvers.exact import dynamic
from wsp_core.solvers.exact.cliques import WORK_PER_SECOND, by_cliques
from wsp_core.solvers.exact.cutting import branch_and_cut
from wsp_core.solvers.exact.proof import among_undecided, by_highs, by_listing, by_tree, rows
from wsp_core.solvers.exact.reoptimising import ColdSolves, Method, Reoptimiser, TableSolves
from wsp_core.solvers.packing import Packing, fill, proves, restrict, total
from wsp_core.solvers.parameters import DISPATCH, RATES
from wsp_core.solvers.reduction import reduce
from wsp_core.solvers.search import Found, SearchBudget, Stage

Solver = Callable[[Packing, Relaxation, SearchBudget], Found]


def search(
    whole: Packing, running: Mask, solver: Solver, budget: SearchBudget
) -> tuple[Found, Floats]:
    """An allocation of the bids that are `running`, and the duals of their LP."""
    if solver is exact and len(whole.supply) > 1 and (short := _shortcut(whole, running, budget)):
        return short
    p, bids = restrict(whole, running & (whole.price > 0), whole.supply)
    found = Found(np.zeros(len(bids), np.bool_), 0.0, stage=Stage.INSPECTION)
    duals = np.zeros(len(p.supply))
    if len(bids):
        lp = relax(p, (clock.now() + budget.deadline) / 2)
        duals = lp.duals
    if solver in (aco, exact) and one_good.applies(whole):
        p, bids = restrict(whole, running, whole.supply)
        found = Found(one_good.earliest_best(p), 0.0, stage=Stage.TABLE)
    elif len(bids):
        found = solver(p, lp, budget.within(bids))
    won = np.zeros(len(running), np.bool_)
    won[bids] = found.won
    return found._replace(won=won), duals


def _shortcut(whole: Packing, running: Mask, budget: SearchBudget) -> tuple[Found, Floats] | None:
    """A proved allocation and the LP's duals, if XOR bids reduce to a table or a short search."""
    if (whole.group == np.arange(len(running))).all():
        return None
    r = reduce(whole, running & (whole.price > 0))
    p, most = r.problem, DISPATCH.shortcut_work / RATES.branch_and_cut
    if len(p.supply) > DISPATCH.shortcut_goods:
        return None
    searches = reoptimiser(p, math.ceil(min((budget.node_limit or math.inf) / 2, most)), p.group)
    if isinstance(searches.method, ColdSolves):
        return None
    answer = searches.ask(p.price, np.zeros(len(p.price), np.bool_))
    answer.advance(searches.limit, (clock.now() + budget.deadline) / 2)
    if answer.gap:
        return None
    return Found(r.whole(answer.won), 0.0, stage=searches.method.stage), unit_prices(p)[r.kind]


def aco(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """The default solver: the ant colony, and then the proofs that are likely to be short."""
    if len(p.price) <= DISPATCH.listed_bids:
        return by_listing(p)
    lp = tightened(p, lp)
    nothing = Found(np.zeros(len(p.price), np.bool_), lp.bound)
    found = run_colony(p, lp, nothing, budget._replace(hurried=True))
    found = _short_cliques(p, lp, found, budget)
    found = _short_trees(p, lp, found, budget)
    if budget.options.iterations:  # the ants have had all that the user allows
        return found
    if lp.tightened and found.won.sum() <= DISPATCH.split_winners:
        found = split(p, lp, found, budget)
    if budget.deadline < math.inf:
        return run_colony(p, lp, found, budget._replace(seed=budget.seed + 1))
    for extra in range(DISPATCH.extra_rounds if len(p.price) >= DISPATCH.huge_bids else 0):
        if total(p, found.won) >= (1 - DISPATCH.loose_gap) * found.bound:
            break
        found = run_colony(p, lp, found, budget._replace(seed=budget.seed + 1 + extra))
    return found


def _short_cliques(p: Packing, lp: Relaxation, found: Found, budget: SearchBudget) -> Found:
    if budget.deadline == math.inf:
        work = budget.effort * DISPATCH.clique_work * len(p.good)
        return by_cliques(p, lp, found, work, math.inf)
    now = clock.now()
    seconds = DISPATCH.clique_time * (budget.deadline - now)
    return by_cliques(p, lp, found, seconds * WORK_PER_SECOND, now + seconds)


def _short_trees(p: Packing, lp: Relaxation, found: Found, budget: SearchBudget) -> Found:
    d, few_goods = DISPATCH, len(p.supply) <= DISPATCH.few_goods
    cells = d.tree_cells * budget.effort * (d.tightened_cells if lp.tightened else 1)

    def tree(part: Packing, start: Mask) -> Found:
        height = max(rows(part), d.tree_rows)
        if height * len(start) > cells:
            return Found(start, math.inf)
        work = budget.effort * d.tree_work * (d.tree_rows / height) ** d.tree_decay
        return by_tree(part, start, work, budget.deadline)

    if few_goods and len(p.price) > 2 * d.core_bids:
        reduced_cost = np.partition(lp.reduced_cost, (d.core_bids, 2 * d.core_bids))
        if lp.bound - reduced_cost[2 * d.core_bids] > total(p, found.won):
            found = among_undecided(p, lp, found, tree, aim=lp.bound - reduced_cost[d.core_bids])
    if few_goods or not lp.tightened or found.won.sum() <= d.tree_winners:
        found = among_undecided(p, lp, found, tree)
    return found


def exact(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Search until the answer is proved the best, or the deadline or the node limit comes."""
    if len(p.price) <= DISPATCH.listed_bids:
        return by_listing(p)
    return _prove(p, tightened(p, lp), np.zeros(len(p.price), np.bool_), budget)


def _prove(p: Packing, lp: Relaxation, start: Mask, budget: SearchBudget) -> Found:
    """The colony, cliques, our tree and HiGHS in turn, each with the whole node limit."""
    d, nodes, deadline = DISPATCH, budget.node_limit or math.inf, budget.deadline
    fill(p, start, np.argsort(-lp.gain, kind="stable"))
    found = Found(start, lp.bound)
    found = run_colony(p, lp, found, budget._replace(hurried=True), RATES.colony * nodes)
    found = by_cliques(p, lp, found, RATES.cliques * nodes, deadline)
    work = d.long_tree_work * max(1, d.long_tree_rows / max(rows(p), 1)) ** 3
    work = min(d.tightened_tree_work if lp.tightened else work, RATES.tree * nodes)
    found = among_undecided(p, lp, found, partial(by_tree, work=work, deadline=deadline))

    def highs(part: Packing, start: Mask) -> Found:
        own = RATES.highs_nodes(nodes, len(part.good))  # its root cannot be cut short by work
        return by_highs(part, start, own, deadline) if own >= 1 else Found(start, math.inf)

    return among_undecided(p, lp, found, highs)


def cold_solve(p: Packing, start: Mask | None = None, node_limit: int | None = None) -> Found:
    """The best allocation that `exact`'s methods find. Once proved, its bound is its total.

    `start` must be feasible. Bids whose price is 0 or less never win. The answer depends on the
    arguments alone, never on the clock.
    """
    part, bids = restrict(p, p.price > 0, p.supply)
    won, nodes = np.zeros(len(p.price), np.bool_), node_limit or math.inf
    if len(bids) <= DISPATCH.listed_bids:
        found = by_listing(part)
    else:
        work = min(DISPATCH.first_tree_work, RATES.tree * nodes)
        found = by_tree(part, (won if start is None else start)[bids], work)
    if not proves(found.bound, total(part, found.won)):
        affordable = len(part.good) <= RATES.relaxation * nodes
        lp = tightened(part, relax(part)) if affordable else rough(part)
        found = _prove(part, lp, found.won, SearchBudget(node_limit=node_limit))
    won[bids] = found.won
    value = total(p, won)
    return found._replace(won=won, bound=value if proves(found.bound, value) else found.bound)


def reoptimiser(p: Packing, node_limit: int | None, bidder: Ints) -> Reoptimiser:
    """The means to solve a book at many sets of prices. Every bid must fit the supply."""
    limit = (node_limit or math.inf) * RATES.branch_and_cut
    method: Method
    if stages := dynamic.stages(p, min(DISPATCH.table_cells, limit), bidder):
        method = TableSolves(stages)
    elif branch_and_cut.suits(p) and not _quicker_cold(p):
        method = branch_and_cut.BranchAndCut(p)
    else:
        method = ColdSolves(p, cold_solve)
    return Reoptimiser(p, node_limit, bidder, method)


def _quicker_cold(p: Packing) -> bool:
    """Whether the book is a knapsack of few goods, or a dense graph of conflicts."""
    if len(p.supply) <= DISPATCH.few_goods and np.bincount(p.group).max() == 1:
        return True
    shared = (np.bincount(p.good) ** 2.0).sum() / len(p.price) ** 2
    return pairwise(p) and shared > DISPATCH.shared_goods


def winners_by_exact(whole: Packing, searches: Reoptimiser) -> bool:
    """Whether `exact` should choose a payment rule's winners, and not the first of the re-solves.

    It has a rule for ties on one good, and unlike a cold solve it can keep to a time limit.
    """
    return one_good.applies(whole) or isinstance(searches.method, ColdSolves)


def unit_prices(p: Packing) -> Floats:
    """The duals of the LP relaxation.

    On a small book, setting HiGHS up would take most time. A tiny one should not wait for numba.
    """
    if len(p.price) > DISPATCH.listed_bids and branch_and_cut.suits(p):
        return branch_and_cut.unit_prices(p)
    p = restrict(p, p.price > 0, p.supply)[0]
    return relax(p).duals if len(p.price) else np.zeros(len(p.supply))
