"""Bidders that price their bundles by learned margins, and tell the learners how they fared."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.market.advertisers.bidder import Bidder, Identity, ProviderTerms
from sim.market.advertisers.budget import Budget
from sim.market.advertisers.responding.contests import Contest
from sim.market.advertisers.responding.margin_curve import MarginCurve
from sim.market.advertisers.responding.opportunity import OpportunityCosts
from sim.market.advertisers.responding.playbook import Learner, Playbook, is_redrawn
from sim.market.advertisers.responding.tuning import TUNING
from sim.market.feedback.hindsight import Hindsight
from sim.market.messages import Counterfactuals, Notice, Offer, Outlook, Reply
from sim.scenario.schema import Segment
from sim.values.listing import costs
from sim.values.preferences import Preferences
from wsp_core.arrays import Floats, Ints

NEWCOMER = 0.7  # of its surplus at the going prices, that one without practice asks for at first
TIE = 1e-6  # of a margin: rounding
LEAST_BID = 1e-6  # of a value, as a price of 0 is no bid


class TruthfulBidder(Bidder):
    """Where truth is dominant: it bids its values, less what a win costs it later."""

    def __init__(
        self,
        identity: Identity,
        settings: Segment,
        preferences: Preferences,
        budget: Budget,
        terms: ProviderTerms,
        later: OpportunityCosts,
    ) -> None:
        super().__init__(identity, settings, preferences, budget, terms)
        self.later = later

    @property
    def multiplier(self) -> float:
        return 1 / self.later.pace - 1

    def open_week(self, week: int, outlook: Outlook) -> None:
        super().open_week(week, outlook)
        self.later.open_week(week, outlook)

    def bid_share(self, offered: float, valued: float) -> float:
        """A margin on every bundle alike does not change which is best."""
        return self.later.pace

    def intent(self, notice: Notice, bundles: Ints, values: Floats) -> tuple[float, float]:
        return self.later.pace, 0.0

    def ask(self, notice: Notice, bundles: Ints, values: Floats) -> Floats:
        return np.maximum(self.later.values(values), 0.0)

    def review(self, notice: Notice, reply: Reply, value: float) -> float:
        gain = super().review(notice, reply, value) / self.later.pace
        self.later.close_week(value, reply.payment)
        return gain

    def hindsight(self, notice: Notice, offer: Offer, met: Counterfactuals) -> Hindsight:
        """Other prices are judged by what a win would have cost it later, too."""
        if self.later.pace < 1 or self.later.forgone:
            offer = replace(offer, values=np.maximum(self.later.values(offer.values), 0.0))
        return super().hindsight(notice, offer, met)

    def _worth_together(self, bundles: Ints, members: np.ndarray) -> Floats:
        return self.later.pace * super()._worth_together(bundles, members)


class Quote(NamedTuple):
    """A margin that was used this week, for some rows of the offer."""

    learner: Learner
    costs: Floats
    own_type: float
    margin: float


class MarginBidder(TruthfulBidder):
    """One profit target for all its bids, of which only one can win."""

    learns_margins = True

    def __init__(
        self,
        identity: Identity,
        settings: Segment,
        preferences: Preferences,
        budget: Budget,
        terms: ProviderTerms,
        later: OpportunityCosts,
        playbook: Playbook,
        peers: Hashable,
    ) -> None:
        """`peers` is the key of those with whom it shares what it learns."""
        super().__init__(identity, settings, preferences, budget, terms, later)
        self._playbook, self._peers = playbook, peers
        self._redrawn = is_redrawn(settings)
        self._quotes: tuple[Quote, ...] = ()
        # Where values stay, its type moves only as its pace changes the worth of the bundle that it
        # aims at.
        self._type, self._aim, self._pace, self._forgone = 0.0, 0.0, 1.0, 0.0

    def intent(self, notice: Notice, bundles: Ints, values: Floats) -> tuple[float, float]:
        worth = self.later.values(values) / self.level
        margin = self._quote(notice, (), bundles, worth).margin
        return self.later.pace, max(margin, 0.0) * self.level

    def ask(self, notice: Notice, bundles: Ints, values: Floats) -> Floats:
        level, self._quotes = self.level, ()
        if not (len(values) and level > 0):
            return np.zeros(len(values))
        worth = self.later.values(values)
        self._quotes = (quote := self._quote(notice, (), bundles, worth / level),)
        floors = np.maximum(costs(bundles, notice.reserves), LEAST_BID * values)
        room = worth - floors
        margin = max(min(quote.margin * level, room.max()), 0.0)
        return np.maximum(worth - margin, floors) * (room >= margin)

    def _quote(self, notice: Notice, part: Hashable, bundles: Ints, worth: Floats) -> Quote:
        """The margin for these bundles. `part` sets their learner apart from its others."""
        going, late = notice.going_prices / self.level, notice.week >= 1
        learner = self._playbook.learner((self._peers, part), going, self._by_type(), late)
        reference = costs(bundles, learner.prices)
        if isinstance(learner, MarginCurve) or part:
            own_type = float((worth - reference).max())
        else:
            own_type = self._steady_type()
        margin = learner.margin(own_type)
        if margin is None:
            best = (worth - reference).argmax()
            margin = (1 - self.strategy.settings.start) * float(worth[best])
            if late:
                margin = NEWCOMER * max(float((worth - costs(bundles, going)).max()), 0.0)
        return Quote(learner, reference, own_type, margin)

    def _by_type(self) -> bool:
        """Whether its margin must vary with its type."""
        return self._redrawn

    def _steady_type(self) -> float:
        later, forgone = self.later, self.later.forgone / self.level
        self._type += (later.pace - self._pace) * self._aim - (forgone - self._forgone)
        self._pace, self._forgone = later.pace, forgone
        return self._type

    def review(self, notice: Notice, reply: Reply, value: float) -> float:
        quotes, self._quotes = self._quotes, ()
        if quotes and (met := reply.counterfactuals):
            worth = self.later.values(reply.offer.values)
            for quote, contest, won in self._contests(reply, met, worth, quotes):
                if met.estimated and not won:
                    contest = _corrected(contest, quote.margin)
                quote.learner.add(contest, quote.own_type, quote.margin, won)
        return super().review(notice, reply, value)

    def _contests(
        self, reply: Reply, met: Counterfactuals, worth: Floats, quotes: tuple[Quote, ...]
    ) -> Iterator[tuple[Quote, Contest, bool]]:
        level, (quote,), least = self.level, quotes, met.least_prices[: len(worth)]
        best = int((worth - least).argmax())
        self._aim = reply.offer.values[best] / level
        share, most = met.lead_charge()
        values, reference = worth / level, quote.costs
        if values.min() <= 0:  # such as the bids that its ring withdrew
            values, reference, least = (part[values > 0] for part in (values, reference, least))
        if len(values):
            contest = Contest(values, reference, least / level, share, most / level)
            yield quote, contest._replace(partial=len(values) > 1), bool(reply.won.any())


def _corrected(lost: Contest, margin: float) -> Contest:
    """An estimate that promised a win is reported as a tie, but the truth lies further off."""
    if not 0 < margin * (1 - TIE) <= (lost.values - lost.least_prices).max():
        return lost
    return lost._replace(least_prices=lost.least_prices + TUNING.retreat * margin, misled=True)
