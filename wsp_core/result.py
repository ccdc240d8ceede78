"""What a solver found for one auction."""

from dataclasses import dataclass

from wsp_core.arrays import Floats, Ints
from wsp_core.display import html_summary

SHOWN = 20  # winners in a notebook's display


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """What a colony did, with a row for each iteration. It has none if no ant was needed.

    Under `aco`, pheromone runs from 0 to 1, and is 0 on the bids that the ants never see. Under
    `acs` it is in units of price, and is summed over the arcs into and out of each bid.
    """

    pheromone: Floats  # iterations × bids, at the end of each iteration
    best: Floats  # the highest total of that iteration's ants
    mean: Floats  # and their mean total

    def __repr__(self) -> str:
        return "<Trace: {:,} iterations × {:,} bids>".format(*self.pheromone.shape)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A feasible allocation, and what is known about how good it is."""

    winners: Ints  # indices of the winning bids, ascending
    total: float  # the sum of their prices
    bound: float  # no allocation has a higher total
    optimal: bool  # true only when proved, and then `bound` equals `total`
    duals: Floats  # per good: what a unit is worth in the LP relaxation
    history: Floats  # the best total after each iteration, ending at `total`
    solver: str
    seconds: float
    found_by: str = "inspection"  # the stage that found the winners, such as "colony"
    trace: Trace | None = None  # only from `solve(..., trace=True)`

    @property
    def gap(self) -> float:
        """The most by which `total` can fall short of the best, as a fraction of `bound`."""
        return (self.bound - self.total) / self.bound if self.bound > 0 else 0.0

    def __str__(self) -> str:
        count = len(self.winners)
        quality = "optimal" if self.optimal else f"within {self.gap:.3%} of the best possible"
        return (
            f"Total {self.total:,.10g} from {count:,} winning bid{'' if count == 1 else 's'}, "
            f"{quality} ({self.solver}, {self.seconds:.3g} s)"
        )

    def __repr__(self) -> str:
        return f"<Result: {self}>"

    def _repr_html_(self) -> str:
        bids = ", ".join(map(str, self.winners[:SHOWN])) + ", ..." * (len(self.winners) > SHOWN)
        lines = f"{self}.", f"Winning bids: {bids or 'none'}.", f"Found by: {self.found_by}."
        return html_summary("Winners", lines)
