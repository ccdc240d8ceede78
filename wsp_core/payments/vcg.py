"""Vickrey-Clarke-Groves payments: each winner pays what its presence costs the others."""

import numpy as np

from wsp_core.payments.sale import Charges, Sale


def vcg(sale: Sale) -> Charges:
    """Per winner: the others' best total without it, less their total with it."""
    n = len(sale.offers)
    paid, gaps = np.empty(n), np.empty(n)
    for winner in range(n):
        rival, gaps[winner] = sale.best(np.where(sale.owner == winner, 0.0, sale.problem.price))
        paid[winner] = sale.owed(rival, np.arange(n) == winner)
    return Charges(*np.clip([paid, paid - sale.gap, paid + gaps], 0.0, sale.offers))
