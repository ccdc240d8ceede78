"""What an advertiser would have paid with other prices, under each payment rule.

Each function takes rows of prices by bundle and the option that each row wins, or -1.
"""

from collections.abc import Callable

import numpy as np

from wsp_core.arrays import Floats, Ints

SMALL_LEAD = 0.05  # of the highest amount at stake, at which the slope of a core payment is taken
STRAIGHT = 1e-7  # a payment this near to the line between two others, relatively, lies on it


def its_bid(members: Floats | None, prices: Floats, options: Ints) -> Floats:
    totals = prices if members is None else prices @ members.T
    return totals[np.arange(len(options)), options]


def by_unit(least: Floats | None, prices: Floats, won: np.ndarray) -> Floats:
    """In separate auctions: for each unit that is won, its least price or else its bid."""
    return ((prices if least is None else least) * won).sum(axis=1)


def part_way(
    share: float, least: Floats, members: Floats | None, prices: Floats, options: Ints
) -> Floats:
    """The least price, and this share of the bid's lead over it."""
    if share in (0, 1):
        return its_bid(members, prices, options) if share else least[options]
    return least[options] + share * (its_bid(members, prices, options) - least[options])


def linear(share: float) -> tuple[float, float]:
    """The `lead_charge` of a rule that takes this share of any lead: 1 at first price, 0 in VCG."""
    return share, np.inf


def probed(
    payments: Callable[[Floats, Ints], Floats], values: Floats, least: Floats, highest: float
) -> tuple[float, float]:
    """The `lead_charge` of core payments, from two bids on the most promising bundle."""
    if not len(values) or (highest := max(highest, values.max())) <= 0:
        return linear(0.0)
    best, leads = int((values - least[: len(values)]).argmax()), np.array([SMALL_LEAD, 1]) * highest
    prices = np.zeros((2, len(values)))
    prices[:, best] = least[best] + leads
    extra = np.maximum(payments(prices, np.array([best, best])) - least[best], 0.0)
    return min(extra[0] / leads[0], 1.0), extra[1]


def cleared_again(
    clear_with: Callable[[Floats], float],
    least: Floats,
    members: Floats | None,
    prices: Floats,
    options: Ints,
) -> Floats:
    """Clear the auction again. Payments are piecewise linear in the bid, so few rows need it.

    A higher bid only eases the claims on other winners. So where the highest bid pays no more than
    the least price, the lower ones are taken to pay that too.
    """
    bids, paid = its_bid(members, prices, options), np.zeros(len(options))

    def between(rows: Ints) -> None:
        if len(rows) > 2:
            ends, middle = rows[[0, -1]], len(rows) // 2
            line = np.interp(bids[rows], bids[ends], paid[ends])
            paid[rows[middle]] = clear_with(prices[rows[middle]])
            if abs(paid[rows[middle]] - line[middle]) <= STRAIGHT * bids[rows[-1]]:
                paid[rows] = line
            else:
                between(rows[: middle + 1])
                between(rows[middle:])

    for option in set(options.tolist()) - {-1}:
        rows = np.flatnonzero(options == option)
        rows = rows[np.argsort(bids[rows])]
        paid[rows] = clear_with(prices[rows[-1]])
        if len(rows) > 1 and paid[rows[-1]] - least[option] > STRAIGHT * bids[rows[-1]]:
            paid[rows[0]] = clear_with(prices[rows[0]])
            between(rows)
    return paid
