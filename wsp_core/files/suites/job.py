"""What every reader of a benchmark file is told, and how it hands in its one auction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats
from wsp_core.auction import Auction, Entries
from wsp_core.errors import InputError
from wsp_core.files.book import BidBook, Reading, Week
from wsp_core.files.cells.source import Source, same
from wsp_core.files.terms import Terms


@dataclass
class Job:
    source: Source
    supply: Terms
    reserve: Terms
    bidding: str
    problem: int | None

    def refuse_problem(self) -> None:
        if self.problem not in (None, 1):
            raise self.source.error(
                "only an OR-Library file holds several problems. Leave out --problem."
            )

    def terms(self, goods: Sequence[str], supply: Any) -> tuple[Floats, Floats]:
        """The supply and the reserves: as the user gives them, or else the file's and none."""
        limits.check(f"{self.source.name}: the number of goods", len(goods), limits.GOODS)
        stock, floor = (self._given(terms, goods) for terms in (self.supply, self.reserve))
        return np.where(np.isnan(stock), supply, stock), np.nan_to_num(floor)

    def _given(self, terms: Terms, goods: Sequence[str]) -> Floats:
        listings = (*terms.fallbacks, *terms.listings)
        named = {same(name): x for each in listings for (_, name), x in each.figures.items()}
        if named:
            return Terms(terms.what, every=named.pop("", None), named=named).for_goods(goods)
        return terms.for_goods(goods)

    def book(
        self,
        layout: str,
        goods: Sequence[str],
        ids: Sequence[str],
        prices: Any,
        demand: Any,
        terms: tuple[Floats, Floats],
        *,
        bidders: Sequence[str] | None = None,
        groups: Any = None,
    ) -> BidBook:
        """Make the book. `demand` is `Entries` or a table, and `groups` marks XOR bids."""
        if isinstance(self.source.price_per, float):
            raise self.source.error("its prices are for whole bids. Leave out --price-per.")
        try:
            auction = Auction.from_arrays(
                prices, demand, terms[0], groups, bidders or ids, terms[1]
            )
        except InputError as error:
            which = f"problem {self.problem}, " if self.problem else ""
            raise self.source.error(f"{which}counting its bids from 0: {error}") from None
        rule = "or" if groups is None else "xor"
        return BidBook(self.source.name, goods, [Week(1, auction, ids)], rule, Reading(layout))


def entries_of(bundles: Sequence[Sequence[int]]) -> Entries:
    """One unit of each good that a bundle lists."""
    goods = np.array([good for bundle in bundles for good in bundle], dtype=np.int64)
    sizes = np.array([len(bundle) for bundle in bundles], dtype=np.int64)
    return Entries(np.repeat(np.arange(len(bundles)), sizes), goods, np.ones(len(goods)))
