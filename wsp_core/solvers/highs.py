"""HiGHS, set up the same way for every LP, MIP and QP that we hand it."""

import math
from typing import Any

import highspy
import numpy as np

from wsp_core.arrays import Floats
from wsp_core.solvers.packing import Packing

OPTIMAL = highspy.HighsModelStatus.kOptimal


def new_highs(**options: Any) -> Any:
    """A silent, single-threaded HiGHS with these options."""
    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        highs.setOptionValue(name, value)
    return highs


def price_scale(prices: Floats) -> float:
    """A power of two that brings prices to the size that HiGHS's absolute tolerances suit."""
    return 2.0 ** min(14 - math.frexp(prices.max(initial=0.0))[1], 1000)


def load(highs: Any, p: Packing, scale: float, integer: bool) -> None:
    """Pass a problem whose groups have been restated as goods."""
    n, m = len(p.price), len(p.supply)
    highs.passModel(
        *(n, m, len(p.good), int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize)),
        *(0.0, p.price * scale, np.zeros(n), np.ones(n), np.full(m, -np.inf), p.supply),
        *(p.start, p.good, p.units, np.full(n, integer, np.int32)),
    )
