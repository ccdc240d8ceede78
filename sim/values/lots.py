"""A menu's way from units to lots and back. `sim/scenario/lots.py` says why, and how large."""

import numpy as np

from sim.scenario.lots import fitted_lot
from sim.values.generators import Prospect
from sim.values.oracle import DemandOracle
from wsp_core.arrays import Ints
from wsp_core.kernels import kernel


def in_lots(p: Prospect, oracle: DemandOracle) -> tuple[Prospect, Ints]:
    """The prospect as this oracle counts it, and the units in a lot of each good."""
    lot = oracle.lot
    lots = np.array([fitted_lot(units, lot)[0] for units in p.supply.tolist()])
    coarse = p._replace(
        oracle=oracle,
        supply=p.supply // lots,
        known_prices=p.known_prices * lot,
        going_prices=p.going_prices * lot,
        reserves=p.reserves * lot,
        shadow_prices=None if p.shadow_prices is None else p.shadow_prices * lot,
    )
    return coarse, lots


@kernel
def trim(bundles: Ints, max_units: int) -> None:
    """Take any units past a full campaign off each bundle's largest holdings."""
    for j in range(len(bundles)):
        excess = -max_units
        for units in bundles[j]:
            excess += units
        while excess > 0:
            largest = 0
            for good in range(bundles.shape[1]):
                if bundles[j, good] > bundles[j, largest]:
                    largest = good
            taken = min(excess, (bundles[j, largest] + 1) // 2)
            bundles[j, largest], excess = bundles[j, largest] - taken, excess - taken
