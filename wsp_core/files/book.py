"""A file's bids, ready to clear."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wsp_core.auction import Auction
from wsp_core.clearing import Outcome, clear
from wsp_core.errors import InputWarning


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
                    "them stopped at its limit before it had proved its answer.",
                    InputWarning,
                    stacklevel=2,
                )
            yield outcome

    def __repr__(self) -> str:
        return f"BidBook({self.name!r}, {len(self.weeks)} weeks, {len(self.goods)} goods)"
