"""The payment rules by name. A rule is a file with a function of a `Award`, and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from wsp_core.payments.award import Award, Charges
from wsp_core.payments.core import core
from wsp_core.payments.vcg import vcg


class PaymentRule(NamedTuple):
    """How winners are charged."""

    charge: Callable[[Award], Charges] | None  # None: any solver picks them, and they pay as bid
    second_price: bool = False  # on a single unit it charges the best rival's bid, with no search

    @property
    def net(self) -> bool:
        """Whether winners are chosen exactly, on their prices less the reserves."""
        return self.charge is not None


PAYMENTS = {
    "first_price": PaymentRule(None),
    "vcg": PaymentRule(vcg, second_price=True),
    "core": PaymentRule(core, second_price=True),
}
