"""The settings of the colony that works on windows of bids, and how they follow a book's shape.

They were tuned for the mean gap at equal time, on all the multi-unit families of the benchmark.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.packing import Packing
from wsp_core.solvers.search import ColonyOptions


@dataclass(frozen=True)
class ColonyParameters:
    """What holds for every book. Of a pair, the second is for a tightened relaxation."""

    # Pheromone
    ants: int = 6  # per iteration
    elite: int = 2  # how many of them lay pheromone
    evaporation: float = 0.2  # 0 freezes the pheromone
    floor: float = 0.05  # MAX-MIN limits: pheromone stays within [floor, 1 - floor]
    first_floor: float = 0.15  # it starts at the relaxation's shares, kept this far from 0 and 1
    patience: float = 1.5  # iterations without a rise before a restart, per root of the winners
    wander: float = 0.2  # how far the guide may fall, as a part of an ant's usual setback

    # Which bids an ant draws. Its reach is the number that it would draw from the whole book.
    least_reach: int = 40
    reach_per_good: tuple[float, float] = (4.5, 2.5)  # sharper reduced costs need fewer
    lean_reach_per_good: float = 2.0  # with single or fine units, one bid does for another
    core: int = 10  # ants see only this many times their reach of bids, by least reduced cost
    narrow: int = 256  # the window, at which an ant stops drawing
    wide: int = 1024  # the window from `wide_reach` on, unless goods hardly interact
    wide_reach: int = 200
    steepness: float = 4.0  # the heuristic is (1 + steepness × relative reduced cost) ^ -decay
    decay: tuple[float, float] = (2.5, 2.0)

    # The daemon. Wide windows need long walks, lasting surcharges and a start near the guide.
    first_steps: float = 3.5  # per bid drawn
    growth: float = 1.25  # of the steps in each iteration, so that a short run still ends well
    width_per_step: float = 120  # steps per bid grow to the window's width over this
    full_loyalty: float = 500  # the width at which an ant would copy the guide on every bid
    max_loyalty: float = 0.7
    relief_width: float = 130  # a feasible step leaves exp(-(this ÷ width) ^ power) of a surcharge
    relief_power: float = 1.5
    min_relief: float = 0.5
    markup: float = 1.1  # on the duals: overbooking must cost more than the LP says
    pressure: float = 1.5  # how fast surcharges rise at first; the colony then learns it
    fine_pressure: float = 0.1  # with fine units, some overbooking is quickly mended
    fine_units: float = 25  # units are fine if bids ask for more than this on average,
    fine_room: float = 10  # and yet a good has room for more than this many bids

    # The default effort, in steps of about a microsecond
    rounds: float = 16  # walks over an ant's reach, per root of the winners
    early_share: float = 0.2  # of those, after which the ants may hand over to a proof
    max_work: float = 400_000
    large: int = 10_000  # past this many bids, `max_work` gives way
    work_per_bid: float = 25  # to this much for each further one


PARAMETERS = ColonyParameters()


class AntSettings(NamedTuple):
    """What the ants need to know for one book."""

    ants: int
    elite: int
    evaporation: float
    decay: float
    floor: float
    wander: float
    reach: float
    window: int
    loyalty: float  # the chance that an ant copies the guide on a bid, rather than follow pheromone
    steps: float  # of the daemon's walk, per bid drawn
    relief: float  # what a feasible step leaves of the daemon's surcharges
    pressure: float


def settings_for(
    p: Packing, lp: Relaxation, t: ColonyParameters, options: ColonyOptions
) -> AntSettings:
    """The settings for a book of this shape, but for those that the user has set."""
    goods, single = np.count_nonzero(np.bincount(p.good)), (p.units == 1).all()
    units = 1.0 if single else p.units.mean()
    fine = units > t.fine_units and np.median(p.supply) > t.fine_room * units
    lean = (single or fine) and not lp.tightened
    per_good = t.lean_reach_per_good if lean else t.reach_per_good[lp.tightened]
    reach = min(t.least_reach + per_good * goods, len(p.price))
    window = t.narrow if lp.tightened or reach < t.wide_reach else t.wide
    width = min(reach, window)
    return AntSettings(
        ants=options.get("ants", t.ants),
        elite=t.elite,
        evaporation=options.get("rho", t.evaporation),
        decay=options.get("beta", t.decay[lp.tightened]),
        floor=t.floor,
        wander=t.wander,
        reach=float(reach),
        window=window,
        loyalty=min(t.max_loyalty, width / t.full_loyalty),
        steps=max(t.first_steps, width / t.width_per_step),
        relief=max(t.min_relief, math.exp(-((t.relief_width / width) ** t.relief_power))),
        pressure=t.fine_pressure if fine else t.pressure,
    )
