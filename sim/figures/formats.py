"""How numbers and names are written, the same on every page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

NOTHING = "–"
UNKNOWN = "unknown"
_HALF_UP = 1 + 1e-12  # so that 81.25% reads 81.3%, where Python would round to the even digit
PAYMENTS = {"first_price": "First price", "vcg": "VCG", "core": "Core"}
FORMATS = {"clock": "Clock", "posted": "Posted prices", "separate": "Separate auctions"}


def amount(value: float) -> str:
    """A sum of money with as many digits as a reader needs."""
    if math.isnan(value):
        return "unknown"
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else f"{value:.2f}"
        if abs(value) >= 1
        else f"{value:.4g}"
    )


def decimals_for(size: float) -> int:
    """The decimals that suit sums of money of about this size, which must not be 0."""
    return 0 if size >= 1000 else 3 - math.floor(math.log10(size)) if size < 1 else 2


@dataclass(frozen=True)
class Writer:
    """Writes a number. With `percent`, a reader sees 100 times what is stored."""

    write: Callable[[Any], str]
    missing: str = NOTHING
    percent: bool = False

    def __call__(self, number: Any) -> str:
        return self.missing if pd.isna(number) else self.write(number).replace("-", "−")


def _amount(number: float) -> str:
    return amount(round(number, 7) + 0.0)  # what is left of a difference of sums is not money


money = Writer(_amount)
worth = Writer(_amount, UNKNOWN)  # money that rests on private values, which a bid book lacks
count = Writer("{:,.0f}".format)
percent = Writer(lambda share: f"{share * _HALF_UP:z.1%}", percent=True)
whole_percent = Writer("{:z.0%}".format, percent=True)
fine_percent = Writer("{:z.2%}".format, percent=True)
change = Writer("{:+z.1%}".format, percent=True)
decimal = Writer(lambda number: f"{number:z,.0f}" if abs(number) >= 1000 else f"{number:z.4g}")
signed = Writer("{:+g}".format)
tenths = Writer("{:z,.1f}".format)


def is_money(write: Callable[[Any], str]) -> bool:
    return write in (money, worth)


def for_column(write: Callable[[Any], str], cells: pd.Series) -> Callable[[Any], str]:
    """Money in a column has the same decimals throughout: those that its middling cell needs."""
    if not (isinstance(write, Writer) and is_money(write)):
        return write
    sizes = cells.astype(float).abs()
    decimals = decimals_for(sizes[sizes > 1e-7].median())
    return replace(write, write=f"{{:z,.{decimals}f}}".format)


def text(value: Any) -> str:
    return NOTHING if pd.isna(value) else str(value)


def plural(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def listing(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def week_name(week: pd.Series) -> str:
    """A row of `rounds` by its number, and by what its bid book calls it."""
    other = pd.notna(week.label) and week.label not in ("", str(week.week))
    return f"week {week.week:,}" + (f" ({week.label})" if other else "")


def rule_words(rules: Mapping[str, Any]) -> list[str]:
    """A provider's format, and those of its rules that matter under it."""
    kind, payment = rules.get("format", "").lower(), rules.get("payment", "first_price")
    words = [FORMATS[kind]] if kind in FORMATS else []
    words += [PAYMENTS.get(payment, payment)] * (kind != "posted")
    if "bidding" in rules and kind not in ("posted", "separate"):
        words.append(f"{rules['bidding'].upper()} bids")
    return words


def additivity(synergy: float) -> str:
    """The word for a synergy."""
    if pd.isna(synergy):
        return UNKNOWN
    return "super-additive" if synergy > 0 else "sub-additive" if synergy < 0 else "additive"


def good_names(frame: pd.DataFrame, several_sites: bool = True) -> pd.Series:
    """`site/slot` for each row, or the slot alone if all are on one site."""
    return frame.site + "/" + frame.slot if several_sites else frame.slot
