"""Vickrey-Clarke-Groves payments: each winner pays what its presence costs the others."""

import numpy as np

from wsp_core.payments.sale import Charges, Sale


def vcg(sale: Sale) -> Charges:
    """Per winner: the others' best total without it, less their total with it."""
    absent, offered = sale.claims([answer.won for answer in sale.absences])
    np.fill_diagonal(absent, False)
    paid = offered - (absent * sale.offers).sum(axis=1)
    gaps = [answer.gap for answer in sale.absences]
    return Charges(*np.clip([paid, paid - sale.gap, paid + gaps], 0.0, sale.offers))
