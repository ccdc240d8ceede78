"""The one form that every layout of table is turned into."""

from dataclasses import dataclass, field
from typing import Any

from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Entries
from wsp_core.files.terms import Listing


@dataclass
class TermsRow:
    """A supply or reserve row of a wide table."""

    week: Any  # its week cell, or "" for every week
    figures: Floats  # for each of the table's goods; NaN where empty
    place: str


@dataclass
class Bids:
    """What a sheet says. Weeks are still the cells as typed."""

    layout: str
    goods: list[str]
    rows: Ints  # each bid's first row in the sheet
    prices: Floats  # of the whole bid
    demand: Entries
    week_cells: list[Any]  # distinct, in order of appearance
    week_of_bid: Ints  # into `week_cells`
    terms: dict[str, list[TermsRow]] = field(default_factory=dict)  # supply, reserve
    listings: list[Listing] = field(default_factory=list)
