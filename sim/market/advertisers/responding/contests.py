"""Past auctions as one advertiser met them, and the margin that would have served it best.

With a margin m on every bundle, it wins if its *headroom* is at least m. That is the most by which
a bundle's value exceeds its least winning price. At first price it then gains m.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats

CANDIDATES = 48  # margins that are tried, at even steps in the chance of winning


class Contest(NamedTuple):
    """Alternative bundles, of which at most one wins. Arrays are by bundle."""

    values: Floats
    costs: Floats  # at steady reference prices
    least_prices: Floats
    # It pays the least price and this share of its bid's lead over that, up to `most_extra`.
    # The share is 1 at first price and 0 under VCG, and core payments lie between.
    lead_share: float
    most_extra: float
    spillover: float = 0.0  # the share of its value that a win adds to its other wins, or takes
    partial: bool = False  # with other values, it would have bid for other bundles
    weight: float = 1.0  # a week's contests may share one week's weight
    misled: bool = False  # it lost, though the estimated least prices had promised a win


class Replays(NamedTuple):
    """Contests as they would have gone for some types. Arrays are types × contests."""

    headroom: Floats
    surplus: Floats  # if it wins, and pays the least price
    weight: Floats  # each row sums to 1
    lead_share: Floats  # by contest alone
    most_extra: Floats

    def payoffs(self, margins: Floats) -> Floats:
        """Types × margins: the mean surplus that each margin would have left."""
        lead = self.headroom[:, None] - margins[..., None]
        extra = np.minimum(self.lead_share * lead, self.most_extra)
        return ((lead >= 0) * (self.surplus[:, None] - extra) * self.weight[:, None]).sum(axis=2)

    def chances(self, margins: Floats) -> Floats:
        """Each type's chance of winning with its margin."""
        return ((self.headroom >= margins[:, None]) * self.weight).sum(axis=1)

    def best_margins(self) -> Floats:
        """Each type's best margin, if it bids: a headroom, as less gives money away, or else 0."""
        rows, count = np.arange(len(self.headroom)), self.headroom.shape[1]
        tried = np.where(self.surplus > 0, self.headroom, -np.inf)
        if count > CANDIDATES:
            useless = (tried == -np.inf).sum(axis=1, keepdims=True)
            places = useless + (count - useless) * np.arange(CANDIDATES) // CANDIDATES
            tried = np.sort(tried)[rows[:, None], np.minimum(places, count - 1)]
        tried = np.column_stack([np.zeros(len(rows)), np.where(tried > -np.inf, tried, 0.0)])
        return tried[rows, self.payoffs(tried).argmax(axis=1)]

    def rows(self, step: int) -> "Replays":
        headroom, surplus, weight = self.headroom[::step], self.surplus[::step], self.weight[::step]
        return self._replace(headroom=headroom, surplus=surplus, weight=weight)


def replayed(contests: Sequence[Contest], types: Floats, closeness: float) -> Replays:
    """The contests for each of these types: a type is the best surplus at reference prices.

    Rivals' bids do not depend on an advertiser's own draw, so each contest can be played again with
    its values scaled to any type.
    """
    columns = list(zip(*contests, strict=True))
    values, costs, least = (np.concatenate(column) for column in columns[:3])
    share, most, spillover, partial, part = (
        np.array(column, np.float64) for column in columns[3:8]
    )
    sizes = np.array([len(own) for own in columns[0]])
    starts = sizes.cumsum() - sizes
    scale = np.minimum.reduceat((types[:, None] + costs) / values, starts, axis=1).clip(1e-9)
    headroom = np.maximum.reduceat(np.repeat(scale, sizes, axis=1) * values - least, starts, axis=1)
    distance = partial * (np.log(scale) / closeness) ** 2 / 2
    weight = part * np.exp(distance.min(axis=1, keepdims=True) - distance)
    surplus = headroom + spillover * scale * values[starts]
    weight /= weight.sum(axis=1, keepdims=True)
    return Replays(headroom, surplus, weight, share, most)
