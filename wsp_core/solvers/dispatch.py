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
from wsp_core.solvers.bounds.components import apart, components
from wsp_core.solvers.bounds.conflicts import pairwise
from wsp_core.solvers.bounds.knapsacks import tightened
from wsp_core.solvers.bounds.links import Unlinked, by_regions, unlinked
from wsp_core.solvers.bounds.merit import merit
from wsp_core.solvers.bounds.relaxation import Relaxation, relax, rough
from wsp_core.solvers.coefficients import in_fewer_units
from wsp_core.solvers.colony.nest import gap_in_bids, run_colony
from wsp_core.solvers.colony.splitting import split
from wsp_core.solvers.exact import dynamic
from wsp_core.solvers.exact.cliques import WORK_PER_SECOND, by_cliques
from wsp_core.solvers.exact.cutting import branch_and_cut
from wsp_core.solvers.exact.mip import by_highs
from wsp_core.solvers.exact.neighbourhoods import by_neighbourhoods
from wsp_core.solvers.exact.proof import among_undecided, by_listing, by_tree, rows
from wsp_core.solvers.exact.reoptimising import (
    ColdSolves,
    ComponentSolves,
    Method,
    Reoptimiser,
    TableSolves,
)
from wsp_core.solvers.packing import Packing, fill, proves, restrict, total
from wsp_core.solvers.parameters import DISPATCH, RATES
from wsp_core.solvers.reduction import reduce
from wsp_core.solvers.search import Found, SearchBudget, Stage

Solver = Callable[[Packing, Relaxation, SearchBudget], Found]
Stages = Callable[[Packing, Relaxation, Found, SearchBudget], Found]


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
    if not _has_menus(whole):
        return None
    r = reduce(whole, running & (whole.price > 0))
    p, most = r.problem, DISPATCH.shortcut_work / RATES.branch_and_cut
    if len(p.supply) > DISPATCH.cut_goods:
        return None
    searches = reoptimiser(p, math.ceil(min((budget.node_limit or math.inf) / 2, most)), p.group)
    if not searches.method.keeps_time:
        return None
    answer = searches.ask(p.price, np.zeros(len(p.price), np.bool_))
    answer.advance(searches.limit, (clock.now() + budget.deadline) / 2)
    if answer.gap:
        return None
    return Found(r.whole(answer.won), 0.0, stage=searches.method.stage), unit_prices(p)[r.kind]


def _has_menus(p: Packing) -> bool:
    return bool((p.group != np.arange(len(p.group))).any())


def _is_sparse(p: Packing) -> bool:
    """Whether goods have few bids. Where they have one unit each, the ants on the graph do well."""
    goods = np.count_nonzero(np.bincount(p.good))
    return bool(len(p.good) <= DISPATCH.sparse_bids * goods) and not pairwise(p)


def aco(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """The default solver: the ant colony, and then the proofs that are likely to be short."""
    return _solve(_colony_and_short_proofs, p, np.zeros(len(p.price), np.bool_), budget, lp)


def exact(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    """Search until the answer is proved the best, or the deadline or the node limit comes."""
    return _solve(_colony_and_long_proofs, p, np.zeros(len(p.price), np.bool_), budget, lp)


def _solve(
    stages: Stages, whole: Packing, start: Mask, budget: SearchBudget, lp: Relaxation | None = None
) -> Found:
    """Simplify a problem and take it apart, and run the stages on whatever is still hard."""
    if len(start) <= DISPATCH.listed_bids:
        return by_listing(whole)
    if not len(whole.supply):
        won = np.zeros_like(start)
        fill(whole, won, np.argsort(-whole.price, kind="stable"))
        return Found(won, total(whole, won), stage=Stage.INSPECTION)
    p, nodes = in_fewer_units(whole), budget.node_limit or math.inf
    if parts := components(p):
        return apart(parts, start, budget, partial(_solve, stages))
    found = Found(start, math.inf)
    if lp is None:
        # Past the deadline too, as on a small part nothing else gives an answer sooner.
        found = by_tree(p, start, min(DISPATCH.first_tree_work, RATES.tree * nodes))
        if proves(found.bound, total(p, found.won)):
            return found
    if lp is None or p is not whole:
        affordable = len(p.good) <= RATES.relaxation * nodes
        lp = relax(p, (clock.now() + budget.deadline) / 2) if affordable else rough(p)
    if not budget.options.iterations and (cut := _without_weak_links(p, lp)):
        found = by_regions(p, cut, found, budget, partial(_solve, stages))
        if proves(found.bound, total(p, found.won)):
            return found
    lp = tightened(p, lp)
    return stages(p, lp, found._replace(bound=min(found.bound, lp.bound)), budget)


def _without_weak_links(p: Packing, lp: Relaxation) -> Unlinked | None:
    merits, most = merit(p, lp), DISPATCH.link_share * len(p.price)
    cuts = (unlinked(p, merits < weak, lp.duals, most) for weak in DISPATCH.weak_merits)
    return next(filter(None, cuts), None)


def _colony_and_short_proofs(
    p: Packing, lp: Relaxation, found: Found, budget: SearchBudget
) -> Found:
    """The user's own number of iterations is all that the ants get, with no early handover."""
    d, fixed_iterations = DISPATCH, budget.options.iterations is not None
    close = _close_gap(p)
    early = 0.0 if fixed_iterations else close
    found = run_colony(p, lp, found, budget._replace(hurried=True), close=early)
    if gap_in_bids(found.bound, total(p, found.won), found.won) < close:
        found = _short_branch_and_cut(p, lp, found, budget)
        if early:  # without a proof, the ants have their turn after all
            found = run_colony(p, lp, found, budget._replace(hurried=True, seed=budget.seed + 1))
    found = _short_cliques(p, lp, found, budget)
    found = _short_trees(p, lp, found, budget)
    if _is_sparse(p):
        found = by_neighbourhoods(p, found, budget.effort * d.neighbourhoods, budget.deadline)
    if fixed_iterations:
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


def _close_gap(p: Packing) -> float:
    """The gap within which branch and cut is worth a try, in mean winning prices."""
    d, bids = DISPATCH, len(p.price)
    if not _has_menus(p) or len(p.supply) > d.cut_goods or bids > d.cut_bids:
        return 0.0
    return d.menu_gap if bids >= d.long_menu * len(np.unique(p.group)) else d.close_gap


def _short_branch_and_cut(p: Packing, lp: Relaxation, found: Found, budget: SearchBudget) -> Found:
    def branch(part: Packing, start: Mask) -> Found:
        if not branch_and_cut.suits(part):
            return Found(start, math.inf)
        method = branch_and_cut.BranchAndCut(part, DISPATCH.cut_rounds if lp.tightened else 0)
        answer = method.ask(part.price, start)
        answer.advance(budget.effort * DISPATCH.cut_work, budget.deadline)
        return Found(answer.won, total(part, answer.won) + answer.gap, stage=method.stage)

    return among_undecided(p, lp, found, branch)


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
        if height > d.few_goods and (parts := components(part)):
            return apart(parts, start, budget._replace(tracer=None), lambda q, won, _: tree(q, won))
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


def _colony_and_long_proofs(
    p: Packing, lp: Relaxation, found: Found, budget: SearchBudget
) -> Found:
    """The colony, cliques, our tree and HiGHS in turn, each with the whole node limit."""
    d, nodes, start = DISPATCH, budget.node_limit or math.inf, found.won.copy()
    fill(p, start, np.argsort(-lp.gain, kind="stable"))
    ants = budget._replace(hurried=True)
    found = run_colony(p, lp, found._replace(won=start), ants, RATES.colony * nodes)
    found = by_cliques(p, lp, found, RATES.cliques * nodes, budget.deadline)
    work = d.long_tree_work * max(1, d.long_tree_rows / max(rows(p), 1)) ** 3
    work = min(d.tightened_tree_work if lp.tightened else work, RATES.tree * nodes)

    def rest(part: Packing, start: Mask) -> Found:
        if parts := components(part):
            return apart(parts, start, budget, partial(_solve, _colony_and_long_proofs))
        return by_tree(part, start, work, budget.deadline)

    def highs(part: Packing, start: Mask) -> Found:
        own = RATES.highs_nodes(nodes, len(part.good))  # its root cannot be cut short by work
        return by_highs(part, start, own, budget.deadline) if own >= 1 else Found(start, math.inf)

    return among_undecided(p, lp, among_undecided(p, lp, found, rest), highs)


def cold_solve(p: Packing, start: Mask | None = None, node_limit: int | None = None) -> Found:
    """The best allocation that `exact`'s methods find. Once proved, its bound is its total.

    `start` must be feasible. Bids whose price is 0 or less never win. The answer depends on the
    arguments alone, never on the clock.
    """
    part, bids = restrict(p, p.price > 0, p.supply)
    won, budget = np.zeros(len(p.price), np.bool_), SearchBudget(node_limit=node_limit)
    found = _solve(_colony_and_long_proofs, part, (won if start is None else start)[bids], budget)
    won[bids] = found.won
    value = total(p, won)
    return found._replace(won=won, bound=value if proves(found.bound, value) else found.bound)


def reoptimiser(p: Packing, node_limit: int | None, bidder: Ints) -> Reoptimiser:
    """The means to solve a book at many sets of prices. Every bid must fit the supply."""
    limit = (node_limit or math.inf) * RATES.branch_and_cut
    return Reoptimiser(p, node_limit, bidder, _method(p, min(DISPATCH.table_cells, limit), bidder))


def _method(p: Packing, table_cells: float, bidder: Ints) -> Method:
    p = in_fewer_units(p)
    if stages := dynamic.stages(p, table_cells, bidder):
        return TableSolves(stages)
    if parts := components(p):
        each = table_cells / len(parts)
        return ComponentSolves(parts, [_method(q, each, bidder[bids]) for q, bids in parts])
    if branch_and_cut.suits(p) and not _quicker_cold(p):
        return branch_and_cut.BranchAndCut(p)
    return ColdSolves(p, cold_solve)


def _quicker_cold(p: Packing) -> bool:
    """Whether the book is a knapsack of few goods, a dense graph, or regions with weak links."""
    if len(p.supply) <= DISPATCH.few_goods and not _has_menus(p):
        return True
    if _is_sparse(p):
        priced = restrict(p, p.price > 0, p.supply)[0]
        if _without_weak_links(priced, relax(priced)):
            return True
    shared = (np.bincount(p.good) ** 2.0).sum() / len(p.price) ** 2
    return pairwise(p) and shared > DISPATCH.shared_goods


def winners_by_exact(whole: Packing, searches: Reoptimiser) -> bool:
    """Whether `exact` should choose a payment rule's winners, and not the first of the re-solves.

    It has a rule for ties on one good, and unlike a cold solve it can keep to a time limit.
    """
    return one_good.applies(whole) or not searches.method.keeps_time


def unit_prices(p: Packing) -> Floats:
    """The duals of the LP relaxation.

    On a small book, setting HiGHS up would take most time. A tiny one should not wait for numba.
    """
    if len(p.price) > DISPATCH.listed_bids and branch_and_cut.suits(p):
        return branch_and_cut.unit_prices(p)
    p = restrict(p, p.price > 0, p.supply)[0]
    return relax(p).duals if len(p.price) else np.zeros(len(p.supply))
