"""What the book shows of each advertiser: its values, its campaign and how it names bundles."""

from dataclasses import dataclass

import numpy as np

from sim.fitting.evidence import Evidence
from sim.fitting.shapes import Leeway, Regression, Sample, Shape, regress
from sim.values.listing import how_many
from wsp_core.arrays import Floats, Ints, Mask

MARKET = Leeway(site=0.7, slot=0.7, good=0.03, synergy=0.2, overlap=0.0)
ADVERTISER = Leeway(site=0.4, slot=0.15, good=0.05, synergy=0.25, overlap=0.1)
MOST_PROFILES = 1000  # of more advertisers, a sample stands for the rest
PILOT = 30  # advertisers, who settle the attention of slots
MARKET_BIDS, OWN_BIDS, WEEKLY_BIDS = 3000, 300, 40  # the most that are read, as more add little
BY_CHANCE = 0.05  # a site or slot is unwanted if so many bids would miss it less often than this
SMALL_CAMPAIGN = 100  # units; menus and overlap are slow to simulate on larger ones
COVERAGE_BIDS = 15  # the fewest from which to look for markets
RANDOM_BIDS = 10  # and to take bundles for random


@dataclass(frozen=True)
class Profile:
    shape: Shape  # its weights are the worth of a unit, as a multiple of the week's `worth`
    max_units: int
    weeks: Ints  # in which it bid
    worth: Floats  # in each of them: the value of a full campaign, per unit
    presence: float  # the advertisers that it stands for in an average week
    stands_for: float  # and in the whole book
    taste: float  # the weekly scatter of its site weights
    repeats: bool  # whether there are weeks enough to see if its value changes
    bundles: str
    bids: int  # the most in a week
    capped: bool  # whether it nearly always makes that many, though it could make far more
    contention: float  # from 0 to 1: how near it comes to winning


def market_shape(e: Evidence, supply: Ints, unit_prices: Floats) -> Shape:
    """The weights and the synergy that suit all bids best.

    Advertisers' tastes in sites blur the slots of one regression, so some of their own mend them.
    """
    plain = Shape(np.ones((len(e.sites), len(e.slots))), np.zeros(len(e.sites), np.bool_))
    sitting = e.week * e.bidders + e.bidder
    rows = _some(_thinned(np.arange(len(sitting)), sitting), sitting, MARKET_BIDS, e.at_reserve)
    market = regress(_sample(e, rows, sitting), plain, MARKET).shape
    pilot = np.array([p.shape.weights for p in profiles(e, market, supply, unit_prices, PILOT)])
    ratios = (pilot / market.weights).reshape(-1, len(e.slots))
    if not len(ratios := ratios[ratios.all(axis=1)]):
        return market
    mend = np.median(ratios / ratios.mean(axis=1, keepdims=True), axis=0)
    return market._replace(weights=market.weights * mend)


def profiles(
    e: Evidence, market: Shape, supply: Ints, unit_prices: Floats, most: int = MOST_PROFILES
) -> list[Profile]:
    """`unit_prices` are the book's own, weeks × goods."""
    order = np.argsort(e.bidder, kind="stable")
    bids = np.split(order, np.cumsum(np.bincount(e.bidder))[:-1])
    chosen = np.sort(np.random.default_rng(0).permutation(len(bids))[:most])
    cost = e.bundles.tocoo()
    costs = np.bincount(cost.row, cost.data * unit_prices[e.week[cost.row], cost.col])
    reader = _Reader(e, market, supply, e.prices / np.maximum(costs, e.prices))
    return [reader.profile(bids[bidder], len(bids) / len(chosen)) for bidder in chosen]


class _Reader:
    def __init__(self, e: Evidence, market: Shape, supply: Ints, nearness: Floats) -> None:
        self.e, self.market, self.supply, self.nearness = e, market, supply, nearness
        self.sizes = e.bundles.sum(axis=1)
        site, slot = np.indices(market.weights.shape).reshape(2, -1)
        self.asked = [  # the share of all bids that name each site, and each slot
            np.asarray((e.bundles @ np.eye(place.max() + 1)[place] > 0).mean(axis=0))
            for place in (site, slot)
        ]

    def profile(self, rows: Ints, stands_for: float) -> Profile:
        e = self.e
        weeks, first, counts = np.unique(e.week[rows], return_index=True, return_counts=True)
        largest = np.maximum.reduceat(self.sizes[rows], first)
        size = largest.max() if np.median(counts) > 1 else round(largest.mean())
        max_units = int(min(size, self.supply.sum(), 10**6))
        read = _thinned(rows, e.week)
        every = _sample(e, read, e.week)
        found = self._regression(_sample(e, _some(read, e.week, OWN_BIDS, e.at_reserve), e.week))
        shape = found.shape._replace(weights=found.shape.weights * self._wanted(rows))
        full = shape.full(self.supply, max_units)
        listed = how_many(self.supply * (shape.weights.ravel() > 0), max_units)
        trust = np.where(e.at_reserve[read], 0.01, 1.0)
        levels = np.bincount(
            every.sitting, trust * (every.log_values - shape.log_values(every.bundles))
        )
        worth = np.exp(levels / np.bincount(every.sitting, trust)) * full ** (1 + shape.synergy)
        worth = np.maximum(
            worth, np.maximum.reduceat(e.values[rows], first)
        )  # no part is worth more
        return Profile(
            shape._replace(weights=shape.weights * max_units / full),
            max_units,
            weeks,
            worth / max_units,
            presence=stands_for * len(weeks) / e.weeks,
            stands_for=stands_for,
            taste=found.taste,
            repeats=not np.isnan(found.scatter),
            bundles=self._naming(rows, every.bundles, max_units),
            bids=int(counts.max()),
            capped=len(weeks) > 1
            and (counts == counts.max()).mean() > 0.9
            and counts.max() < listed / 2,
            contention=float((np.maximum.reduceat(self.nearness[rows], first) ** 4).mean()),
        )

    def _regression(self, sample: Sample) -> Regression:
        """With the markets that explain most of the error, if any do."""
        on_site = sample.bundles.sum(axis=2) > 0
        spans = on_site.sum(axis=1).max()
        small = sample.bundles.sum(axis=(1, 2)).max() <= SMALL_CAMPAIGN
        leeway = ADVERTISER if spans > 1 and small else ADVERTISER._replace(overlap=0.0)
        plain = regress(sample, self.market, leeway)
        if spans < 2 or len(on_site) < COVERAGE_BIDS or plain.error < 0.02**2 * len(on_site):
            return plain
        best = plain
        for markets in _likely_markets(sample, plain.shape):
            found = regress(sample, self.market._replace(markets=markets), leeway)
            if found.error < min(best.error, plain.error / 2):
                best = found
        return best

    def _wanted(self, rows: Ints) -> Mask:
        seen = self.e.bundles[rows].sum(axis=0).reshape(self.market.weights.shape) > 0
        sites, slots = (
            seen.any(axis=1 - axis) | ((share > 0) & ((1 - share) ** len(rows) > BY_CHANCE))
            for axis, share in enumerate(self.asked)
        )
        return np.outer(sites, slots)

    def _naming(self, rows: Ints, bundles: Floats, max_units: int) -> str:
        if max_units > SMALL_CAMPAIGN:
            return "best"
        if len(set(zip(self.e.week[rows], self.sizes[rows], strict=True))) < 0.9 * len(rows):
            return "menu"  # the other rules name one bundle of a size
        return "random" if _look_random(bundles.reshape(len(bundles), -1), self.supply) else "best"


def _likely_markets(sample: Sample, shape: Shape) -> list[Mask]:
    """Sets of sites whose bundles are worth more than `shape` allows, grown a site at a time."""
    on_site, rest = (
        sample.bundles.sum(axis=2) > 0,
        sample.log_values - shape.log_values(sample.bundles),
    )
    rest -= (np.bincount(sample.sitting, rest) / np.bincount(sample.sitting))[sample.sitting]
    found = []
    for sites in np.unique(on_site[np.argsort(-rest)[: len(rest) // 4]], axis=0):
        while sites.sum() > 1:  # drop the site whose loss explains the most
            found.append((_explained(on_site, sites, rest), sites.tobytes()))
            fewer = sites & ~np.eye(len(sites), dtype=np.bool_)[sites]
            sites = max(fewer, key=lambda markets: _explained(on_site, markets, rest))
    return [np.frombuffer(sites, np.bool_).copy() for _, sites in sorted(set(found))[-2:]]


def _explained(on_site: Mask, markets: Mask, rest: Floats) -> float:
    covered = on_site[:, markets].all(axis=1)
    share = covered.mean()
    return float(rest[covered].sum() / np.sqrt(share * (1 - share))) if 0 < share < 1 else 0.0


def _look_random(bundles: Floats, supply: Ints) -> bool:
    """Whether bundles are as mixed as units drawn by lot, and fall on the goods as evenly."""
    sizes, share = bundles.sum(axis=1), supply[supply > 0] / supply.sum()
    if len(bundles) < RANDOM_BIDS or sizes.max() > supply.sum():
        return False
    drawn = np.random.default_rng(0)
    by_lot = np.mean(
        [np.count_nonzero(drawn.multivariate_hypergeometric(supply, int(n))) for n in sizes[:50]]
    )
    packed = np.ceil(sizes[:50] / np.median(supply[supply > 0])).mean()
    mixed = np.count_nonzero(bundles[:50], axis=1).mean()
    expected = share * sizes.sum()
    uneven = ((bundles.sum(axis=0)[supply > 0] - expected) ** 2 / expected).sum()
    is_even = uneven < len(share) + 4 * np.sqrt(2 * len(share))  # chi-squared
    return bool(by_lot > 1.1 * packed and mixed > (by_lot + packed) / 2 and is_even)


def _thinned(rows: Ints, sitting: Ints) -> Ints:
    """In order of sitting, with at most `WEEKLY_BIDS` of each."""
    rows = np.random.default_rng(0).permutation(rows)
    rows = rows[np.argsort(sitting[rows], kind="stable")]
    place = np.arange(len(rows)) - np.searchsorted(sitting[rows], sitting[rows])
    return rows[place < WEEKLY_BIDS]


def _some(rows: Ints, sitting: Ints, most: int, at_reserve: Mask) -> Ints:
    """About `most` rows, in whole sittings. Those on the reserve say little, so go if they can."""
    if not at_reserve[rows].all():
        rows = rows[~at_reserve[rows]]
    sittings = np.random.default_rng(0).permutation(np.unique(sitting[rows]))
    return rows[np.isin(sitting[rows], sittings[: -(-len(sittings) * most // len(rows))])]


def _sample(e: Evidence, rows: Ints, sitting: Ints) -> Sample:
    bundles = e.bundles[rows].toarray().reshape(len(rows), len(e.sites), len(e.slots))
    numbers = np.unique(sitting[rows], return_inverse=True)[1]
    return Sample(bundles.astype(float), np.log(e.values[rows]), numbers)
