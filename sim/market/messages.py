"""What passes between a provider and the advertisers in a week.

Arrays by good have an entry for each good of that provider.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from wsp_core.arrays import Floats, Ints, Mask


class Outlook(NamedTuple):
    """What an advertiser knows of its own demand, this week and in the weeks to come."""

    demand: float  # the week's factor on values
    term: int = 1  # the weeks of a campaign that starts now
    trend: float = 1.0  # its mean value over this week's
    share_of_period: float = 1.0  # this week's demand, over that of the rest of its budget's period


class Notice(NamedTuple):
    """The provider's announcement."""

    week: int
    supply: Ints  # on sale, so without the units that contracts hold
    reserves: Floats  # the least that a unit can cost
    unit_prices: Floats | None  # None where they are not disclosed
    going_prices: Floats  # the same whatever is disclosed: for menus, and for nothing else
    shadow_prices: Floats | None = None  # likewise, but not lifted to the reserves
    rehearses: int = 0  # in a week of practice, the week that it is like


@dataclass(slots=True)
class Offer:
    """One advertiser's bundles. A price of 0 is no bid. Prices and values are per week."""

    advertiser: str
    bundles: Ints
    prices: Floats
    values: Floats  # private: the provider does not read them
    term: int = 1  # the weeks for which it wants them
    quality: float = 0.0


class Counterfactuals(NamedTuple):
    """What an advertiser was up against, for each option that it might have won.

    Under XOR the options are its bundles. Under OR they go on with sets of them.
    """

    # What the rivals would have lost by it. The bid that is furthest above its critical price wins.
    critical_prices: Floats
    least_prices: Floats  # the critical price, or the reserve if that is more
    ties_win: Mask  # whether exactly the least price would have won
    members: Floats | None  # under OR, options × bundles: 1 where the option has that bundle
    # Given rows of prices by bundle and the option that each row wins, or -1: what it would pay.
    payments: Callable[[Floats, Ints], Floats]
    # The same in short, and without a search: it pays the least price and a share of its lead over
    # that, up to a most. This gives the share and the most. Only for core payments is that rough.
    lead_charge: Callable[[], tuple[float, float]]
    # In separate auctions each bid stands alone, and `payments` takes a mask of those that win.
    by_unit: bool = False
    estimated: bool = False  # whether the critical prices are estimates


class Reply(NamedTuple):
    """What became of one advertiser's offer."""

    offer: Offer
    won: Mask  # per bundle
    payment: float
    counterfactuals: Counterfactuals | None = (
        None  # where they are disclosed, or regret is measured
    )
    without_ring: "Reply | None" = None  # had its ring's members bid apart


class Delivery(NamedTuple):
    """A week of a running contract. One that is not served costs nothing."""

    bundle: Ints
    served: bool
    payment: float
