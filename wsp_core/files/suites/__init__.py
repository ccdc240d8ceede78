"""The formats of benchmark suites, told apart by their content."""

import re
from collections.abc import Callable

from wsp_core.files.book import BidBook
from wsp_core.files.request import Request
from wsp_core.files.suites.bid_lists import read_bid_list
from wsp_core.files.suites.building import unknown_format
from wsp_core.files.suites.cats import is_cats, read_cats
from wsp_core.files.suites.orlib import REMARK, is_titled, read_knapsacks
from wsp_core.files.suites.sats import is_json, read_sats

_NUMBERS = re.compile(r"[-+.\d][-+.,;\deE\s]*")


def reader_of(text: str) -> Callable[[str, Request], BidBook] | None:
    """Find the reader of a benchmark file. A bid table has none."""
    if is_json(text):
        return read_sats
    if is_cats(text):
        return read_cats
    lines = [*filter(None, map(str.strip, REMARK.sub("", text[:10_000]).split("\n")))][:3]
    is_bare = lines and all(_NUMBERS.fullmatch(line) for line in lines)
    return _read_numbers if is_bare or is_titled(text) else None


def _read_numbers(text: str, request: Request) -> BidBook:
    """Many suites write bare numbers, so a file is read only if it bears out its header."""
    book = (
        read_bid_list(text, request, headed=True)
        or read_knapsacks(text, request)
        or read_bid_list(text, request, headed=False)
    )
    if book is None:
        raise unknown_format(request.source)
    return book
