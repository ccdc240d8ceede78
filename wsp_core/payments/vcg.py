"""Vickrey-Clarke-Groves payments: each winner pays what its presence costs the others."""

import numpy as np

from wsp_core.arrays import Floats
from wsp_core.payments.sale import Sale
from wsp_core.solvers.packing import restrict


def vcg(sale: Sale) -> Floats:
    """Per winner: the others' best total without it, less their total with it."""
    p = sale.problem
    payments = np.empty(len(sale.offers))
    for winner in range(len(payments)):
        others, bids = restrict(p, sale.owner != winner, p.supply)
        now = sale.won[bids]
        instead = sale.best(others, now)
        payments[winner] = others.price[instead & ~now].sum() - others.price[now & ~instead].sum()
    return np.clip(payments, 0.0, sale.offers)
