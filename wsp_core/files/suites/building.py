"""How every reader of a benchmark file hands in its one auction, or gives up."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats
from wsp_core.auction import Auction, Entries
from wsp_core.errors import InputError
from wsp_core.files.book import OTHER_FORMATS, BidBook, Reading, Week
from wsp_core.files.cells.source import Source, same
from wsp_core.files.request import Request
from wsp_core.files.terms import Terms


def unknown_format(source: Source, hint: str = "") -> InputError:
    return source.error(
        "this is an unknown format: its numbers do not fit the header of any that is read. If it "
        f"should be one, check its counts, and that it is not cut off. {hint and hint + ' '}If it "
        f"is a bid table, give it a header. {OTHER_FORMATS}"
    )


def refuse_problem(request: Request) -> None:
    if request.problem not in (None, 1):
        raise request.source.error("only an OR-Library file holds several problems. Choose none.")


def terms_of(request: Request, goods: Sequence[str], supply: Any) -> tuple[Floats, Floats]:
    """The supply and the reserves: as the user gives them, or else the file's and none."""
    limits.check(f"{request.source.name}: the number of goods", len(goods), limits.GOODS)
    stock, floor = (_given(terms, goods) for terms in (request.supply, request.reserve))
    return np.where(np.isnan(stock), supply, stock), np.nan_to_num(floor)


def _given(terms: Terms, goods: Sequence[str]) -> Floats:
    listings = (*terms.fallbacks, *terms.listings)
    named = {same(name): x for each in listings for (_, name), x in each.figures.items()}
    if named:
        return Terms(terms.what, every=named.pop("", None), named=named).for_goods(goods)
    return terms.for_goods(goods)


def book_of(
    request: Request,
    layout: str,
    goods: Sequence[str],
    ids: Sequence[str],
    prices: Any,
    demand: Any,
    terms: tuple[Floats, Floats],
    *,
    bidders: Sequence[str] | None = None,
    groups: Any = None,
) -> BidBook:
    """Make the book. `demand` is `Entries` or a table, and `groups` marks XOR bids."""
    source = request.source
    if isinstance(request.price_per, float):
        raise source.error("its prices are for whole bids, and cannot be read per unit.")
    if request.schema:
        raise source.error(f"a schema is for bid tables, and this is a {layout}. Leave it out.")
    try:
        auction = Auction.from_arrays(prices, demand, terms[0], groups, bidders or ids, terms[1])
    except InputError as error:
        which = f"problem {request.problem}, " if request.problem else ""
        raise source.error(f"{which}counting its bids from 0: {error}") from None
    rule = "or" if groups is None else "xor"
    return BidBook(source.name, goods, [Week(1, auction, ids)], rule, Reading(layout))


def entries_of(bundles: Sequence[Sequence[int]]) -> Entries:
    """One unit of each good that a bundle lists."""
    goods = np.array([good for bundle in bundles for good in bundle], dtype=np.int64)
    sizes = np.array([len(bundle) for bundle in bundles], dtype=np.int64)
    return Entries(np.repeat(np.arange(len(bundles)), sizes), goods, np.ones(len(goods)))
