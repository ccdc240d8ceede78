"""Where advertisers go: to the one provider, or each to the one where it expects the most."""

from collections import Counter
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from sim.market.advertiser import Advertiser
from sim.market.bidder import Bidder
from sim.market.measures import market_measures
from sim.market.merging import merged
from sim.market.messages import Notice
from sim.market.provider import Provider
from sim.market.record import Rows, Week
from sim.scenario.streams import stream, uniform

EXPLORATION = 0.05  # the chance of a provider drawn by lot
MEMORY = 0.95  # the weight that experience keeps each week, so that old luck fades
TRUST = 1.0  # how many visits the announced prices count for, beside its own experience


class Monopoly:
    def __init__(self, providers: Sequence[Provider]) -> None:
        self.providers = providers

    def crowds(
        self, queue: list[Advertiser], notices: Sequence[Notice], gave_up: Sequence[Advertiser]
    ) -> list[list[Advertiser]]:
        """Each provider's advertisers, in order of arrival."""
        self.providers[0].lose(len(gave_up))
        return [queue]

    def close(self, weeks: Sequence[Week]) -> Week:
        """The market's week, from each provider's."""
        return weeks[0]


class Rivalry(Monopoly):
    def __init__(self, providers: Sequence[Provider]) -> None:
        super().__init__(providers)
        self._shoppers: WeakKeyDictionary[Advertiser, Shopper] = WeakKeyDictionary()
        self._visiting: dict[str, Shopper] = {}

    def crowds(
        self, queue: list[Advertiser], notices: Sequence[Notice], gave_up: Sequence[Advertiser]
    ) -> list[list[Advertiser]]:
        for number, lost in Counter(self._shoppers[a].provider for a in gave_up).items():
            self.providers[number].lose(lost)
        crowds: list[list[Advertiser]] = [[] for _ in notices]
        self._visiting = {}
        for advertiser in queue:
            if (shopper := self._shoppers.get(advertiser)) is None:
                shopper = self._shoppers[advertiser] = Shopper(advertiser.who, len(notices))
            if notices[0].week > advertiser.busy_until:
                shopper.choose(advertiser.bidders, notices)
                self._visiting[advertiser.name] = shopper
            crowds[shopper.provider].append(advertiser)
        return crowds

    def close(self, weeks: Sequence[Week]) -> Week:
        for provider, week in zip(self.providers, weeks, strict=True):
            for account in week.accounts:
                if shopper := self._visiting.get(account.advertiser):
                    shopper.learn(account.value - account.payment)
            row = market_measures(week) | {
                "bidders": len(week.accounts),
                "format": provider.rules.format,
            }
            week.tables.append(Rows("providers", provider.name, {k: [v] for k, v in row.items()}))
        return merged(weeks, [provider.stall.goods for provider in self.providers])


class Shopper:
    """One advertiser's view of the providers.

    A provider's announcement promises some surplus. The advertiser expects the share of that
    promise which the provider has kept on its own recent visits.
    """

    def __init__(self, who: tuple[int, str, int], providers: int) -> None:
        self._stream, self.provider = stream(who[0], "provider", *who[1:]), 0
        self._promised, self._got = [0.0] * providers, [0.0] * providers
        self._usual = 0.0  # the size of a promise

    def choose(self, bidders: Sequence[Bidder], notices: Sequence[Notice]) -> None:
        week, count = notices[0].week, len(notices)
        promises = [_promise(*pair) for pair in zip(bidders, notices, strict=True)]
        self._usual = (
            max(promises)
            if not self._usual
            else MEMORY * self._usual + (1 - MEMORY) * max(promises)
        )
        self._promised = [MEMORY * amount for amount in self._promised]
        self._got = [MEMORY * amount for amount in self._got]
        prior = TRUST * self._usual + 1e-300
        expected = [
            promise * (got + prior) / (promised + prior)
            for promise, got, promised in zip(promises, self._got, self._promised, strict=True)
        ]
        explores, best = uniform(self._stream, week, 0) < EXPLORATION, max(expected)
        options = [p for p in range(count) if explores or expected[p] == best]
        self.provider = options[int(uniform(self._stream, week, 1) * len(options))]
        self._promised[self.provider] += promises[self.provider]

    def learn(self, surplus: float) -> None:
        self._got[self.provider] += surplus


def _promise(bidder: Bidder, notice: Notice) -> float:
    """Its best surplus at the reserves; where unit prices are disclosed, the mean with theirs."""
    if bidder.scale <= 0:
        return 0.0
    levels = (
        [notice.reserves] if notice.unit_prices is None else [notice.reserves, notice.unit_prices]
    )
    surplus = sum(bidder.search.demand(p / bidder.scale, notice.supply).surplus for p in levels)
    return bidder.scale * surplus / len(levels)
