"""The words that head a bid table's columns and label its rows."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from wsp_core.files.cells.numerals import CURRENCY
from wsp_core.files.cells.source import Source, same


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# For each role, its names as `key` gives them, from the surest to the least sure.
ROLES = {
    "price": (
        _words("price prices bidprice bundleprice offerprice offeredprice priceoffered totalprice"),
        _words("preis prix precio prezzo preço prijs pris cena цена"),
        _words("amount bidamount offeramount amountbid totalamount betrag montant importe"),
        _words("bid bids offer totalbid bidvalue maxbid gebot priceperweek price/week"),
        _words("value cost total"),
    ),
    "bid": (
        _words("bidid bundleid bidno bidnr bidnumber bidref bidname bundleno bundlenumber offerid"),
        _words("bid bids bundle id"),
        _words("no nr number ref reference #"),
    ),
    "bidder": (
        _words("bidder bidders advertiser advertisers biddername advertisername"),
        _words("bidderid advertiserid bidderno advertiserno"),
        _words("buyer client customer company agent buyername clientname customername companyname"),
        _words("name buyerid clientid customerid agentid bieter kunde annonceur anunciante"),
    ),
    "week": (
        _words("week weeks wk weekno weeknr weeknum weeknumber weekid weekindex isoweek"),
        _words("weekof weekstart weekstarting weekbeginning weekcommencing wc weekdate"),
        _words("weekend weekending woche kw semaine semana"),
        _words("round period auction auctiondate"),
        _words("date biddate startdate datum fecha"),
    ),
}
DATES = ROLES["week"][-1]
LABELS = frozenset().union(*ROLES["bidder"], *ROLES["week"], ROLES["bid"][0], ["id", "ref"])
ROLE_NAMES = frozenset().union(*(names for tiers in ROLES.values() for names in tiers))
NOTES = _words("note notes comment comments remark remarks description memo")
# Numbers that tables often carry beside the goods. A blanket --supply does not make them goods.
NOT_GOODS = ROLE_NAMES | _words(
    "sum totalunits totalquantity totalslots unitprice priceperunit budget year month quarter "
    "rank won winner payment surplus reserve supply phone index row"
)
GOOD_NAMES = _words("slot slots good goods item position placement site")
COUNTS = _words("units quantity qty count size slots")  # a good only where there is no other
_ID_WORDS = _words("id no nr number code ref")
# A word that gives away the role of a heading that is not in the lists.
HINTS = {"week": {"week", "wk"}, "bidder": {"advertiser", "bidder"}}

_ROW_LABELS = {
    "supply": "supply supplies capacity available availability inventory stock unitsavailable "
    "availableunits slotsavailable availableslots totalavailable totalsupply supplyperweek "
    "weeklysupply",
    "reserve": "reserve reserves reserveprice reserveprices floor floorprice "
    "reserveperunit reservepriceperunit minimumprice minprice minimumbid minbid",
    "average": "average avg mean median",
    "extreme": "max maximum min minimum",
    "total": "total totals sum subtotal grandtotal totaldemand overall allbids alladvertisers "
    "summe gesamt totale totaal итого",
}
_KINDS = {word: kind for kind, words in _ROW_LABELS.items() for word in words.split()}
_SUBTOTAL = re.compile(r"(?:sub-?|grand )?totals?\b.*|.*\b(?:sub)?totals?:?")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PER_UNIT = re.compile(
    r"(?:bid )?(?:price|amount|bid).*(?:per unit|per slot|/ ?unit|each|cpm)"
)  # not a bundle's price
_IN_CURRENCY = re.compile(rf"(?<=\w)[ ,_]+(?:in +)?{CURRENCY}$")


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """Reduce a heading to its letters: `Bid price (EUR)` is `bidprice`."""
    text = " ".join(unicodedata.normalize("NFKC", heading[:100]).casefold().split())
    if not _PER_UNIT.match(text):
        text = _IN_CURRENCY.sub("", _BRACKETED.sub("", text).strip())
    if "/" in text and text != "w/c":
        return text  # site/slot
    text = re.sub(r"(?<=\w) ?#$", "no", text)
    return "".join(filter(str.isalnum, text)) or text


def words_of(heading: str) -> list[str]:
    """The words of a heading, or none if it is `site/slot`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])
    return [] if "/" in heading else re.findall(r"[^\W_]+", spaced.casefold())


def heads_ids(heading: str) -> bool:
    """Whether a heading is like `Order ID`, `S.No` or pandas' `Unnamed: 0`."""
    return bool({*words_of(heading)[-1:]} & _ID_WORDS) or key(heading) == "unnamed0"


def header_score(cells: Sequence[str], source: Source) -> int:
    """How much a row looks like the header. It is 0 unless one of its cells heads the prices."""
    names = [cell for cell in cells if cell.strip()]
    if len(names) < 2 or price_heading(names, source) is None:
        return 0
    return len(names) + sum(key(name) in ROLE_NAMES for name in names)


def price_heading(cells: Sequence[str], source: Source) -> int | None:
    """Find the likeliest heading of prices in a row."""
    if "price" in source.columns:
        wanted = same(source.columns["price"])
        return next((at for at, cell in enumerate(cells) if same(cell) == wanted), None)
    keys = [key(cell) for cell in cells]
    return next((at for tier in ROLES["price"] for at, k in enumerate(keys) if k in tier), None)


def row_kind(cell: object) -> str:
    """Say what a row's label suggests: a key of `_ROW_LABELS`, subtotal, or nothing."""
    if not isinstance(cell, str) or len(cell) > 60:
        return ""
    if "total" not in (text := cell.casefold()) and text[-1:].isdigit():
        return ""
    if "total" in text and key(cell) not in _KINDS:
        return "subtotal" if _SUBTOTAL.fullmatch(text) else ""
    return _KINDS.get(key(cell), "")
