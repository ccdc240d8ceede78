"""What one sheet says: its bids, in whichever layout, and its supply and reserves."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Entries
from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.notes import Cure, ReadError, as_role
from wsp_core.files.parse.goods import RowGoods, goods_by_name, goods_in_columns, with_quantities
from wsp_core.files.parse.rows import Extent, RowLabels, firsts, label_rows, numbered, price_range
from wsp_core.files.schema import NAMING, Schema
from wsp_core.files.terms import TermsTable


@dataclass(frozen=True)
class SheetBids:
    """What a sheet says. Weeks are still the cells as typed."""

    sheet: Sheet
    schema: Schema
    goods: list[str]
    rows: Ints  # each bid's first row
    ids: list[str]  # "" where a bid has none
    bidders: list[str]
    prices: Floats  # of the whole bid
    demand: Entries
    week_cells: list[Any]  # distinct, in order of appearance
    week_of_bid: Ints  # into `week_cells`
    terms: list[TermsTable]  # the supply and the reserves that stand among the bids
    dropped: int  # bids for no units


def parse_table(extent: Extent, schema: Schema, whole: Collection[str]) -> SheetBids:
    """Read the rows, and join those that make one bid. The names in `whole` are never split."""
    sheet, rows = extent.sheet, extent.rows
    labels = label_rows(extent, schema)
    is_wide = bool(schema.having("good"))
    named = goods_in_columns(extent, schema) if is_wide else goods_by_name(extent, schema, whole)
    entries = with_quantities(extent, schema, named)
    (price,) = schema.having("price")
    heading = schema.columns[price].heading
    typed = extent.numbers.amounts(rows, price, heading, "price")
    if schema.having(*NAMING):
        _check_goods(extent, schema, labels.bid, named, typed)
    units = np.bincount(entries.bids, entries.units, len(rows))
    prices = _bid_prices(extent, schema, labels.bid, typed, units)

    first = firsts(labels.bid)
    wanted = np.bincount(labels.bid, units) > 0
    if len(empty := rows[first[~wanted]]):
        text = f"{sheet.first_of(empty)}: a bid for no units is left out."
        sheet.source.warn(text, topic="no units")
    first, prices = first[wanted], prices[wanted]
    limits.check(f"{sheet.place()}: the number of bids", len(first), limits.BIDS)
    if len(missing := rows[first[np.isnan(prices)]]):
        raise InputError(
            f"{sheet.first_of(missing, heading)}: the price is missing. Give the bid a price or "
            "delete its row. If the row is the supply, label it 'supply'."
        )
    bidders = labels.bidders[first]
    if bidders.any() and not bidders.all():
        sheet.source.warn(
            f"{sheet.first_of(rows[first[bidders == 0]])}: the bidder is empty. A bid with no "
            "bidder counts as a bidder of its own.",
            topic="no bidder",
        )
    asked, bid_of_row = entries.units > 0, (np.cumsum(wanted) - 1)[labels.bid]
    return SheetBids(
        sheet,
        schema,
        named.names,
        rows[first],
        sheet.texts(labels.ids[first]),
        sheet.texts(bidders),
        prices,
        Entries(bid_of_row[entries.bids[asked]], entries.goods[asked], entries.units[asked]),
        labels.week_cells,
        labels.week_of_row[rows[first]],
        _terms_in_rows(extent, schema, labels) + _terms_in_columns(extent, schema, labels, named),
        len(empty),
    )


def _check_goods(extent: Extent, schema: Schema, bid: Ints, named: RowGoods, typed: Floats) -> None:
    """Stop at a row with no good, unless it heads its bid. Point out a good named twice."""
    sheet, rows = extent.sheet, extent.rows
    columns = schema.having("bundle") or schema.having("item") or schema.having("site")
    nameless = np.all([extent.numbers.blank[sheet.unmerged(at)[rows]] for at in columns], axis=0)
    priced = typed > 0
    heads = priced & (np.bincount(bid, priced)[bid] == 1) & (np.bincount(bid)[bid] > 1)
    if len(bare := rows[nameless & ~heads & (priced | (not named.listed))]):
        place = sheet.first_of(bare, schema.columns[columns[0]].heading)
        raise InputError(f"{place}: the good is missing. Name it, or delete the row.")
    at_row, goods, _ = named.entries
    pairs = numbered(bid[at_row], goods)
    if len(again := np.delete(np.arange(len(pairs)), firsts(pairs))):
        sheet.source.warn(
            f"{sheet.first_of(rows[at_row[again]])}: a bid names "
            f"{quote(named.names[goods[again[0]]])} twice, and the units are added up. If these "
            "are two bids, give each its own id.",
            topic="good twice",
        )


def _bid_prices(extent: Extent, schema: Schema, bid: Ints, typed: Floats, units: Any) -> Floats:
    """A bid's price stands in one or all of its rows, or is the sum over them."""
    pricing, (low, high) = schema.pricing, price_range(bid, typed)
    if pricing.is_rate:
        # A bid's one rate serves those of its rows that have none.
        rates = np.where(np.isnan(typed) & ~(low < high)[bid], high[bid], typed)
        has_flat = np.bincount(bid, extent.flat & (typed > 0))[bid] > 0
        rates = np.where(has_flat, np.nan_to_num(typed), rates)
        return _tidy(np.bincount(bid, np.where(extent.flat, rates, rates * units / pricing.units)))
    if pricing.per == "row":
        return np.where(np.isnan(high), np.nan, _tidy(np.bincount(bid, np.nan_to_num(typed))))
    if len(unequal := np.flatnonzero(low < high)):
        heading = schema.columns[schema.having("price")[0]].heading
        raise ReadError(
            f"{extent.sheet.first_of(extent.rows[firsts(bid)[unequal]], heading)}: the rows of one "
            f"bid have different prices, {low[unequal[0]]:g} and {high[unequal[0]]:g}. Repeat the "
            "bundle's price in each row, or give it once.",
            Cure("each row has a price of its own", {"price_per": "row"}),
        )
    return high


def _tidy(amounts: np.ndarray) -> Floats:
    """Remove the noise of binary fractions: 600 × 0.2 is 120."""
    rounded = np.round(amounts, 8)
    return np.where(abs(rounded - amounts) <= 1e-14 * amounts, rounded, amounts)


def _figures(extent: Extent, schema: Schema, what: str, rows: Ints, column: int) -> list[float]:
    read = extent.numbers.units if what == "supply" else extent.numbers.amounts
    return read(rows, column, schema.columns[column].heading, what).tolist()


def _terms_in_rows(extent: Extent, schema: Schema, labels: RowLabels) -> list[TermsTable]:
    """Rows labelled supply or reserve have a figure under each good, or name one good."""
    sheet, numbers, weeks = extent.sheet, extent.numbers, [*labels.week_cells, ""]
    goods, naming = schema.having("good"), schema.having(*NAMING)
    found = []
    for what, labelled in extent.terms.items():
        rows, label = np.array([[*labelled], [*labelled.values()]], dtype=np.int64)
        listing = TermsTable(what, sheet.place(), exact=bool(goods))
        places = {row: sheet.place(row) for row in labelled}
        for column in goods if labelled else ():
            given = rows[(label != column) & ~numbers.missing[sheet.codes[rows, column]]]
            name = schema.columns[column].heading
            for row, figure in zip(
                given, _figures(extent, schema, what, given, column), strict=True
            ):
                listing.add(weeks[labels.week_of_row[row]], name, figure, places[row])
        columns = schema.having("quantity", "price")[:: 1 if what == "supply" else -1]
        for row in () if goods else labelled:
            at = next((at for at in columns if numbers.numeric[sheet.codes[row, at]]), columns[0])
            name = "/".join(filter(None, (sheet.text(row, column) for column in naming)))
            (figure,) = _figures(extent, schema, what, np.array([row]), at)
            listing.add(weeks[labels.week_of_row[row]], name, figure, places[row])
        found += [listing] if labelled else []
    return found


def _terms_in_columns(
    extent: Extent, schema: Schema, labels: RowLabels, named: RowGoods
) -> list[TermsTable]:
    sheet, weeks = extent.sheet, [*labels.week_cells, ""]
    found = []
    for column in schema.having("supply", "reserve"):
        heading, what = schema.columns[column].heading, schema.columns[column].role
        if named.listed or len(schema.having("good")) > 1:
            raise ReadError(
                f"{sheet.place()}: column {quote(heading)} does not tell which good of a bundle it "
                "is for.",
                as_role(f"the {what} of each good is given in another way", "ignore", heading),
            )
        listing = TermsTable(what, sheet.place(), schema.pricing.reserve_per)
        rows, goods = extent.rows[named.entries.bids], named.entries.goods
        distinct = firsts(numbered(labels.week_of_row[rows], goods, sheet.codes[rows, column]))
        rows, goods = rows[distinct], goods[distinct]
        figures = _figures(extent, schema, what, rows, column)
        for row, good, figure in zip(rows, goods, figures, strict=True):
            week = weeks[labels.week_of_row[row]]
            listing.add(week, named.names[good], figure, sheet.place(row, heading))
        sheet.source.note(f"Each good's {what} is read from {quote(heading)}.")
        found.append(listing)
    return found


@dataclass(frozen=True)
class ListingPlan:
    """Where a table of the supply or the reserves has its figures.

    Either each column says which it holds, and the rows name goods; or each row says which, and
    the headings name goods.
    """

    numbers: Numbers
    names: Sequence[str]
    rows: Mapping[int, str]  # supply, reserve or ""
    columns: Mapping[int, str]
    naming: Sequence[int]  # the columns of the site and the slot
    week: int | None
    reserve_per: float | None

    def read(self) -> list[TermsTable]:
        sheet, found = self.numbers.sheet, dict[str, TermsTable]()
        for column, kind in self.columns.items():
            for what in [kind] if kind else sorted({*self.rows.values()} - {""}):
                listing = found.setdefault(what, TermsTable(what, sheet.place(), self.reserve_per))
                rows = [row for row, label in self.rows.items() if kind or label == what]
                read = self.numbers.units if what == "supply" else self.numbers.amounts
                heading = self.names[column] or f"column {column + 1}"
                for row, figure in zip(
                    rows, read(np.array(rows), column, heading, what), strict=True
                ):
                    week = "" if self.week is None else sheet.cell(row, self.week)
                    name = "/".join(filter(None, (sheet.text(row, at) for at in self.naming)))
                    listing.add(
                        week, name if kind else self.names[column], figure, sheet.place(row)
                    )
        return list(found.values())
