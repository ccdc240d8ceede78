"""Turns weeks into tables, a batch of weeks at a time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from sim.market.measures.record import Account, Finances, WeekRecord
from sim.market.measures.weekly import tally
from sim.results.columns import OPTIONAL, SCHEMAS

Tables = dict[str, pa.Table]


def table_of_rows(name: str, rows: Iterable[Mapping[str, Any]]) -> pa.Table:
    """A table from dicts. A missing key leaves its cell empty."""
    return pa.Table.from_pylist(list(rows), schema=SCHEMAS[name])


def _table(name: str, **columns: Any) -> pa.Table:
    schema = SCHEMAS[name]
    if "bid" in columns and isinstance(columns["bid"], pa.Array):  # a bid book's own ids
        schema = schema.set(schema.get_field_index("bid"), pa.field("bid", pa.string()))
    return pa.Table.from_pydict(columns, schema=schema)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)


def _positions(counts: np.ndarray) -> np.ndarray:
    """0, 1, ... within each of the runs that have these lengths."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


class Recorder:
    """Knows the goods, as (site, slot), and the segments. `names` are the tables to fill."""

    def __init__(
        self, goods: Sequence[tuple[str, str]], segments: Sequence[str], names: Sequence[str]
    ) -> None:
        self.segments, self.names = segments, names
        self.site = pa.array([site for site, _ in goods], pa.string())
        self.slot = pa.array([slot for _, slot in goods], pa.string())
        coded = self.site.dictionary_encode()
        self.site_names, self.site_of = coded.dictionary, coded.indices.to_numpy()

    def tables(self, weeks: Sequence[WeekRecord], rounds: Sequence[Mapping[str, Any]]) -> Tables:
        """The rows that these weeks add to each table but `advertisers`."""
        tables = {"rounds": table_of_rows("rounds", rounds), "segments": self._segments(weeks)}
        if "bids" in self.names:
            tables["inventory"] = self._inventory(weeks)
            tables |= self._bids(weeks, tables["inventory"])
            tables |= {"outcomes": _outcomes(weeks), "convergence": _convergence(weeks)}
        return tables | {name: _of_parts(name, weeks) for name in OPTIONAL if name in self.names}

    def _segments(self, weeks: Sequence[WeekRecord]) -> pa.Table:
        rows = []
        for week in weeks:
            members: dict[str, list[Account]] = {name: [] for name in self.segments}
            for account in week.accounts:
                members[account.segment].append(account)
            for name, accounts in members.items():
                rows.append(
                    tally(accounts, week.values_known) | {"week": week.number, "segment": name}
                )
        return table_of_rows("segments", rows)

    def _inventory(self, weeks: Sequence[WeekRecord]) -> pa.Table:
        good = np.tile(np.arange(len(self.site)), len(weeks))
        offered = np.concatenate([w.supply for w in weeks])
        on_sale = np.concatenate([w.auction.supply for w in weeks])
        finances = _finances(weeks)
        return _table(
            "inventory",
            week=np.repeat([w.number for w in weeks], len(self.site)),
            site=self.site.take(good),
            slot=self.slot.take(good),
            units_offered=offered,
            units_sold=np.concatenate([w.sales.units for w in weeks]),
            reserve=np.concatenate([w.auction.reserves for w in weeks]),
            unit_price=np.concatenate([w.unit_prices for w in weeks]),
            dual=np.where(
                on_sale > 0, np.concatenate([w.outcome.result.duals for w in weeks]), np.nan
            ),
            revenue=np.concatenate([w.sales.revenue for w in weeks]),
            units_held=offered - on_sale,
            remnant=finances.remnant,
            remnant_revenue=finances.remnant_revenue,
        )

    def _bids(self, weeks: Sequence[WeekRecord], inventory: pa.Table) -> Tables:
        """The `bids`, `bid_items` and `sites` tables."""
        counts = np.array([w.auction.n_bids for w in weeks])
        numbers, n = np.array([w.number for w in weeks]), int(counts.sum())
        week_of = np.repeat(np.arange(len(weeks)), counts)  # per bid
        ids: Any = _positions(counts) + 1
        if weeks[0].bid_ids is not None:
            ids = pa.array([bid for w in weeks for bid in w.bid_ids or ()], pa.string())
        advertiser = pa.array([str(b) for w in weeks for b in w.auction.bidders], pa.string())
        winners = np.concatenate([w.outcome.result.winners for w in weeks])
        winners += np.repeat(np.cumsum(counts) - counts, [len(w.outcome.charges) for w in weeks])
        won, payment = np.zeros(n, np.bool_), np.zeros(n)
        won[winners], payment[winners] = True, np.concatenate([w.outcome.charges for w in weeks])
        sizes = np.concatenate([w.auction.starts[1:] for w in weeks])
        sizes -= np.concatenate([w.auction.starts[:-1] for w in weeks])
        bid_of = np.repeat(np.arange(n), sizes)  # per item
        good = np.concatenate([w.auction.goods for w in weeks])
        units = np.concatenate([w.auction.units for w in weeks])
        cell = week_of[bid_of] * len(self.site) + good  # the item's row of the inventory
        bids = _table(
            "bids",
            week=numbers[week_of],
            bid=ids,
            advertiser=advertiser,
            price=np.concatenate([w.auction.prices for w in weeks]),
            value=np.concatenate([w.values for w in weeks]),
            won=won,
            payment=payment,
            units=np.bincount(bid_of, units, n).astype(np.int64),
            reserve=np.bincount(bid_of, units * inventory["reserve"].to_numpy()[cell], n),
            cost=np.bincount(bid_of, units * inventory["unit_price"].to_numpy()[cell], n),
        )
        items = _table(
            "bid_items",
            week=numbers[week_of[bid_of]],
            bid=ids.take(bid_of),
            site=self.site.take(good),
            slot=self.slot.take(good),
            units=units,
            advertiser=advertiser.take(bid_of),
            won=won[bid_of],
        )
        sold = won[bid_of]
        held = [
            (name, at * len(self.site) + g, n)
            for at, w in enumerate(weeks)
            for name, g, n in w.holdings
        ]
        buyers = pa.concat_arrays(
            [advertiser.take(bid_of[sold]), pa.array([h[0] for h in held], pa.string())]
        )
        places, counts = np.array([h[1:] for h in held], np.int64).reshape(-1, 2).T
        buyer = buyers.dictionary_encode().indices.to_numpy()
        sites = self._sites(
            weeks, inventory, np.append(cell[sold], places), buyer, np.append(units[sold], counts)
        )
        return {"bids": bids, "bid_items": items, "sites": sites}

    def _sites(
        self,
        weeks: Sequence[WeekRecord],
        inventory: pa.Table,
        cell: np.ndarray,
        buyer: np.ndarray,
        units: np.ndarray,
    ) -> pa.Table:
        """`cell`, `buyer` and `units` describe the items of winning bids and running contracts."""
        numbers, count = [w.number for w in weeks], len(self.site_names)
        row_of = (np.arange(len(numbers))[:, None] * count + self.site_of).ravel()
        offered, sold, revenue, remnant_revenue = (
            np.bincount(row_of, inventory[name].to_numpy(), len(numbers) * count)
            for name in ("units_offered", "units_sold", "revenue", "remnant_revenue")
        )
        cost = np.bincount(row_of, _finances(weeks).cost, len(sold))
        pairs, pair_of = np.unique(row_of[cell] << 32 | buyer, return_inverse=True)
        squares = np.bincount(pairs >> 32, np.bincount(pair_of, units) ** 2, len(sold))
        return _table(
            "sites",
            week=np.repeat(numbers, count),
            site=self.site_names.take(np.tile(np.arange(count), len(numbers))),
            revenue=revenue,
            units_offered=offered.astype(np.int64),
            units_sold=sold.astype(np.int64),
            fill_rate=_ratio(sold, offered),
            price_per_unit=_ratio(revenue, sold),
            hhi=_ratio(squares, sold**2),
            remnant_revenue=remnant_revenue,
            cost=cost,
            profit=revenue + remnant_revenue - cost,
        )


def _finances(weeks: Sequence[WeekRecord]) -> Finances:
    """Of each good in each week."""
    none = Finances.none(weeks[0].auction.n_goods)
    return Finances(*map(np.concatenate, zip(*(w.finances or none for w in weeks), strict=True)))


def _of_parts(name: str, weeks: Sequence[WeekRecord]) -> pa.Table:
    columns: dict[str, list[Any]] = {column: [] for column in SCHEMAS[name].names}
    for week in weeks:
        for rows in (rows for rows in week.tables if rows.table == name):
            count = len(next(iter(rows.columns.values())))
            given: dict[str, Any] = rows.columns | {
                "week": [week.number] * count,
                "provider": [rows.provider] * count,
            }
            for column, cells in columns.items():
                cells.extend(given[column])
    return _table(name, **columns)


def _outcomes(weeks: Sequence[WeekRecord]) -> pa.Table:
    accounts = [account for week in weeks for account in week.accounts]
    columns = {name: [a[i] for a in accounts] for i, name in enumerate(Account._fields)}
    shading = 1 - _ratio(np.array(columns.pop("offered")), np.array(columns.pop("valued")))
    return _table(
        "outcomes",
        week=np.repeat([w.number for w in weeks], [len(w.accounts) for w in weeks]),
        surplus=np.subtract(columns["value"], columns["payment"]),
        shading=shading,
        **columns,
    )


def _convergence(weeks: Sequence[WeekRecord]) -> pa.Table:
    """Each week's first and last iteration, and those that found a better total."""
    counts = np.array([len(w.outcome.result.history) for w in weeks])
    totals = np.concatenate([w.outcome.result.history for w in weeks])
    iteration = _positions(counts) + 1
    keep = (iteration == 1) | (iteration == np.repeat(counts, counts))
    keep[1:] |= totals[1:] != totals[:-1]
    week = np.repeat([w.number for w in weeks], counts)
    return _table("convergence", week=week[keep], iteration=iteration[keep], total=totals[keep])
