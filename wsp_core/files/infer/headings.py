"""The words that head a bid table's columns and label its rows."""

import re
import unicodedata
from functools import lru_cache

from wsp_core import limits
from wsp_core.files.cells.numerals import CURRENCY

# Room for the widest header and its labels. With less, each pass over it would start afresh.
by_heading = lru_cache(maxsize=2 * limits.GOODS)


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AUCTIONS = word_set("auctionid auctionno auctionnr auctionnumber")
_REQUESTS = word_set("requestid bidrequestid")
AUCTION_IDS = _AUCTIONS | _REQUESTS
# For each role, its names as `key` gives them, from the surest to the least sure.
LABEL_ROLES = {
    "bid": (
        word_set(
            "bidid bundleid bidno bidnr bidnumber bidref bidname bundleno bundlenumber offerid"
        ),
        word_set("bid bids bundle id"),
        word_set("no nr number ref reference #"),
    ),
    "bidder": (
        word_set("bidder bidders advertiser advertisers biddername advertisername"),
        word_set("bidderid advertiserid bidderno advertiserno"),
        word_set(
            "buyer client customer company agent buyername clientname customername companyname"
        ),
        word_set("name buyerid clientid customerid agentid bieter kunde annonceur anunciante"),
    ),
    "week": (
        word_set("week weeks wk weekno weeknr weeknum weeknumber weekid weekindex isoweek"),
        word_set("weekof weekstart weekstarting weekbeginning weekcommencing wc weekdate"),
        word_set("weekend weekending woche kw semaine semana"),
        word_set("round roundno roundnumber roundid period auction auctiondate"),
        _AUCTIONS,
        _REQUESTS,
        word_set("date biddate startdate datum fecha"),
    ),
}
DATES = LABEL_ROLES["week"][-1]
WEEK_NAMES = frozenset().union(*LABEL_ROLES["week"])
BIDDER_NAMES = frozenset().union(*LABEL_ROLES["bidder"][:3])
LABELS = frozenset().union(
    *LABEL_ROLES["bidder"], *LABEL_ROLES["week"], LABEL_ROLES["bid"][0], ["id", "ref"]
)
PRICES = (
    word_set("price prices bidprice bundleprice offerprice offeredprice priceoffered totalprice"),
    word_set("preis prix precio prezzo preço prijs pris cena цена"),
    word_set("amount bidamount offeramount amountbid totalamount betrag montant importe"),
    word_set("bid bids offer totalbid bidvalue maxbid gebot priceperweek price/week"),
    word_set("value cost total"),
)
ROLE_NAMES = frozenset().union(*PRICES, *(tier for tiers in LABEL_ROLES.values() for tier in tiers))
NOTES = word_set("note notes comment comments remark remarks description memo")
_WEIGHTY = word_set(
    "sum totalunits totalquantity totalslots budget year month quarter reserve supply"
)
GOOD_NAMES = word_set("slot slots good goods item position placement site")
# A column so headed is a good only if it is the only one. Of the second kind, that is but usual.
COUNT_NAMES = word_set("unit units quantity qty count size slots")
AMOUNT_NAMES = word_set("volume demand kwh mwh shares tickets impressions clicks")
QUANTITY_WORDS = word_set("units qty quantity quantities copies menge anzahl quantité")
# A word that gives away the role of a heading that is not in the lists.
HINTS = {"week": {"week", "wk"}, "bidder": {"advertiser", "bidder"}}

# What a row's cell may name, by `stem`. Numbers under the first two sets are names too.
ITEMS = word_set(
    "item lot good slot adslot adunit placement position product sku licence license object "
    "article artikel los lote lotto listing parcel tract plot catalogue catalog"
)
LISTS = word_set("bundle package combination combo subset set basket itemset itemlist paket wants")
LOOSE_ITEMS = word_set(
    "zone spot space adspace inventory unit banner page section channel keyword asset resource "
    "query searchquery searchterm phrase lane route block band format adformat adsize size daypart "
    "timeslot property commodity adplacement adposition adzone adtag service task seat room "
    "platz werbeplatz emplacement auction"
)
# Their cells are names, whatever words and signs are in them.
PHRASES = word_set("keyword query searchquery searchterm phrase")
SITES = word_set("site website mirror mirrorsite domain server")
LOOSE_SITES = word_set("publisher region market location geo country edition")
ORDERS = word_set("order deal package bundle proposal booking contract quote io insertionorder")
PEOPLE = word_set(
    "user username player participant firm team student brand account agency member "
    "supplier vendor carrier operator dsp who subject paddle trader merchant household person "
    "employee owner investor broker dealer shopper consumer purchaser contractor sponsor "
    "organisation organization"
)
OWN = word_set("product website domain service channel keyword format")  # may be the bidder's
PERIODS = word_set("day month quarter session trial")  # a log's weeks, if nothing else is
GROUPS = word_set("group session market")  # in an experiment's log, each has its own auction

_ID_WORDS = word_set("id uid uuid guid no nr number code ref")
_PADDING = _ID_WORDS | word_set("ids numbers num name names title s of the for in on bid")
_WISHES = word_set("requested wanted desired demanded included booked ordered")
_MEASURES = {
    "impression": word_set("impression impressions impr imps imp pageviews eyeballs"),
    "click": word_set("click clicks klicks"),
    "view": word_set("view views"),
    "action": word_set(
        "action actions conversion conversions leads installs downloads acquisitions"
    ),
    "day": word_set("day days"),
    "unit": QUANTITY_WORDS | {"volume", "count"},
}
# What came of a bid, and not what it asked for.
OUTCOMES = word_set(
    "won win wins winner winning lost accepted rejected sold delivered served allocated awarded "
    "filled cleared clicked converted viewed viewable rendered purchased purchases orders sales "
    "signups visits sessions status result outcome success rank payment surplus profit revenue "
    "spend"
)
_FACTS = word_set(
    "time timestamp datetime bidtime bidderrate openbid priority state budget year month quarter "
    "phone index row line lineitem currency ccy ip email device os browser seller category "
    "campaign creative auctiontype age gender sex country city increment treatment zip postcode"
)
# Facts about a bid whose names a good may have too.
ALSO_GOODS = word_set("email phone line city country device browser student member")
_FACT_ENDS = word_set(
    "rate rating feedback score ctr budget date status type timestamp width height latency "
    "duration ms seconds ttl timeout hour weekday version visibility flag"
)
_FACT_STARTS = word_set(
    "bidder seller buyer advertiser user bid auction time campaign is has response reaction"
)
_COUNT_WORDS = word_set("count cnt num n number total")
_TALLIED = word_set("bids offers bidders buyers watchers participants rounds auctions requests")
# The words that logs run together, as in `adslotid` and `payingprice`.
_JOINED = re.compile(
    "advertiser|amount|auction|bidder|bidding|bids|bid|buyer|campaign|code|count|cpc|cpm|creative|"
    "floor|height|id|item|lot|max|name|num|offered|offer|paid|paying|pay|placement|price|quoted|reserve|"
    "site|slot|tag|time|total|unit|user|value|visibility|format|width|winning|win|zone|ad|usd|eur"
)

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
_SUPPLY_WORDS = word_set("supply capacity capacities available avails availability inventory stock")
_RESERVE_WORDS = word_set("reserve reserves floor floors bidfloor reservation mindestpreis")
_JOINED_ID = re.compile(r"[a-z]{2,}[gnt]id|[a-z]+nummer")  # custid, but not grid or Madrid
_SUBTOTAL = re.compile(r"(?:sub-?|grand )?totals?\b.*|.*\b(?:sub)?totals?:?")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_IN_CURRENCY = re.compile(rf"(?<=\w)[ ,_]+(?:in +)?{CURRENCY}$")


@by_heading
def key(heading: str) -> str:
    """Reduce a heading to its letters: `Bid price (EUR)` is `bidprice`."""
    text = " ".join(unicodedata.normalize("NFKC", heading[:100]).casefold().split())
    text = _IN_CURRENCY.sub("", _BRACKETED.sub("", text).strip())
    if "/" in text and text != "w/c":
        return text  # site/slot
    text = re.sub(r"(?<=\w) ?#$", "no", text)
    return "".join(filter(str.isalnum, text)) or text


@by_heading
def words_of(heading: str) -> list[str]:
    """The words of a heading, or none if it is `site/slot`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", heading[:100])
    words = []
    for word in [] if "/" in heading else re.findall(r"[^\W_]+", spaced.casefold()):
        parts = _JOINED.findall(word)
        words += parts if "".join(parts) == word else [word]
    return words


@by_heading
def stem(heading: str) -> str:
    """What a heading names: `Lot no.`, `itemid` and `Requested items` give lot, item and items."""
    words = words_of(_BRACKETED.sub("", heading[:100].replace("(s)", "s")).replace("/", " "))
    if words[:2] in (["number", "of"], ["no", "of"]) or words[:1] in (["num"], ["n"]):
        return ""
    core = [word for word in words if word not in _PADDING | _WISHES]
    if len(core) == 2 and core[0] in LISTS | SITES and core[1].removesuffix("s") in ITEMS:
        core = core[1:]  # Bundle of items, Site/slot
    text = "".join(core) + ("s" if words[-1:] in (["ids"], ["numbers"], ["names"]) else "")
    return re.sub(r"(?<=...)(?:id|no|name|number)$", "", text)


def is_plural(heading: str) -> bool:
    """Whether a heading promises several goods in a cell."""
    name = stem(heading)
    return name in LISTS or (
        name.endswith("s") and name[:-1] in ITEMS | LOOSE_ITEMS | SITES | LISTS
    )


def heads_goods(heading: str) -> bool:
    """Whether a heading is one that stands over the names of goods or sites."""
    return is_plural(heading) or stem(heading) in ITEMS | LOOSE_ITEMS | SITES


def heads_one_good(heading: str) -> bool:
    """Whether a heading is a good's own name beyond doubt, as `uk/top` and `Slot 2` are."""
    numbered = re.fullmatch(r"(\D+)\d+", key(heading))
    return "/" in heading or bool(numbered and numbered[1] in ITEMS | LOOSE_ITEMS | SITES)


def is_tally(heading: str) -> bool:
    """Whether a heading counts bids or bidders, as `total_bids` and `Bid count` do."""
    words = {*words_of(heading)}
    if words & _TALLIED:
        return bool(words & (_COUNT_WORDS | {"no", "received", "placed"}))
    return bool({f"{word}s" for word in words} & _TALLIED and words & {"count", "cnt"})


def is_weighty(heading: str) -> bool:
    """Whether numbers that are no good may yet change what the bids mean, as a budget does."""
    return key(heading) in _WEIGHTY or not HINTS["week"].isdisjoint(words_of(heading))


def heads_ids(heading: str) -> bool:
    """Whether a heading is like `Order ID`, `S.No` or pandas' `Unnamed: 0`."""
    last = "".join(words_of(heading.replace("#", " no"))[-1:])
    return last in _ID_WORDS or bool(_JOINED_ID.fullmatch(last)) or key(heading) == "unnamed0"


@by_heading
def measure(heading: str) -> str:
    """What a heading of quantities counts: impression, click, unit and so on, or nothing."""
    words = words_of(heading)
    if {"per", "sold", "won", "rate"} & {*words} or terms_kind(heading) or is_tally(heading):
        return ""
    if (heads_ids(heading) and words[-1] != "number") or (words[1:] and words[-1] == "view"):
        return ""  # as in Click id and Sea view
    if found := next((noun for noun, names in _MEASURES.items() if names & {*words}), ""):
        return found
    counts = words[:2] in (["number", "of"], ["no", "of"]) or words[:1] in (["num"], ["n"])
    return "unit" if counts or stem(heading) in ("slots", "spots", "size", "demand") else ""


def is_fact(heading: str) -> bool:
    """Whether a heading is one that logs carry beside the bids, and that names no good."""
    words = words_of(heading) or [""]
    names_good = words[-1].isdigit() or words[-1].removesuffix("s") in ITEMS | LOOSE_ITEMS
    by_word = len(words) > 1 and words[0] in _FACT_STARTS and not names_good
    known = words[-1] in _FACT_ENDS or {key(heading), stem(heading)} & _FACTS
    return bool(by_word or known or is_outcome(heading))


def is_outcome(heading: str) -> bool:
    words = words_of(heading)
    return is_tally(heading) or bool(OUTCOMES & {*words[-1:], stem(heading)})


def terms_kind(heading: str) -> str:
    """Whether a heading or a sheet's title tells of the supply, the reserve, or neither."""
    if (kind := row_kind(heading)) in ("supply", "reserve"):
        return kind
    words = {*words_of(heading.replace("/", " per "))}
    least = words & {"min", "minimum"} and words & {"price", "bid", "cpm", "cpc"}
    if words & _RESERVE_WORDS or least:
        return "reserve"
    on_sale = key(heading) in ("unitsoffered", "unitsonsale", "unitsforsale", "onsale", "forsale")
    return "supply" if words & _SUPPLY_WORDS or on_sale else ""


def row_kind(cell: object) -> str:
    """Say what a row's label suggests: a key of `_ROW_LABELS`, subtotal, or nothing."""
    if not isinstance(cell, str) or len(cell) > 60:
        return ""
    if "total" not in (text := cell.casefold()) and text[-1:].isdigit():
        return ""
    if "total" in text and key(cell) not in _KINDS:
        return "subtotal" if _SUBTOTAL.fullmatch(text) else ""
    return _KINDS.get(key(cell), "")
