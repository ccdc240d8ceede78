"""The tables that go with one of bids: a list of the supply or the reserves, or of bids' goods."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import (
    BIDDER_NAMES,
    LABEL_ROLES,
    ORDERS,
    WEEK_NAMES,
    heads_goods,
    key,
    measure,
    row_kind,
    stem,
    terms_kind,
)
from wsp_core.files.infer.money import price_rank, rate_of
from wsp_core.files.parse.table import ListingPlan

_PEOPLE = words.BIDDER_NAMES | words.LABEL_ROLES["bid"][0]
_OPENING = words.word_set("startingbid startingprice startprice openingbid openingprice")
_IDS = LABEL_ROLES["bid"][0] | LABEL_ROLES["bid"][1]


def listing_score(cells: Sequence[str]) -> int:
    """How much a row looks like the header of such a table."""
    names = [cell for cell in cells if cell.strip()]
    return len(names) if len(names) > 1 and any(map(terms_kind, names)) else 0


def told_by_title(title: str | None) -> str:
    """What a sheet called Inventory, Floors or Slots lists, if anything."""
    name = title or ""
    of_goods = words.is_plural(name) and stem(name)[:-1] not in words.LISTS
    return terms_kind(name) or ("supply" if of_goods else "")


def find_listing(sheet: Sheet, expected: str, decimal: str | None) -> ListingPlan | None:
    """Find a row or a column for each good, or nothing if the sheet is no such table.

    `expected` is what figures are taken for where no heading says: supply, reserve or nothing.
    """
    if not len(sheet.codes):
        return None
    numbers = Numbers(sheet, sheet.codes)
    head = range(min(len(sheet.codes), SEARCHED_ROWS))
    filled = np.count_nonzero(sheet.codes, axis=1)
    numeric = numbers.numeric[sheet.codes]
    top = next((row for row in head if filled[row] >= min(2, filled.max())), 0)
    top = next((row for row in head if row >= top and 2 * filled[row] > filled.max()), top)
    names = sheet.row(top)
    if any(key(name) in _PEOPLE for name in names):
        return None
    rows = np.flatnonzero(numeric.any(axis=1))
    labels = {row: kind for row in rows.tolist() for kind in [_label(sheet, row)] if kind}
    headed = top not in labels and (len(rows) > 0 and (rows[0] > top or bool(labels)))
    rows = rows[rows > top] if headed else rows
    leads = (sheet.cell(row, int(np.argmax(sheet.codes[row] > 0))) for row in rows.tolist())
    rows = rows[np.array([row_kind(cell) not in ("total", "subtotal") for cell in leads], bool)]
    if not len(rows):
        return None
    names = names if headed else [""] * len(names)
    week = next((at for at, name in enumerate(names) if key(name) in words.WEEK_NAMES), None)
    used = [at for at in range(len(names)) if at != week and sheet.codes[rows, at].any()]
    figures = [
        at for at in used if 2 * numeric[rows, at].sum() >= np.count_nonzero(sheet.codes[rows, at])
    ]
    naming = [at for at in used if at not in figures or _numbers_goods(names[at])]
    naming = used[:1] if not headed and not naming and len(used) == 2 else naming
    if len(labels) == len(rows):
        naming, columns = [], {}
    else:
        figures = [at for at in figures if at not in naming]
        columns = _columns(names, figures, expected, bool(naming))
        if not columns and not (expected and headed and not naming):
            return None
        labels = dict.fromkeys(rows.tolist(), expected)
    for at in figures if columns and "reserve" not in columns else ():
        if at not in columns.values() and names[at] and not words.heads_ids(names[at]):
            sheet.source.warn(
                f"{sheet.place()}: column {quote(names[at])} is left out. If it holds the least "
                "prices, head it 'Reserve'."
            )
    figures = [columns[what] for what in sorted(columns)] or figures
    decimal = decimal or (numbers.decimal_mark(rows, figures) if figures else None)
    rate = rate_of(names[columns["reserve"]]) if "reserve" in columns else None
    kinds = {at: what for what, at in columns.items()}
    return ListingPlan(
        numbers.under(decimal),
        names,
        {row: labels.get(row, "") for row in rows.tolist()},
        {at: kinds.get(at, "") for at in figures},
        _site_and_slot(names, naming),
        week,
        rate.per if rate else None,
    )


def _numbers_goods(heading: str) -> bool:
    return heads_goods(heading) and not measure(heading) and not terms_kind(heading)


def _label(sheet: Sheet, row: int) -> str:
    kinds = (row_kind(sheet.values[code]) for code in sheet.codes[row, :3].tolist())
    return next((kind for kind in kinds if kind in ("supply", "reserve")), "")


def _columns(names: list[str], figures: list[int], expected: str, naming: bool) -> dict[str, int]:
    """Find the column of the supply and that of the reserves."""
    found = {kind: at for at in reversed(figures) if (kind := terms_kind(names[at]))}
    rest = [at for at in figures if at not in found.values()]
    counts = [at for at in rest if measure(names[at]) or key(names[at]) in ("number", "amount")]
    prices = [at for at in rest if price_rank(names[at]) is not None]
    if (expected or found) and len(counts) == 1 and (naming or len(figures) == 1 or found):
        found.setdefault("supply", counts[0])
    if found and (opening := [at for at in rest if key(names[at]) in _OPENING]):
        found.setdefault("reserve", opening[0])
    if expected == "reserve" and len(prices) == 1:
        found.setdefault("reserve", prices[0])
    if expected and naming and not found and len(rest) == 1 and not prices:
        found[expected] = rest[0]
    return found


def _site_and_slot(names: list[str], naming: list[int]) -> list[int]:
    sites = [at for at in naming if stem(names[at]) in words.SITES | words.LOOSE_SITES]
    slots = [at for at in naming if at not in sites and heads_goods(names[at])]
    slots.sort(key=lambda at: (stem(names[at]) not in words.ITEMS, words.heads_ids(names[at])))
    rest = [at for at in naming if at not in sites and key(names[at]) not in words.NOTES]
    return sites[:1] + (slots or rest)[:1]


def with_items_joined(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Replace such a pair of sheets, each with its header in the first row, by one long table."""
    heads = [sheet.row(0) if len(sheet.codes) > 1 else [] for sheet in sheets]
    items = [at for at, names in enumerate(heads) if lists_items(names)]
    bids = [at for at, names in enumerate(heads) if lacks_items(names)]
    if len(items) != 1 or len(bids) != 1:
        return list(sheets)
    rest = [sheet for at, sheet in enumerate(sheets) if at not in (*items, *bids)]
    return [_joined(sheets[bids[0]], sheets[items[0]]), *rest]


def lists_items(names: Sequence[str]) -> bool:
    """Whether a header has bid ids and goods, but no prices."""
    return _id(names) is not None and _has_goods(names) and _price(names) is None


def lacks_items(names: Sequence[str]) -> bool:
    """Whether a header has bid ids and prices, and no goods by name or in columns."""
    known = (
        _IDS | WEEK_NAMES | BIDDER_NAMES | {"won", "reserve", "units", "date", "status", "notes"}
    )
    plain = all(
        not n or key(n) in known or stem(n) in ORDERS or price_rank(n) is not None for n in names
    )
    return _id(names) is not None and _price(names) is not None and plain and not _has_goods(names)


def _has_goods(names: Sequence[str]) -> bool:
    return any(heads_goods(n) and not measure(n) and stem(n) not in ORDERS for n in names)


def _id(names: Sequence[str]) -> int | None:
    found = [at for at, name in enumerate(names) if key(name) in _IDS or stem(name) in ORDERS]
    return min(
        found,
        key=lambda at: (key(names[at]) not in LABEL_ROLES["bid"][0], key(names[at]) == "id"),
        default=None,
    )


def _price(names: Sequence[str]) -> int | None:
    id_column = _id(names)
    ranks = [(price_rank(name), at) for at, name in enumerate(names) if at != id_column]
    return min((pair for pair in ranks if pair[0] is not None), default=(0, None))[1]


def _find(names: Sequence[str], known: Collection[str]) -> int | None:
    return next((at for at, name in enumerate(names) if key(name) in known), None)


def _joined(bids: Sheet, items: Sheet) -> Sheet:
    left, right = bids.row(0), items.row(0)
    pairs = [(_id(left), _id(right))]
    pairs += [(_find(left, known), _find(right, known)) for known in (WEEK_NAMES, BIDDER_NAMES)]
    shared = [(one, other) for one, other in pairs if one is not None and other is not None]

    def keys(sheet: Sheet, side: int) -> list[tuple[str, ...]]:
        return list(
            zip(*(sheet.texts(sheet.codes[1:, pair[side]]) for pair in shared), strict=True)
        )

    row_of: dict[tuple[str, ...], int] = {}
    for row, bid in enumerate(keys(bids, 0), 1):
        if row_of.setdefault(bid, row) != row:
            raise InputError(
                f"{bids.place(row)}: the id {quote(bid[0])} is repeated. Give each bid its own."
            )
    owner = np.array([row_of.get(bid, 0) for bid in keys(items, 1)], dtype=np.int64)
    if not owner.all():
        raise InputError(
            f"{items.place(int(np.argmin(owner)) + 1)}: this bid is not in {bids.place()}. Add it "
            "there, or delete the row."
        )
    if len(bare := np.setdiff1d(np.arange(1, len(bids.codes)), owner)):
        raise InputError(
            f"{bids.place(bare[0])}: this bid has no goods in {items.place()}. Add them there, or "
            "delete the row."
        )
    price = _price(left) or 0
    Numbers(bids, bids.codes[:, price]).amounts(owner, price, left[price], "price")
    ours = {"won", "payment"} <= {*map(key, left)}
    labels = [one for one, _ in pairs if one is not None]
    money = [
        at for at, name in enumerate(left) if price_rank(name) is not None and at not in labels
    ]
    taken = labels + ([price] if ours else money)
    kept = [
        at
        for at, name in enumerate(right)
        if at not in [other for _, other in shared] and key(name) != "won"
    ]
    order = np.concatenate([[0], np.argsort(owner, kind="stable") + 1])
    theirs = bids.block(np.concatenate([[0], owner])[order], taken)
    theirs = np.where(theirs > 0, theirs + len(items.values), 0)
    codes = np.hstack([theirs, items.block(order, kept)]).astype(np.int32)
    items.source.note(f"Prices are read from {bids.place()}, and goods from {items.place()}.")
    values = [*items.values, *bids.values]
    widths = np.full(len(order), codes.shape[1])
    return replace(
        items, codes=codes, values=values, lines=items.lines[order], lengths=widths, merged=()
    )


def refuse_half_of_an_export(sheet: Sheet) -> None:
    names = sheet.row(0) if len(sheet.codes) else []
    keys = {*map(key, names)}
    if ({"won", "payment", "units", "cost"} <= keys and lacks_items(names)) or (
        {"won", "site", "slot", "units"} <= keys and lists_items(names)
    ):
        raise InputError(
            f"{sheet.place()}: an export keeps prices in 'bids' and goods in 'bid_items'. Keep "
            "both in one folder or workbook, or use the export's bid book."
        )
