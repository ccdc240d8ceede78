"""One run of the market, which stops before each week's bids for those of its agents."""

import warnings
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from sim.market.advertisers.advertiser import Advertiser
from sim.market.advertisers.bidder import Bidder
from sim.market.advertisers.misfits import MisfitWarning
from sim.market.model import AdMarket
from sim.strategies.base import Situation
from wsp_core.arrays import Floats


class Turn(NamedTuple):
    """An agent in an open week."""

    advertiser: Advertiser
    bidder: Bidder  # its dealings with the provider that it chose
    situation: Situation


class Episode:
    """`turns` has the agents that are in the market, by name. It is empty once the episode ends."""

    def __init__(self, model: AdMarket, segment: str, agents: Collection[str]) -> None:
        self.model, self._segment = model, model.settings.advertisers[segment]
        self._agents, self._to_come = frozenset(agents), set(agents)
        self.turns: dict[str, Turn] = {}
        self.advance()

    def play(self, prices: Mapping[str, Floats]) -> None:
        """Finish the open week, with these prices in place of those of the agents' strategy."""
        for name, turn in self.turns.items():
            turn.bidder.dictated = prices[name] if len(prices[name]) else None
        if self.model.week < self.model.settings.weeks:
            self.model.step()
        else:  # a run ends by advising more practice if bids were poor, but those were the agents'
            with warnings.catch_warnings(action="ignore", category=MisfitWarning):
                self.model.step()

    def advance(self) -> None:
        """Open the next week in which an agent is in the market, if there will be one."""
        self.turns = {}
        while self.model.running:
            self.turns = self._open_week()
            if self.turns or not self._more_may_enter():
                break
            self.model.step()
        self._to_come -= self.turns.keys()

    def _more_may_enter(self) -> bool:
        week, s = self.model.week, self._segment
        entering = s.entry_rate > 0 and (s.leaves is None or week < s.leaves)
        return bool(self._to_come) and (week < s.arrives or entering)

    def _open_week(self) -> dict[str, Turn]:
        turns = {}
        for provider, notice, queue in self.model.open_week():
            crowd = sum(advertiser.busy_until < notice.week for advertiser in queue)
            for advertiser in queue:
                if advertiser.name in self._agents:
                    bidder = advertiser.bidders[provider.number]
                    if advertiser.busy_until < notice.week:
                        bundles, values = bidder.named(notice, crowd)
                    else:  # its contract runs
                        bundles, values = np.empty((0, len(notice.supply)), np.int64), np.empty(0)
                    situation = bidder.situation(notice, bundles, values)
                    turns[advertiser.name] = Turn(advertiser, bidder, situation)
        return turns
