"""What a price is for: a whole bid, or a number of units, clicks or impressions."""

import re
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.numerals import CURRENCY
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.tables.headings import by_heading, key, measure, word_set, words_of


class Rate(NamedTuple):
    """A price for so many of something."""

    per: float
    noun: str = "unit"

    def __str__(self) -> str:
        return f"per {self.noun}" if self.per == 1 else f"per {self.per:,.0f} {self.noun}s"


ACRONYMS = {
    **dict.fromkeys(["cpm", "ecpm", "vcpm", "rpm", "tkp", "cpt"], Rate(1000, "impression")),
    **dict.fromkeys(["cpc", "ecpc", "ppc"], Rate(1, "click")),
    **dict.fromkeys(["cpa", "cpl", "cpi"], Rate(1, "action")),
    "cpv": Rate(1, "view"),
}
_NUMBERS = {"hundred": 100, "thousand": 1000, "mille": 1000, "mil": 1000, "k": 1000, "m": 1000}
_NUMBERS |= {"million": 10**6}
_WHOLE = word_set(
    "week weeks wk month year bid bundle package order deal campaign auction round bidder "
    "advertiser line row"
)
_AFTER_SLASH = re.compile(
    r"(?i)\bper\b|/ ?(?:1[,.' ]?00|'?000|1?[km]\b|mille|thousand|unit|slot\b|item|spot|imp"
    r"|click|view|day\b|action|lead|stück|(?:share|piece|kg|ton|tonne|[km]wh)\b)"
    rf"|[(\[ ]{CURRENCY} ?/(?! ?{CURRENCY}(?![a-z]))"
)
_FLAT = word_set("flat flatfee flatrate fixed fixedfee fixedprice total lumpsum perbid perbundle")
_SCALES = (
    (re.compile(r"\b(?:millions?|mm|mio)\b|\(m\)"), 1e6),
    (re.compile(r"\b(?:thousands?|k|0{3}s?|x? ?1[,.]?000s?)\b"), 1e3),
)


def spelled(heading: str) -> list[str]:
    """The words of a heading, with `per` for a slash and 1,000 as one word."""
    text = re.sub(r"(?<=\d)[,.' ](?=000)", "", heading[:100]).replace("‰", " per 1000 ")
    text = re.sub(
        r"(?i)(?<![a-z])(price|bid|cost)?per(?=\d|unit|click|slot|item)", r"\1 per ", text
    )
    words = words_of(text.replace("/", " per "))
    return ["per" if word in ("pro", "par", "por", "je") else word for word in words]


@by_heading
def rate_of(heading: str) -> Rate | None:
    """Read `CPM`, `Bid per click` or `Price/1000`. A price of the whole bid has no rate."""
    words = spelled(heading)
    for word in words:
        if rate := ACRONYMS.get(re.sub(r"^(?:max|bid|avg)|bid$", "", word)):
            return rate
    is_name = "/" in heading and not _AFTER_SLASH.search(heading[:100])  # uk/top, or a date
    for at in () if is_name else (at for at, word in enumerate(words[:-1]) if word == "per"):
        first, *rest = words[at + 1 :]
        if first in _WHOLE or _WHOLE.intersection(rest[:1]):
            continue
        if count := re.fullmatch(r"([0-9]{1,9})(k?)([a-z]*)", first):
            per = (int(count[1]) or 1000) * (1000 if count[2] else 1)  # "per '000"
            return Rate(per, measure(count[3] or " ".join(rest[:1])) or "unit")
        if first in _NUMBERS:
            return Rate(_NUMBERS[first], measure(" ".join(rest[:1])) or "unit")
        return Rate(1, measure(first) or "unit")
    per_unit = {"each", "unit", "apiece", "unitprice", "unitcost", "stückpreis", "einzelpreis"}
    if per_unit & {*words}:
        return Rate(1)
    return Rate(1, "click") if words[:1] == ["click"] else None


def scale_of(heading: str) -> float:
    """How many one stands for, under a heading such as `Impressions (000s)`."""
    text = heading[:100].casefold().replace("_", " ")
    return next((scale for pattern, scale in _SCALES if pattern.search(text)), 1.0)


def is_basis(cell: str) -> bool:
    """Whether a cell says what a price is for, as `CPM` and `Flat` do."""
    return key(cell) in _FLAT | {*ACRONYMS, "cpd", "each"} or "per" in words_of(cell)[:2]


def row_rates(sheet: Sheet, rows: Ints, column: int, name: str) -> tuple[Rate | None, np.ndarray]:
    """The one rate that a column such as `Cost type` names, and the rows that it holds for."""
    codes, index = np.unique(sheet.codes[rows, column], return_inverse=True)
    texts = sheet.texts(codes)
    rates = [None if key(text) in _FLAT else rate_of(text) for text in texts]
    for at, text in enumerate(texts):
        if not rates[at] and key(text) not in _FLAT:
            raise InputError(
                f"{sheet.place(rows[np.argmax(index == at)], name)}: {quote(text)} does not say "
                "what the price is for. Write CPM, CPC, 'per unit' or 'flat', or give --price-per."
            )
    if len(kinds := sorted({rate for rate in rates if rate})) > 1:
        raise InputError(
            f"{sheet.place(column=name)}: some prices are {kinds[0]} and some {kinds[1]}, so their "
            "quantities cannot share a supply. Convert them to one kind."
        )
    return next(iter(kinds), None), np.array([bool(rate) for rate in rates], dtype=bool)[index]


def priced(prices: Floats, units: Floats, per: float) -> Floats:
    """Price × units / per, without the noise of binary fractions: 600 × 0.2 is 120."""
    return tidy(prices * units / per)


def tidy(amounts: np.ndarray) -> Floats:
    rounded = np.round(amounts, 8)
    return np.where(abs(rounded - amounts) <= 1e-14 * amounts, rounded, amounts)
