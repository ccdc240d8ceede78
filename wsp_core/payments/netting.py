"""An auction's bids as they compete, with or without the reserves taken off, and who wins."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.result import Result
from wsp_core.solvers import clock, dispatch, identical
from wsp_core.solvers.exact.reoptimising import Reoptimiser
from wsp_core.solvers.packing import Packing, bundle_costs, feasible, fill, total
from wsp_core.solvers.reduction import reduce
from wsp_core.solving import eligible, packing_of, solve

FIRST_SHARE = 0.5  # of a shared limit, for the winners: a gap there widens every interval


class CompetingBids(NamedTuple):
    """All the bids of an auction, in its order."""

    problem: Packing  # at the prices that count
    running: Mask  # the bids that meet their reserves
    reserve: Floats  # per bid
    bidder: Ints  # per bid; bidders are numbered by their first bids


def contest(auction: Auction, net: bool) -> CompetingBids:
    """With `net`, the reserve is the provider's own bid, so only what a price adds to it counts."""
    p = packing_of(auction)
    reserve, running = bundle_costs(p, auction.reserves), eligible(auction)
    if net:
        # A bid that meets its reserve but for rounding counts 0. One that is out stays below that.
        p = p._replace(price=np.maximum(p.price - reserve, np.where(running, 0.0, -np.inf)))
    number = {name: i for i, name in enumerate(dict.fromkeys(auction.bidders))}
    bidder = np.fromiter(map(number.__getitem__, auction.bidders), np.int64, auction.n_bids)
    return CompetingBids(p, running, reserve, bidder)


def allocate(
    c: CompetingBids,
    node_limit: int | None,
    time_limit: float | None = None,
    duals: bool = True,
    **search: Any,
) -> tuple[Mask, Result, Reoptimiser, Mask]:
    """Choose the winners exactly, on the reduced book.

    Returns them, the search's result, the means to ask more of that book, and its winning bids.
    """
    began, r = clock.now(), reduce(c.problem, c.running, c.bidder)
    p, searches = r.problem, dispatch.reoptimiser(r.problem, node_limit, c.bidder[r.bids])
    won = np.zeros(len(r.bids), np.bool_)
    if dispatch.winners_by_exact(c.problem, searches):
        free, bidders = np.zeros(len(p.supply)), range(len(won))
        book = Auction(p.price, p.start, p.good, p.units, p.supply, free, p.group, bidders)
        found = solve(book, "exact", time_limit=time_limit, node_limit=node_limit, **search)
        won[found.winners] = True
        if not found.optimal:
            searches.renew()
    else:
        answer = searches.ask(p.price, won)
        searches.pursue(answer, FIRST_SHARE, began + (time_limit or math.inf))
        won, value = answer.won, total(p, answer.won)
        prices = dispatch.unit_prices(p) if duals else np.zeros(len(p.supply))
        bound, history = value + answer.gap, np.array([value])
        proved, stage = not answer.gap, searches.method.stage.value
        found = Result(won.nonzero()[0], value, bound, proved, prices, history, "exact", 0.0, stage)
    whole = r.whole(won)
    fill(c.problem, whole, np.flatnonzero(c.running))
    identical.favour_earlier(c.problem, whole)
    if not (feasible(c.problem, whole) and c.running[whole].all()):
        raise RuntimeError("A solver returned an infeasible allocation. Please report this bug.")
    won = np.zeros_like(won)
    won[r.twin[whole & (r.twin >= 0)]] = True
    return whole, replace(found, duals=found.duals[r.kind]), searches, won
