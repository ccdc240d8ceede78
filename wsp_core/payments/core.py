"""Core payments: the least revenue that no coalition can outbid, nearest to VCG.

The method is core constraint generation (Day and Raghavan), with the quadratic rule (Day and
Cramton). Each round finds the coalition that would offer the provider most above the current
payments, requires the winners outside it to match that offer, and chooses the payments again.
"""

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.payments.award import Award, Charges
from wsp_core.payments.least_revenue import LeastRevenue
from wsp_core.payments.vcg import vcg
from wsp_core.solvers import dispatch
from wsp_core.solvers.exact.cutting.branch_and_cut import BranchAndCut
from wsp_core.solvers.exact.reoptimising import Answer
from wsp_core.solvers.packing import Packing

SLACK = 1e-14  # of the total: a coalition that offers less than this more is rounding error
MAX_ROUNDS = 5000  # a guard against rounding that never lets the payments settle
FIRST_LOOK = 2e6  # the work after which a search is first asked for what it has; it then doubles
ENOUGH = 0.3  # a coalition will do if it offers this part of the most that any might
SHARE = 0.5  # of a shared limit: what one round may use of the rest, as it may be the last
HURRIED_SHARE = 0.05  # with no proof to be had, many short rounds find more coalitions
FEW_WINNERS = 12  # with no more, an allocation seldom changes in separate places
CUT_ROUNDS = 6  # to fit the LP to a round's prices, from the last round's cuts
LIMITS = 4  # that the rounds share on a large book: they take some times the work of VCG


def core(award: Award) -> Charges:
    """Per winner: its payment. Short of a proof, it is only sure to lie from VCG to its bid."""
    least = vcg(award)
    paid, slack = least.paid, SLACK * award.offers.sum()
    rises, rivalry = LeastRevenue(award.offers - paid, slack / 2), _Rivalry(award)
    rivals, gap = [answer.won for answer in award.absences], np.inf
    for _ in range(MAX_ROUNDS):
        payers, owed = award.claims([part for rival in rivals for part in _parts(award, rival)])
        owed = np.minimum(owed, payers @ award.offers)  # binds only if others should have won
        if (owed > payers @ paid + slack).any():
            paid, gap = least.paid + rises.require(payers, owed - payers @ least.paid), np.inf
        elif gap < np.inf:
            break
        if rivalry.searches.spent:
            break
        answer = rivalry.strongest(award.offers - paid, slack)
        rivals, gap = [answer.won[: len(award.won)]], min(answer.gap, award.offers.sum())
        award.tick()
    else:
        gap = np.inf
    award.exact &= gap == 0
    return Charges(paid, paid, paid) if award.exact else Charges(paid, least.low, award.offers)


class _Rivalry:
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

    def strongest(self, surplus: Floats, slack: float) -> Answer:
        """A coalition that blocks by much, or else the best that the limit allows."""
        award, searches, off = self.award, self.searches, np.append(surplus, 0.0)
        off[self.several] = 0.0
        price = np.append(award.searches.p.price - off[award.owner], surplus[self.several])
        start = np.append(award.won, np.zeros(len(self.several), np.bool_))
        answer, revenue = searches.ask(price, start), award.offers.sum() - off.sum()
        share = SHARE if award.exact else HURRIED_SHARE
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


def _parts(award: Award, rival: Mask) -> list[Mask]:
    """Split a change of allocation into changes that share no good, group or bidder.

    Each is feasible alone, and the claims of the parts are stronger than that of the whole.
    """
    if len(award.offers) <= FEW_WINNERS:
        return [rival]
    p, bidder = award.searches.p, award.searches.bidder
    parts: list[tuple[set, list[int]]] = []
    for bid in np.flatnonzero(rival != award.won).tolist():
        goods = p.good[p.start[bid] : p.start[bid + 1]].tolist()
        links, bids = {*goods, ("group", p.group[bid]), ("bidder", bidder[bid])}, [bid]
        for other in [part for part in parts if not links.isdisjoint(part[0])]:
            parts.remove(other)
            links, bids = links | other[0], bids + other[1]
        parts.append((links, bids))
    changed = [award.won.copy() for _ in parts]
    for won, (_, bids) in zip(changed, parts, strict=True):
        won[bids] = rival[bids]
    return changed if len(changed) == 1 else [rival, *changed]


def _with_opt_outs(p: Packing, prices: Floats, own: list[Ints]) -> Packing:
    """Add a bid at each price, which shares a new one-unit good with each of its own bids."""
    n, m, extra = len(p.price), len(p.supply), len(own)
    excluded = np.concatenate(own)
    excluder = np.repeat(n + np.arange(extra), [len(bids) for bids in own])
    new_goods = m + np.arange(len(excluded))
    bid = np.concatenate([np.repeat(np.arange(n), np.diff(p.start)), excluded, excluder])
    order = np.argsort(bid, kind="stable")
    return Packing(
        price=np.append(p.price, prices),
        start=np.searchsorted(bid[order], np.arange(n + extra + 1)),
        good=np.concatenate([p.good, new_goods, new_goods])[order],
        units=np.pad(p.units, (0, 2 * len(excluded)), constant_values=1)[order],
        supply=np.pad(p.supply, (0, len(excluded)), constant_values=1),
        group=np.append(p.group, n + np.arange(extra)),
    )
