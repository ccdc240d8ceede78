"""Core payments: the least revenue that no coalition can outbid, nearest to VCG.

The method is core constraint generation (Day and Raghavan), with the quadratic rule (Day and
Cramton). Each round finds the coalition that would offer the provider most above the current
payments, requires the winners outside it to match that offer, and chooses the payments again.
"""

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.payments.award import Award, Charges
from wsp_core.payments.coalitions import Coalitions
from wsp_core.payments.least_revenue import LeastRevenue, NumericalFailure
from wsp_core.payments.vcg import vcg

SLACK = 1e-14  # of the total: a coalition that offers less than this more is rounding error
MAX_ROUNDS = 5000  # a guard against rounding that never lets the payments settle
FEW_WINNERS = 12  # with no more, an allocation seldom changes in separate places


def core(award: Award) -> Charges:
    """Per winner: its payment. Short of a proof, it is only sure to lie from VCG to its bid."""
    least, offers = vcg(award), award.offers
    rises, coalitions = LeastRevenue(offers - least.paid, SLACK * offers.sum()), Coalitions(award)
    rivals = [part for answer in award.absences for part in _parts(award, answer.won)]
    paid, gap = least.paid, np.inf  # the gap is that of an exact search at these payments
    for _ in range(MAX_ROUNDS):
        payers, owed = award.claims(rivals)
        owed = np.minimum(owed, payers @ offers)  # binds only if others should have won
        if (owed > payers @ paid + rises.slack).any():
            gap = np.inf
            try:
                paid = least.paid + rises.require(payers, owed - payers @ least.paid)
            except NumericalFailure:
                break
        elif gap < np.inf:
            break
        if coalitions.searches.spent:
            break
        if (rival := coalitions.by_sweeps(offers - paid)) is None:
            rival, gap = coalitions.exactly(offers - paid, rises.slack)
            gap = min(gap, offers.sum())
        rivals = _parts(award, rival)
        award.tick()
    else:
        gap = np.inf
    award.exact &= gap == 0
    return Charges(paid, paid, paid) if award.exact else Charges(paid, least.low, offers)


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
