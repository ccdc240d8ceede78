"""Read a table whose rows name their goods: a long table, a list of bundles, or a log."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Entries
from wsp_core.errors import InputError
from wsp_core.files.cells.source import others, quote, same
from wsp_core.files.tables import grouping
from wsp_core.files.tables.bundles import Bundle, Lists
from wsp_core.files.tables.columns import adopt_id_column, check_unnamed, missing_price
from wsp_core.files.tables.headings import PEOPLE, heads_ids, stem
from wsp_core.files.tables.labels import unmerged, weeks_of
from wsp_core.files.tables.layout import leave_out_the_rest
from wsp_core.files.tables.naming import NAMING
from wsp_core.files.tables.plain import Bids
from wsp_core.files.tables.quantities import row_prices, settle_rate, warn_of_small_prices
from wsp_core.files.tables.rates import rate_of, tidy
from wsp_core.files.tables.rows import pick_bids, warn_of_ragged_rows
from wsp_core.files.tables.survey import Survey
from wsp_core.files.tables.totals import warn_of_totals, without_bare_totals, without_totals
from wsp_core.files.terms import Listing

ONE_GOOD = "slot"  # the name of a good that a log does not name
_NO_NAME = re.compile(r"#[A-Z][A-Z/0]+[!?]?|(?i:nan|n/a|null|inf)")


@dataclass
class _Named:
    """The goods that rows name. An entry's `bids` is its row, counted among those rows."""

    goods: list[str]
    entries: Entries
    listed: bool  # some cell holds more than a name


def read_narrow(survey: Survey) -> Bids:
    """Read the rows, and join those that make one bid."""
    sheet, header, numbers = survey.sheet, survey.header, survey.numbers
    naming = [header.roles[role] for role in NAMING if role in header.roles] + header.more_items
    for role in {"bid", "bidder", "week", *NAMING} & {*header.roles}:
        sheet.codes[:, header.roles[role]] = unmerged(sheet, header.roles[role])
    rows = _rows_of_bids(survey, naming)
    _adopt_labels(survey, rows, bool(naming))
    leave_out_the_rest(survey)
    goes_on = grouping.continued(survey, rows) if naming else np.zeros(len(rows), dtype=bool)
    marks = np.setdiff1d(survey.rows.rest, rows, assume_unique=True)
    terms_rows = np.concatenate([survey.rows.supply, survey.rows.reserve])
    week_cells, week_of_row = weeks_of(sheet, header, rows, terms_rows, marks)
    weeks = week_of_row[rows]

    named = _named(survey, rows)
    entries = _with_quantities(survey, rows, named)
    typed = numbers.amounts(rows, header.price, header.names[header.price], "price")
    group = grouping.bids_of(survey, rows, weeks, goes_on) if naming else np.arange(len(rows))
    if named.listed and grouping.prices_differ(group, typed) and sheet.source.price_per != "row":
        group = np.cumsum(~(goes_on & np.isnan(typed))) - 1  # ids that only repeat
    _check_goods(survey, rows, group, named, typed, naming)
    prices = _prices(survey, rows, group, entries, typed, named.listed)
    if naming and not named.listed and not header.rate:
        grouping.warn_of_untied_rows(survey, rows, group, weeks, typed)

    first = grouping.firsts(group)
    asked = entries.units > 0
    wanted = np.bincount(group[entries.bids[asked]], minlength=len(first)) > 0
    if len(empty := rows[first[~wanted]]):
        sheet.source.warn(
            f"{sheet.place(empty[0])}{others(len(empty))}: a bid for no units is left out.",
            topic="no units",
        )
    if len(missing := rows[first[wanted & np.isnan(prices)]]):
        raise missing_price(sheet, header, missing)
    bid_of_row = (np.cumsum(wanted) - 1)[group]
    layout = "table of bundles" if named.listed else "long table" if naming else "log of one good"
    return Bids(
        layout,
        named.goods,
        rows[first[wanted]],
        prices[wanted],
        Entries(bid_of_row[entries.bids[asked]], entries.goods[asked], entries.units[asked]),
        week_cells,
        weeks[first[wanted]],
        listings=_listings(survey, rows, named, ["", *week_cells], week_of_row + 1),
    )


def _rows_of_bids(survey: Survey, naming: list[int]) -> Ints:
    """Leave out the rows of text and of totals, and settle the decimal mark on the others."""
    sheet, header, numbers = survey.sheet, survey.header, survey.numbers
    counts = [at for role, at in header.roles.items() if role == "quantity"]
    rows = survey.rows.rest
    lone = np.count_nonzero(sheet.codes, axis=1)[rows] == 1
    first = int(np.argmax(sheet.codes[header.row] > 0))
    notes = rows[lone & (sheet.codes[rows, first] > 0)] if first in naming else rows[:0]
    rows = np.setdiff1d(
        pick_bids(sheet, header, numbers, survey.rows, counts + naming),
        notes[notes > survey.body.max(initial=0)],
    )
    for at in header.others:
        if not header.names[at]:
            check_unnamed(sheet, numbers, rows, at)
    figures = counts + [
        header.roles[role] for role in ("supply", "reserve") if role in header.roles
    ]
    figures = [at for at in figures if at in survey.numeric or at not in survey.filled]
    terms = [survey.rows.supply, survey.rows.reserve]
    numbers.settle_decimal_mark(np.concatenate([*terms, rows]), [header.price, *figures])
    labelled = survey.rows.summaries
    if naming:
        nameless = numbers.blank[sheet.block(rows, naming)].all(axis=1)
        bare = ~sheet.block(rows, header.labels).any(axis=1)
        totals = np.isin(rows, [row for row, at in labelled.items() if at in naming]) & bare
        totals |= nameless & (np.isin(rows, list(labelled)) | (bare & bool(header.labels)))
        if totals.any():
            warn_of_totals(sheet, int(rows[np.argmax(totals)]))
        rows = rows[~totals]
        summed = {row: at for row, at in labelled.items() if at in header.labels}
        rows = without_totals(sheet, header, numbers, rows, [header.price], summed)
    else:
        rows = without_totals(sheet, header, numbers, rows, counts or [header.price], labelled)
        if counts or not sheet.block(rows[-1:], header.labels).any():
            rows = without_bare_totals(sheet, header, numbers, rows, counts)
    warn_of_ragged_rows(sheet, header, numbers, rows, max([0, *counts, *naming]))
    return rows


def _adopt_labels(survey: Survey, rows: Ints, naming: bool) -> None:
    """With no columns of goods to mistake them for, more headings pass for bidders and ids."""
    header = survey.header
    people = [
        at for at in survey.filled if stem(header.names[at]) in PEOPLE and at in header.others
    ]
    if "bidder" not in header.roles and people:
        header.give("bidder", people[0])
    if naming:
        grouping.take_requests_for_bids(survey)
        grouping.respell_bidders(survey, rows)
        grouping.choose_ids(survey, rows)
    if header.others and (heads_ids(first := header.names[header.others[0]]) or not first):
        adopt_id_column(survey.sheet, header, survey.numbers, survey.rows)


def _named(survey: Survey, rows: Ints) -> _Named:
    """Read each distinct cell once, and spread its goods over the rows that hold it."""
    sheet, header = survey.sheet, survey.header
    site = header.roles.get("site")
    column = header.roles.get("bundle", header.roles.get("item"))
    if column is None and site is None:
        at = header.roles.get("quantity")
        ones = Entries(np.arange(len(rows)), 0 * rows, np.ones(len(rows)))
        return _Named([ONE_GOOD if at is None else header.names[at]], ones, False)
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
    return _Named(goods, entries, listed)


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


def _with_quantities(survey: Survey, rows: Ints, named: _Named) -> Entries:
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


def _check_goods(
    survey: Survey, rows: Ints, group: Ints, named: _Named, prices: Floats, naming: list[int]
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


def _prices(
    survey: Survey, rows: Ints, group: Ints, entries: Entries, typed: Floats, listed: bool
) -> Floats:
    sheet, header = survey.sheet, survey.header
    counted = [header.names[at] for role, at in header.roles.items() if role == "quantity"]
    units = np.bincount(entries.bids, entries.units, len(rows))
    rated = settle_rate(sheet, header, rows, counted or ([""] if units.max(initial=0) > 1 else []))
    if header.rate is None and not header.block:
        warn_of_small_prices(sheet, header, counted, np.nan_to_num(typed), units)
        return grouping.bid_prices(survey, rows, group, typed)
    flat = np.bincount(group, ~rated & (typed > 0))[group] > 0
    prices = np.where(flat, np.nan_to_num(typed), grouping.spread(group, typed))
    return tidy(np.bincount(group, row_prices(header, prices, units, rated)))


def _listings(
    survey: Survey, rows: Ints, named: _Named, weeks: list[Any], week_of_row: Ints
) -> list[Listing]:
    """The supply and the reserves, from rows so labelled and from columns so headed."""
    sheet, header, numbers = survey.sheet, survey.header, survey.numbers
    found = []
    for what, labelled in (("supply", survey.rows.supply), ("reserve", survey.rows.reserve)):
        read = numbers.units if what == "supply" else numbers.amounts
        if len(labelled):
            listing = Listing(what, sheet.place())
            order = ("quantity", "price") if what == "supply" else ("price", "quantity")
            columns = [header.roles[role] for role in order if role in header.roles]
            names = [header.roles[role] for role in NAMING if role in header.roles]
            for row in labelled.tolist():
                at = next(
                    (at for at in columns if numbers.numeric[sheet.codes[row, at]]), columns[0]
                )
                name = "/".join(filter(None, (sheet.text(row, column) for column in names)))
                figure = read(np.array([row]), at, header.names[at], what)[0]
                listing.add(weeks[week_of_row[row]], name, figure, sheet.place(row))
            found.append(listing)
        if (column := header.roles.get(what)) is None:
            continue
        heading = header.names[column]
        if named.listed:
            raise InputError(
                f"{sheet.place()}: column {quote(heading)} does not tell which good of a bundle it "
                f"is for. Give --ignore {quote(heading)}, and --{what} for each good."
            )
        rate = rate_of(heading) if not header.block else None
        listing = Listing(what, sheet.place(), per=rate.per / header.scale if rate else None)
        at_row, goods = rows[named.entries.bids], named.entries.goods
        figures = read(at_row, column, heading, what)
        kinds = grouping.numbered(week_of_row[at_row], goods, sheet.codes[at_row, column])
        for at in grouping.firsts(kinds).tolist():
            week, place = weeks[week_of_row[at_row[at]]], sheet.place(at_row[at], heading)
            listing.add(week, named.goods[goods[at]], figures[at], place)
        sheet.source.note(f"Each good's {what} is read from {quote(heading)}.")
        found.append(listing)
    return found
