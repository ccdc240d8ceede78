"""Put tables together as a bid book: its goods, its weeks, and each week's supply and reserves."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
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
from wsp_core.files.parse.table import SheetBids
from wsp_core.files.request import Request
from wsp_core.files.schema import NAMING
from wsp_core.files.terms import Terms, TermsTable, aliases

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


def unasked_goods(supply: Terms, goods: Sequence[str], tables: Sequence[SheetBids]) -> list[str]:
    """Goods that are on sale though no row names them, so that they count as unsold."""
    if not all(table.schema.having(*NAMING) for table in tables):
        return []
    listings = [*supply.fallbacks, *(x for t in tables for x in t.terms), *supply.listings]
    names = [name for x in listings if x.what == "supply" for _, name in x.figures]
    if supply.every is None and not names:  # else a misspelt name would go unnoticed
        names = list(supply.named)
    known = {"", *(alias for good in goods for alias in aliases(good))}
    return list({same(name): name for name in names if same(name) not in known}.values())


@dataclass(frozen=True)
class WeeksByGoods:
    """A book's weeks and goods, and where each table's own weeks lie among them."""

    tables: Sequence[SheetBids]
    goods: list[str]
    labels: list[Label]
    weeks: Sequence[dict[Any, int]]  # per table, by week cell
    source: Source

    def figures(self, given: Terms) -> Floats:
        """An option comes before the bids' own sheet, and that before another sheet."""
        what, pricing = given.what, self.tables[0].schema.pricing
        per = max(t.schema.pricing.units for t in self.tables) if what == "reserve" else 1.0
        figures = np.full((len(self.labels), len(self.goods)), np.nan)
        option = given.for_goods(self.goods) / per
        own = [
            (listing, weeks)
            for table, weeks in zip(self.tables, self.weeks, strict=True)
            for listing in table.terms
            if listing.what == what
        ]
        for listing in given.fallbacks:
            self._enter(listing, self._weeks_of(listing), per, figures)
            self.source.note(
                f"The {what} is read from {listing.place}, where nothing else gives it."
            )
        for listing, weeks in own:
            self._enter(listing, {**weeks, "": [*weeks.values()]}, per, figures)
        if len(own) == 1 and np.isnan(option).any() and not (given.fallbacks or given.listings):
            self._share(own[0][0], figures)
        for listing in given.listings:
            self._enter(listing, self._weeks_of(listing), per, figures)
        figures = np.where(np.isnan(option), figures, option)
        if per != 1 and (figures > 0).any():
            self.source.note(f"Reserves are read like the prices, {pricing}.")
        return figures

    def _share(self, listing: TermsTable, figures: Floats) -> None:
        """The only supply in a file serves all of its weeks. A reserve does not."""
        stated = np.flatnonzero(~np.isnan(figures).all(axis=1))
        weeks = {week for week, _ in listing.figures}
        if len(weeks) == 1 and 0 < len(stated) < len(figures):
            if listing.what == "supply":
                figures[:] = figures[stated[0]]
                self.source.warn(f"{listing.place}: the only supply is used for every week.")
            elif weeks == {""}:
                self.source.warn(f"{listing.place}: this reserve holds for its own sheet only.")

    @cached_property
    def _reached(self) -> dict[str, list[tuple[int, int]]]:
        """The goods that a name reaches: as their own (0), their slot's (1) or their site's (2)."""
        reached = defaultdict(list, {"": [(3, at) for at in range(len(self.goods))]})
        for at, good in enumerate(self.goods):
            for distance, alias in enumerate(aliases(good)):
                reached[alias].append((distance, at))
        return dict(reached)

    def _enter(self, listing: TermsTable, weeks: dict[Any, Any], per: float, into: Floats) -> None:
        """A good's own name comes before its slot's and its site's, and a week before all weeks."""
        schema = self.tables[0].schema
        names = {name: same(name) for name in {name: 0 for _, name in listing.figures}}
        if len(names) == 1 == len(self.goods) and schema.layout != "long table":
            names = dict.fromkeys(names, "")  # a log's one good has no name of its own
        if strange := [name for name, alias in names.items() if alias not in self._reached]:
            self.source.warn(
                f"{listing.place}: {quote(strange[0])}{others(len(strange))} has a {listing.what}, "
                "but is no good that the bids name."
            )
        if listing.what == "reserve" and listing.per:
            per = listing.per / (schema.pricing.unit_size if listing.per > 1 else 1)
        entries = [
            (week != "", -distance, week, good, figure)
            for (week, name), figure in listing.figures.items()
            for distance, good in self._reached.get(names[name], ())
            if week in weeks and not (listing.exact and distance in (1, 2))
        ]
        for *_, week, good, figure in sorted(entries, key=lambda entry: entry[:2]):
            into[weeks[week], good] = figure / per

    def _weeks_of(self, listing: TermsTable) -> dict[Any, Any]:
        """Match a listing's week cells to the book's weeks, however each is spelled."""
        found: dict[Any, Any] = {cell: at for own in self.weeks for cell, at in own.items()}
        found[""] = slice(None)
        if rest := list(dict.fromkeys(week for week, _ in listing.figures if week not in found)):
            titles = [label for label in self.labels if isinstance(label, str)]
            label_of = week_labels([*rest, *titles], self.tables[0].schema.dates, self.source)
            number = {label_of.get(label, label): at for at, label in enumerate(self.labels)}
            found |= {cell: number[label_of[cell]] for cell in rest if label_of[cell] in number}
            if not any(week in found for week, _ in listing.figures):
                raise InputError(
                    f"{listing.place}: none of its weeks, such as {quote(rest[0])}, is a week of "
                    "the bids. Name the weeks alike, or leave that column out."
                )
        return found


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
