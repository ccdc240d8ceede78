"""Strategies that do not learn."""

from typing import Annotated

from pydantic import Field

from sim.scenario.fields import Number
from sim.strategies.base import Situation, Strategy, register_strategy


@register_strategy("truthful")
class Truthful(Strategy):
    """Bids its value."""


@register_strategy("shading")
class Shading(Strategy):
    """Bids a fixed share of its value."""

    class Settings(Strategy.Settings):
        factor: Annotated[Number, Field(gt=0, le=1)] = 0.8
        """The share of its value that it bids."""

    def factor(self, situation: Situation) -> float:
        return self.settings.factor


@register_strategy("random")
class ZeroIntelligence(Strategy):
    """Bids anything between the reserve and its value, with equal chance."""

    def prices(self, situation: Situation) -> list[float]:
        bundles = zip(situation.values.tolist(), situation.reserves.tolist(), strict=True)
        return [
            value - situation.random() * max(value - reserve, 0.0) for value, reserve in bundles
        ]
