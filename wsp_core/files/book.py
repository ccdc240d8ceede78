"""A file's bids, ready to clear."""

from collections.abc import Sequence
from dataclasses import dataclass

from wsp_core.auction import Auction


@dataclass(frozen=True, repr=False)
class Week:
    """One auction of a bid book."""

    label: int | str  # its number, its date as 2024-01-31, or its name; 1 in a file without weeks
    auction: Auction
    bids: Sequence[str]  # each bid's id

    def __repr__(self) -> str:
        return f"Week({self.label!r}, {self.auction!r})"


@dataclass(frozen=True, repr=False)
class BidBook:
    """One or more weeks of bids for the same goods."""

    name: str  # of the file
    goods: Sequence[str]
    weeks: Sequence[Week]
    bidding: str

    def __repr__(self) -> str:
        return f"BidBook({self.name!r}, {len(self.weeks)} weeks, {len(self.goods)} goods)"
