"""A book that counts impressions, recounted in units large enough to simulate."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.scenario.impressions import MILLE
from sim.scenario.schema import MAX_UNITS
from wsp_core import Auction, BidBook

EXACT_UNITS = 100  # the bids' own common divisor is the unit, if no bid then has more units
BID_UNITS = 25  # or else a round number, which cuts nearly the largest bid into at least so many,
SUPPLY_UNITS = 50  # and a typical good's supply into so many, so that rounding matters little


class Grain(NamedTuple):
    """How the fitted market counts."""

    quantity: int = 1  # of the book's, in one unit
    impressions: int | None = None  # in one unit; None if the book does not count impressions
    currency: str = ""

    @property
    def quoted(self) -> float:
        """Turns money per unit into a price as the scenario gives it."""
        return MILLE / self.impressions if self.impressions else 1.0


def grain_of(book: BidBook) -> Grain:
    """Quantities past a scenario's limit are taken for impressions, whatever the book says."""
    pricing, auctions = book.reading.pricing, [week.auction for week in book.weeks]
    supply = np.concatenate([a.supply for a in auctions])
    sizes = np.concatenate([a.demand.sum(axis=1) for a in auctions])
    if not (sizes.any() and supply.any()) or (
        pricing.noun != "impression" and supply.max() <= MAX_UNITS
    ):
        return Grain(currency=pricing.currency)
    quantity = int(np.gcd.reduce(np.concatenate([a.units for a in auctions])))
    least = -(-int(supply.max()) // MAX_UNITS)
    if sizes.max() > EXACT_UNITS * quantity or quantity < least:
        by_bids = np.quantile(sizes[sizes > 0], 0.95) / BID_UNITS
        by_supply = np.median(supply[supply > 0]) / SUPPLY_UNITS
        quantity = max(_round_number(min(by_bids, by_supply)), least)
    return Grain(quantity, max(round(quantity * pricing.unit_size), 1), pricing.currency)


def _round_number(most: float) -> int:
    """The largest of 1, 2, 5, 10, 20, 50, … that is no more than this, or else 1."""
    power = 10 ** math.floor(math.log10(max(most, 1)))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)


def recounted(a: Auction, quantity: int) -> Auction:
    """The bids to the nearest unit of so many, each at its own CPM. No item rounds to nothing."""
    if quantity == 1:
        return a
    units = np.maximum((a.units + quantity // 2) // quantity, 1)
    bid = np.repeat(np.arange(a.n_bids), np.diff(a.starts))
    before, after = (np.bincount(bid, n, a.n_bids) for n in (a.units, units * quantity))
    return replace(
        a,
        prices=a.prices * after / np.maximum(before, 1),
        units=units,
        supply=a.supply // quantity,
        reserves=a.reserves * quantity,
    )
