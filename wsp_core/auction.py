"""One auction: bids for bundles of goods, the supply and the reserves."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError


class Entries(NamedTuple):
    """Demand as a list: bid `bids[k]` asks for `units[k]` of good `goods[k]`. Repeats add up."""

    bids: Ints
    goods: Ints
    units: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Auction:
    """A sealed-bid combinatorial auction. Build one with `from_arrays`, which validates it.

    Bid `j` offers `prices[j]` for `units[k]` units of `goods[k]`, for each `k` from `starts[j]`
    up to `starts[j + 1]`. Bids are in order of arrival, and a bundle's goods ascend.
    """

    prices: Floats
    starts: Ints
    goods: Ints
    units: Ints
    supply: Ints
    reserves: Floats
    groups: Ints  # per bid, below the number of bids; at most one bid of a group wins
    bidders: Sequence[Hashable]

    @classmethod
    def from_arrays(
        cls,
        prices: ArrayLike,
        demand: Any,
        supply: ArrayLike,
        xor_groups: Any = None,
        bidders: Any = None,
        reserves: ArrayLike | None = None,
    ) -> "Auction":
        """Validate and build an auction.

        `demand` is bids × goods, dense or scipy.sparse. `xor_groups` gives each bid a label, and
        bids that share one exclude each other; None or a negative number means no group.
        `bidders` gives each bid's bidder: by default its group, or else its own index.
        `reserves` is a price per unit, one for all goods or one for each.
        """
        price = _numbers("prices", prices, "the price of bid {}", limits.PRICE)
        stock = _numbers("supply", supply, "the supply of good {}", limits.UNITS, whole=True)
        n, m = len(price), len(stock)
        limits.check("The number of bids", n, limits.BIDS)
        limits.check("The number of goods", m, limits.GOODS)
        floor: Any = 0.0 if reserves is None else reserves
        if np.isscalar(floor):
            floor = [floor] * m
        reserve = _numbers("reserves", floor, "the reserve of good {}", limits.PRICE)
        if len(reserve) != m:
            raise InputError(f"There are {len(reserve)} reserves for {m} goods. Give one each.")
        groups, owners = _groups(xor_groups, n)
        if bidders is not None:
            owners = _labels("bidders", bidders, n)
        return cls(price, *_bundles(demand, n, m), stock.astype(np.int64), reserve, groups, owners)

    @property
    def n_bids(self) -> int:
        return len(self.prices)

    @property
    def n_goods(self) -> int:
        return len(self.supply)

    @property
    def demand(self) -> Any:
        """The units asked for, bids × goods, as a scipy.sparse array."""
        from scipy.sparse import csr_array

        return csr_array((self.units, self.goods, self.starts), shape=(self.n_bids, self.n_goods))

    def __repr__(self) -> str:
        return f"Auction({self.n_bids} bids, {self.n_goods} goods)"


def _first_bad(values: Floats, limit: float, whole: bool) -> tuple[int, str] | None:
    good = (values >= 0) & (values <= limit)
    if whole:
        good &= values == np.floor(values)
    if good.all():
        return None
    at = int(np.argmin(good))
    found = "missing" if np.isnan(values[at]) else f"{values[at]:g}"
    return at, f"is {found}. Give a {'whole ' if whole else ''}number from 0 to {limit:g}."


def _numbers(name: str, data: Any, place: str, limit: float, whole: bool = False) -> Floats:
    try:
        values = np.array(data, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"`{name}` must hold numbers only: {error}.") from None
    if values.ndim != 1:
        raise InputError(f"`{name}` must be a flat list of numbers.")
    if bad := _first_bad(values, limit, whole):
        raise InputError(f"{place.format(bad[0]).capitalize()} {bad[1]}")
    return values


def _bundles(demand: Any, n: int, m: int) -> tuple[Ints, Ints, Ints]:
    bids, goods, units = demand if isinstance(demand, Entries) else _entries(demand, n, m)
    cells = bids.astype(np.int64) * m + goods
    if (cells[1:] <= cells[:-1]).any():
        cells, index = np.unique(cells, return_inverse=True)
        units = np.bincount(index, units).astype(np.float64)
    asked = units != 0
    (bids, goods), units = np.divmod(cells[asked], max(m, 1)), units[asked]
    if bad := _first_bad(units, limits.UNITS, whole=True):
        raise InputError(f"The quantity of good {goods[bad[0]]} in bid {bids[bad[0]]} {bad[1]}")
    return np.searchsorted(bids, np.arange(n + 1)).astype(np.int64), goods, units.astype(np.int64)


def _entries(demand: Any, n: int, m: int) -> Entries:
    """Take a dense or a sparse table apart, without the wait for importing scipy."""
    is_sparse = hasattr(demand, "tocoo")
    table: Any
    try:
        table = demand.tocoo().astype(np.float64) if is_sparse else np.asarray(demand, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"`demand` must be a table of numbers, bids × goods: {error}.") from None
    if not is_sparse and table.size == 0 and n * m == 0:
        table = table.reshape(n, m)
    if table.shape != (n, m):
        raise InputError(
            f"`demand` has shape {table.shape}, but there are {n} prices and {m} goods. "
            "Give it a row for each bid and a column for each good."
        )
    if is_sparse:
        return Entries(table.row, table.col, table.data)
    bids, goods = np.nonzero(table)
    return Entries(bids, goods, table[bids, goods])


def _labels(name: str, data: Any, n: int) -> list[Any]:
    labels = [x.item() if isinstance(x, np.generic) else x for x in data]
    if len(labels) != n or not all(isinstance(label, Hashable) for label in labels):
        raise InputError(f"`{name}` must give one label, a number or a name, to each of {n} bids.")
    return labels


def _groups(xor_groups: Any, n: int) -> tuple[Ints, Sequence[Hashable]]:
    """Number each group by its first bid, and name each bid's default bidder."""
    groups = np.arange(n, dtype=np.int64)
    if xor_groups is None:
        return groups, range(n)
    labels = _labels("xor_groups", xor_groups, n)
    first: dict[Hashable, int] = {}
    loose = []
    for bid, label in enumerate(labels):
        if label is None or (isinstance(label, int | float) and not label >= 0):
            loose.append(bid)
        else:
            groups[bid] = first.setdefault(label, bid)
    for bid in loose:  # a bare index could be mistaken for a group's label
        labels[bid] = f"bid {bid}" if first else bid
    return groups, labels
