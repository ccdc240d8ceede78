"""One sealed auction of bundles."""

from collections.abc import Sequence

from sim.market.advertisers.bidder import Bidder
from sim.market.advertisers.ring import after_collusion
from sim.market.feedback.counterfactuals import CounterfactualFeedback
from sim.market.feedback.relaxation import BEST_BUNDLES, EVERY_BUNDLE
from sim.market.formats.base import Format, Sale
from sim.market.formats.sealed.auction import Cleared, Sealed
from sim.market.measures.record import FEEDBACK_EXACT
from sim.market.messages import Counterfactuals, Notice, Offer, Reply
from sim.scenario.fields import fault
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import Holding
from sim.scenario.schema import Keys, Rules
from wsp_core.arrays import Floats


class Combinatorial(Format):
    def __init__(
        self,
        scenario: Keys,
        inventory: Inventory,
        holding: Holding,
        unit_prices: Floats,
        sealed: Sealed,
    ) -> None:
        super().__init__(scenario, inventory, holding, unit_prices, sealed)
        self.feedback = CounterfactualFeedback(sealed)
        self._explains = scenario.regret or self.rules.disclosure == "least_winning_price"

    @classmethod
    def check(cls, scenario: Keys, key: str, rules: Rules) -> None:
        lasting = [name for name, segment in scenario.advertisers.items() if segment.duration > 1]
        if lasting and rules.bidding == "or":
            raise fault(
                f"advertisers.{lasting[0]}.duration",
                'A contract is for one bundle, and under "or" several may win. Use "xor" bidding.',
            )
        if lasting and scenario.regret:
            raise fault(
                "regret",
                "With contracts, another bid would change the weeks in which an advertiser bids. "
                "Turn `regret` off, or leave `duration` out.",
            )
        if rules.identical_bundles == "highest_only" and rules.quality_weight:
            raise fault(f"{key}.identical_bundles", "highest_only ignores quality. Use keep_all.")

    def sell(self, notice: Notice, bidders: Sequence[Bidder]) -> Sale:
        offers, rings = [b.bid(notice, len(bidders)) for b in bidders], [b.ring for b in bidders]
        if not any(rings):
            return self.settle(notice, bidders, offers)
        seed = self.sealed.seed(notice.week)
        agreed = after_collusion(offers, rings, notice, self.sealed.xor, seed)
        sale = self.settle(notice, bidders, agreed)
        apart = _replies(self.sealed.clear(notice, offers))
        for at, bidder in enumerate(bidders):
            if bidder.ring:
                sale.replies[at] = sale.replies[at]._replace(without_ring=apart[at])
        return sale

    def settle(self, notice: Notice, bidders: Sequence[Bidder], offers: Sequence[Offer]) -> Sale:
        """Clear the offers, and work out what each was up against if anyone needs to know."""
        cleared = self.sealed.clear(notice, offers)
        if not (self._explains or any(bidder.wants_counterfactuals for bidder in bidders)):
            return Sale(cleared.book, cleared.outcome, _replies(cleared))
        probing = BEST_BUNDLES if any(bidder.learns_margins for bidder in bidders) else EVERY_BUNDLE
        replies = _replies(cleared, self.feedback.counterfactuals(notice, cleared, probing))
        return Sale(cleared.book, cleared.outcome, replies, {FEEDBACK_EXACT: self.feedback.exact})


def _replies(cleared: Cleared, counterfactuals: Sequence[Counterfactuals] = ()) -> list[Reply]:
    book, won, paid = cleared.book, cleared.won, cleared.outcome.payments
    return [
        Reply(
            offer,
            won[span],
            paid.get(offer.advertiser, 0.0),
            counterfactuals[at] if counterfactuals else None,
        )
        for at, (offer, span) in enumerate(zip(book.offers, book.spans, strict=True))
    ]
