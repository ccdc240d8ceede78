"""Files of the Combinatorial Auction Test Suite (Leyton-Brown, Pearson and Shoham)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wsp_core import limits
from wsp_core.arrays import Ints
from wsp_core.auction import Auction
from wsp_core.files.book import BidBook, Reading, Week
from wsp_core.files.cells.numerals import numeral
from wsp_core.files.cells.sheet import ROWS
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.terms import Terms

_COUNT = re.compile(r"(goods|bids|dummy)\s*[:=]?\s*([0-9]{1,15})", re.IGNORECASE)
_GOODS_LINE = re.compile(r"^[^\S\n]*goods[^\S\n]*[:=]?[^\S\n]*\d+[^\S\n]*(?:%.*)?$", re.I | re.M)
_BID_LINE = re.compile(r"^[^\S\n]*\d+[^\S\n]+[\d.]+[^\S\n]+\d[\d \t]*#", re.M)
_GOOD = re.compile(r"[0-9]{1,15}")


@dataclass
class _Bid:
    line: int
    id: str
    price: float
    goods: list[int]


def is_cats(text: str) -> bool:
    head = text[:100_000]
    titled = _GOODS_LINE.search(head) and not re.search(r"^[^%\n]*[;,]\D", head, re.M)
    return bool(titled or _BID_LINE.search(head))


def read_cats(text: str, source: Source, supply: Terms, reserve: Terms, bidding: str) -> BidBook:
    """Read the one auction of a file. Bids that share a dummy good exclude each other."""
    limits.check(f"{source.name}: the number of lines", text.count("\n"), ROWS)
    limits.check(f"{source.name}: the number of bids", text.count("#"), limits.BIDS)
    counts: dict[str, int] = {}
    bids = list(_bids(text, counts, source))
    if "goods" not in counts:
        raise source.error("a CATS file needs a line such as 'goods 5' before its bids.")
    if counts.get("bids", len(bids)) != len(bids):
        source.warn(
            f"{source.name} says 'bids {counts['bids']}' but holds {len(bids)}. "
            f"The {len(bids)} are read."
        )
    m = counts["goods"]
    items = np.array([good for bid in bids for good in bid.goods], dtype=np.int64)
    owner = np.repeat(np.arange(len(bids)), [len(bid.goods) for bid in bids]).astype(np.int64)
    if len(beyond := np.flatnonzero(items >= m + counts.get("dummy", 0))):
        source.warn(
            f"{source.name}, line {bids[owner[beyond[0]]].line}: good {items[beyond[0]]} is past "
            f"'goods {m}' and 'dummy {counts.get('dummy', 0)}', counting from 0. It is read as "
            "a dummy, so the bids that share it count as one bidder's."
        )
    dummies, rank = np.unique(items[items >= m], return_inverse=True)
    items[items >= m] = m + rank
    shape = len(bids), m + len(dummies)
    demand = sparse.csc_array((np.ones(len(items)), (owner, items)), shape=shape)
    first, grouped, kept = _bidders(demand[:, m:], bidding == "xor")
    ids = [bid.id for bid in bids]
    if len(set(ids)) < len(ids):
        source.warn(f"{source.name}: some bids have the same number, so they go by their lines.")
        ids = [f"{bid.id} (line {bid.line})" for bid in bids]
    goods = [str(good) for good in range(m)]
    auction = Auction.from_arrays(
        [bid.price for bid in bids],
        demand[:, np.concatenate([np.arange(m), m + kept])],
        np.concatenate([np.nan_to_num(supply.for_goods(goods), nan=1), np.ones(len(kept))]),
        xor_groups=np.where(grouped, first, -1),
        bidders=[ids[at] for at in first.tolist()],
        reserves=np.concatenate([np.nan_to_num(reserve.for_goods(goods)), np.zeros(len(kept))]),
    )
    goods += [f"dummy {dummy}" for dummy in dummies[kept].tolist()]
    rule = "xor" if grouped.any() else bidding
    return BidBook(source.name, goods, [Week(1, auction, ids)], rule, Reading("CATS file"))


def _bidders(dummies: sparse.csc_array, xor: bool) -> tuple[Ints, np.ndarray, Ints]:
    """Give each bid its bidder's first bid and whether it is XOR, and the dummies still needed.

    A dummy that all of a bidder's bids share makes them an XOR group. Where bids only exclude
    each other in pairs, their dummies stay in the auction as goods.
    """
    from scipy.sparse.csgraph import connected_components

    n, d = dummies.shape
    links = dummies.tocoo()
    graph = sparse.coo_array((links.data, (links.row, n + links.col)), shape=(n + d, n + d))
    part = connected_components(graph, directed=False)[1] if n else np.zeros(d, dtype=np.int64)
    first = np.unique(part[:n], return_index=True)[1]
    sizes = np.bincount(part[:n], minlength=len(first))
    whole = np.full(len(first), xor) & (sizes > 1)
    sharers = np.diff(dummies.indptr)
    whole[part[n:][(sharers == sizes[part[n:]]) & (sharers > 1)]] = True
    return first[part[:n]], whole[part[:n]], np.flatnonzero(~whole[part[n:]] & (sharers > 1))


def _bids(text: str, counts: dict[str, int], source: Source) -> Iterator[_Bid]:
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("%")[0].strip()
        if not line or line.startswith(("#", "//", "```")):
            continue
        if count := _COUNT.fullmatch(line):
            word, value = count[1].lower(), int(count[2])
            if word in counts:
                raise source.error(f"a second '{word}' line. Keep one auction in a file.", number)
            limit = limits.GOODS if word == "goods" else limits.BIDS
            limits.check(f"{source.name}, line {number}: '{word}'", value, limit)
            counts[word] = value
            continue
        *closed, rest = line.split("#")
        if not closed or rest.strip()[:1].isdigit():
            raise source.error(
                f"{quote(line)} is not a whole bid. A bid is its number, its price, its goods and "
                "a closing #. Check that the file is not cut off.",
                number,
            )
        yield from (_bid(part.split(), number, source) for part in closed if part.strip())


def _bid(words: list[str], line: int, source: Source) -> _Bid:
    if len(words) < 3:
        raise source.error("a bid needs its number, a price and at least one good.", line)
    point, comma, _ = numeral(words[1])
    if "," in words[1] and point >= 0 and comma >= 0 and not source.decimal:
        raise source.error(
            f"the price {quote(words[1])} may mean {point:g} or {comma:g}. "
            "Give --decimal point for the first or --decimal comma for the second.",
            line,
        )
    price = comma if source.decimal == "comma" or np.isnan(point) else point
    if not 0 <= price <= limits.PRICE:
        raise source.error(
            f"the price is {quote(words[1])}. Give a number from 0 to {limits.PRICE:g}.", line
        )
    if bad := next((word for word in words[2:] if not _GOOD.fullmatch(word)), None):
        raise source.error(f"{quote(bad)} is not a good. Goods are numbered from 0.", line)
    goods = list(map(int, words[2:]))
    if len(set(goods)) < len(goods):
        raise source.error("a good is named twice. Name each once, or check the price.", line)
    return _Bid(line, words[0], price, goods)
