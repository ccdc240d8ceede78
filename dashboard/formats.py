"""How numbers and names are written, the same on every page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sim.figures.formats import amount, decimals_for

NOTHING = "–"
UNKNOWN = "unknown"
PAYMENTS = {"first_price": "First price", "vcg": "VCG", "core": "Core"}
FORMATS = {"clock": "Clock", "posted": "Posted prices", "separate": "Separate auctions"}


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
percent = Writer("{:z.1%}".format, percent=True)
fine_percent = Writer("{:z.2%}".format, percent=True)
change = Writer("{:+z.1%}".format, percent=True)
decimal = Writer(lambda number: f"{number:z,.0f}" if abs(number) >= 1000 else f"{number:z.4g}")
signed = Writer("{:+g}".format)
tenths = Writer("{:z,.1f}".format)


def for_column(write: Callable[[Any], str], cells: pd.Series) -> Callable[[Any], str]:
    """Money in a column has the same decimals throughout: those that its middling cell needs."""
    if not isinstance(write, Writer) or write.write is not _amount:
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
