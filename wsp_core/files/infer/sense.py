"""Judge a reading by the bids that it gives, and stop if they make no sense."""

from collections.abc import Sequence

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.files.book import BidBook
from wsp_core.files.cells.source import quote, quote_all, same
from wsp_core.files.infer.header import Header
from wsp_core.files.infer.headings import key, measure, terms_kind
from wsp_core.files.infer.money import Rate, price_rank, rate_of
from wsp_core.files.notes import Column, Cure, ReadError, as_role
from wsp_core.files.parse.table import SheetBids
from wsp_core.files.request import Request

# Below these prices of a unit, a price is more likely to be for a thousand, or for one click.
_IMPLAUSIBLE = {"impression": 2e-4, "click": 2e-2}
_MANY_UNITS = 100  # in a bid, from which a low price looks like a rate
_MOST_NAMED = 12  # columns in one cure


def check_prices(table: SheetBids, header: Header, request: Request) -> None:
    """Doubt prices that count up like ids, or that are too small to be those of whole bids."""
    schema, prices, place = table.schema, table.prices, table.sheet.place()
    column = schema.columns[schema.having("price")[0]]
    name, steps = quote(column.heading), np.diff(prices)
    rises = np.isin(steps, (1,) if schema.having("good") else (0, 1)).all()
    counts_up = len(prices) > 2 and rises and prices[0] <= 1 < prices[-1] - prices[0]
    if counts_up and key(column.heading) in ("bid", "bids") and column.origin != "user":
        rivals = [c.heading for c in schema.columns if c.role == "good" and c.origin == "guess"]
        raise ReadError(
            f"{place}: column {name} counts 1, 2, 3 like ids, and no other is headed 'Price'.",
            as_role("another column holds the prices", "price", rivals[-1] if rivals else ""),
            as_role("these are the prices", "price", column.heading),
            columns=schema.columns,
        )
    if schema.pricing.is_rate or request.price_per or request.schema or not len(prices):
        return
    units = np.median(np.bincount(table.demand.bids, table.demand.units, len(prices)))
    least = _IMPLAUSIBLE.get(schema.pricing.noun, min(_IMPLAUSIBLE.values()))
    small = units >= _MANY_UNITS and np.median(prices) < least * units
    hint = "" if schema.pricing.per == "row" else _mentioned_rate(header)
    text = f"{name} is read as the price of the whole bid"
    cures = [
        Cure("it is for each unit", {"price_per": 1}),
        Cure("it is for each thousand", {"price_per": 1000}),
    ]
    if small or hint or column.heading.lower().endswith("rate"):
        why = f"the table mentions {quote(hint)}" if hint else "it may not be"
        request.source.warn(f"{place}: {text}, though {why}.", *cures, topic="rate")
    elif schema.pricing.noun in _IMPLAUSIBLE:
        request.source.note(f"{text}.", *cures)


def _mentioned_rate(header: Header) -> str:
    titles = [cell for row in range(header.row) for cell in header.sheet.row(row)]
    money = [n for n in header.names if price_rank(n) is not None or terms_kind(n) == "reserve"]
    rates = ((text, rate_of(text)) for text in (*titles, *money))
    return next((t for t, rate in rates if rate and rate != Rate(1) and rate.noun != "day"), "")


def check_fit(book: BidBook, tables: Sequence[SheetBids], request: Request) -> None:
    """Stop if a guess leaves most bids asking for nothing, or for more than there is."""
    columns = list({c.heading: c for table in tables for c in table.schema.columns}.values())
    asking = [c for c in columns if c.role in ("good", "quantity")]
    asking = asking or [c for c in columns if c.role == "bundle"]
    guessed = [column for column in asking if column.origin == "guess"]
    is_wide = any(column.role == "good" for column in asking)
    names = {same(column.heading) for column in guessed}
    suspect = np.array([same(good) in names or not is_wide for good in book.goods])
    asks, oversized, unfit = _oversized(book, suspect)
    bids, dropped = sum(len(t.ids) for t in tables), sum(t.dropped for t in tables)
    dropped *= len(guessed) == len(asking)  # or else they asked for none of the sure goods either
    culprits = [book.goods[good] for good in np.flatnonzero(2 * oversized > asks)]
    # Numbers beyond the one unit on sale are more likely to be the names of goods.
    numbered = is_wide and len(book.goods) == 1 and request.supply.every == 1 and unfit + dropped
    cures = _cures(guessed, culprits, tables[0], bool(numbered)) if guessed else []
    if cures and 2 * (unfit + dropped) + bool(numbered) > bids + dropped:
        fates = {"ask for more than the supply": unfit, "ask for nothing": dropped}
        found = " and ".join(f"{n:,} {fate}" for fate, n in fates.items() if n)
        raise ReadError(
            f"{book.name}: the columns seem to be misread. Of {bids + dropped:,} bids, {found}.",
            *cures,
            columns=columns,
        )
    if cures and numbered:
        request.source.warn(
            f"{book.name}: the numbers under {quote(book.goods[0])} are read as units, though its "
            "supply is 1.",
            as_role("they name goods", "item", guessed[0].heading),
        )
    elif culprits := [
        book.goods[g] for g in np.flatnonzero((2 * oversized > asks) & (oversized > 1))
    ]:
        request.source.warn(
            f"{book.name}: most bids for {quote_all(culprits)} ask for more than the supply.",
            *[as_role("that is no good", "ignore", *culprits[:_MOST_NAMED])][
                : is_wide and any(suspect)
            ],
            Cure("the supply is larger", {"supply": None}),
        )


def _oversized(book: BidBook, suspect: np.ndarray) -> tuple[Ints, Ints, int]:
    """Count each good's bids, those that it cannot fill, and the bids that a suspect one cannot."""
    asks, oversized = np.zeros((2, len(book.goods)), dtype=np.int64)
    unfit = 0
    for auction in (week.auction for week in book.weeks):
        offered = auction.supply[auction.goods]
        over = (auction.units > offered) & (offered > 0)
        np.add.at(asks, auction.goods[offered > 0], 1)
        np.add.at(oversized, auction.goods[over], 1)
        lost = np.flatnonzero(over & suspect[auction.goods])
        unfit += len(np.unique(np.searchsorted(auction.starts, lost, side="right")))
    return asks, oversized, unfit


def _cures(
    guessed: Sequence[Column], culprits: Sequence[str], table: SheetBids, numbered: bool
) -> list[Cure]:
    """The ways to undo a guess, the likeliest first, and last the way to insist on it."""
    headings = [column.heading for column in guessed]
    blamed = [heading for heading in headings if heading in culprits] or headings
    role, larger = guessed[0].role, Cure("the supply is larger", {"supply": None})
    if len(headings) > _MOST_NAMED:
        return [larger, as_role("a column is not a good", "ignore", "")]
    if role == "bundle":
        return [as_role("each cell names one good", "item", headings[0]), larger]
    are = "is" if len(blamed) == 1 else "are"
    cures = [as_role(f"{quote_all(blamed)} {are} not what the bids ask for", "ignore", *blamed)]
    if numbered and not measure(blamed[0]):
        recur = len(np.unique(table.demand.units)) < len(table.demand.units)
        small = table.demand.units.max(initial=0) <= len(table.ids) + table.dropped
        named = as_role(f"the numbers under {quote(blamed[0])} name goods", "item", blamed[0])
        cures.insert(0 if recur or small else 1, named)
    cures.insert(0 if table.schema.pricing.is_rate else len(cures), larger)
    return [*cures, as_role("the reading is right", role, *headings)]
