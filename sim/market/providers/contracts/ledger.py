"""A provider's running contracts, and whose gives way when supply is cut."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.market.messages import Delivery
from wsp_core.arrays import Floats, Ints


class Contract(NamedTuple):
    advertiser: str
    start: int
    end: int  # its last week
    bundle: Ints
    payment: float  # a week
    revenue: Floats  # the same, put down to each good


class Ledger:
    """`served` and `suspended` are the earlier contracts that run this week."""

    def __init__(self, goods: Sequence[tuple[str, str]]) -> None:
        self._names = [f"{site}/{slot}" for site, slot in goods]
        self._running: list[Contract] = []  # in the order of their signing
        self.served: list[Contract] = []
        self.suspended: list[Contract] = []
        self.held = np.zeros(len(goods), np.int64)

    def open_week(self, week: int, supply: Ints) -> None:
        """Serve contracts in the order of their signing. One that no longer fits sits out whole."""
        self._running = [contract for contract in self._running if contract.end >= week]
        self.served, self.suspended, self.held = [], [], np.zeros(len(supply), np.int64)
        for contract in self._running:
            fits = (self.held + contract.bundle <= supply).all()
            (self.served if fits else self.suspended).append(contract)
            self.held += contract.bundle * fits

    def deliveries(self) -> dict[str, Delivery]:
        """What each advertiser with an earlier contract gets this week."""
        served = {c.advertiser: Delivery(c.bundle, True, c.payment) for c in self.served}
        return served | {c.advertiser: Delivery(c.bundle, False, 0.0) for c in self.suspended}

    def sign(self, contracts: Sequence[Contract]) -> None:
        self._running += contracts

    def columns(self) -> dict[str, list[Any]]:
        """This week's rows of the `contracts` table, the newly signed included."""
        out, running = {c.advertiser for c in self.suspended}, self._running
        return {
            "advertiser": [c.advertiser for c in running],
            "start": [c.start for c in running],
            "end": [c.end for c in running],
            "bundle": [self._text(c.bundle) for c in running],
            "units": [int(c.bundle.sum()) for c in running],
            "served": [c.advertiser not in out for c in running],
            "payment": [0.0 if c.advertiser in out else c.payment for c in running],
            "refund": [c.payment if c.advertiser in out else 0.0 for c in running],
        }

    def _text(self, bundle: Ints) -> str:
        items = ((self._names[good], bundle[good]) for good in np.flatnonzero(bundle))
        return " + ".join(name if units == 1 else f"{units} × {name}" for name, units in items)
