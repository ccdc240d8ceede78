"""The kind of bidder that each advertiser gets, and what it shares with its peers."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from sim.market.advertisers.bidder import Bidder, Identity, ProviderTerms
from sim.market.advertisers.budget import Budget
from sim.market.advertisers.misfits import truth_is_best
from sim.market.advertisers.responding.bidders import MarginBidder, TruthfulBidder
from sim.market.advertisers.responding.opportunity import OpportunityCosts
from sim.market.advertisers.responding.playbook import Playbook, is_redrawn, varies
from sim.market.advertisers.responding.several_wins import BidByBidBidder, CampaignBidder
from sim.market.feedback.exploitability import Deviations
from sim.scenario.schema import Keys, Segment
from sim.strategies.best_reply import strategy_of
from sim.values.preferences import Preferences
from wsp_core.arrays import Ints


class Enrolment:
    """`segments` are the scenario's, each with the strategy that it really follows."""

    def __init__(self, scenario: Keys, terms: Sequence[ProviderTerms], most_supply: Ints) -> None:
        self.segments = {
            name: segment.model_copy(update={"strategy": strategy_of(scenario, segment)})
            for name, segment in scenario.advertisers.items()
        }
        self.playbook = Playbook(noisy=any(map(is_redrawn, self.segments.values())))
        self._terms, self._supply = terms, [most_supply[t.goods] for t in terms]
        self._judged = scenario.respond or scenario.regret
        self._deviations: dict[Hashable, Deviations] = defaultdict(Deviations)

    def bidders(
        self, identity: Identity, home: str, preferences: Preferences, budget: Budget
    ) -> list[Bidder]:
        """An advertiser's bidder at each provider."""
        settings, bidders = self.segments[identity.who[1]], []
        later, responds = OpportunityCosts(budget), settings.strategy.name == "best_reply"
        for number, terms in enumerate(self._terms):
            arguments = identity, settings, preferences, budget, terms
            peers = number, *_peers(identity, home, settings, terms)
            bidder: Bidder
            if not responds:
                bidder = Bidder(*arguments)
            elif truth_is_best(terms.rules, settings, self._supply[number]):
                bidder = TruthfulBidder(*arguments, later)
            else:
                bidder = _learning(settings, terms)(*arguments, later, self.playbook, peers)
            # Without the multiplier of a budget, there is no telling what a win cost later.
            bidder.judged = responds or (self._judged and settings.budget is None)
            if bidder.judged and type(bidder) is not TruthfulBidder:
                bidder.deviations = self._deviations[peers]
            bidders.append(bidder)
        return bidders

    def judge_practice(self, judged: bool = True) -> None:
        """Let weeks of practice count towards the records from which best replies are chosen."""
        for record in self._deviations.values():
            record.in_practice = judged


def _learning(segment: Segment, terms: ProviderTerms) -> type[MarginBidder]:
    if terms.xor:
        return MarginBidder
    complements = segment.max_units > 1 and (segment.coverage > 0 or segment.synergy > 0)
    return CampaignBidder if complements and terms.rules.format == "separate" else BidByBidBidder


def _peers(identity: Identity, home: str, s: Segment, terms: ProviderTerms) -> tuple[Hashable, ...]:
    """Advertisers are peers if they differ only in what is drawn anew each week."""
    if not is_redrawn(s) or (terms.rules.quality_weight and varies(s.quality)):
        return (identity.name,)
    return identity.who[1], home if s.reach_km else None
