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
from wsp_core.files.book import BidBook, Reading, Week
from wsp_core.files.cells.sheet import WEEKS, as_text
from wsp_core.files.cells.source import Source, others, quote, same
from wsp_core.files.cells.weeks import Label, check_weekly, in_order, week_labels
from wsp_core.files.tables.columns import no_supply
from wsp_core.files.tables.headings import AUCTION_IDS, DATES, key
from wsp_core.files.tables.stock import Grid, figures_of, unasked_goods
from wsp_core.files.tables.table import Table
from wsp_core.files.terms import Terms

WEEK_GOODS = 10_000_000  # weeks × goods


def assemble(
    tables: Sequence[Table], source: Source, supply: Terms, reserve: Terms, bidding: str
) -> BidBook:
    """Join the tables of a file. Goods are matched by name."""
    spelling: dict[str, str] = {}
    for table in tables:
        for name in table.bids.goods:
            spelling.setdefault(same(name), name)
    spelling |= {same(name): name for name in unasked_goods(supply, [*spelling.values()], tables)}
    goods = list(spelling.values())
    limits.check(f"{source.name}: the number of goods", len(goods), limits.GOODS)
    number = {name: at for at, name in enumerate(spelling)}
    columns = [np.array([number[same(g)] for g in t.bids.goods], dtype=np.int64) for t in tables]
    labels, weeks = _weeks(tables, source)
    limits.check(f"{source.name}: weeks × goods", len(labels) * len(goods), WEEK_GOODS)

    demand = _stacked(tables, columns)
    week_of_bid = np.concatenate([_bid_weeks(t, w) for t, w in zip(tables, weeks, strict=True)])
    grid = Grid(tables, goods, columns, labels, weeks, source)
    stock, floor = figures_of(supply, grid), np.nan_to_num(figures_of(reserve, grid))
    _check_supply(stock, demand, week_of_bid, grid)
    on_sale = ~np.isnan(stock).all(axis=0)  # not an empty column with no supply
    if not len(sold := np.flatnonzero(on_sale)):
        if not goods:
            raise source.error("there are no bids. Give each a row below the header.")
        raise source.error("there is no supply. Add a row labelled 'supply', or give --supply.")
    demand = demand._replace(goods=(np.cumsum(on_sale) - 1)[demand.goods])
    stock, floor = np.nan_to_num(stock[:, sold]), floor[:, sold]

    prices = np.concatenate([table.bids.prices for table in tables])
    lines = np.concatenate([table.lines for table in tables])
    ids = np.array([bid for table in tables for bid in table.ids], dtype=object)
    bidders = np.array([b for t in tables for b in t.bidders or [""] * len(t.ids)], dtype=object)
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
    reading = Reading(
        tables[0].bids.layout,
        " or ".join(dict.fromkeys(t.price_unit for t in tables)),
        tables[0].columns,
    )
    return BidBook(source.name, [goods[at] for at in sold], book, bidding, reading)


def _shown(label: Label) -> int | str:
    return label.isoformat() if isinstance(label, datetime.date) else label


def _stacked(tables: Sequence[Table], columns: Sequence[Ints]) -> Entries:
    starts = np.cumsum([0, *(len(table.ids) for table in tables[:-1])])
    parts = [
        (table.bids.demand.bids + start, at[table.bids.demand.goods], table.bids.demand.units)
        for table, at, start in zip(tables, columns, starts, strict=True)
    ]
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _weeks(tables: Sequence[Table], source: Source) -> tuple[list[Label], list[dict[Any, int]]]:
    """Order the weeks, and map each table's week cells to them. A table with none is one week."""
    cells = [cell for table in tables for cell in table.bids.week_cells]
    limits.check(f"{source.name}: the number of weeks", len(set(cells)), WEEKS)
    if all(key(table.week_heading or "") in AUCTION_IDS for table in tables):
        label_of: dict[Any, Label] = {cell: as_text(cell) for cell in cells}  # ids are no dates
    else:
        label_of = week_labels(cells, source)
    found: list[dict[Any, Label]] = []
    owner: dict[Label, Table] = {}
    for table in tables:
        own = {cell: label_of[cell] for cell in table.bids.week_cells}
        heading = table.week_heading or ""
        if key(heading) in DATES and "week" not in source.columns:
            check_weekly(list(own.values()), heading, source)
        found.append(own or {"": table.title if table.title and len(tables) > 1 else 1})
        for label in found[-1].values():
            if (earlier := owner.setdefault(label, table)) is not table:
                raise InputError(
                    f"{table.place}: week {_shown(label)} is also on sheet {quote(earlier.title)}. "
                    "Keep each week on one sheet, or choose sheets with --sheet."
                )
    _warn_of_odd_sheets(tables, source)
    labels = in_order(list(owner))
    number = {label: at for at, label in enumerate(labels)}
    return labels, [{cell: number[label] for cell, label in own.items()} for own in found]


def _warn_of_odd_sheets(tables: Sequence[Table], source: Source) -> None:
    """Among sheets that say their weeks, one that does not may hold something else."""
    odd = [t for t in tables if not t.bids.week_cells and not any(map(str.isdigit, t.title or ""))]
    if 0 < len(odd) < len(tables):
        source.warn(
            f"{odd[0].place}{others(len(odd))} names no week, and is cleared as one of its own. "
            "If it is none, choose the sheets with --sheet."
        )


def _bid_weeks(table: Table, weeks: dict[Any, int]) -> Ints:
    return np.array(list(weeks.values()))[np.maximum(table.bids.week_of_bid, 0)]


def _check_supply(stock: Floats, demand: Entries, week_of_bid: Ints, grid: Grid) -> None:
    goods, source = grid.goods, grid.source
    is_wide = grid.tables[0].bids.layout == "wide table"
    weeks = week_of_bid[demand.bids]
    offered = stock[weeks, demand.goods]
    if len(unknown := np.flatnonzero(np.isnan(offered))):
        at = unknown[np.argmin(demand.bids[unknown])]
        good = demand.goods[at]
        some = not np.isnan(stock[:, good]).all()
        place = source.name + (f", week {_shown(grid.labels[weeks[at]])}" if some else "")
        if is_wide:
            raise no_supply(place, goods[good])
        raise InputError(
            f"{place}: {quote(goods[good])} has no supply. Give --supply 1 for one unit of every "
            f"good, --supply {quote(f'{goods[good]}=20')} by name, or --supply FILE for a table."
        )
    oversized = (demand.units > offered) & (offered > 0)
    too_many = np.bincount(demand.goods[oversized], minlength=len(goods))
    asking = np.bincount(demand.goods[offered > 0], minlength=len(goods))
    if is_wide and len(goods) == 1 and too_many[0] and offered.max() == 1:
        name = quote(goods[0])
        source.warn(
            f"{source.name}: the numbers under {name} are read as units, though its supply is 1. "
            f"If they name goods, give --column item={name}.",
            topic="numbers as units",
        )
    for good in np.flatnonzero((2 * too_many > asking) & (too_many > 1)).tolist():
        name = quote(goods[good])
        cure = (
            f"If that column is not a good, give --ignore {name}." if is_wide else "Check --supply."
        )
        source.warn(
            f"{source.name}: most bids for {name} ask for more than its supply. {cure}",
            topic="oversized",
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
            f"{source.name} names no bidders, so --bidding xor changes nothing. "
            "Head their column 'Bidder', or give --column bidder=NAME."
        )
    spelling: dict[str, str] = {}
    for name in bidders:
        if (other := spelling.setdefault(same(name).rstrip("."), name)) != name:
            source.warn(
                f"{source.name}: {quote(other)} and {quote(name)} count as two bidders. "
                "If they are one, spell them alike.",
                topic="spelling",
            )
