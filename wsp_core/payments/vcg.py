"""Vickrey-Clarke-Groves payments: each winner pays what its presence costs the others."""

import numpy as np

from wsp_core.payments.award import Award, Charges


def vcg(award: Award) -> Charges:
    """Per winner: the others' best total without it, less their total with it."""
    absent, offered = award.claims([answer.won for answer in award.absences])
    np.fill_diagonal(absent, False)
    paid = offered - (absent * award.offers).sum(axis=1)
    gaps = [answer.gap for answer in award.absences]
    return Charges(*np.clip([paid, paid - award.gap, paid + gaps], 0.0, award.offers))
