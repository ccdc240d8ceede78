"""Multidimensional knapsack files in the form of J. E. Beasley's OR-Library."""

import re
from itertools import islice

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats
from wsp_core.auction import Auction
from wsp_core.errors import InputError
from wsp_core.files.book import BidBook, Reading, Week
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.terms import Terms

_START = re.compile(r"\s*\d+\s+\d+\s+\d[\d.]*(?:\s|$)|\s*\d+\s*(?:\d+\s*)?$")
_CHUNK = re.compile(r".{1,1000000}\S*", re.DOTALL)


def is_orlib(text: str) -> bool:
    head = text[:1000]
    first_line = head.lstrip().partition("\n")[0]
    return bool(_START.match(head)) and "#" not in head and not any(map(str.isalpha, first_line))


def read_orlib(
    text: str, source: Source, supply: Terms, reserve: Terms, problem: int | None
) -> BidBook:
    """Read one problem, counted from 1, after checking that the whole file is there."""
    numbers = _numbers(text, source)
    first_line = text.lstrip()[:200].partition("\n")[0]
    starts = _starts(numbers, len(first_line.split()) == 3, source)
    if problem is None and len(starts) > 1:
        source.warn(
            f"{source.name} holds {len(starts)} problems, and the first is read. "
            "Choose another with --problem."
        )
    if problem is not None and not 1 <= problem <= len(starts):
        raise source.error(f"there is no problem {problem}. Give --problem 1 to {len(starts)}.")
    at = starts[(problem or 1) - 1]
    n, m = int(numbers[at]), int(numbers[at + 1])
    prices, demand, capacities, _ = np.split(numbers[at + 3 :], np.cumsum([n, n * m, m]))
    goods = [str(good) for good in range(1, m + 1)]
    ids = [str(bid) for bid in range(1, n + 1)]
    given, reserves = supply.for_goods(goods), np.nan_to_num(reserve.for_goods(goods))
    stock = np.where(np.isnan(given), capacities, given)
    try:
        auction = Auction.from_arrays(prices, demand.reshape(m, n).T, stock, None, ids, reserves)
    except InputError as error:
        raise source.error(f"problem {problem or 1}, counting its bids from 0: {error}") from None
    return BidBook(source.name, goods, [Week(1, auction, ids)], "or", Reading("OR-Library file"))


def _numbers(text: str, source: Source) -> Floats:
    parts = []
    for chunk in _CHUNK.finditer(text):
        words = chunk[0].split()
        try:
            parts.append(np.array(words, dtype=np.float64))
        except ValueError:
            index = next(at for at, word in enumerate(words) if not _is_number(word))
            word = next(islice(re.finditer(r"\S+", chunk[0]), index, None))
            line = text.count("\n", 0, chunk.start() + word.start()) + 1
            raise source.error(
                f"{quote(word[0])} is not a number. An OR-Library file holds numbers only.", line
            ) from None
    return np.concatenate(parts)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _starts(numbers: Floats, countless: bool, source: Source) -> list[int]:
    """Find where each problem begins. A file of one problem may leave out the count."""
    head = numbers[:2].tolist()
    if countless and 3 + head[0] + head[0] * head[1] + head[1] == len(numbers):
        count, at = 1, 0
    else:
        limits.check(f"{source.name}: the number of problems", head[0], limits.BIDS)
        count, at = int(head[0]), 1
    starts = []
    for problem in range(1, count + 1):
        size = 3
        if at + size <= len(numbers):
            n, m = numbers[at : at + 2].tolist()
            if not (n >= 0 and m >= 0 and n.is_integer() and m.is_integer()):
                raise source.error(
                    f"problem {problem} should begin with its numbers of bids and goods, not "
                    f"{n:g} and {m:g}. Check for a missing or an extra number before it."
                )
            limits.check(f"{source.name}, problem {problem}: the number of bids", n, limits.BIDS)
            limits.check(f"{source.name}, problem {problem}: the number of goods", m, limits.GOODS)
            size += int(n + n * m + m)
        if at + size > len(numbers):
            raise source.error(
                f"this OR-Library file is cut off: problem {problem} of {count} has "
                f"{len(numbers) - at:,} of its {size:,} numbers. Get a whole copy or, if it is a "
                "bid table, give it a header."
            )
        starts.append(at)
        at += size
    if at < len(numbers) or not starts:
        raise source.error(
            f"this reads as an OR-Library file of {count} problems, with {len(numbers) - at:,} "
            "numbers left over. Correct its counts or, if it is a bid table, give it a header."
        )
    return starts
