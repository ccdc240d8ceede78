"""Plain lists, as by Lau and Goh or Sandholm: `goods bids`, then a price and goods on each line.

Knapsack files have lines of numbers too, but as many on each, and few of them have decimals. So
bundles of several sizes and prices with decimals each count as a sign of a list of bids.
"""

import re

import numpy as np

from wsp_core import limits
from wsp_core.auction import Entries
from wsp_core.files.book import BidBook
from wsp_core.files.cells.sheet import ROWS
from wsp_core.files.cells.source import quote
from wsp_core.files.request import Request
from wsp_core.files.suites.building import book_of, entries_of, refuse_problem, terms_of

_COMMENT = re.compile(r"(?:%|//|#|```).*")
_BID = re.compile(
    r"(\d+(?:[.,]\d*)?(?:[eE][-+]?\d{1,3})?)\s+(\d{1,15}(?:(?:\s*,\s*|\s+)\d{1,15})*+)", re.ASCII
)
_LONGEST_LINE = 20 * limits.GOODS  # characters
_LEAST_NAMED = 0.8  # with no header, the share of the goods up to the highest that bids must name


def read_bid_list(text: str, request: Request, *, headed: bool) -> BidBook | None:
    """Read a list with or without a header, or give None if the file is no such list."""
    source = request.source
    limits.check(f"{source.name}: the number of lines", text.count("\n"), ROWS)
    typed, bundles = [], []
    lines = (_COMMENT.sub("", line).strip() for line in text.split("\n"))
    for line in filter(None, lines):
        if len(line) > _LONGEST_LINE or not (bid := _BID.fullmatch(line)):
            return None
        typed.append(bid[1])
        bundles.append([int(good) for good in bid[2].replace(",", " ").split()])
    if len(typed) < 2:
        return None
    sizes = (int(typed[0][:18]), *bundles[0]) if typed[0].isdecimal() else ()
    if headed:
        typed, bundles = typed[1:], bundles[1:]
    limits.check(f"{source.name}: the number of bids", len(typed), limits.BIDS)
    prices = np.array([float(price.replace(",", ".")) for price in typed])
    if not _are_bids(prices, bundles):
        return None
    entries = entries_of(bundles)
    numbers = np.unique(entries.goods)
    first, highest = min(int(numbers[0]), 1), int(numbers[-1])
    ragged, decimals = len({*map(len, bundles)}) > 1, not all(map(str.isdecimal, typed))
    if headed:
        if (stated := _stated_goods(sizes, entries, ragged, decimals)) is None:
            return None
        if highest < first + stated:
            limits.check(f"{source.name}: the number of goods", stated, limits.GOODS)
            numbers = np.arange(first, first + stated)
        else:
            source.warn(
                f"{source.name} says {stated} goods, but names good {highest}. All are read."
            )
    elif not _needs_no_header(sizes, entries, ragged, decimals):
        return None
    elif sizes:
        source.warn(
            f"{source.name} has no header. Each line is read as a price and the numbers of its "
            f"goods, from {quote(typed[0])} on. If it is a table of units, head its columns."
        )
    refuse_problem(request)
    goods = [str(good) for good in numbers.tolist()]
    ids = [str(bid) for bid in range(1, len(prices) + 1)]
    demand = entries._replace(goods=np.searchsorted(numbers, entries.goods))
    return book_of(request, "list of bids", goods, ids, prices, demand, terms_of(request, goods, 1))


def _stated_goods(
    sizes: tuple[int, ...], entries: Entries, ragged: bool, decimals: bool
) -> int | None:
    """The goods that a header counts, first or second, if the bids bear it out."""
    named, held = np.unique(entries.goods), int(entries.bids[-1]) + 1
    needed = named[-1] + (named[0] == 0)  # goods count from 0 or from 1
    if len(sizes) != 2:
        return None
    if len(entries.goods) == held:  # these may as well be a knapsack's values and weights
        return sizes[0] if sizes == (len(named), held) and needed == len(named) else None
    if sizes[1] == held:
        return (
            sizes[0]
            if needed <= sizes[0] or (ragged and (decimals or named[-1] == sizes[0]))
            else None
        )
    # If the first number would do for the goods too, the file may be cut off.
    swapped = sizes[0] == held and (needed == sizes[1] or held < needed < sizes[1])
    return sizes[1] if swapped and (ragged or decimals) else None


def _needs_no_header(
    sizes: tuple[int, ...], entries: Entries, ragged: bool, decimals: bool
) -> bool:
    """Whether the lines are bids beyond doubt. `sizes` is the first, if it is whole numbers."""
    named = np.unique(entries.goods)
    if decimals:  # then two whole numbers at the top are a header that does not fit
        return len(sizes) != 2 and len(entries.goods) > entries.bids[-1] + 1
    counts_nothing = sizes[0] > named[-1] * (2 if len(sizes) == 2 else 1)
    return bool(ragged and counts_nothing and len(named) >= _LEAST_NAMED * named[-1])


def _are_bids(prices: np.ndarray, bundles: list[list[int]]) -> bool:
    """Other formats repeat numbers in a line, begin it with an id, or count its goods first."""
    repeats = any(len({*goods}) < len(goods) for goods in bundles)
    numbered = len(prices) > 2 and prices[0] <= 1 and (np.diff(prices) == 1).all()
    sizes = [len(goods) for goods in bundles]
    counts_second = all(goods[0] == len(goods) - 1 > 0 for goods in bundles)
    counts_first = len(sizes) > 2 and prices[1:].tolist() == sizes[1:]  # below a line of prices
    counted = (counts_first or counts_second) and len({*sizes}) > 1
    return not (repeats or numbered or counted)
