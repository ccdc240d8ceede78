"""The goods that each row asks for: in columns, by name, or in a list such as `2 × top + side`."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Entries
from wsp_core.errors import InputError
from wsp_core.files.cells.source import quote, same
from wsp_core.files.parse.bundles import Bundle, ListReader, as_name
from wsp_core.files.parse.rows import Extent, firsts, numbered
from wsp_core.files.schema import Schema

ONE_GOOD = "slot"  # the name of a good that a log does not name
_MOST_IMPLIED = 100  # among quantities larger than this, an empty cell cannot mean one unit


@dataclass(frozen=True)
class RowGoods:
    """An entry's `bids` is its row, counted among the extent's rows."""

    names: list[str]
    entries: Entries
    listed: bool = False  # some cell holds more than a name


def goods_in_columns(extent: Extent, schema: Schema) -> RowGoods:
    columns = schema.having("good")
    names = [schema.columns[at].heading for at in columns]
    rows, units = [], []
    for column, name in zip(columns, names, strict=True):
        filled = np.flatnonzero(extent.sheet.codes[extent.rows, column])
        asked = extent.numbers.units(extent.rows[filled], column, name, "quantity")
        rows.append(filled[asked > 0])
        units.append(asked[asked > 0])
    goods = np.repeat(np.arange(len(columns)), [len(part) for part in rows])
    return RowGoods(names, Entries(np.concatenate(rows), goods, np.concatenate(units)))


def goods_by_name(extent: Extent, schema: Schema, whole: Collection[str]) -> RowGoods:
    """Read each distinct cell once. The names in `whole` are never split."""
    sheet, rows = extent.sheet, extent.rows
    site, columns = schema.at("site"), schema.having("bundle") or schema.having("item")
    if not columns and site is None:
        at = schema.at("quantity")
        ones = Entries(np.arange(len(rows)), 0 * rows, np.ones(len(rows)))
        return RowGoods([ONE_GOOD if at is None else schema.columns[at].heading], ones)
    if not columns:
        site, columns = None, schema.having("site")
    cells = np.column_stack([sheet.unmerged(at)[rows] for at in columns]).ravel()
    cells = np.where(extent.numbers.blank[cells], 0, cells)
    row_of = np.repeat(np.arange(len(rows)), len(columns))
    sites = 0 * cells if site is None else sheet.unmerged(site)[rows[row_of]]
    if site is not None and sites.any() and len(bare := rows[row_of[(sites == 0) & (cells > 0)]]):
        place = sheet.first_of(bare, schema.columns[site].heading)
        raise InputError(f"{place}: the site is missing. Give each row its site.")
    kind = numbered(cells)
    seen = firsts(kind)
    texts = sheet.texts(cells[seen])
    bundles: list[Bundle] = [[(as_name(text), 1.0)] if text else [] for text in texts]
    if schema.having("bundle"):
        heading = schema.columns[columns[0]].heading
        bundles = ListReader(schema.notation, whole).read(
            texts, lambda at: sheet.place(rows[row_of[seen[at]]], heading)
        )
    pair = numbered(kind, sites)
    first = firsts(pair)
    on_sites = [
        [(f"{prefix}/{slot}" if prefix else slot, units) for slot, units in bundles[at]]
        for prefix, at in zip(sheet.texts(sites[first]), kind[first].tolist(), strict=True)
    ]
    names, entries = _spread(extent, on_sites, pair, row_of)
    listed = len(columns) > 1 or any(len(b) > 1 or (b and b[0][1] != 1) for b in bundles)
    return RowGoods(names, entries, listed)


def _spread(
    extent: Extent, bundles: Sequence[Bundle], which: Ints, row_of: Ints
) -> tuple[list[str], Entries]:
    """Number the goods, and repeat each distinct bundle in the rows that hold it."""
    sheet = extent.sheet
    spellings = dict.fromkeys(name for bundle in bundles for name, _ in bundle)
    goods: dict[str, tuple[int, str]] = {}
    number = {name: goods.setdefault(same(name), (len(goods), name))[0] for name in spellings}
    limits.check(f"{sheet.place()}: the number of goods", len(goods), limits.GOODS)
    names = [name for _, name in goods.values()]
    for name in names:
        if name.endswith(".") and same(name).rstrip(".") in goods:
            sheet.source.warn(
                f"{sheet.place()}: {quote(name)} and {quote(name.rstrip('.'))} count as two goods. "
                "If they are one, spell them alike.",
                topic="spelling of goods",
            )
    sizes = np.array([len(bundle) for bundle in bundles], dtype=np.int64)
    lengths = sizes[which]
    limits.check(f"{sheet.place()}: the goods in all bundles", lengths.sum(), limits.TABLE_CELLS)
    shifts = (np.cumsum(sizes) - sizes)[which] - (np.cumsum(lengths) - lengths)
    taken = np.repeat(shifts, lengths) + np.arange(lengths.sum())
    flat = np.array([number[name] for bundle in bundles for name, _ in bundle], dtype=np.int64)
    units = np.array([count for bundle in bundles for _, count in bundle], dtype=np.float64)
    return names, Entries(np.repeat(row_of, lengths), flat[taken], units[taken])


def with_quantities(extent: Extent, schema: Schema, named: RowGoods) -> Entries:
    """Multiply each row's goods by its quantity."""
    if (column := schema.at("quantity")) is None:
        return named.entries
    sheet, rows, name = extent.sheet, extent.rows, schema.columns[column].heading
    at_row, goods, units = named.entries
    if (each := count_of_each(extent, column, named)) is not None:
        return Entries(at_row, goods, units * each)
    counts = extent.numbers.units(rows, column, name, "quantity")
    if len(blank := rows[np.unique(at_row[np.isnan(counts[at_row])])]):
        if schema.pricing.is_rate or np.nanmedian(np.append(counts, 1)) > _MOST_IMPLIED:
            place = sheet.first_of(blank, name)
            raise InputError(f"{place}: the quantity is missing. Give it, or delete the row.")
        sheet.source.note(f"An empty {quote(name)} is read as 1.")
    return Entries(at_row, goods, units * np.nan_to_num(counts, nan=1.0)[at_row])


def count_of_each(extent: Extent, column: int, named: RowGoods) -> Floats | None:
    """Read `2;1` beside `top;side`, if every row has a count for each of its goods."""
    sizes = np.bincount(named.entries.bids, minlength=len(extent.rows))
    if sizes.max(initial=0) < 2:
        return None
    cells = extent.sheet.texts(extent.sheet.codes[extent.rows, column])
    lists = [re.findall(r"[^\s;,|+\[\](){}]+", cell) for cell in cells]
    counts = [count for row in lists for count in row]
    digits = "".join(counts)
    fits = [*map(len, lists)] == sizes.tolist() and digits.isascii() and digits.isdecimal()
    return np.array(counts, dtype=np.float64) if fits else None
