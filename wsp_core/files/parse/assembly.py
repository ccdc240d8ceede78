"""Put tables together as a bid book: one list of goods, and an auction for each week."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Auction, Entries
from wsp_core.errors import InputError
from wsp_core.files.book import BidBook, Week
from wsp_core.files.cells.sheet import WEEKS
from wsp_core.files.cells.source import Source, others, quote, same
from wsp_core.files.cells.weeks import Label, in_order, week_labels
from wsp_core.files.notes import Cure, ReadError, as_role
from wsp_core.files.parse.stock import WeeksByGoods, unasked_goods
from wsp_core.files.parse.table import SheetBids
from wsp_core.files.request import Request

WEEK_GOODS = 10_000_000  # weeks × goods
_ANY_SUPPLY = Cure("you know how many units are on sale", {"supply": None})


def assemble(tables: Sequence[SheetBids], request: Request) -> BidBook:
    """Join the tables of a file. Goods are matched by name."""
    source, supply, bidding = request.source, request.supply, request.bidding
    limits.check(f"{source.name}: the number of bids", sum(len(t.ids) for t in tables), limits.BIDS)
    spelling: dict[str, str] = {}
    for table in tables:
        for name in table.goods:
            spelling.setdefault(same(name), name)
    spelling |= {same(name): name for name in unasked_goods(supply, [*spelling.values()], tables)}
    goods = list(spelling.values())
    limits.check(f"{source.name}: the number of goods", len(goods), limits.GOODS)
    number = {name: at for at, name in enumerate(spelling)}
    columns = [np.array([number[same(g)] for g in t.goods], dtype=np.int64) for t in tables]
    labels, weeks = _weeks(tables, source)
    limits.check(f"{source.name}: weeks × goods", len(labels) * len(goods), WEEK_GOODS)

    demand = _stacked(tables, columns)
    week_of_bid = np.concatenate([_bid_weeks(t, w) for t, w in zip(tables, weeks, strict=True)])
    grid = WeeksByGoods(tables, goods, labels, weeks, source)
    stock, floor = grid.figures(supply), np.nan_to_num(grid.figures(request.reserve))
    _check_supply(stock, demand, week_of_bid, grid)
    on_sale = ~np.isnan(stock).all(axis=0)  # not an empty column with no supply
    if not len(sold := np.flatnonzero(on_sale)):
        if not goods:
            raise source.error("there are no bids. Give each a row below the header.")
        raise source.error("there is no supply. Add a row labelled 'supply'.", _ANY_SUPPLY)
    demand = demand._replace(goods=(np.cumsum(on_sale) - 1)[demand.goods])
    stock, floor = np.nan_to_num(stock[:, sold]), floor[:, sold]

    prices = np.concatenate([table.prices for table in tables])
    lines = np.concatenate([table.sheet.lines[table.rows] for table in tables])
    ids = np.array([bid for table in tables for bid in table.ids], dtype=object)
    bidders = np.array([bidder for table in tables for bidder in table.bidders], dtype=object)
    _warn_of_bidders(list(dict.fromkeys(bidders)), bidding, source)
    order = np.argsort(week_of_bid, kind="stable")
    ends = np.searchsorted(week_of_bid[order], np.arange(len(labels) + 1))
    place = np.argsort(order)[demand.bids]  # of each entry's bid, once the bids are in weeks
    entries = np.argsort(place * len(sold) + demand.goods, kind="stable")
    entry_ends = np.searchsorted(place[entries], ends)
    book = []
    for at, label in enumerate(labels):
        rows = order[ends[at] : ends[at + 1]]
        bids, owners = _names(ids[rows].tolist(), bidders[rows].tolist(), lines[rows], source)
        groups = owners if bidding == "xor" else None
        own = entries[entry_ends[at] : entry_ends[at + 1]]
        asked = Entries(place[own] - ends[at], demand.goods[own], demand.units[own])
        try:
            auction = Auction.from_arrays(prices[rows], asked, stock[at], groups, owners, floor[at])
        except InputError as error:  # a product or a sum of cells that are each within the limits
            raise source.error(f"week {_shown(label)}, counting from 0: {error}") from None
        book.append(Week(_shown(label), auction, bids))
    return BidBook(source.name, [goods[at] for at in sold], book, bidding)


def _shown(label: Label) -> int | str:
    return label.isoformat() if isinstance(label, datetime.date) else label


def _stacked(tables: Sequence[SheetBids], columns: Sequence[Ints]) -> Entries:
    starts = np.cumsum([0, *(len(table.ids) for table in tables[:-1])])
    parts = [
        (table.demand.bids + start, at[table.demand.goods], table.demand.units)
        for table, at, start in zip(tables, columns, starts, strict=True)
    ]
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _weeks(tables: Sequence[SheetBids], source: Source) -> tuple[list[Label], list[dict[Any, int]]]:
    """Order the weeks, and map each table's week cells to them. A table with none is one week."""
    cells = [cell for table in tables for cell in table.week_cells]
    limits.check(f"{source.name}: the number of weeks", len(set(cells)), WEEKS)
    label_of = week_labels(cells, tables[0].schema.dates, source)
    found: list[dict[Any, Label]] = []
    owner: dict[Label, SheetBids] = {}
    for table in tables:
        own = {cell: label_of[cell] for cell in table.week_cells}
        title = table.sheet.title
        found.append(own or {"": title if title and len(tables) > 1 else 1})
        for label in found[-1].values():
            if (earlier := owner.setdefault(label, table)) is not table:
                raise ReadError(
                    f"{table.sheet.place()}: week {_shown(label)} is also on sheet "
                    f"{quote(earlier.sheet.title)}. Keep each week on one sheet.",
                    Cure("only some sheets are to be read", {"sheets": None}),
                )
    _warn_of_odd_sheets(tables, source)
    labels = in_order(list(owner))
    number = {label: at for at, label in enumerate(labels)}
    return labels, [{cell: number[label] for cell, label in own.items()} for own in found]


def _warn_of_odd_sheets(tables: Sequence[SheetBids], source: Source) -> None:
    """Among sheets that say their weeks, one that does not may hold something else."""
    odd = [t.sheet for t in tables if not t.week_cells]
    odd = [sheet for sheet in odd if not any(map(str.isdigit, sheet.title or ""))]
    if 0 < len(odd) < len(tables):
        source.warn(
            f"{odd[0].place()}{others(len(odd))} names no week, and is cleared as one of its own.",
            Cure("it is none", {"sheets": None}),
        )


def _bid_weeks(table: SheetBids, weeks: dict[Any, int]) -> Ints:
    return np.array(list(weeks.values()))[np.maximum(table.week_of_bid, 0)]


def _check_supply(stock: Floats, demand: Entries, week_of_bid: Ints, grid: WeeksByGoods) -> None:
    weeks = week_of_bid[demand.bids]
    if not len(unknown := np.flatnonzero(np.isnan(stock[weeks, demand.goods]))):
        return
    at = unknown[np.argmin(demand.bids[unknown])]
    name, some = grid.goods[demand.goods[at]], not np.isnan(stock[:, demand.goods[at]]).all()
    place = grid.source.name + (f", week {_shown(grid.labels[weeks[at]])}" if some else "")
    none, cures = np.isnan(stock).all(), [_ANY_SUPPLY]
    if none and demand.units.max() == 1:
        cures.insert(0, Cure("there is one unit of every good", {"supply": 1}))
    if not grid.tables[0].schema.having("good"):
        raise ReadError(f"{place}: {quote(name)} has no supply.", *cures)
    if not (none or some):
        cures.insert(0, as_role("it is not a good", "ignore", name))
    raise ReadError(
        f"{place}: column {quote(name)} holds numbers but has no supply. A good's units on sale "
        "go in a row labelled 'supply'.",
        *cures,
    )


def _names(
    ids: list[str], bidders: list[str], lines: Ints, source: Source
) -> tuple[list[str], list[str]]:
    """Give every bid of a week an id and a bidder."""
    if not any(ids):
        ids = [str(at) for at in range(1, len(ids) + 1)]
    ids = [bid or f"row {line}" for bid, line in zip(ids, lines.tolist(), strict=True)]
    counts = Counter(zip(ids, bidders, strict=True))
    if len(counts) < len(ids):
        again = [at for at, pair in enumerate(zip(ids, bidders, strict=True)) if counts[pair] > 1]
        source.warn(
            f"{source.name}: the id {quote(ids[again[0]])} is repeated within a week, first in "
            f"row {lines[again[0]]}{others(len(again))}. Each row counts as a bid of its own.",
            topic="repeated ids",
        )
        for at in again:
            ids[at] = f"{ids[at]} (row {lines[at]})"
    if not any(bidders):
        return ids, ids
    return ids, [bidder or f"bid {bid}" for bid, bidder in zip(ids, bidders, strict=True)]


def _warn_of_bidders(bidders: list[str], bidding: str, source: Source) -> None:
    if bidders == [""] and bidding == "xor":
        source.warn(
            f"{source.name} names no bidders, so XOR bidding changes nothing.",
            as_role("a column holds them", "bidder", ""),
        )
    spelling: dict[str, str] = {}
    for name in bidders:
        if (other := spelling.setdefault(same(name).rstrip("."), name)) != name:
            source.warn(
                f"{source.name}: {quote(other)} and {quote(name)} count as two bidders. "
                "If they are one, spell them alike.",
                topic="spelling",
            )
