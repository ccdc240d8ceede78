"""Read which goods the rows of a narrow table name, and how many units of each."""

import re
from dataclasses import dataclass

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Entries
from wsp_core.errors import InputError
from wsp_core.files.cells.source import others, quote, same
from wsp_core.files.tables import grouping
from wsp_core.files.tables.bundles import Bundle, Lists
from wsp_core.files.tables.survey import Survey

ONE_GOOD = "slot"  # the name of a good that a log does not name
_NO_NAME = re.compile(r"#[A-Z][A-Z/0]+[!?]?|(?i:nan|n/a|null|inf)")


@dataclass
class Named:
    """The goods that rows name. An entry's `bids` is its row, counted among those rows."""

    goods: list[str]
    entries: Entries
    listed: bool  # some cell holds more than a name


def named_goods(survey: Survey, rows: Ints) -> Named:
    """Read each distinct cell once, and spread its goods over the rows that hold it."""
    sheet, header = survey.sheet, survey.header
    site = header.roles.get("site")
    column = header.roles.get("bundle", header.roles.get("item"))
    if column is None and site is None:
        at = header.roles.get("quantity")
        ones = Entries(np.arange(len(rows)), 0 * rows, np.ones(len(rows)))
        return Named([ONE_GOOD if at is None else header.names[at]], ones, False)
    columns = [
        at for at in (site if column is None else column, *header.more_items) if at is not None
    ]
    cells = sheet.block(rows, columns).ravel()
    cells = np.where(survey.numbers.blank[cells], 0, cells)
    row_of = np.repeat(np.arange(len(rows)), len(columns))
    sites = 0 * cells if column is None or site is None else sheet.codes[rows[row_of], site]
    kind = grouping.numbered(cells)
    seen = grouping.firsts(kind)
    bundles = _bundles(survey, rows[row_of[seen]], cells[seen], columns[0])
    pair = grouping.numbered(kind, sites)
    first = grouping.firsts(pair)
    number: dict[str, int] = {}
    goods: list[str] = []
    flat, units, sizes = [], [], []
    spelled: dict[str, int] = {}
    for prefix, bundle in zip(sheet.texts(sites[first]), kind[first].tolist(), strict=True):
        sizes.append(len(bundles[bundle]))
        for slot, count in bundles[bundle]:
            name = f"{prefix}/{slot}" if prefix else slot
            if name not in spelled:
                spelled[name] = number.setdefault(same(name), len(goods))
                goods += [name] if spelled[name] == len(goods) else []
                limits.check(f"{sheet.place()}: the number of goods", len(goods), limits.GOODS)
            flat.append(spelled[name])
            units.append(count)
    lengths = np.array(sizes, dtype=np.int64)[pair]
    limits.check(f"{sheet.place()}: the goods in all bundles", lengths.sum(), limits.TABLE_CELLS)
    starts = (np.cumsum(sizes, dtype=np.int64) - sizes)[pair].astype(np.int64)
    taken = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    entries = Entries(
        np.repeat(row_of, lengths), np.array(flat, dtype=np.int64)[taken], np.array(units)[taken]
    )
    if sites.any() and len(bare := rows[row_of[(sites == 0) & (cells > 0)]]):
        raise InputError(
            f"{sheet.place(bare[0], header.names[site or 0])}: the site is "
            f"missing{others(len(bare))}. Give each row its site."
        )
    for name in goods:
        if name.endswith(".") and same(name).rstrip(".") in number:
            sheet.source.warn(
                f"{sheet.place()}: {quote(name)} and {quote(name.rstrip('.'))} count as two goods. "
                "If they are one, spell them alike.",
                topic="spelling of goods",
            )
    listed = len(columns) > 1 or max(sizes, default=0) > 1 or any(count != 1 for count in units)
    return Named(goods, entries, listed)


def _bundles(survey: Survey, rows: Ints, cells: np.ndarray, column: int) -> list[Bundle]:
    sheet, header, name = survey.sheet, survey.header, survey.header.names[column]
    texts = sheet.texts(cells)
    if column == header.roles.get("item") and "item" in sheet.source.columns:
        return [[(text, 1.0)] if text else [] for text in texts]
    for row, code, text in zip(rows.tolist(), cells.tolist(), texts, strict=True):
        if _NO_NAME.fullmatch(text) or hasattr(sheet.values[code], "year"):
            raise InputError(
                f"{sheet.place(row, name)}: {quote(text)} is not a good. Type the good's name as "
                f"text or, if it is the name, give --column item={quote(name)}."
            )

    def warn(doubt: str) -> None:
        cure = f"part goods with ; or give --column item={quote(name)} for one good a row."
        sheet.source.warn(f"{sheet.place(column=name)}: {doubt} {cure}", topic=doubt)

    plural = column == header.roles.get("bundle") and not header.more_items
    stocked = survey.supply.stocked
    return Lists(plural, stocked, lambda at: sheet.place(rows[at], name), warn).read(texts)


def with_quantities(survey: Survey, rows: Ints, named: Named) -> Entries:
    """Multiply each row's goods by its quantity, unless that only counts the row's list."""
    sheet, header, numbers = survey.sheet, survey.header, survey.numbers
    at_row, goods, units = named.entries
    if (column := header.roles.get("quantity")) is None:
        return named.entries
    name, cells = header.names[column], sheet.codes[rows, column]
    sizes = np.bincount(at_row, minlength=len(rows))
    if named.listed and (parallel := _parallel(sheet.texts(cells), sizes)) is not None:
        return Entries(at_row, goods, units * parallel)
    counts = numbers.units(rows, column, name, "quantity")
    if named.listed and (counts == np.bincount(at_row, units, len(rows))).all():
        sheet.source.note(f"{quote(name)} is taken for the size of each bundle.")
        return named.entries
    if named.listed and (counts[sizes > 1] > 1).any():
        sheet.source.warn(
            f"{sheet.place()}: {quote(name)} is read as the units of each good in a bundle. If it "
            "is not, write the units into the bundle, as in 2 × top + side.",
            topic="quantity of a list",
        )
    if len(blank := rows[np.isnan(counts) & (sizes > 0)]):
        if header.rate or np.nanmedian(np.append(counts, 1)) > 100:
            raise InputError(
                f"{sheet.place(blank[0], name)}: the quantity is missing{others(len(blank))}. "
                "Give it, or delete the row."
            )
        sheet.source.note(f"An empty {quote(name)} is read as 1.")
    return Entries(at_row, goods, units * np.nan_to_num(counts, nan=1.0)[at_row])


def _parallel(cells: list[str], sizes: Ints) -> Floats | None:
    """Read `2;1` beside `top;side`, if every row has a count for each of its goods."""
    lists = [re.findall(r"[^\s;,|+\[\](){}]+", cell) for cell in cells]
    counts = [count for row in lists for count in row]
    fits = [len(row) for row in lists] == sizes.tolist() and sizes.max(initial=0) > 1
    return (
        np.array(counts, dtype=np.float64)
        if fits and "".join(counts).isascii() and "".join(counts).isdecimal()
        else None
    )


def check_goods(
    survey: Survey, rows: Ints, group: Ints, named: Named, prices: Floats, naming: list[int]
) -> None:
    """Stop at a row with no good, unless it heads its bid. Point out a good named twice."""
    sheet, header = survey.sheet, survey.header
    if not naming:
        return
    column = header.roles.get("bundle", header.roles.get("item", naming[0]))
    nameless: Mask = survey.numbers.blank[sheet.block(rows, [column, *header.more_items])].all(
        axis=1
    )
    heads = (
        (np.bincount(group, prices > 0)[group] == 1)
        & (prices > 0)
        & (np.bincount(group)[group] > 1)
    )
    if len(bare := rows[nameless & ~heads & ~(named.listed & ~(prices > 0))]):
        raise InputError(
            f"{sheet.place(bare[0], header.names[column])}: the good is "
            f"missing{others(len(bare))}. "
            "Name it, or delete the row."
        )
    at_row, goods, _ = named.entries
    pairs = grouping.numbered(group[at_row], goods)
    if len(
        again := np.setdiff1d(np.arange(len(pairs)), grouping.firsts(pairs), assume_unique=True)
    ):
        sheet.source.warn(
            f"{sheet.place(rows[at_row[again[0]]])}: a bid names "
            f"{quote(named.goods[goods[again[0]]])} "
            f"twice{others(len(again))}, and the units are added up. If these are two bids, give "
            "each its own id.",
            topic="good twice",
        )
