"""What the book shows of each advertiser: its values, its campaign and how it names bundles."""

from dataclasses import dataclass

import numpy as np

from sim.fitting.evidence import Evidence
from sim.fitting.shapes import BidSample, Leeway, Regression, Shape, regress
from sim.values.listing import how_many
from wsp_core.arrays import Floats, Ints, Mask

MARKET = Leeway(site=0.7, slot=0.7, good=0.03, synergy=0.2, overlap=0.0)
ADVERTISER = Leeway(site=0.4, slot=0.15, good=0.05, synergy=0.25, overlap=0.1)
MOST_PROFILES = 1000  # of more advertisers, a sample stands for the rest
PILOT = 30  # advertisers, who settle the attention of slots
MARKET_BIDS, OWN_BIDS, WEEKLY_BIDS = 3000, 300, 40  # the most that are read, as more add little
TOKEN = 0.1  # a bid under this share of its bidder's best a unit is not read: logs would inflate it
BY_CHANCE = 0.05  # a site or slot is unwanted if so many bids would miss it less often than this
WEEKS_TO_GUESS = 4  # a bidder seen in fewer wants only the sites and slots that it bid for
SMALL_CAMPAIGN = 100  # units; in a larger one, overlap and the way of naming cannot be seen
EXACT = 0.002  # a shape that gives values to within this share leaves nothing to explain
MOST_MARKETS = 6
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
    bundles: str  # "menu", "random", or "by size" for one bundle of each size
    bids: int  # the most in a week
    regular: bool  # whether it nearly always makes that many
    capped: bool  # and so, though it could make far more
    contention: float  # from 0 to 1: how near it comes to winning


def profiles(e: Evidence, supply: Ints, unit_prices: Floats) -> tuple[Floats, list[Profile]]:
    """The market's usual weights, and the profiles. `unit_prices` are weeks × goods."""
    reader = _Profiler(e, supply, unit_prices)
    bids = np.split(np.argsort(e.bidder, kind="stable"), np.cumsum(np.bincount(e.bidder))[:-1])
    chosen = np.random.default_rng(0).permutation(len(bids))[:MOST_PROFILES]
    reader.learn_from([reader.profile(bids[bidder], 1.0) for bidder in chosen[:PILOT]])
    found = [reader.profile(bids[bidder], len(bids) / len(chosen)) for bidder in np.sort(chosen)]
    return reader.market.weights, found


class _Profiler:
    """`market` is the prior of every advertiser's shape."""

    def __init__(self, e: Evidence, supply: Ints, unit_prices: Floats) -> None:
        self.e, self.supply, self.sizes = e, supply, e.bundles.sum(axis=1)
        items = e.bundles.tocoo()
        costs = np.bincount(items.row, items.data * unit_prices[e.week[items.row], items.col])
        self.nearness = e.prices / np.maximum(costs, e.prices)  # to winning, up to 1
        sitting = np.unique(e.week * e.bidders + e.bidder, return_inverse=True)[1]
        best = np.zeros(sitting.max() + 1)
        np.maximum.at(best, sitting, e.prices / self.sizes)
        self.earnest = e.prices / self.sizes >= TOKEN * best[sitting]
        site, slot = np.indices((len(e.sites), len(e.slots))).reshape(2, -1)
        self.asked = [  # the share of all bids that name each site, and each slot
            np.asarray((e.bundles @ np.eye(place.max() + 1)[place] > 0).mean(axis=0))
            for place in (site, slot)
        ]
        self.market = self._going_rates()
        self.choosy = (
            False  # whether bidders name only their best buys, and so skip goods they value
        )

    def _going_rates(self) -> Shape:
        """The weights that best give the prices of bids that come near to winning."""
        e, each = self.e, np.arange(len(self.sizes))
        near = self.nearness >= min(np.median(self.nearness[self.earnest]), 0.5)
        rows = _some(each[near & self.earnest], each, MARKET_BIDS, e.at_reserve)
        plain = Shape(np.ones((len(e.sites), len(e.slots))), np.zeros(len(e.sites), np.bool_))
        return regress(_sample(e, rows, each), plain, MARKET).shape

    def learn_from(self, pilot: list[Profile]) -> None:
        """See how bidders choose, and mend the slots, which rates confuse with who wants them."""
        self.choosy = sum(p.bundles == "menu" and not p.regular for p in pilot) > len(pilot) / 4
        ratios = np.concatenate([p.shape.weights / self.market.weights for p in pilot])
        if len(ratios := ratios[ratios.all(axis=1)]):
            mend = np.median(ratios / ratios.mean(axis=1, keepdims=True), axis=0)
            self.market = self.market._replace(weights=self.market.weights * mend)

    def profile(self, rows: Ints, stands_for: float) -> Profile:
        e = self.e
        weeks, first, counts = np.unique(e.week[rows], return_index=True, return_counts=True)
        largest = np.maximum.reduceat(self.sizes[rows], first)
        size = largest.max() if np.median(counts) > 1 else round(largest.mean())
        max_units = int(min(size, self.supply.sum(), 10**6))
        read = _thinned(rows[self.earnest[rows]], e.week)
        every = _sample(e, read, e.week)
        found = self._regression(_sample(e, _some(read, e.week, OWN_BIDS, e.at_reserve), e.week))
        shape = found.shape._replace(
            weights=found.shape.weights * self._wanted(rows[self.earnest[rows]])
        )
        full = shape.full(self.supply, max_units)
        listed = how_many(self.supply * (shape.weights.ravel() > 0), max_units)
        regular = (counts == counts.max()).mean() > 0.9
        trust = np.where(e.at_reserve[read], 0.01, 1.0)
        levels = np.bincount(
            every.sitting, trust * (every.log_values - shape.log_values(every.bundles))
        )
        worth = np.exp(levels / np.bincount(every.sitting, trust)) * full ** (1 + shape.synergy)
        parts = e.values[rows] * np.minimum(max_units / self.sizes[rows], 1)
        worth = np.maximum(worth, np.maximum.reduceat(parts, first))  # no part is worth more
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
            regular=regular,
            capped=regular and len(weeks) > 1 and counts.max() < listed / 2,
            contention=float((np.maximum.reduceat(self.nearness[rows], first) ** 4).mean()),
        )

    def _regression(self, sample: BidSample) -> Regression:
        """With the markets that explain most of the error, if any do."""
        on_site = sample.bundles.sum(axis=2) > 0
        spans = on_site.sum(axis=1).max()
        small = sample.bundles.sum(axis=(1, 2)).max() <= SMALL_CAMPAIGN
        leeway = ADVERTISER if spans > 1 and small else ADVERTISER._replace(overlap=0.0)
        plain = regress(sample, self.market, leeway)
        exact = EXACT**2 * len(on_site)
        if spans < 2 or len(on_site) < COVERAGE_BIDS or plain.error < exact:
            return plain
        best = plain
        for markets in _likely_markets(sample, plain.shape):
            found = regress(sample, self.market._replace(markets=markets), leeway)
            if found.error < min(best.error, plain.error / 2):
                best = found
            if best.error < exact:
                break
        return best

    def _wanted(self, rows: Ints) -> Mask:
        seen = self.e.bundles[rows].sum(axis=0).reshape(self.market.weights.shape) > 0
        chance = BY_CHANCE if len(np.unique(self.e.week[rows])) >= WEEKS_TO_GUESS else 1.0
        sites, slots = (
            seen.any(axis=1 - axis) | ((share > 0) & ((1 - share) ** len(rows) > chance))
            for axis, share in enumerate(self.asked)
        )
        return np.outer(sites, slots | self.choosy)

    def _naming(self, rows: Ints, bundles: Floats, max_units: int) -> str:
        if max_units > SMALL_CAMPAIGN:
            return "by size"
        if len(set(zip(self.e.week[rows], self.sizes[rows], strict=True))) < 0.9 * len(rows):
            return "menu"  # the other rules name one bundle of a size
        if (
            self.choosy
            and np.median(np.unique(self.e.week[rows], return_counts=True)[1]) >= max_units
        ):
            return "menu"
        return (
            "random" if _look_random(bundles.reshape(len(bundles), -1), self.supply) else "by size"
        )


def _likely_markets(sample: BidSample, shape: Shape) -> list[Mask]:
    """Sites whose bundles are worth more than `shape` allows, or go together; the most first."""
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
    likely = {sites for _, sites in sorted(set(found))[-2:]}
    for number in range(2, min(on_site.sum(axis=1).max(), MOST_MARKETS) + 1):
        often = on_site[on_site.sum(axis=1) >= number].sum(axis=0)
        likely.add((np.argsort(np.argsort(-often, kind="stable")) < number).tobytes())
    return [
        np.frombuffer(sites, np.bool_).copy()
        for sites in sorted(likely, key=lambda s: (-sum(s), s))
    ]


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


def _sample(e: Evidence, rows: Ints, sitting: Ints) -> BidSample:
    bundles = e.bundles[rows].toarray().reshape(len(rows), len(e.sites), len(e.slots))
    numbers = np.unique(sitting[rows], return_inverse=True)[1]
    return BidSample(bundles.astype(float), np.log(e.values[rows]), numbers)
