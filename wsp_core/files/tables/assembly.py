"""Put tables together as a bid book: one list of goods, and an auction for each week."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Auction
from wsp_core.errors import InputError
from wsp_core.files.book import BidBook, Reading, Week
from wsp_core.files.cells.sheet import WEEKS
from wsp_core.files.cells.source import Source, others, quote, same
from wsp_core.files.cells.weeks import Label, check_weekly, in_order, week_labels
from wsp_core.files.tables.columns import no_supply
from wsp_core.files.tables.headings import DATES, key
from wsp_core.files.tables.table import Table
from wsp_core.files.terms import Terms

WEEK_GOODS = 10_000_000  # weeks × goods


def assemble(
    tables: Sequence[Table], source: Source, supply: Terms, reserve: Terms, bidding: str
) -> BidBook:
    """Join the tables of a file. Goods are matched by name."""
    spelling: dict[str, str] = {}
    for table in tables:
        for name in table.goods:
            spelling.setdefault(same(name), name)
    goods = list(spelling.values())
    limits.check(f"{source.name}: the number of goods", len(goods), limits.GOODS)
    number = {name: at for at, name in enumerate(spelling)}
    columns = [np.array([number[same(name)] for name in table.goods]) for table in tables]
    labels, weeks = _weeks(tables, source)
    limits.check(f"{source.name}: weeks × goods", len(labels) * len(goods), WEEK_GOODS)

    demand = sparse.vstack(
        [_widened(t.demand, at, len(goods)) for t, at in zip(tables, columns, strict=True)], "csr"
    )
    week_of_bid = np.concatenate([_bid_weeks(t, w) for t, w in zip(tables, weeks, strict=True)])
    shape = len(labels), len(goods)
    stock = _figures(supply, tables, columns, weeks, shape, goods, source)
    floor = np.nan_to_num(_figures(reserve, tables, columns, weeks, shape, goods, source))
    _check_supply(stock, demand, week_of_bid, goods, labels, source)
    sold = np.flatnonzero(~np.isnan(stock).all(axis=0))  # not an empty column with no supply
    if not len(sold):
        raise source.error("there is no supply. Add a row labelled 'supply', or give --supply.")
    demand, stock, floor = demand[:, sold], np.nan_to_num(stock[:, sold]), floor[:, sold]

    prices = np.concatenate([table.prices for table in tables])
    lines = np.concatenate([table.lines for table in tables])
    ids = np.array([bid for table in tables for bid in table.ids], dtype=object)
    bidders = np.array([b for t in tables for b in t.bidders or [""] * len(t.ids)], dtype=object)
    _warn_of_bidders(list(dict.fromkeys(bidders)), bidding, source)
    order = np.argsort(week_of_bid, kind="stable")
    ends = np.searchsorted(week_of_bid[order], np.arange(len(labels) + 1))
    book = []
    for at, label in enumerate(labels):
        rows = order[ends[at] : ends[at + 1]]
        bids, owners = _names(ids[rows].tolist(), bidders[rows].tolist(), lines[rows], source)
        groups = owners if bidding == "xor" else None
        auction = Auction.from_arrays(
            prices[rows], demand[rows], stock[at], groups, owners, floor[at]
        )
        book.append(Week(_shown(label), auction, bids))
    reading = Reading(tables[0].layout, tables[0].price_unit, tables[0].columns)
    return BidBook(source.name, [goods[at] for at in sold], book, bidding, reading)


def _shown(label: Label) -> int | str:
    return label.isoformat() if isinstance(label, datetime.date) else label


def _widened(demand: sparse.csr_array, columns: Ints, width: int) -> sparse.csr_array:
    parts = demand.data, columns[demand.indices], demand.indptr
    return sparse.csr_array(parts, shape=(demand.shape[0], width))


def _weeks(tables: Sequence[Table], source: Source) -> tuple[list[Label], list[dict[Any, int]]]:
    """Order the weeks, and map each table's week cells to them. A table with none is one week."""
    cells = [cell for table in tables for cell in table.week_cells]
    limits.check(f"{source.name}: the number of weeks", len(set(cells)), WEEKS)
    label_of = week_labels(cells, source)
    found: list[dict[Any, Label]] = []
    owner: dict[Label, Table] = {}
    for table in tables:
        own = {cell: label_of[cell] for cell in table.week_cells}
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
    odd = [t for t in tables if not t.week_cells and not any(map(str.isdigit, t.title or ""))]
    if 0 < len(odd) < len(tables):
        source.warn(
            f"{odd[0].place}{others(len(odd))} names no week, and is cleared as one of its own. "
            "If it is none, choose the sheets with --sheet."
        )


def _bid_weeks(table: Table, weeks: dict[Any, int]) -> Ints:
    return np.array(list(weeks.values()))[np.maximum(table.week_of_bid, 0)]


def _figures(
    given: Terms,
    tables: Sequence[Table],
    columns: Sequence[Ints],
    weeks: Sequence[dict[Any, int]],
    shape: tuple[int, int],
    goods: list[str],
    source: Source,
) -> Floats:
    """Weeks × goods: the option, else the week's own row, else its sheet's row for every week."""
    figures = np.full(shape, np.nan)
    for table, at, week_of in zip(tables, columns, weeks, strict=True):
        merged: dict[int | None, Floats] = {}
        for row in table.terms[given.what]:
            week = None if row.week == "" else week_of[row.week]
            earlier = merged.get(week, row.figures)
            if (abs(earlier - row.figures) > 0).any():
                raise InputError(
                    f"{row.place}: this {given.what} differs from an earlier row's. "
                    "Keep one such row, or give each its week in a 'Week' column."
                )
            merged[week] = np.fmax(earlier, row.figures)
        if None in merged:
            figures[np.ix_(np.array([*week_of.values()]), at)] = merged[None]
        for week, own in merged.items():
            if week is not None:
                figures[week, at] = np.where(np.isnan(own), figures[week, at], own)
    option = given.for_goods(goods)
    rows = [row for table in tables for row in table.terms[given.what]]
    stated = np.flatnonzero(~np.isnan(figures).all(axis=1))
    if len(rows) == 1 and 0 < len(stated) < len(figures) and np.isnan(option).any():
        if given.what == "supply":
            figures[:] = figures[stated[0]]
            source.warn(f"{rows[0].place}: the only supply row is used for every week.")
        elif rows[0].week == "":
            source.warn(f"{rows[0].place}: this reserve holds for its own sheet only.")
    return np.where(np.isnan(option), figures, option)


def _check_supply(
    stock: Floats,
    demand: sparse.csr_array,
    week_of_bid: Ints,
    goods: list[str],
    labels: list[Label],
    source: Source,
) -> None:
    weeks = np.repeat(week_of_bid, np.diff(demand.indptr))
    offered = stock[weeks, demand.indices]
    if (unknown := np.isnan(offered)).any():
        at = np.argmax(unknown)
        good = demand.indices[at]
        some = not np.isnan(stock[:, good]).all()
        week = f", week {_shown(labels[weeks[at]])}" if some else ""
        raise no_supply(source.name + week, goods[good])
    too_many = np.bincount(
        demand.indices[(demand.data > offered) & (offered > 0)], minlength=len(goods)
    )
    asking = np.bincount(demand.indices[offered > 0], minlength=len(goods))
    for good in np.flatnonzero((2 * too_many > asking) & (too_many > 1)).tolist():
        source.warn(
            f"{source.name}: most bids for {quote(goods[good])} ask for more than its supply. "
            f"If that column is not a good, give --ignore {quote(goods[good])}.",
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
