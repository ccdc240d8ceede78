"""Bids kept in two tables, as `wsp export` keeps them: one with prices, and one with goods."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.infer.headings import (
    BIDDER_NAMES,
    LABEL_ROLES,
    ORDERS,
    WEEK_NAMES,
    heads_goods,
    key,
    measure,
    stem,
)
from wsp_core.files.infer.money import price_rank

_IDS = LABEL_ROLES["bid"][0] | LABEL_ROLES["bid"][1]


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
