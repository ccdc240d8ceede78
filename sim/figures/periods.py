"""Long runs are drawn a period of several weeks to a point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

MAX_POINTS = 520


@dataclass(frozen=True)
class Periods:
    """The weeks `first` to `last`, cut into periods of `size` weeks. The last may be shorter."""

    first: int
    last: int

    @property
    def weeks(self) -> int:
        return self.last - self.first + 1

    @property
    def size(self) -> int:
        return max(1, -(-self.weeks // MAX_POINTS))

    def start(self, period: Any) -> Any:
        return self.first + period * self.size

    def end(self, period: Any) -> Any:
        return np.minimum(self.start(period + 1) - 1, self.last)

    @property
    def note(self) -> str:
        """What a chart must say about its points."""
        return f" Each point averages {self.size:,} weeks." if self.size > 1 else ""

    def __str__(self) -> str:
        return f"week {self.first:,}" if self.weeks == 1 else f"weeks {self.first:,}–{self.last:,}"
