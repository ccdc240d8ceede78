"""Payment rules that charge winners less than they bid. All work on prices net of reserves."""

from collections.abc import Callable

from wsp_core.arrays import Floats
from wsp_core.payments.core import core
from wsp_core.payments.sale import Sale
from wsp_core.payments.vcg import vcg

NET_RULES: dict[str, Callable[[Sale], Floats]] = {"vcg": vcg, "core": core}
PAYMENTS = ("first_price", *NET_RULES)
