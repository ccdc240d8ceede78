"""Core payments: the least revenue that no coalition can outbid, nearest to VCG.

Each round finds the coalition that would offer the provider most above the current payments,
requires the winners outside it to match that offer, and chooses the payments again.
"""

import highspy
import numpy as np

from wsp_core.arrays import Floats, Mask
from wsp_core.payments.sale import Sale
from wsp_core.payments.vcg import vcg
from wsp_core.solvers.highs import OPTIMAL, new_highs
from wsp_core.solvers.packing import Packing

MAX_ROUNDS = 1000
HURRIED_ROUNDS = 100  # for payments that are already approximate
SLACK = 1e-9  # a coalition blocks if it offers this share of the total more


def core(sale: Sale) -> Floats:
    """Per winner: its payment."""
    payments = lowest = vcg(sale)
    payers: list[Mask] = []
    owed: list[float] = []
    for _ in range(MAX_ROUNDS):
        rival = _strongest_rival(sale, sale.offers - payments)
        outside = ~np.isin(np.arange(len(payments)), sale.owner[rival])
        offer = sale.problem.price[rival].sum() - sale.offers[~outside].sum()
        offer = min(offer, sale.offers[outside].sum())  # binds only if the sale was not the best
        if offer <= payments[outside].sum() + SLACK * sale.total:
            return payments
        payers.append(outside)
        owed.append(offer)
        payments, solved = _least_revenue(lowest, sale.offers, np.array(payers), np.array(owed))
        if not solved or (not sale.exact and len(owed) >= HURRIED_ROUNDS):
            break
    sale.exact = False
    return payments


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
    return sale.best(problem, np.pad(sale.won, (0, len(several))))[:n]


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


def _least_revenue(low: Floats, high: Floats, payers: Mask, owed: Floats) -> tuple[Floats, bool]:
    """Of the payments in [low, high] with the least sum that cover `owed`, the nearest to `low`.

    Also returns whether HiGHS solved both steps.
    """
    n, scale = len(low), 1000 / high.sum()
    columns = np.arange(n, dtype=np.int32)
    highs = new_highs(primal_feasibility_tolerance=1e-9, qp_iteration_limit=100_000)
    highs.addVars(n, np.zeros(n), (high - low) * scale)
    for row, amount in zip(payers, (owed - payers @ low) * scale, strict=True):
        highs.addRow(amount, np.inf, row.sum(), columns[row], np.ones(row.sum()))
    highs.changeColsCost(n, columns, np.ones(n))
    highs.run()
    if highs.getModelStatus() != OPTIMAL:
        return high, False
    rise = np.array(highs.getSolution().col_value)
    highs.addRow(-np.inf, rise.sum(), n, columns, np.ones(n))
    diagonal = np.arange(n + 1, dtype=np.int32)
    highs.passHessian(n, n, int(highspy.HessianFormat.kTriangular), diagonal, columns, np.ones(n))
    highs.run()
    if solved := highs.getModelStatus() == OPTIMAL:
        rise = np.array(highs.getSolution().col_value)
    return np.clip(low + rise / scale, low, high), solved
