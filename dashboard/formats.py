"""How numbers and names are written, the same on every page."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sim.summary import amount

NOTHING = "–"
UNKNOWN = "unknown"
PAYMENTS = {"first_price": "First price", "vcg": "VCG", "core": "Core"}


@dataclass(frozen=True)
class Writer:
    """Writes a number. With `percent`, a reader sees 100 times what is stored."""

    write: Callable[[Any], str]
    missing: str = NOTHING
    percent: bool = False

    def __call__(self, number: Any) -> str:
        return self.missing if pd.isna(number) else re.sub("^-", "−", self.write(number))


money = Writer(amount)
worth = Writer(amount, UNKNOWN)  # money that rests on private values, which a bid book lacks
count = Writer("{:,.0f}".format)
percent = Writer("{:z.1%}".format, percent=True)
fine_percent = Writer("{:z.2%}".format, percent=True)
change = Writer("{:+z.1%}".format, percent=True)
decimal = Writer(lambda number: f"{number:z,.0f}" if abs(number) >= 1000 else f"{number:z.4g}")
tenths = Writer("{:z,.1f}".format)


def text(value: Any) -> str:
    return NOTHING if pd.isna(value) else str(value)


def plural(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def additivity(synergy: float) -> str:
    """The word for a synergy."""
    if pd.isna(synergy):
        return UNKNOWN
    return "super-additive" if synergy > 0 else "sub-additive" if synergy < 0 else "additive"


def good_names(frame: pd.DataFrame, several_sites: bool = True) -> pd.Series:
    """`site/slot` for each row, or the slot alone if all are on one site."""
    return frame.site + "/" + frame.slot if several_sites else frame.slot
