"""What a valuation is, and the table in which scenarios find it.

A valuation knows nothing of bidding. It only says what bundles are worth.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from sim.scenario.choices import VALUATIONS, Choice, registrar
from sim.values.formula import Formula, formula_values
from wsp_core.arrays import Ints


class Valuation:
    """What bundles are worth to one advertiser. Override `values`.

    Declare the keys that a scenario may set in a nested `Settings` class, and read them from
    `self.settings`. `goods`, `supply` and `weights` have an entry for each good.
    """

    class Settings(Choice):
        pass

    def __init__(
        self,
        settings: Any,
        home: str,
        goods: Sequence[tuple[str, str]],
        supply: Ints,
        formula: Formula,
    ) -> None:
        self.settings, self.home, self.goods, self.supply = settings, home, goods, supply
        self.weights, self.max_units = formula.weights, formula.max_units
        self._formula = formula
        self.start()

    def start(self) -> None:
        """Set up any state, when the advertiser enters and whenever its weights are drawn anew."""

    def values(self, bundles: Ints) -> Any:
        """The value of each row of units by good, in multiples of `unit_value`."""
        return formula_values(self._formula, bundles)


T = TypeVar("T", bound=type[Valuation])


def register_valuation(name: str) -> Callable[[T], T]:
    """A class decorator that lets scenarios choose the valuation by `name`."""
    return registrar("valuation", VALUATIONS, Valuation, name)


@register_valuation("standard")
class Standard(Valuation):
    """The formula as it stands."""
