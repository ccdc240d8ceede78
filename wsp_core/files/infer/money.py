"""Headings over money: how surely one holds the offers, and what its prices are for."""

import re
from typing import NamedTuple

from wsp_core.files.cells.numerals import CURRENCY
from wsp_core.files.infer import headings
from wsp_core.files.infer.headings import PRICES, by_heading, key, measure, word_set, words_of


class Rate(NamedTuple):
    """A price for so many of something."""

    per: float
    noun: str = "unit"


_ACRONYMS = {
    **dict.fromkeys(["cpm", "ecpm", "vcpm", "rpm", "tkp", "cpt"], Rate(1000, "impression")),
    **dict.fromkeys(["cpc", "ecpc", "ppc"], Rate(1, "click")),
    **dict.fromkeys(["cpa", "cpl", "cpi"], Rate(1, "action")),
    "cpv": Rate(1, "view"),
}
_NUMBERS = {"hundred": 100, "thousand": 1000, "mille": 1000, "mil": 1000, "k": 1000, "m": 1000}
_NUMBERS |= {"million": 10**6}
_NO_RATE = word_set(
    "week weeks wk month year bid bundle package order deal campaign auction round bidder "
    "advertiser line row"
)
_AFTER_SLASH = re.compile(
    r"(?i)\bper\b|/ ?(?:1[,.' ]?00|'?000|1?[km]\b|mille|thousand|unit|slot\b|item|spot|imp"
    r"|click|view|day\b|action|lead|stück|(?:share|piece|kg|ton|tonne|[km]wh)\b)"
    rf"|[(\[ ]{CURRENCY} ?/(?! ?{CURRENCY}(?![a-z]))"
)
FLAT = word_set("flat flatfee flatrate fixed fixedfee fixedprice total lumpsum perbid perbundle")
_SCALES = (
    (re.compile(r"\b(?:millions?|mm|mio)\b|\(m\)"), 1e6),
    (re.compile(r"\b(?:thousands?|k|0{3}s?|x? ?1[,.]?000s?)\b"), 1e3),
)
_OFFERS = word_set(
    "bid bids bidding bidded quoted tender offer offered gebot wtp willingness max maximum "
    "high highest"
)
_MONEY = word_set(
    "price amount bid offer value valuation cost total rate wtp preis prix precio unitcost "
    "stückpreis einzelpreis subtotal"
)
_PAID = word_set(
    "paid pay paying payment clearing cleared winning win final closing sold sale selling hammer "
    "charged avg average actual effective ecpm ecpc rpm current market second settlement"
)
_BUNDLES = word_set("bundle package order deal")
_FILLERS = word_set(
    "net gross unit line item slot lot in of the for to proposed submitted sealed placed proxy "
    "each click micros cents weekly e v us default keyword"
)
_BIDDERS = word_set("advertiser bidder buyer")
_KNOWN = _OFFERS | _MONEY | _PAID | _BUNDLES | _FILLERS
_CURRENCY = re.compile(CURRENCY)
_COMPOSED, PAID_RANK = len(PRICES), len(PRICES) + 1  # the ranks after those of the set phrases


def spelled(heading: str) -> list[str]:
    """The words of a heading, with `per` for a slash and 1,000 as one word."""
    text = re.sub(r"(?<=\d)[,.' ](?=000)", "", heading[:100]).replace("‰", " per 1000 ")
    text = re.sub(
        r"(?i)(?<![a-z])(price|bid|cost)?per(?=\d|unit|click|slot|item)", r"\1 per ", text
    )
    words = words_of(text.replace("/", " per "))
    return ["per" if word in ("pro", "par", "por", "je") else word for word in words]


def _acronym(word: str) -> Rate | None:
    return _ACRONYMS.get(re.sub(r"^(?:max|bid|avg)|bid$", "", word))


@by_heading
def price_rank(heading: str) -> int | None:
    """How surely a heading stands over prices, from 0. What was paid comes last."""
    words = spelled(heading)
    words = words[: words.index("per")] if "per" in words else words
    paid = bool(_PAID & {*words}) and "willingness" not in words
    if (tier := next((at for at, t in enumerate(PRICES) if key(heading) in t), None)) is not None:
        return PAID_RANK if paid else tier
    is_good = "/" in heading and not rate_of(heading) and "week" not in heading.casefold()
    is_id = key(heading) in headings.LABEL_ROLES["bid"][0]
    if is_good or is_id or headings.terms_kind(heading) or headings.is_tally(heading):
        return None
    words = [word for word in words if not _CURRENCY.fullmatch(word) and not word.isdigit()]
    if not words:  # EUR per 1000
        signed = "/" not in heading or _CURRENCY.match(heading.lower())
        return _COMPOSED if signed and "per" in spelled(heading)[:2] and rate_of(heading) else None
    words = words[1:] if words[0] in _BIDDERS and _OFFERS & {*words} else words
    rated = any(map(_acronym, words))
    if any(word not in _KNOWN and not _acronym(word) for word in words):
        return None
    goods_like = words[-1] in {"slot", "item", "lot", "unit", "line", "bundle", "package", "deal"}
    money = (_MONEY | {"willingness", "paid", "payment"}) & {*words}
    if not rated and (not money or (goods_like and "for" not in words)):
        return None
    return PAID_RANK if paid else _COMPOSED


def is_offer(heading: str) -> bool:
    return bool(_OFFERS & {*spelled(heading)})


def is_bundle_price(heading: str) -> bool:
    """Whether a heading, as `Bundle price` does, rules out a price for each row."""
    return bool(_BUNDLES & {*spelled(heading)}) and not rate_of(heading)


@by_heading
def rate_of(heading: str) -> Rate | None:
    """Read `CPM`, `Bid per click` or `Price/1000`. A price of the whole bid has no rate."""
    words = spelled(heading)
    for word in words:
        if rate := _acronym(word):
            return rate
    is_name = "/" in heading and not _AFTER_SLASH.search(heading[:100])  # uk/top, or a date
    for at in () if is_name else (at for at, word in enumerate(words[:-1]) if word == "per"):
        first, *rest = words[at + 1 :]
        if first in _NO_RATE or _NO_RATE.intersection(rest[:1]):
            continue
        if count := re.fullmatch(r"([0-9]{1,9})(k?)([a-z]*)", first):
            per = (int(count[1]) or 1000) * (1000 if count[2] else 1)  # "per '000"
            return Rate(per, measure(count[3] or " ".join(rest[:1])) or "unit")
        if first in _NUMBERS:
            return Rate(_NUMBERS[first], measure(" ".join(rest[:1])) or "unit")
        return Rate(1, measure(first) or "unit")
    per_unit = {"each", "unit", "apiece", "unitcost", "stückpreis", "einzelpreis"}
    if per_unit & {*words}:
        return Rate(1)
    return Rate(1, "click") if words[:1] == ["click"] else None


def scale_of(heading: str) -> float:
    """How many one stands for, under a heading such as `Impressions (000s)`."""
    text = heading[:100].casefold().replace("_", " ")
    return next((scale for pattern, scale in _SCALES if pattern.search(text)), 1.0)


def is_basis(cell: str) -> bool:
    """Whether a cell says what a price is for, as `CPM` and `Flat` do."""
    return key(cell) in FLAT | {*_ACRONYMS, "cpd", "each"} or "per" in words_of(cell)[:2]
