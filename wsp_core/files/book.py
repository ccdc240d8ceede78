"""A file's bids, ready to clear."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wsp_core.auction import Auction
from wsp_core.clearing import Outcome, clear
from wsp_core.errors import InputWarning
from wsp_core.files.notes import Column, Note
from wsp_core.files.schema import PriceBasis, Schema

OTHER_FORMATS = (
    "The benchmark formats that are read are CATS, SATS, lists of bids (Lau and Goh, Sandholm) and "
    "the multidimensional knapsacks of the OR-Library and SAC-94. Read any other in Python, and "
    "pass its prices, demand and supply to Auction.from_arrays."
)


@dataclass(frozen=True, repr=False)
class Week:
    """One auction of a bid book."""

    label: int | str  # its number, its date as 2024-01-31, or its name; 1 in a file without weeks
    auction: Auction
    bids: Sequence[str]  # each bid's id

    def __repr__(self) -> str:
        return f"Week({self.label!r}, {self.auction!r})"


@dataclass(frozen=True)
class Reading:
    """How a file was read."""

    layout: str = ""  # such as "long table" or "CATS file"
    price_unit: str = "per bid"  # or such as "per click"
    columns: Sequence[Column] = ()  # of the first sheet of bids; none in a benchmark file
    notes: Sequence[str] = ()  # what was assumed
    warnings: Sequence[str] = ()  # what was doubtful; each was also an InputWarning
    options: Mapping[str, Any] = field(default_factory=dict)  # those given to `read_bids`
    account: str = ""  # layout, bids, goods, weeks and the unit of price, in one line
    remarks: Sequence[Note] = ()  # the notes and the warnings, with their cures as data
    pricing: PriceBasis = field(default_factory=PriceBasis)  # what the file's prices were for
    schema: Schema | None = None  # none for a benchmark file, or for sheets that are read unalike


@dataclass(frozen=True, repr=False)
class BidBook:
    """One or more weeks of bids for the same goods."""

    name: str  # of the file
    goods: Sequence[str]
    weeks: Sequence[Week]
    bidding: str
    reading: Reading = field(default_factory=Reading)

    def clear(self, **rules: Any) -> Iterator[Outcome]:
        """Clear the weeks in turn. The keywords are those of `wsp_core.clear`."""
        warned = False
        for week in self.weeks:
            outcome = clear(week.auction, **rules)
            if outcome.approximate and not warned:
                warned = True
                when = f", first in week {week.label}" if len(self.weeks) > 1 else ""
                warnings.warn(
                    f"{self.name}: the payments are approximate{when}, because a search behind "
                    "them stopped at its limit before it had proved its answer. To search "
                    "for longer, raise node_limit (--node-limit in a command), or set it to none.",
                    InputWarning,
                    stacklevel=2,
                )
            yield outcome

    def __repr__(self) -> str:
        return f"BidBook({self.name!r}, {len(self.weeks)} weeks, {len(self.goods)} goods)"
