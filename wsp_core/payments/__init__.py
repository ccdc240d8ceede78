"""The payment rules by name. A rule is a file with a function of a `Sale`, and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from wsp_core.payments.core import core
from wsp_core.payments.sale import Charges, Sale
from wsp_core.payments.vcg import vcg


class Rule(NamedTuple):
    """How winners are charged."""

    charge: Callable[[Sale], Charges] | None  # None: any solver picks them, and they pay their bids
    second_price: bool = False  # on a single unit it charges the best rival's bid, with no search

    @property
    def net(self) -> bool:
        """Whether winners are chosen exactly, on their prices less the reserves."""
        return self.charge is not None


PAYMENTS = {
    "first_price": Rule(None),
    "vcg": Rule(vcg, second_price=True),
    "core": Rule(core, second_price=True),
}
