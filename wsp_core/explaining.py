"""Why a bid won or lost: the least price at which it is part of the best allocation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction
from wsp_core.clearing import NODE_LIMIT
from wsp_core.errors import InputError, choose
from wsp_core.payments import PAYMENTS
from wsp_core.payments.netting import CompetingBids, allocate, contest
from wsp_core.solvers.dispatch import reoptimiser, unit_prices
from wsp_core.solvers.exact.dynamic import Absences, stages
from wsp_core.solvers.packing import Packing, bundle_costs, feasible, fill, proves, restrict, total
from wsp_core.solvers.parameters import RATES
from wsp_core.solvers.reduction import Reduced, reduce
from wsp_core.solving import check_arguments

SEARCH_WORK, ITEM_WORK = 3e5, 50  # of setting a search up, and more for each good of each bid
LOYALTY = 1e-8  # of the total: the premium that keeps a winner in where an equal could replace it


@dataclass(frozen=True)
class Explanation:
    """What one bid needed in order to win, if every other bid stays as it is."""

    bid: int
    won: bool
    price: float
    least_price: float  # above it the bid wins, and below it loses; inf if it exceeds the supply
    low: float  # proved bounds on that price
    high: float
    proved: bool
    reserve: float  # of its bundle
    displaced: tuple[int, ...]  # the winning bids that a loser would push out
    replacements: tuple[int, ...]  # the bids that would come in with a loser, or without a winner

    @property
    def margin(self) -> float:
        """How much less would have done. It is negative where more was needed."""
        return self.price - self.least_price

    def __str__(self) -> str:
        if self.least_price == math.inf:
            return "It lost, and no price would have won: it asks for more than the supply."
        least = f"{'' if self.proved else 'about '}{self.least_price:,.8g}"
        if self.least_price == self.reserve > 0:
            least += " (its reserve)"
        text = f"It {'won' if self.won else 'lost'} at {self.price:,.8g}"
        if math.isclose(self.price, self.least_price, rel_tol=1e-9):
            text += ", just the least price that wins" if self.won else " on a tie"
        elif self.won != (self.margin > 0):
            text += f", but the best allocation takes it above {least}, so the solver fell short"
        elif self.won:
            text += f". Any price above {least} would have done, which is {self.margin:,.8g} less"
        else:
            text += f". Any price above {least} would have won, which is {-self.margin:,.8g} more"
        if count := len(self.displaced):
            text += f". It would displace {count:,} winning bid{'s' * (count > 1)}"
        if not self.proved:
            text += f". Not proved: the least price is from {self.low:,.8g} to {self.high:,.8g}"
        return text + "."


def explain(
    auction: Auction,
    bid: int,
    payment: str = "first_price",
    *,
    winners: ArrayLike | None = None,
    node_limit: int | None = NODE_LIMIT,
) -> Explanation:
    """The least price at which a bid wins, and what its winning changes.

    The bidder's other bids stay in the book. `payment` matters because `vcg` and `core` choose
    winners on prices less reserves. `winners` are the bids that did win, by default those of an
    exact search. `node_limit` bounds the work of each search, of which there are up to four.
    """
    c, net = _contest(auction, payment, node_limit)
    p, n = c.problem, auction.n_bids
    if not isinstance(bid, int | np.integer) or not 0 <= bid < n:
        raise InputError(f"There is no bid {bid!r}. The auction has {n:,} bids, numbered from 0.")
    won, others = _winners(c, winners, node_limit), c.running & (np.arange(n) != bid)
    price, reserve, left = float(auction.prices[bid]), float(c.reserve[bid]), _left_by(p, bid)
    if (left < 0).any():
        never = math.inf
        return Explanation(int(bid), False, price, never, never, never, True, reserve, (), ())
    beside = (p._replace(supply=left), others & (p.group != p.group[bid]))
    with_it, with_gap, _ = _best(*beside, won, node_limit)
    without, without_gap, _ = _best(p, others, won, node_limit)
    if total(p, with_it) > total(p, without):
        without_gap = max(without_gap - total(p, with_it) + total(p, without), 0.0)
        without = with_it
    if won[bid]:
        changed = without if without_gap else _nearest(p, others, without, won, node_limit)
    else:
        changed = with_it if with_gap else _nearest(*beside, with_it, won, node_limit)
    needed = _difference(p, without, with_it) + net * reserve
    least, low, high = (max(x, reserve) for x in (needed, needed - with_gap, needed + without_gap))
    displaced = () if won[bid] else tuple(np.flatnonzero(won & ~changed).tolist())
    added = tuple(np.flatnonzero(changed & ~won).tolist())
    return Explanation(
        int(bid), bool(won[bid]), price, least, low, high, low == high, reserve, displaced, added
    )


def least_winning_prices(
    auction: Auction, payment: str = "first_price", *, node_limit: int | None = NODE_LIMIT
) -> tuple[Floats, Mask]:
    """Per bid: the least price at which it wins as its bidder's only bid, and if that is proved.

    That is what the other bidders lose if its units are taken out, and at least its reserve. It is
    inf for a bundle that exceeds the supply. `node_limit` bounds the work of the whole call.
    Bids that it does not reach are estimated, at the unit prices of the LP relaxation.
    """
    c, net = _contest(auction, payment, node_limit)
    p, nodes = c.problem, node_limit or math.inf
    loss, proved = np.full(auction.n_bids, math.inf), np.ones(auction.n_bids, np.bool_)
    asked, bids = restrict(p, proved, p.supply)
    r = reduce(p, c.running & (p.price > 0), c.bidder)
    bidder = c.bidder[r.bids]
    merged = asked._replace(good=r.kind[asked.good], supply=r.problem.supply)
    own_groups = (c.bidder == c.bidder[p.group]).all()
    if own_groups and (s := stages(r.problem, nodes * RATES.table_pairs, bidder)):
        loss[bids] = Absences(s, bidder).losses(merged, c.bidder[bids])
    else:
        loss[bids], proved[bids] = _losses_by_search(r, bidder, merged, c.bidder[bids], nodes)
    return np.maximum(np.maximum(loss, 0) + net * c.reserve, c.reserve), proved


def _losses_by_search(
    r: Reduced, bidder: Ints, asked: Packing, askers: Ints, nodes: float
) -> tuple[Floats, Mask]:
    """A search for each bid, if the limit might cover them all and while it lasts."""
    p, none = r.problem, np.zeros(len(r.bids), np.bool_)
    loss = bundle_costs(asked, unit_prices(p))
    proved, work = np.zeros(len(askers), np.bool_), nodes * RATES.branch_and_cut
    if len(askers) * _setup(p) > work:
        return loss, proved
    best: dict[int, _Best] = {}
    for bid, asker in enumerate(askers.tolist()):
        if work <= 0:
            break
        others = bidder != asker
        limit = max(int(work / RATES.branch_and_cut), 1) if work < math.inf else None
        if asker not in best:
            best[asker] = _best(p, others, none, limit)
            work -= best[asker].work
        rest = _best(p._replace(supply=_left_by(asked, bid)), others, best[asker].won, limit)
        work -= rest.work
        if not (rest.gap or best[asker].gap):
            loss[bid], proved[bid] = _difference(p, best[asker].won, rest.won), True
    return loss, proved


def _contest(auction: Auction, payment: str, node_limit: int | None) -> tuple[CompetingBids, bool]:
    check_arguments(auction, "exact", 0, None, node_limit)
    net = PAYMENTS[choose("payment rule", payment, PAYMENTS)].net
    return contest(auction, net), net


def _winners(c: CompetingBids, winners: ArrayLike | None, node_limit: int | None) -> Mask:
    if winners is None:
        return allocate(c, node_limit, duals=False)[0]
    p, won = c.problem, np.zeros(len(c.running), np.bool_)
    given = np.asarray(winners)
    if given.size and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= len(won)):
        raise InputError(f"`winners` must list bids by their numbers, from 0 to {len(won) - 1}.")
    won[given.astype(np.int64)] = True
    if not feasible(p, won) or (won & ~c.running).any():
        raise InputError(
            "`winners` breaks the auction's supply, reserves or XOR groups. "
            "Give the winners of this auction, or leave them out."
        )
    return won


def _left_by(p: Packing, bid: int) -> Ints:
    left, items = p.supply.copy(), slice(p.start[bid], p.start[bid + 1])
    np.subtract.at(left, p.good[items], p.units[items])
    return left


class _Best(NamedTuple):
    won: Mask
    gap: float  # the most by which it falls short
    work: float


def _setup(p: Packing) -> float:
    return SEARCH_WORK + ITEM_WORK * len(p.good)


def _best(p: Packing, among: Mask, hint: Mask, node_limit: int | None) -> _Best:
    """The best allocation found among some bids."""
    r = reduce(p, among & (p.price > 0))
    searches = reoptimiser(r.problem, node_limit, r.problem.group)
    start = np.zeros(len(r.bids), np.bool_)
    fill(r.problem, start, r.twin[hint & (r.twin >= 0)])
    answer = searches.ask(r.problem.price, start)
    searches.pursue(answer, 1.0)
    return _Best(r.whole(answer.won), answer.gap, _setup(p) + searches.work)


def _nearest(p: Packing, among: Mask, best: Mask, won: Mask, node_limit: int | None) -> Mask:
    """Of the allocations as good as `best`, one that keeps the most of the winners."""
    if not (won & among & ~best).any():
        return best
    premium = LOYALTY * (total(p, best) or 1.0) * won
    loyal = _best(p._replace(price=p.price + premium), among, best, node_limit).won
    return loyal if proves(total(p, best), total(p, loyal)) else best


def _difference(p: Packing, one: Mask, other: Mask) -> float:
    return math.fsum([*p.price[one].tolist(), *(-p.price[other]).tolist()])
