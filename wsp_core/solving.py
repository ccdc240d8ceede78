"""Winner determination: the auction's rules, around whichever solver does the search."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.errors import InputError, choose
from wsp_core.result import Result
from wsp_core.solvers import clock, dispatch, identical, trivial
from wsp_core.solvers.options import OPTIONS_OF, check_options
from wsp_core.solvers.packing import Packing, fill, proves, restrict
from wsp_core.solvers.search import Found, SearchBudget, Stage
from wsp_core.solvers.table import SOLVERS
from wsp_core.solvers.tracing import Tracer

EFFORTS = {"fast": 0.2, "default": 1.0, "thorough": 10.0}  # multiples of the default work
IDENTICAL_BUNDLES = ("keep_all", "highest_only")


def solve(
    auction: Auction,
    solver: str = "aco",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    effort: str = "default",
    identical_bundles: str = "keep_all",
    node_limit: int | None = None,
    options: Mapping[str, float] | None = None,
    trace: bool = False,
) -> Result:
    """Choose the winning bids: those of the highest total price that fit the supply.

    `effort` is counted in work, so a seed always gives the same answer. `time_limit`, in seconds,
    replaces it, and the answer then depends on the machine. `node_limit` caps the work of the
    solver "exact", which otherwise runs until it has a proof. With `identical_bundles` set to
    "highest_only", only the highest bid on each bundle takes part.

    `options` sets the colony's `ants`, `iterations`, `beta` and `rho`, and under "acs" its `alpha`.
    With `trace`, the result holds the pheromone and the ants' totals, and is otherwise the same.
    """
    began = clock.now()
    solver, effort = choose("solver", solver, SOLVERS), choose("effort", effort, EFFORTS)
    rule = choose("rule for identical bundles", identical_bundles, IDENTICAL_BUNDLES)
    check_arguments(auction, solver, seed, time_limit, node_limit)
    colony, tracer = check_options(solver, options), _tracer(auction, solver) if trace else None
    if rule == "keep_all" and (settled := trivial.single_unit(auction)):
        winners, value, duals = settled
        seconds = clock.now() - began
        history, traced = np.array([value]), tracer.finish(value) if tracer else None
        return Result(winners, value, value, True, duals, history, solver, seconds, trace=traced)

    running = eligible(auction)
    if rule == "highest_only":
        running &= _highest_only(auction)
    deadline = math.inf if time_limit is None else began + time_limit
    budget = SearchBudget(int(seed), EFFORTS[effort], deadline, node_limit, False, colony, tracer)
    found, duals = _search(auction, running, solver, budget)
    winners = np.flatnonzero(found.won)
    _check_feasible(auction, running, winners)
    value = math.fsum(auction.prices[winners].tolist())
    optimal = proves(found.bound, value)
    progress = np.minimum(np.array(found.history or [value]), value)
    if not proves(value, progress[-1]):
        progress = np.append(progress, value)
    progress[-1] = value
    seconds = clock.now() - began
    bound = value if optimal else float(found.bound)
    stage, traced = found.stage.value, tracer.finish(value) if tracer else None
    return Result(winners, value, bound, optimal, duals, progress, solver, seconds, stage, traced)


def _tracer(auction: Auction, solver: str) -> Tracer:
    if solver not in OPTIONS_OF:
        raise InputError(f"A trace is for the solvers 'aco' and 'acs', not '{solver}'.")
    return Tracer(auction.n_bids)


def packing_of(auction: Auction) -> Packing:
    """All the auction's bids, as solvers see them."""
    a = auction
    return Packing(a.prices, a.starts, a.goods, a.units, a.supply, a.groups)


def eligible(auction: Auction) -> Mask:
    """The bids that meet the reserve of their bundle."""
    if not auction.reserves.any():
        return np.ones(auction.n_bids, np.bool_)
    bid = np.repeat(np.arange(auction.n_bids), np.diff(auction.starts))
    reserve = np.bincount(bid, auction.units * auction.reserves[auction.goods], auction.n_bids)
    return auction.prices >= reserve * (1 - trivial.ROUNDING)


def _search(
    auction: Auction, running: Mask, solver: str, budget: SearchBudget
) -> tuple[Found, Floats]:
    """The answer, whose bound is 0 if it is plainly the best, and the duals."""
    if (won := trivial.uncontested(auction, running)) is not None:
        return Found(won, 0.0, stage=Stage.INSPECTION), np.zeros(auction.n_goods)
    whole = packing_of(auction)
    found, duals = dispatch.search(whole, running, SOLVERS[solver], budget)
    fill(whole, found.won, np.flatnonzero(running))
    identical.favour_earlier(whole, found.won)
    if auction.supply.tolist() == [1]:
        rivals, _ = restrict(whole, running & ~found.won, whole.supply)
        duals = np.array([rivals.price[np.diff(rivals.start) > 0].max(initial=0.0)])
    return found, duals


def _highest_only(auction: Auction) -> Mask:
    if len(np.unique(auction.groups)) < auction.n_bids:
        raise InputError(
            "identical_bundles = 'highest_only' needs OR bids, because under XOR the highest "
            "bidder on a bundle may win another instead. Use 'keep_all', or OR bidding."
        )
    return identical.highest_only(packing_of(auction))


def check_arguments(auction: Any, solver: str, seed: Any, seconds: Any, nodes: Any) -> None:
    """Refuse what `solve` cannot work with, naming the cure."""
    if not isinstance(auction, Auction):
        raise InputError(
            f"`solve` needs an Auction, not a {type(auction).__name__}. "
            "Build one with Auction.from_arrays."
        )
    if not isinstance(seed, (int, np.integer)) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number, 0 or more.")
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"The time limit is {seconds!r}. Give a number of seconds above 0.")
    if nodes is not None and solver != "exact":
        raise InputError(f"A node limit is for the solver 'exact', not '{solver}'. Leave it out.")
    if nodes is not None and (not isinstance(nodes, (int, np.integer)) or nodes < 1):
        raise InputError(f"The node limit is {nodes!r}. Give a whole number, 1 or more.")


def _check_feasible(auction: Auction, running: Mask, winners: Ints) -> None:
    """Check a solver's answer with none of the solvers' own code."""
    won = np.zeros(auction.n_bids, np.bool_)
    won[winners] = True
    oversold = (trivial.units_sold(auction, won) > auction.supply).any()
    twice = np.bincount(auction.groups[winners]).max(initial=0) > 1
    if oversold or twice or not running[winners].all():
        raise RuntimeError("A solver returned an infeasible allocation. Please report this bug.")
