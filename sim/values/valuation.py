"""What bundles are worth to an advertiser."""

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.kernels import kernel


@kernel
def _weight(bundle: Ints, weights: Floats, ranking: Ints, max_units: int) -> float:
    """The summed weight of a bundle's best `max_units` units."""
    weight = 0.0
    for good in ranking:
        units = min(bundle[good], max_units)
        weight += units * weights[good]
        max_units -= units
    return weight


@kernel
def worth(weight: float, full: float, synergy: float) -> float:
    """The value of a bundle of this weight, per unit of `unit_value`."""
    return full * (weight / full) ** (1 + synergy) if full > 0 else 0.0


@kernel
def _values(
    bundles: Ints,
    weights: Floats,
    ranking: Ints,
    max_units: int,
    full: float,
    synergy: float,
    unit_value: float,
) -> Floats:
    values = np.empty(len(bundles))
    for j in range(len(bundles)):
        values[j] = unit_value * worth(
            _weight(bundles[j], weights, ranking, max_units), full, synergy
        )
    return values


class Valuation:
    """value = unit_value × R × (A / R) ^ (1 + synergy).

    A is the weight of the bundle, and R (`full`) that of the best campaign in the base supply.
    """

    def __init__(self, weights: Floats, supply: Ints, max_units: int, synergy: float) -> None:
        self.weights, self.max_units, self.synergy = weights, max_units, synergy
        self._ranking = np.argsort(-weights, kind="stable")
        self.full = _weight(supply, weights, self._ranking, max_units)

    def values(self, bundles: Ints, unit_value: float) -> Floats:
        """The value of each row of `bundles`, which holds units by good."""
        return _values(
            bundles,
            self.weights,
            self._ranking,
            self.max_units,
            self.full,
            self.synergy,
            unit_value,
        )
