"""The settings of `best_reply`. Its bidder is in `sim/market/advertisers/responding/`."""

from typing import Annotated

from pydantic import Field

from sim.scenario.choices import STRATEGIES, Choice, is_built_in
from sim.scenario.fields import Number
from sim.scenario.schema import Keys, Segment
from sim.strategies.base import Strategy, register_strategy


@register_strategy("best_reply")
class BestReply(Strategy):
    """Bids what serves it best against the market's rules and its rivals, and paces a budget."""

    class Settings(Strategy.Settings):
        start: Annotated[Number, Field(gt=0, le=1)] = 1.0
        """The share of its value that it bids when practice starts. It should not matter."""
        practice: Annotated[Number, Field(gt=0, le=100)] = 1.0
        """Multiplies the weeks of practice. The market takes the highest that a segment gives."""


def strategy_of(scenario: Keys, segment: Segment) -> Choice:
    """The strategy that a segment follows: under `respond`, only a plugin's stays as it is."""
    chosen = segment.strategy
    if scenario.respond and chosen.name != "best_reply" and is_built_in(STRATEGIES[chosen.name]):
        return BestReply.Settings(name="best_reply")
    return chosen
