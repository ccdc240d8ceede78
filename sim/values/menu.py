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
from sim.values.formula import Formula
from sim.values.generators import BundleGenerator, Prospect
from sim.values.listing import costs, distinct
from sim.values.lots import in_lots, trim
from sim.values.oracle import MOST_SIZES, spread_sizes
from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import kernel


@dataclass
class MenuTuning:
    """The validation benchmark halves and doubles each of these, to show that none matters.

    The *reach* is the share by which the prices that settle a week may differ from those announced.
    """

    few_bundles: float = 40  # an advertiser with no more than this names them all,
    few_bids: float = 30_000  # as it does if a crowd like it would give the market so few bids
    lumps: float = 6  # the reach is this over the crowd, as one rival more or less moves prices,
    swings: float = 5  # or this times their recent weekly change, if that is more
    calming: float = 0.5  # the weight of the last week in that change
    first_change: float = 0.2  # which is assumed before any has been seen
    steps: float = 3  # a week, towards the prices at which a bundle just pays
    draws: float = 2  # guesses at the week's prices, per size of bundle, in a large crowd
    thin_crowd: float = 120  # in a smaller one, more by the cube of the ratio
    upset: float = 60  # or, in a week when the supply changes, by this times that share
    most_draws: float = 400  # up to this
    least_blur: float = 0.02  # a guess is off by a share between this
    most_blur: float = 2.0  # and this many reaches
    cheap: float = 0.1  # of the mean price: a cheaper good is blurred as if it cost this
    crowded: float = 0.5  # the share of guesses in which rivals have taken some of the supply
    size_reach: float = 0.5  # the best of each size stays within this, to fill what others leave
    focus: float = 2.0  # a size that is a reach from the best gets exp(−this) of its guesses
    kept: float = 4  # the best of last week's bundles that are named again
    leftover_draws: float = 40  # further guesses per size, where a reserve leaves goods idle
    leftover_blur: float = 0.4  # the most by which these are off
    leftover_line: float = 3.0  # how far they go from the reserves, with the shadow prices at 1


TUNING = MenuTuning()
FADED = 0.02  # a unit that overlap has brought down to this share of its weight is not sought
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over the unit interval
ROUNDING = 0.01  # a shadow price that is falling to its reserve has arrived when it is this near


class Menu(BundleGenerator):
    def __init__(self, settings: Segment, key: int, good_keys: Ints) -> None:
        super().__init__(settings, key, good_keys)
        self.cap, self.sizes = settings.cap or math.inf, np.empty(0, np.int64)
        self.held = self.kept = np.empty((0, len(good_keys)), np.int64)
        self.bid_share, self.level, self.supply = 1.0, 1.0, np.empty(0, np.int64)
        self.change, self.seen = 0.0, np.empty(0)
        self.lots = np.ones(len(good_keys), np.int64)  # which `held`, `kept` and `sizes` count

    def name(self, p: Prospect) -> tuple[Ints, Floats]:
        if every := self._every(p):
            return every
        if p.oracle.in_lots is None:
            return self._likely(p)
        coarse, self.lots = in_lots(p, p.oracle.in_lots)
        bundles = self._likely(coarse)[0] * self.lots
        trim(bundles, p.oracle.formula.max_units)
        bundles = bundles[distinct(bundles)]
        return bundles, p.oracle.values(bundles)

    def _every(self, p: Prospect) -> tuple[Ints, Floats] | None:
        """All its bundles, if they are few."""
        count = p.oracle.count(p.supply)
        few = count <= max(TUNING.few_bundles, TUNING.few_bids * p.share / p.crowd)
        if few and listable(count, len(p.supply)):
            bundles, values = p.oracle.listed(p.supply)
            if len(bundles) <= self.cap:
                return bundles, values
        return None

    def _likely(self, p: Prospect) -> tuple[Ints, Floats]:
        if not len(self.sizes):
            self.sizes = spread_sizes(_largest(p.oracle.formula))
        if not (scale := p.scale * self.bid_share) > 0:
            return self.held[:0], np.empty(0)
        bundles, values = self._choose(p, p.going_prices / scale, p.most / scale)
        self.kept = bundles[: round(TUNING.kept)]
        if len(more := self._for_leftovers(p)):
            turns = np.concatenate([np.arange(len(bundles)), np.arange(len(more))])
            bundles = np.concatenate([bundles, more])[turns.argsort(kind="stable")]
            bundles = bundles[distinct(bundles)[: int(min(self.cap, len(bundles)))]]
            values = p.oracle.values(bundles)
        return bundles, values

    def remember(self, bundles: Ints, won: Mask, bid_share: float) -> None:
        if won.any():
            self.held = -(-bundles[won][:1] // self.lots)
        self.bid_share = bid_share

    def _choose(self, p: Prospect, prices: Floats, most: float) -> tuple[Ints, Floats]:
        """What it last won, the best of each size, last week's best, and the best at guesses."""
        # A crowd evens prices out only as far as there are units for it to win.
        crowd = math.sqrt(p.crowd * max(min(p.crowd, int(p.supply.sum())), 1))
        news = self._news(p.going_prices, p.supply)
        oracle, reach = p.oracle, self._reach(p.going_prices, crowd, news)
        by_size, bids = self._just_paying(p, prices, most)
        prices = prices * self.level
        chances = np.exp(-_distances(by_size, bids, prices, p.supply) * (TUNING.focus / reach))
        each = TUNING.draws * max(max(TUNING.thin_crowd / crowd, 1) ** 3, TUNING.upset * news)
        count = math.ceil(len(self.sizes) * min(each, TUNING.most_draws))
        blur = TUNING.least_blur, TUNING.most_blur * reach, TUNING.cheap, TUNING.crowded
        reach -= 1 - self.level  # prices must fall so far before any of its bundles counts
        draws = self.good_keys, self.key, p.week
        guesses = _guesses(prices, p.supply, self.sizes, chances, count * (reach > 0), blur, *draws)
        guessed = oracle.of_sizes(*guesses) if len(guesses[2]) else by_size[:0]
        bundles = np.concatenate([self.held, by_size, self.kept, guessed])
        places = distinct(bundles)
        bundles = bundles[places]
        values = oracle.values(bundles)
        off = _distances(bundles, np.minimum(values, most), prices, p.supply)
        _rank(off, places, len(self.held), len(by_size), TUNING.size_reach, reach)
        named = off.argsort(kind="stable")[: int(min(self.cap, np.count_nonzero(off < np.inf)))]
        return bundles[named], values[named]

    def _for_leftovers(self, p: Prospect) -> Ints:
        """Bundles with goods for which no rival would pay the reserve, the most promising first.

        A bid need only cover its reserve as a whole. So a bundle that is worth its reserve wins
        if its bid beats the shadow prices. The best such bundles are the best at prices on the
        line from the reserves to the shadow prices.
        """
        shadow = p.shadow_prices
        if shadow is None or not (idle := _idle(shadow, p.reserves, p.supply)).any():
            return self.held[:0]
        rivals, chances = np.where(idle, shadow, p.going_prices), np.ones(len(self.sizes))
        count = math.ceil(len(self.sizes) * TUNING.leftover_draws)
        blur = TUNING.least_blur, TUNING.leftover_blur, TUNING.cheap, TUNING.crowded
        ones, draws = np.ones(len(rivals)), (self.good_keys, self.key, -p.week)
        noise, left, sizes = _guesses(ones, p.supply, self.sizes, chances, count, blur, *draws)
        along = (np.arange(count) + count * p.week) * GOLDEN % 1 * TUNING.leftover_line
        prices = np.maximum(p.reserves + along[:, None] * (rivals - p.reserves), 0)
        bundles = p.oracle.of_sizes(noise * prices / p.scale, left, sizes)
        bundles = bundles[distinct(bundles)]
        values, floor = p.scale * p.oracle.values(bundles), costs(bundles, p.reserves)
        bids = np.minimum(np.maximum(self.bid_share * values, floor), p.most)
        gain = bids - costs(bundles, rivals)
        fit = (np.minimum(values, p.most) >= floor) & (gain >= -ROUNDING * floor)
        fit &= bundles[:, idle].any(axis=1)
        return bundles[fit][np.argsort(-gain[fit], kind="stable")]

    def _news(self, prices: Floats, supply: Ints) -> float:
        """The share by which the supply changed, at prices that do not yet allow for it."""
        before, self.supply = self.supply, supply
        return _change(prices * before, prices * supply) if len(before) else TUNING.first_change

    def _reach(self, prices: Floats, crowd: float, news: float) -> float:
        if len(self.seen):
            self.change += TUNING.calming * (_change(self.seen, prices) - self.change)
        self.seen, self.change = prices, max(self.change, news)
        return min(max(TUNING.lumps / crowd, TUNING.swings * self.change), 1.0)

    def _just_paying(self, p: Prospect, prices: Floats, most: float) -> tuple[Ints, Floats]:
        """Move `level` to the share of these prices, up to 1, at which a bundle just pays.

        Returns the best bundle of each size at about that level, and what it could bid for them.
        """
        rows = np.ones((len(self.sizes), 1), np.int64)
        for _ in range(round(TUNING.steps)):
            bundles = p.oracle.of_sizes(rows * (self.level * prices), rows * p.supply, self.sizes)
            bids = np.minimum(p.oracle.values(bundles), most)
            last, self.level = self.level, _paying_share(bundles, bids, prices)
            if abs(self.level - last) <= TUNING.least_blur:
                break
        return bundles, bids


def _largest(f: Formula) -> int:
    """A full campaign, unless overlap makes a far smaller one as good."""
    if f.fade == 1 or f.max_units <= MOST_SIZES:
        return f.max_units
    each = math.ceil(math.log(FADED) / math.log(f.fade)) if f.fade else 1
    return min(f.max_units, len(f.markets) * max(each, f.presence))


@kernel
def _idle(shadow: Floats, reserves: Floats, supply: Ints) -> Mask:
    idle = np.zeros(len(supply), np.bool_)
    for good in range(len(supply)):
        idle[good] = supply[good] > 0 and shadow[good] < (1 + ROUNDING) * reserves[good]
    return idle


@kernel
def _change(before: Floats, after: Floats) -> float:
    """The share by which prices moved, all goods taken together."""
    moved, total = 0.0, 1e-300
    for good in range(len(before)):
        moved += abs(after[good] - before[good])
        total += max(after[good], before[good])
    return moved / total


@kernel
def _paying_share(bundles: Ints, bids: Floats, prices: Floats) -> float:
    cost, share = costs(bundles, prices), 0.0
    for j in range(len(bids)):
        if bids[j] > 0:
            share = max(share, bids[j] / max(cost[j], bids[j]))
    return share


@kernel
def _distances(bundles: Ints, bids: Floats, prices: Floats, supply: Ints) -> Floats:
    """The share by which prices must move for each bundle to match the best, if it ever could."""
    surplus, off, best = costs(bundles, prices), np.zeros(len(bids)), 0
    for j in range(len(bids)):
        usable = bids[j] > 0
        for good in range(len(prices)):
            usable &= bundles[j, good] <= supply[good]
        surplus[j] = bids[j] - surplus[j] if usable else -np.inf
        if surplus[j] > surplus[best]:
            best = j
    for j in range(len(bids)):
        apart = 0.0
        for good in range(len(prices)):
            apart += abs(bundles[j, good] - bundles[best, good]) * prices[good]
        if surplus[j] == -np.inf:
            off[j] = np.inf
        elif surplus[j] < surplus[best]:
            off[j] = (surplus[best] - surplus[j]) / max(apart, abs(bids[j] - bids[best]), 1e-300)
    return off


@kernel
def _rank(off: Floats, places: Ints, held: int, sizes: int, far: float, reach: float) -> None:
    """Turn distances into ranks. The held bundle leads, and one out of reach ranks infinite."""
    for j in range(len(off)):
        if places[j] < held and off[j] < np.inf:
            off[j] = -1.0
        elif off[j] > max(reach, far if places[j] < held + sizes else 0.0):
            off[j] = np.inf


@kernel
def _guesses(
    prices: Floats,
    supply: Ints,
    sizes: Ints,
    chances: Floats,
    count: int,
    blur: tuple[float, float, float, float],
    good_keys: Ints,
    key: int,
    week: int,
) -> tuple[Floats, Ints, Ints]:
    """Rows of blurred prices, each with a size of bundle, and some with supply left for rivals."""
    guessed, left = np.empty((count, len(prices))), np.empty((count, len(prices)), np.int64)
    wanted, total, typical = np.empty(count, np.int64), 0.0, 1e-300
    least_blur, most_blur, cheap, crowded_share = blur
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
        spread = least_blur * (most_blur / least_blur) ** uniform(key, week, 3 * j + 1)
        crowded = uniform(key, week, 3 * j + 2) < crowded_share
        common = math.exp((2 * uniform(key, week, 3 * j + 3) - 1) * spread)
        for good in range(len(prices)):
            own = key ^ good_keys[good]
            swing = spread * max(prices[good], cheap * typical)
            guessed[j, good] = common * (prices[good] + (2 * uniform(own, week, 2 * j) - 1) * swing)
            left[j, good] = supply[good]
            if crowded:  # from none to all that it could use, and none half as often as the rest
                most = min(supply[good], wanted[j])
                left[j, good] = int(uniform(own, week, 2 * j + 1) * (most + 0.5) + 0.5)
    return guessed, left, wanted
