"""The separation problem of the core: find coalitions that outbid the current payments.

That is winner determination, with each winner's surplus taken off its prices. Near the end dozens
of coalitions tie, which makes every exact search dear. But a new coalition mostly recombines the
bids of those known, so sweeps of these bids find nearly all, and few exact searches are needed.
"""

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.payments.award import Award
from wsp_core.solvers import dispatch
from wsp_core.solvers.exact.cutting.branch_and_cut import BranchAndCut
from wsp_core.solvers.exact.cutting.sweep import Sweep
from wsp_core.solvers.exact.reoptimising import Answer
from wsp_core.solvers.packing import Packing, owners

LIMITS = 6  # that the rounds share on a large book: they take some times the work of VCG
SHARE = 0.5  # of a shared limit: what one round may use of the rest, as it may be the last
HURRIED_SHARE = 0.05  # with no proof to be had, many short rounds find more coalitions
FIRST_LOOK = 2e6  # the work after which a search is first asked for what it has; it then doubles
ENOUGH = 0.3  # a coalition will do if it offers this part of the most that any might
CUT_ROUNDS = 20  # at most, to fit the LP to a round's prices from the last round's cuts

DEAR = 1.5e7  # the work of an exact search, from which sweeps come before the next
FRESH = 80  # bids of no known coalition that a sweep takes in, by least reduced cost
FEW_FINDS = 3  # after a sweep with no more, another would likely be in vain
MANY_FINDS = 40  # after so many, the prices have moved too far for a sweep's cuts


class Coalitions:
    """Searches for the best allocation when each winner that takes part must keep its surplus.

    The surplus is owed once per bidder. Where a bidder can win only one bid it comes off each
    price. Otherwise the bidder gets one more bid, for its surplus, that excludes all its others.
    """

    def __init__(self, award: Award) -> None:
        self.award, self.searches, p = award, award.searches, award.searches.p
        group = np.full(len(award.offers) + 1, -1)
        group[award.owner] = p.group
        self.several = np.unique(award.owner[(group[award.owner] != p.group) & (award.owner >= 0)])
        if len(self.several):
            own = [np.flatnonzero(award.owner == winner) for winner in self.several]
            p = _with_opt_outs(p, award.offers[self.several], own)
            self.searches = dispatch.reoptimiser(p, award.searches.node_limit, p.group)
        if award.searches.shared:
            self.searches.renew(LIMITS if award.exact else 1)
        self._used = np.zeros(len(p.price), np.bool_)  # the bids of the known coalitions
        for won in (award.won, *(answer.won for answer in award.absences)):
            self._used[: len(won)] |= won
        self._sweep: Sweep | None = None
        self._dear, self._finds, self._sweep_work = False, 0, 0.0

    def _prices(self, surplus: Floats) -> tuple[Floats, float]:
        """What each bid offers, and what the winners do: a coalition blocks if it offers more."""
        award, off = self.award, np.append(surplus, 0.0)
        off[self.several] = 0.0
        price = np.append(award.searches.p.price - off[award.owner], surplus[self.several])
        return price, award.offers.sum() - off.sum()

    def by_sweeps(self, surplus: Floats) -> Mask | None:
        """A blocking coalition, if one is quickly found. Finding none proves nothing."""
        method = self.searches.method
        while self._dear and isinstance(method, BranchAndCut):
            price, revenue = self._prices(surplus)
            before = self._sweep.method.work if self._sweep else 0.0
            sweep = self._sweep or self._new_sweep(method, price, revenue)
            won = sweep.next(price, revenue, self._sweep_work)
            method.work += sweep.method.work - before
            self._finds += won is not None
            self._sweep = sweep if won is not None and self._finds < MANY_FINDS else None
            if won is not None:
                self._used |= won
                method.pool.add(np.flatnonzero(won))
                return won[: len(self.award.won)]
            if self._finds <= FEW_FINDS or sweep.method.work >= self._sweep_work:
                break
        return None

    def _new_sweep(self, method: BranchAndCut, price: Floats, revenue: float) -> Sweep:
        root, among = method.cut(price, CUT_ROUNDS), self._used.copy()
        reduced_cost = np.where(among[root.model.bids], np.inf, root.node.reduced_cost)
        among[root.model.bids[np.argsort(reduced_cost, kind="stable")[:FRESH]]] = True
        self._finds, self._sweep_work = 0, self.searches.allowance(SHARE)
        return Sweep(method.among(among), price, revenue)

    def exactly(self, surplus: Floats, slack: float) -> tuple[Mask, float]:
        """A coalition that blocks by much, or else the best that the limit allows, and its gap."""
        before = self.searches.work
        answer = self._search(*self._prices(surplus), slack)
        self._dear |= self.searches.work - before >= DEAR
        self._used |= answer.won
        return answer.won[: len(self.award.won)], answer.gap

    def _search(self, price: Floats, revenue: float, slack: float) -> Answer:
        searches, share = self.searches, SHARE if self.award.exact else HURRIED_SHARE
        answer = searches.ask(price, np.pad(self.award.won, (0, len(self.several))))
        if isinstance(searches.method, BranchAndCut):
            searches.method.cut(price, CUT_ROUNDS)
            until, look = searches.work + searches.allowance(share), FIRST_LOOK
            while searches.work + look < until:
                answer.advance(look)
                excess = price[answer.won].sum() - revenue
                if not answer.gap or excess > slack + ENOUGH * (excess + answer.gap):
                    return answer
                look *= 2
        searches.pursue(answer, share)
        return answer


def _with_opt_outs(p: Packing, prices: Floats, own: list[Ints]) -> Packing:
    """Add a bid at each price, which shares a new one-unit good with each of its own bids."""
    n, m, extra = len(p.price), len(p.supply), len(own)
    excluded = np.concatenate(own)
    excluder = np.repeat(n + np.arange(extra), [len(bids) for bids in own])
    new_goods = m + np.arange(len(excluded))
    bid = np.concatenate([owners(p), excluded, excluder])
    order = np.argsort(bid, kind="stable")
    return Packing(
        price=np.append(p.price, prices),
        start=np.searchsorted(bid[order], np.arange(n + extra + 1)),
        good=np.concatenate([p.good, new_goods, new_goods])[order],
        units=np.pad(p.units, (0, 2 * len(excluded)), constant_values=1)[order],
        supply=np.pad(p.supply, (0, len(excluded)), constant_values=1),
        group=np.append(p.group, n + np.arange(extra)),
    )
