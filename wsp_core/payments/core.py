"""Core payments: the least revenue that no coalition can outbid, nearest to VCG.

Each round finds the coalition that would offer the provider most above the current payments,
requires the winners outside it to match that offer, and chooses the payments again.
"""

import numpy as np

from wsp_core.arrays import Floats, Mask
from wsp_core.payments.least_revenue import LeastRevenue
from wsp_core.payments.sale import Charges, Sale
from wsp_core.payments.vcg import vcg
from wsp_core.solvers.packing import Packing

MAX_ROUNDS = 1000  # a guard against rounding that never lets the payments settle
HURRIED_ROUNDS = 100  # for payments that are already approximate
SLACK = 1e-14  # of the total: a coalition that offers less than this more is rounding error


def core(sale: Sale) -> Charges:
    """Per winner: its payment. Short of a proof, it is only sure to lie from VCG to its bid."""
    least = vcg(sale)
    paid, slack = least.paid, SLACK * sale.total
    rises = LeastRevenue(sale.offers - least.paid, slack / 2)
    for done in range(MAX_ROUNDS):
        rival = _strongest_rival(sale, sale.offers - paid)
        payers = ~np.isin(np.arange(len(paid)), sale.owner[rival])
        owed = min(sale.owed(rival, payers), sale.offers[payers].sum())
        if owed <= paid[payers].sum() + slack:
            if sale.exact:
                return Charges(paid, paid, paid)
            break
        paid = least.paid + rises.require(payers[None], owed - payers[None] @ least.paid)
        if not sale.exact and done >= HURRIED_ROUNDS:
            break
    sale.exact = False
    return Charges(paid, least.low, sale.offers)


def _strongest_rival(sale: Sale, surplus: Floats) -> Mask:
    """The best allocation when each winner that takes part must be left its surplus.

    The surplus is owed once per bidder. Where a bidder can win only one bid it comes off each
    price. Otherwise the bidder gets one more bid, for its surplus, that excludes all its others.
    """
    p, n = sale.problem, len(sale.won)
    price = p.price.copy()
    several = []
    for winner in np.flatnonzero(surplus > 0):
        bids = np.flatnonzero(sale.owner == winner)
        if (p.group[bids] == p.group[bids[0]]).all():
            price[bids] -= surplus[winner]
        else:
            several.append((surplus[winner], bids))
    problem = _with_opt_outs(p._replace(price=price), several)
    return sale.best(problem.price, problem)[0][:n]


def _with_opt_outs(p: Packing, opt_outs: list[tuple[float, np.ndarray]]) -> Packing:
    """Add a bid for each (price, bids), which shares a new one-unit good with each of the bids."""
    if not opt_outs:
        return p
    n, m, extra = len(p.price), len(p.supply), len(opt_outs)
    excluded = np.concatenate([bids for _, bids in opt_outs])
    excluder = np.repeat(n + np.arange(extra), [len(bids) for _, bids in opt_outs])
    new_goods = m + np.arange(len(excluded))
    bid = np.concatenate([np.repeat(np.arange(n), np.diff(p.start)), excluded, excluder])
    order = np.argsort(bid, kind="stable")
    return Packing(
        price=np.append(p.price, [price for price, _ in opt_outs]),
        start=np.searchsorted(bid[order], np.arange(n + extra + 1)),
        good=np.concatenate([p.good, new_goods, new_goods])[order],
        units=np.pad(p.units, (0, 2 * len(excluded)), constant_values=1)[order],
        supply=np.pad(p.supply, (0, len(excluded)), constant_values=1),
        group=np.append(p.group, n + np.arange(extra)),
    )
