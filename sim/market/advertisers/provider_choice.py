"""An advertiser's choice among rival providers: each week, the one where it expects the most."""

from collections.abc import Sequence

from sim.market.advertisers.bidder import Bidder
from sim.market.messages import Notice
from sim.scenario.streams import stream, uniform

EXPLORATION = 0.05  # the chance of a provider drawn by lot
MEMORY = 0.95  # the weight that experience keeps each week, so that old luck fades
TRUST = 1.0  # how many visits the announced prices count for, beside its own experience
# The best promise over its usual size, at the edges between one kind of week and the next.
KEENNESS = (0.4, 0.8, 1.2, 1.6, 2.0)


class ProviderChoice:
    """One advertiser's view of the providers.

    A provider's announcement promises some surplus. The advertiser expects the share of that
    promise which the provider kept in recent weeks like this one: a keen advertiser wins more
    often than a lukewarm one, so it remembers such weeks apart.
    """

    def __init__(self, who: tuple[int, str, int], providers: int) -> None:
        self._stream = stream(who[0], "provider", *who[1:])
        self._usual = 0.0  # the size of the best promise
        self._kinds = [[_Visits() for _ in range(providers)] for _ in range(len(KEENNESS) + 1)]
        self._visits = self._kinds[0]

    def choose(self, bidders: Sequence[Bidder], notices: Sequence[Notice]) -> int:
        promises = [_promise(*pair) for pair in zip(bidders, notices, strict=True)]
        week, most = notices[0].week, max(promises)
        self._usual += (most - self._usual) * (1 - MEMORY if self._usual else 1)
        self._visits = self._kinds[sum(most > edge * self._usual for edge in KEENNESS)]
        expected = [v.expect(p, TRUST * most) for v, p in zip(self._visits, promises, strict=True)]
        explores, best = uniform(self._stream, week, 0) < EXPLORATION, max(expected)
        options = [at for at, surplus in enumerate(expected) if explores or surplus == best]
        chosen = options[int(uniform(self._stream, week, 1) * len(options))]
        self._visits[chosen].promised += promises[chosen]
        return chosen

    def learn(self, provider: int, surplus: float) -> None:
        self._visits[provider].got += surplus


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
    surplus = sum(bidder.oracle.demand(p / bidder.scale, notice.supply).surplus for p in levels)
    return bidder.scale * surplus / len(levels)
