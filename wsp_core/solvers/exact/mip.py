"""HiGHS's branch and cut, asked only what it can answer with certainty.

HiGHS works to tolerances, and on rows of millions of units its proofs can be false. So a good of
many units is rounded outwards to a coarser one (a Chvátal-Gomory rounding), which lets in every
feasible allocation and a few more. The answer is checked in integers. If it oversells, a cover
inequality rules it out, and HiGHS runs again.
"""

import math
from typing import Any

import numpy as np

from wsp_core.arrays import Mask
from wsp_core.solvers import clock
from wsp_core.solvers.coefficients import in_fewer_units
from wsp_core.solvers.highs import TRUSTED_BITS, new_highs, price_scale, run
from wsp_core.solvers.packing import Packing, fill, groups_as_goods, leftover, owners, proves, total
from wsp_core.solvers.search import Found, Stage

# By default HiGHS takes a bid that is a millionth short of whole for whole, and prunes by absolute
# margins. A finer tolerance and larger prices keep the one part in 10¹⁰ that `optimal` promises.
STRICT = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
MAGNIFY = 2**6
MAX_RUNS = 200  # after so many rounds of covers, the answer stays unproved
RUN_NODES = 100  # what a further run's root counts for


def by_highs(p: Packing, start: Mask, nodes: float, deadline: float) -> Found:
    """Search with a zero gap, for so many of HiGHS's nodes. It wins where the goods are many."""
    q = groups_as_goods(in_fewer_units(p))[0]
    scale, best, bound = price_scale(p.price) * MAGNIFY, start, math.inf
    highs = new_highs(_coarsened(q), scale, integer=True, **STRICT)
    for _ in range(MAX_RUNS):
        if (seconds := deadline - clock.now()) <= 0 or nodes < 1:
            break
        highs.setOptionValue("time_limit", seconds)
        highs.setOptionValue("mip_max_nodes", int(min(nodes, 2**31 - 1)))
        highs.setSolution(len(best), np.arange(len(best), dtype=np.int32), best.astype(float))
        optimal, info = run(highs), highs.getInfo()
        chosen = np.array(highs.getSolution().col_value) > 0.5
        if len(chosen) != len(best):
            break
        fitting = _fitting(p, chosen)
        best = fitting if total(p, fitting) >= total(p, best) else best
        claimed = info.mip_dual_bound / scale
        if not claimed > 0 or not proves(total(p, best), claimed):
            return Found(best, math.inf, stage=Stage.HIGHS)  # it has no bound, or a refuted one
        bound, nodes = min(bound, claimed), nodes - info.mip_node_count - RUN_NODES
        if not optimal or proves(bound, total(p, best)) or not _add_covers(highs, q, chosen):
            break
    value = total(p, best)
    return Found(best, value if proves(bound, value) else bound, stage=Stage.HIGHS)


def _coarsened(p: Packing) -> Packing:
    shift = np.maximum(np.frexp(p.supply)[1] - TRUSTED_BITS, 0)
    return p._replace(units=p.units >> shift[p.good], supply=p.supply >> shift)


def _fitting(p: Packing, chosen: Mask) -> Mask:
    """As many of the chosen bids as truly fit, the highest first."""
    won, bids = np.zeros_like(chosen), np.flatnonzero(chosen)
    fill(p, won, bids[np.argsort(-p.price[bids], kind="stable")])
    return won


def _add_covers(highs: Any, p: Packing, chosen: Mask) -> bool:
    """Add an extended cover inequality for each oversold good. Returns whether there was any."""
    left, owner = leftover(p, chosen)[0], owners(p)
    for good in np.flatnonzero(left < 0):
        bids, units = owner[p.good == good], p.units[p.good == good]
        held = np.flatnonzero(chosen[bids])
        held = held[np.argsort(-units[held], kind="stable")]
        cover = held[: np.searchsorted(np.cumsum(units[held]), p.supply[good], "right") + 1]
        row = np.union1d(bids[cover], bids[units >= units[cover[0]]]).astype(np.int32)
        highs.addRow(-np.inf, len(cover) - 1, len(row), row, np.ones(len(row)))
    return bool((left < 0).any())
