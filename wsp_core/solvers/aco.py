"""The tuned ant colony."""

import numpy as np

from wsp_core.packing import Packing, groups_as_goods, leftover, proves, total
from wsp_core.relaxation import Relaxation, rounded
from wsp_core.solvers.ants import Colony, Terrain, Tuning, iterate
from wsp_core.solvers.search import Budget, Found


def aco(p: Packing, lp: Relaxation, budget: Budget) -> Found:
    """Improve on the rounded LP until the budget is spent or the bound is met."""
    won = rounded(p, lp)
    value = total(p, won)
    if proves(lp.bound, value):
        return Found(won, lp.bound)
    q, good_of = groups_as_goods(p)
    m, s = len(p.supply), Tuning()
    duals = np.concatenate([lp.duals, lp.rent[good_of >= 0]])
    order = np.argsort(q.good, kind="stable")
    first = np.searchsorted(q.good[order], np.arange(len(q.supply) + 1))
    asker = np.repeat(np.arange(len(won)), np.diff(q.start))[order]
    k = min(len(won) - 1, 40 + 4 * m)
    typical = np.partition(lp.doubt, k)[k] + 1e-9 * lp.bound
    t = Terrain(q, duals, first, asker, m, (1 + lp.doubt / typical * 4) ** -4.0)
    c = Colony(
        np.clip(lp.share, 0.2, 0.8), won.copy(), leftover(q, won)[0], won,
        np.array([value, value]), np.array([1.0]), budget.rng(),
    )  # fmt: skip
    work, history = 0, []
    while budget.allows(work, min(100 * len(won), 100_000)):
        work += iterate(t, c, s, lp.bound - c.totals[1])
        history.append(c.totals[1])
        if proves(lp.bound, c.totals[1]):
            break
    return Found(won, lp.bound, history)
