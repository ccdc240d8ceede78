"""Which bundles an advertiser names: a class for each choice of `bundles`."""

from typing import NamedTuple

from sim.scenario.schema import Segment
from sim.values.by_size import best_bundles, bundle_sizes, random_bundles
from sim.values.oracle import DemandOracle
from wsp_core.arrays import Floats, Ints, Mask


class Prospect(NamedTuple):
    """What an advertiser chooses its bundles from. Arrays have one entry per good."""

    week: int
    oracle: DemandOracle
    scale: float  # turns the oracle's values into money
    supply: Ints
    known_prices: Floats  # as disclosed, or as the advertiser estimates them
    going_prices: Floats  # the provider's unit prices, disclosed or not
    most: float  # that its budget lets it bid
    crowd: int  # the advertisers in this auction
    reserves: Floats
    shadow_prices: Floats | None  # what rivals would give for a unit, even if below its reserve
    share: float  # of the market's goods, which this auction sells


class BundleGenerator:
    """`key` is the advertiser's stream, and `good_keys` set the goods' draws apart."""

    def __init__(self, settings: Segment, key: int, good_keys: Ints) -> None:
        self.settings, self.key, self.good_keys = settings, key, good_keys

    def name(self, p: Prospect) -> tuple[Ints, Floats]:
        """This week's bundles, and their values in multiples of `scale`."""
        raise NotImplementedError

    def remember(self, bundles: Ints, won: Mask, bid_share: float) -> None:
        """Hear which bundles won, and what share of their values was bid."""


class Best(BundleGenerator):
    def __init__(self, settings: Segment, key: int, good_keys: Ints) -> None:
        super().__init__(settings, key, good_keys)
        self.sizes = bundle_sizes(settings.max_units, settings.bids)

    def name(self, p: Prospect) -> tuple[Ints, Floats]:
        f = p.oracle.formula
        bundles = best_bundles(
            self.sizes,
            p.scale,
            f.full,
            f.synergy,
            f.weights,
            p.known_prices,
            p.supply,
            self.good_keys,
            self.key,
            p.week,
        )
        return bundles, p.oracle.values(bundles)


class Random(Best):
    def name(self, p: Prospect) -> tuple[Ints, Floats]:
        bundles = random_bundles(self.sizes, p.supply, self.key, p.week)
        return bundles, p.oracle.values(bundles)


class All(BundleGenerator):
    def name(self, p: Prospect) -> tuple[Ints, Floats]:
        return p.oracle.listed(p.supply)
