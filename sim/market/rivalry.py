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
KEENNESS = (
    0.4,
    0.8,
    1.2,
    1.6,
    2.0,
)  # the best promise over its usual size, where kinds of week part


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
    promise which the provider kept in recent weeks like this one: a keen advertiser wins more
    often than a lukewarm one, so it remembers such weeks apart.
    """

    def __init__(self, who: tuple[int, str, int], providers: int) -> None:
        self._stream, self.provider = stream(who[0], "provider", *who[1:]), 0
        self._usual = 0.0  # the size of the best promise
        self._kinds = [[_Visits() for _ in range(providers)] for _ in range(len(KEENNESS) + 1)]
        self._visits = self._kinds[0]

    def choose(self, bidders: Sequence[Bidder], notices: Sequence[Notice]) -> None:
        promises = [_promise(*pair) for pair in zip(bidders, notices, strict=True)]
        week, most = notices[0].week, max(promises)
        self._usual += (most - self._usual) * (1 - MEMORY if self._usual else 1)
        self._visits = self._kinds[sum(most > edge * self._usual for edge in KEENNESS)]
        expected = [v.expect(p, TRUST * most) for v, p in zip(self._visits, promises, strict=True)]
        explores, best = uniform(self._stream, week, 0) < EXPLORATION, max(expected)
        options = [at for at, surplus in enumerate(expected) if explores or surplus == best]
        self.provider = options[int(uniform(self._stream, week, 1) * len(options))]
        self._visits[self.provider].promised += promises[self.provider]

    def learn(self, surplus: float) -> None:
        self._visits[self.provider].got += surplus


class _Visits:
    """What one provider promised and what it gave, summed over visits as they fade."""

    promised = got = 0.0

    def expect(self, promise: float, trust: float) -> float:
        self.promised, self.got = MEMORY * self.promised, MEMORY * self.got
        return promise and promise * (self.got + trust) / (self.promised + trust)


def _promise(bidder: Bidder, notice: Notice) -> float:
    """Its best surplus at the reserves; where unit prices are disclosed, the mean with theirs."""
    if bidder.scale <= 0:
        return 0.0
    levels = (
        [notice.reserves] if notice.unit_prices is None else [notice.reserves, notice.unit_prices]
    )
    surplus = sum(bidder.search.demand(p / bidder.scale, notice.supply).surplus for p in levels)
    return bidder.scale * surplus / len(levels)
