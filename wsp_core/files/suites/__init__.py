"""The formats of benchmark suites, told apart by their content."""

from collections.abc import Callable

from wsp_core.files.book import BidBook
from wsp_core.files.suites.bid_lists import is_bid_list, read_bid_list
from wsp_core.files.suites.cats import is_cats, read_cats
from wsp_core.files.suites.job import Job
from wsp_core.files.suites.orlib import is_knapsacks, read_knapsacks
from wsp_core.files.suites.sats import is_json, read_sats

Reader = Callable[[str, Job], BidBook]

_FORMATS: tuple[tuple[Callable[[str], bool], Reader], ...] = (
    (is_json, read_sats),
    (is_cats, read_cats),
    (is_bid_list, read_bid_list),
    (is_knapsacks, read_knapsacks),
)


def reader_of(text: str) -> Reader | None:
    """Find the reader of a benchmark file. A bid table has none."""
    return next((read for fits, read in _FORMATS if fits(text)), None)
