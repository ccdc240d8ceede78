"""A menu: all of an advertiser's bundles where they are few, or else those that could matter.

A menu stands in for naming everything, which takes no knowledge of the market. So it is drawn
around the provider's unit prices whether or not they are disclosed, and disclosure cannot change
a result by way of it.
"""

import math
from dataclasses import dataclass

import numpy as np

from sim.scenario.schema import Segment
from sim.scenario.size import listable
from sim.scenario.streams import uniform
from sim.values.listing import costs, distinct
from sim.values.naming import Namer, Prospect
from sim.values.search import spread_sizes
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel


@dataclass
class Tuning:
    """The validation benchmark halves and doubles each of these, to show that none matters."""

    few_bundles: float = 40  # an advertiser with no more than this names them all,
    few_bids: float = 30_000  # as it does if a crowd like it would make a book this small
    draws: float = 4  # guesses at the week's prices, per size of bundle, in a large crowd
    thin_draws: float = 600  # or this many shared among a small one, whose prices swing more
    least_blur: float = 0.02  # a guess is off by a share between this
    most_blur: float = 2.0  # and this over the root of the crowd
    reach: float = 1.0  # a bundle stays if a price change of this over that root makes it the best
    kept: float = 4  # the best of last week's bundles that are named again


TUNING = Tuning()


class Menu(Namer):
    def __init__(self, settings: Segment, key: int, good_keys: Ints) -> None:
        super().__init__(settings, key, good_keys)
        self.cap, self.sizes = settings.cap or math.inf, spread_sizes(settings.max_units)
        self.held = self.kept = np.empty((0, len(good_keys)), np.int64)
        self.bid_share = 1.0

    def name(self, p: Prospect) -> tuple[Ints, Floats]:
        count = p.search.count(p.supply)
        few = count <= max(TUNING.few_bundles, TUNING.few_bids / p.crowd)
        if few and listable(count, len(p.supply)):
            bundles, values = p.search.listed(p.supply)
            if len(bundles) <= self.cap:
                return bundles, values
        if not (scale := p.scale * self.bid_share) > 0:
            return self.held[:0], np.empty(0)
        bundles, values = self._choose(p, p.going_prices / scale, p.most / scale)
        self.kept = bundles[: round(TUNING.kept)]
        return bundles, values

    def remember(self, bundles: Ints, won: Mask, bid_share: float) -> None:
        if won.any():
            self.held = bundles[won][:1]
        self.bid_share = bid_share

    def _choose(self, p: Prospect, prices: Floats, most: float) -> tuple[Ints, Floats]:
        """The best of each size, the best at many guesses of the prices, and last week's best."""
        search, rows, root = p.search, (len(self.sizes), 1), math.sqrt(p.crowd)
        by_size = search.of_sizes(np.tile(prices, rows), np.tile(p.supply, rows), self.sizes)
        reach = TUNING.reach / root
        _, sizes_off = _distances(by_size, np.minimum(search.values(by_size), most), prices)
        count = round(len(self.sizes) * max(TUNING.draws, TUNING.thin_draws / p.crowd))
        blur = TUNING.least_blur, TUNING.most_blur / root
        chances = np.exp(-sizes_off / reach * 2) + 1e-300
        guesses = _guesses(
            prices, p.supply, self.sizes, chances, count, blur, self.good_keys, self.key, p.week
        )
        earlier = np.concatenate([self.held, self.kept])
        earlier = earlier[(earlier <= p.supply).all(axis=1)]
        held = int(len(self.held) > 0 and (self.held <= p.supply).all())
        bundles = np.concatenate(
            [earlier[:held], by_size, earlier[held:], search.of_sizes(*guesses)]
        )
        places = distinct(bundles)
        bundles = bundles[places]
        values = search.values(bundles)
        surplus, off = _distances(bundles, np.minimum(values, most), prices)
        surplus[places < held] = np.inf
        named = np.flatnonzero(((off <= reach) | (places < held + len(by_size))) & (values > 0))
        named = named[np.argsort(-surplus[named], kind="stable")][: int(min(self.cap, len(named)))]
        return bundles[named], values[named]


@kernel
def _distances(bundles: Ints, bids: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """Each bundle's surplus, and the share by which prices must move for it to match the best."""
    surplus, off, best = costs(bundles, prices), np.zeros(len(bids)), 0
    for j in range(len(bids)):
        surplus[j] = bids[j] - surplus[j] if bids[j] > 0 else -np.inf
        if surplus[j] > surplus[best]:
            best = j
    for j in range(len(bids)):
        apart = 0.0
        for good in range(len(prices)):
            apart += abs(bundles[j, good] - bundles[best, good]) * prices[good]
        if surplus[j] < surplus[best]:
            off[j] = (surplus[best] - surplus[j]) / max(apart, abs(bids[j] - bids[best]), 1e-300)
    return surplus, off


@kernel
def _guesses(
    prices: Floats,
    supply: Ints,
    sizes: Ints,
    chances: Floats,
    count: int,
    blur: tuple[float, float],
    good_keys: Ints,
    key: int,
    week: int,
) -> tuple[Floats, Ints, Ints]:
    """Rows of blurred prices, each with a size of bundle, and some with supply left for rivals."""
    guessed, left = np.empty((count, len(prices))), np.empty((count, len(prices)), np.int64)
    wanted, total, typical = np.empty(count, np.int64), 0.0, 1e-300
    for chance in chances:
        total += chance
    for price in prices:
        typical += price / len(prices)
    for j in range(count):
        draw, at = total * (j + uniform(key, week, 0)) / count, 0
        while at < len(sizes) - 1 and draw > chances[at]:
            draw -= chances[at]
            at += 1
        wanted[j] = sizes[at]
        spread = blur[0] * (blur[1] / blur[0]) ** uniform(key, week, 2 * j + 1)
        crowded = uniform(key, week, 2 * j + 2) < 0.5
        for good in range(len(prices)):
            u = uniform(key ^ good_keys[good], week, j)
            guessed[j, good] = prices[good] + (2 * u - 1) * spread * max(
                prices[good], 0.1 * typical
            )
            left[j, good] = supply[good]
            if crowded:
                left[j, good] = int((u * 2**20) % 1 * (min(supply[good], wanted[j]) + 0.5) + 0.5)
    return guessed, left, wanted
