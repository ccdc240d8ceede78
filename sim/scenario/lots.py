"""The lots in which menus count units where campaigns are large.

Bundles of hundreds of units, each sized as its advertiser likes, fit together badly: the best
allocation of them leaves several percent of the supply unsold, which all bundles would not. Bundles
in common lots fit as well as those of a few units do, and take no longer to find.

The costs below are shares of revenue, as measured on `world` in ever smaller units.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sim.scenario.schema import Segment
from wsp_core.arrays import Ints

FEW_UNITS = 16  # campaigns of up to so many units need no lots
LEAST_LOTS = 8  # in the largest campaign
FEWEST_LOTS = 3  # in any other, and in a typical good's supply
MOST_FADE = 0.3  # the share that `overlap` may take from one lot to the next
STRETCH = 0.25  # the share by which a good's lot may differ from the usual, to divide its supply
TRIED = 64  # sizes of lot, at most
MISFIT_COST = 0.2  # of a lot or a campaign that is off its size, times the share by which it is
PACKING_COST = 0.025  # of each doubling of the largest campaign's lots, from FEW_UNITS to 100


def market_lot(segments: Sequence[Segment], supply: Ints) -> int:
    """The units in a lot that should cost the least: fine enough to divide, and few to pack."""
    menus = [s for s in segments if s.bundles == "menu" and (s.count or s.entry_rate)]
    supply = supply[supply > 0]
    sizes = np.array([min(s.max_units, supply.sum()) for s in menus])
    if len(supply) < 2 or sizes.max(initial=0) <= FEW_UNITS:
        return 1
    counts = np.array([max(s.count, 1) for s in menus])
    amounts, goods = np.unique(supply, return_counts=True)

    def cost(lot: int) -> float:
        misfit = np.minimum(sizes % lot, -sizes % lot) @ counts / (sizes @ counts)
        fits = [fitted_lot(units, lot)[1] for units in amounts.tolist()]
        packing = math.log2(np.clip(sizes.max() / lot, FEW_UNITS, 100) / FEW_UNITS)
        unsold = float(np.average(fits, weights=amounts * goods))
        return unsold + MISFIT_COST * float(misfit) + PACKING_COST * packing

    most = int(min(sizes.max() // LEAST_LOTS, np.median(supply) // FEWEST_LOTS))
    common = math.gcd(*sizes.tolist(), *amounts.tolist())
    # The finest that divides everything and packs well, so that halving the unit changes nothing.
    whole = [lot for lot in range(1, max(most, 1) + 1) if common % lot == 0]
    exact = next((lot for lot in whole if sizes.max() <= FEW_UNITS * lot), whole[-1])
    return min([exact, *range(most, most // 3, -1 - most // TRIED), 1], key=cost)


@lru_cache(4096)
def fitted_lot(supply: int, lot: int) -> tuple[int, float]:
    """The lot near the usual one that best divides a good's supply, and what it costs."""
    if supply < lot:
        return supply or lot, MISFIT_COST
    leeway = int(STRETCH * lot)
    lots = np.arange(lot - leeway, lot + leeway + 1)
    costs = supply % lots / supply + MISFIT_COST * np.abs(lots / lot - 1)
    return int(lots[costs.argmin()]), float(costs.min())


def segment_lot(segment: Segment, lot: int) -> int:
    """The market's lot, or its largest divisor that is fine enough for this segment."""
    return next(
        part
        for part in range(max(min(lot, segment.max_units // FEWEST_LOTS), 1), 0, -1)
        if lot % part == 0 and (part == 1 or (1 - segment.overlap) ** part >= 1 - MOST_FADE)
    )
