"""Plain lists, as by Lau and Goh or Sandholm: `goods bids`, then a price and goods on each line."""

import re

import numpy as np

from wsp_core import limits
from wsp_core.files.book import BidBook
from wsp_core.files.cells.sheet import ROWS
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.suites.job import Job, entries_of
from wsp_core.files.suites.orlib import holds_knapsacks

_COMMENT = re.compile(r"(?:%|//|#|```).*")
_BID = re.compile(r"\d+(?:[.,]\d*)?(?:[eE][-+]?\d{1,3})?(?:\s+\d{1,15})+", re.ASCII)
_SIZES = re.compile(r"(\d{1,15})\s+(\d{1,15})", re.ASCII)
_FRACTION = re.compile(r"\d+[.,]\d")


def _lines(text: str) -> list[tuple[int, str]]:
    lines = (_COMMENT.sub("", line).strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def is_bid_list(text: str) -> bool:
    """Knapsack files are bare numbers too, so a file that may be either is judged by its counts."""
    head = [line for _, line in _lines(text[:100_000])[:20]]
    if len(head) < 2 or not all(map(_BID.fullmatch, head[:2])):
        return False
    if any(map(_FRACTION.match, head)):
        return not holds_knapsacks(text)
    bundles = [line.split()[1:] for line in head]
    distinct = all(0 < len(set(goods)) == len(goods) for goods in bundles)
    if not distinct or not holds_knapsacks(text):
        return distinct
    sizes = _SIZES.fullmatch(head[0])
    if not sizes or len(lines := _lines(text)) != int(sizes[2]) + 1:
        return False
    goods = (good for _, line in lines[1:] for good in line.split()[1:])
    return all(good.isdecimal() and len(good) < 16 and int(good) <= int(sizes[1]) for good in goods)


def read_bid_list(text: str, job: Job) -> BidBook:
    """Read the one auction. Each bid is its own bidder, and each good has one unit."""
    source = job.source
    job.refuse_problem()
    limits.check(f"{source.name}: the number of lines", text.count("\n"), ROWS)
    lines = _lines(text)
    limits.check(f"{source.name}: the number of bids", len(lines) - 1, limits.BIDS)
    prices, bundles = [], []
    for number, line in lines:
        if not _BID.fullmatch(line):
            raise source.error(
                f"{quote(line)} is not a bid. In a list of bids, a line holds a price and the "
                "numbers of its goods. If this is a bid table, give it a header.",
                number,
            )
        price, *goods = line.split()
        prices.append(float(price.replace(",", ".")))
        bundles.append(list(map(int, goods)))
        if len(set(bundles[-1])) < len(goods):
            raise source.error("a good is named twice. Name each once, or check the price.", number)
    stated = _stated_goods(lines, bundles, source)
    if stated is not None:
        prices, bundles = prices[1:], bundles[1:]
    elif len(prices) > 2 and prices[0] <= 1 and (np.diff(prices) == 1).all():
        raise source.error(
            "the lines begin 1, 2, 3 like ids, where a list of bids has its prices. Leave the ids "
            "out, or write a CATS file: 'goods 5', then lines that end in #."
        )
    entries = entries_of(bundles)
    numbers = np.unique(entries.goods)
    first = min(int(numbers[0]), 1)
    if stated is not None and numbers[-1] < first + stated:
        limits.check(f"{source.name}: the number of goods", stated, limits.GOODS)
        numbers = np.arange(first, first + stated)
    elif stated is not None:
        source.warn(
            f"{source.name} says {stated} goods, but names good {numbers[-1]}. All are read."
        )
    goods = [str(good) for good in numbers.tolist()]
    ids = [str(bid) for bid in range(1, len(prices) + 1)]
    demand = entries._replace(goods=np.searchsorted(numbers, entries.goods))
    return job.book("list of bids", goods, ids, prices, demand, job.terms(goods, 1))


def _stated_goods(
    lines: list[tuple[int, str]], bundles: list[list[int]], source: Source
) -> int | None:
    """The number of goods, if the first line is a header and not a bid for one good."""
    decimals = any(_FRACTION.match(line) for _, line in lines[1:])
    if not (sizes := _SIZES.fullmatch(lines[0][1])):
        if not decimals:
            source.warn(
                f"{source.name} has no header. Each line is read as a price and the numbers of its "
                "goods; if it is a table of units, head its columns."
            )
        return None
    one, other, held = int(sizes[1]), int(sizes[2]), len(lines) - 1
    highest = max(map(max, bundles[1:]))
    if other == held and (highest <= one or decimals):
        return one
    if one == held and highest <= other:
        return other
    if other > max(held, highest) or (decimals and other > held and highest <= one):
        raise source.error(
            f"this says {one} goods and {other} bids, but holds {held} bids. Check that the file "
            "is "
            f"not cut off or, if this line is a bid, write its price as {one}.0.",
            lines[0][0],
        )
    if all(_FRACTION.match(line) for _, line in lines[1:]) and highest <= one and held > 20:
        source.warn(f"{source.name} says {other} bids but holds {held}. The {held} are read.")
        return one
    source.warn(
        f"{source.name}, line {lines[0][0]}: {quote(lines[0][1])} is read as a bid, as it does not "
        "count the file's goods and bids. If it is the header, correct it."
    )
    return None
