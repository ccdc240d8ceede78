"""The units in which a market quotes money and prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from sim.figures import formats


@dataclass(frozen=True)
class Pricing:
    """Tables store prices per unit. A market that counts impressions quotes them per thousand."""

    currency: str = ""
    impressions_per_unit: float | None = None

    @classmethod
    def of(cls, scenario: Mapping[str, Any]) -> Self:
        return cls(scenario.get("currency") or "", scenario.get("impressions_per_unit"))

    @property
    def money(self) -> str:
        """An axis's name for money."""
        return self.currency or "Money"

    @property
    def per_week(self) -> str:
        return f"{self.money} per week"

    @property
    def per_unit(self) -> str:
        """An axis's name for what `price` gives."""
        if not self.impressions_per_unit:
            return f"{self.money} per unit"
        return f"CPM in {self.currency}" if self.currency else "CPM"

    @property
    def paid(self) -> str:
        """A column's name for the `price` paid."""
        return "CPM paid" if self.impressions_per_unit else "Paid per unit"

    def titled(self, quantity: str) -> str:
        """An axis's name for a sum of money, with the currency if there is one."""
        return f"{quantity} ({self.currency})" if self.currency else quantity

    def price(self, per_unit: Any) -> Any:
        """A price per unit, or a series of them, as the market quotes it."""
        return (
            per_unit * 1000 / self.impressions_per_unit if self.impressions_per_unit else per_unit
        )

    def amount(self, money: float, write: formats.Writer = formats.money) -> str:
        """A sum in a sentence: "1,250 USD"."""
        text = write(money)
        return text if text == write.missing else f"{text} {self.currency}".rstrip()

    def rate(self, per_unit: float) -> str:
        """A price in a sentence: "84.37 a unit", or "2.50 USD CPM"."""
        per = "CPM" if self.impressions_per_unit else "a unit"
        return f"{self.amount(self.price(per_unit))} {per}"
