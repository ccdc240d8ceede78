"""The JSON of the Spectrum Auction Test Suite (Weiss, Lubin and Seuken)."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.files.book import BidBook
from wsp_core.files.cells.numerals import numeral
from wsp_core.files.cells.source import Source, others, quote
from wsp_core.files.notes import Cure
from wsp_core.files.request import Request
from wsp_core.files.suites.building import book_of, entries_of, refuse_problem, terms_of

_START = re.compile(r'\s*(?:\[\s*[{\[\]]|\{\s*["}])')
_REMARK = re.compile(r"^(?:```|//).*", re.MULTILINE)
_SHAPE = (
    'JSON is read as SATS writes it: [{"bidder": 0, "bids": [{"licenses": [0, 1], "value": 5}]}]. '
    "Save any other table as .xlsx or .csv."
)


def is_json(text: str) -> bool:
    return bool(_START.match(_REMARK.sub("", text[:1000])))


def read_sats(text: str, request: Request) -> BidBook:
    """Read each bidder's XOR bids, for licences or for quantities of like licences."""
    source = request.source
    refuse_problem(request)
    limits.check(f"{source.name}: the number of bids", text.count('"value"'), limits.BIDS)
    try:
        data = json.loads(_REMARK.sub("", text))
    except (ValueError, RecursionError) as error:
        fault = (
            f"this JSON is damaged or cut off ({getattr(error, 'msg', 'too deep or too long')})."
        )
        raise source.error(
            f"{fault} Get a whole copy.", line=getattr(error, "lineno", None)
        ) from None
    prices: list[float] = []
    bidders, bundles, empty, generic = [], [], 0, False
    for bidder, bid in _bids(data, source):
        place = f"bid {len(prices) + empty + 1}, of bidder {quote(bidder)}"
        if not (bundle := _bundle(bid, place, request)):
            empty += 1
            continue
        bidders.append(bidder)
        prices.append(_number(bid.get("value"), limits.PRICE, f"{place}: the value", request))
        bundles.append(bundle)
        generic |= "quantities" in bid
    if not bundles:
        raise source.error(f"there are no bids. {_SHAPE}")
    if empty:
        source.warn(f"{source.name}: a bid for no licences{others(empty)} is left out.")
    goods = sorted({good for bundle in bundles for good in bundle}, key=lambda g: (len(g), g))
    number = {good: at for at, good in enumerate(goods)}
    demand = entries_of([[number[good] for good in bundle] for bundle in bundles])
    demand = demand._replace(units=np.array([n for bundle in bundles for n in bundle.values()]))
    terms = terms_of(request, goods, np.nan if generic else 1)
    if np.isnan(terms[0]).any():
        raise source.error(
            "bids for quantities do not tell how many licences there are of goods such as "
            f"{quote(goods[int(np.argmax(np.isnan(terms[0])))])}.",
            Cure("you know how many", {"supply": None}),
        )
    ids = [str(bid) for bid in range(len(prices))]
    return book_of(
        request, "SATS file", goods, ids, prices, demand, terms, bidders=bidders, groups=bidders
    )


def _bids(data: Any, source: Source) -> Iterator[tuple[str, dict[str, Any]]]:
    """A file holds several bidders, or the bare bids of one."""
    parts = data.get("bidders", [data]) if isinstance(data, dict) else data
    if not isinstance(parts, list) or not all(isinstance(part, dict) for part in parts):
        raise source.error(_SHAPE)
    for at, part in enumerate(parts):
        bids = part.get("bids", [part])
        if not isinstance(bids, list) or not all(isinstance(bid, dict) for bid in bids):
            raise source.error(_SHAPE)
        bidder = str(part.get("bidder", part.get("id", at) if "bids" in part else 0))
        yield from ((str(bid.get("bidder", bidder)), bid) for bid in bids)


def _bundle(bid: dict[str, Any], place: str, request: Request) -> dict[str, float]:
    listed = bid.get("licenses", bid.get("licences"))
    if isinstance(listed, list) and all(type(good) in (int, str) for good in listed):
        return dict.fromkeys(map(str, listed), 1.0)
    parts = bid.get("quantities")
    if not isinstance(parts, list) or not all(
        isinstance(part, dict) and "generic definition" in part for part in parts
    ):
        raise request.source.error(f"{place} lists no licences. {_SHAPE}")
    bundle: dict[str, float] = {}
    for part in parts:
        kind = part["generic definition"]
        name = "/".join(map(str, kind.values())) if isinstance(kind, dict) else str(kind)
        if units := _number(part.get("quantity"), limits.UNITS, f"{place}: a quantity", request):
            bundle[name] = bundle.get(name, 0.0) + units
    return bundle


def _number(cell: Any, limit: float, what: str, request: Request) -> float:
    """SATS writes values as text, with the decimal mark of the machine that it ran on."""
    point, comma, _ = numeral(str(cell))
    value = (
        comma
        if np.isnan(point) or (request.decimal != "point" and "," in str(cell) and comma >= 0)
        else point
    )
    if not 0 <= value <= limit:
        raise request.source.error(f"{what} is {quote(cell)}. Give a number from 0 to {limit:g}.")
    return value
