"""Numbers as people type them: either decimal mark, thousands separators, currency signs."""

import math
import re
from typing import Any, NamedTuple

NAN = math.nan

_SIGNS = "$¢£¤¥฿\u20a0-\u20c0円元"
_CODES = (
    "usd|eur|gbp|inr|jpy|cny|rmb|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|brl|mxn|zar|krw|sgd|hkd|"
    "rub|try|aed|euros?|dollars?|pounds?|rupees?|rs|kr|fr|zł|kč|ft|lei|руб"
)
CURRENCY = rf"(?:(?:us|[acr]|ca|au|nz|hk)?[{_SIGNS}]|(?:{_CODES})\.?)"
_ISO_CODES = {"$": "USD", "€": "EUR", "£": "GBP", "₹": "INR", "¥": "JPY"}
_SAME = {
    **dict.fromkeys(["usd", "us$", "dollar", "dollars"], "$"),
    **dict.fromkeys(["eur", "euro", "euros"], "€"),
    **dict.fromkeys(["gbp", "pound", "pounds"], "£"),
    **dict.fromkeys(["inr", "rs", "rupee", "rupees"], "₹"),
    **dict.fromkeys(["jpy", "円"], "¥"),
}
_TYPED = re.compile(
    rf"(?P<sign>[-+]?) *(?P<before>{CURRENCY})? *(?P<inner_sign>[-+]?) *"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?:(?<=[.,])-{1,2})?(?P<exponent>e[-+]?\d{1,3})? *"
    rf"(?:(?P<after>{CURRENCY})|units?|slots?|pcs)?"
)
_PLAIN = re.compile(r"\d+(?:\.(?:\d{1,2}|\d{4,}))?")
_DASH = re.compile(rf"(?:{CURRENCY})? *-+ *(?:{CURRENCY})?")
_LOOKALIKES = str.maketrans("，．－＋＄￥￡−–—’", ",.-+$¥£---'")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"(?!0)\d{{1,3}}([{group}' ])(?:(?:\d{{3}}\1)*|(?:\d{{2}}\1)*)\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d*)(?:[{point}]\d*)?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")
_DROP_FOR_POINT, _DROP_FOR_COMMA = str.maketrans("", "", ",' "), str.maketrans(",", ".", ".' ")


class Numeral(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; NaN where it has none."""

    point: float = NAN
    comma: float = NAN
    currency: str = ""

    @property
    def is_number(self) -> bool:
        return not (math.isnan(self.point) and math.isnan(self.comma))


def numeral(cell: Any) -> Numeral:
    """Read a cell both ways. `1,234` is 1234 one way and 1.234 the other."""
    if isinstance(cell, int | float):
        return Numeral(cell, cell)
    if not isinstance(cell, str) or len(cell) > 80:
        return Numeral()
    if _PLAIN.fullmatch(cell):
        return Numeral(float(cell), NAN if "." in cell else float(cell))
    text = " ".join(cell.translate(_LOOKALIKES).lower().removeprefix("'").split())
    owed = text.startswith("(") and text.endswith(")")  # a negative amount, in accounts
    if not (typed := _TYPED.fullmatch(text[1:-1] if owed else text)):
        return Numeral()
    sign = "-" if owed or "-" in (typed["sign"], typed["inner_sign"]) else ""
    digits, exponent = typed["digits"].strip(), typed["exponent"] or ""
    point = comma = NAN
    if _WITH_POINT.fullmatch(digits) and not (exponent and "," in digits):
        point = float(sign + digits.translate(_DROP_FOR_POINT) + exponent)
    if _WITH_COMMA.fullmatch(digits) and not (exponent and "." in digits):
        comma = float(sign + digits.translate(_DROP_FOR_COMMA) + exponent)
    currency = (typed["before"] or typed["after"] or "").rstrip(".")
    return Numeral(point, comma, _SAME.get(currency, currency))


def currency_code(sign: str) -> str:
    """The ISO code of a currency's sign or name, or "" if it is none or unclear, as kr is."""
    sign = _SAME.get(sign.lower(), sign.lower())
    is_code = len(sign) == 3 and sign.isascii() and sign in _CODES.split("|")
    return _ISO_CODES.get(sign, sign.upper() if is_code else "")


def is_missing(cell: Any) -> bool:
    """Whether a cell holds the word that R, a database or a typist puts for no entry."""
    return isinstance(cell, str) and cell.lower() in ("na", "n/a", "n.a.", "null", "none")


def is_dash(cell: Any) -> bool:
    """Whether a cell holds the dash that spreadsheets show for nothing."""
    if not isinstance(cell, str) or len(cell) > 12:
        return False
    return bool(_DASH.fullmatch(cell.translate(_LOOKALIKES).lower()))
