"""Which provider owns which goods, and under which rules it sells them."""

from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from sim.scenario.fields import explain, fault
from sim.scenario.inventory import Inventory
from sim.scenario.schema import Keys, Rules
from wsp_core.arrays import Ints

SOLE_PROVIDER = "provider"  # its name in a scenario without [providers]


class Holding(NamedTuple):
    """One provider's part of the market. Its own arrays have an entry for each of `goods`."""

    name: str
    goods: Ints  # their places among all the goods
    rules: Rules


def holdings(scenario: Keys, inventory: Inventory) -> list[Holding]:
    if not scenario.providers:
        return [Holding(SOLE_PROVIDER, np.arange(len(inventory.goods)), scenario.auction)]
    owners = zip(scenario.providers.items(), all_rules(scenario).values(), strict=True)
    return [
        Holding(name, np.flatnonzero(inventory.select(owner.sites, None)), rules)
        for (name, owner), rules in owners
    ]


def all_rules(scenario: Keys) -> dict[str, Rules]:
    """Each provider's rules, by the dotted key at which to report a fault in them."""
    if not scenario.providers:
        return {"auction": scenario.auction}
    found, common = {}, scenario.auction.model_dump()
    for name, owner in scenario.providers.items():
        key, own = f"providers.{name}.auction", dict(owner.auction)
        learning = own.get("reserve_learning")
        if learning is False:
            own["reserve_learning"] = None
        elif isinstance(learning, dict):
            own["reserve_learning"] = (common["reserve_learning"] or {}) | learning
        try:
            found[key] = Rules.model_validate(common | own)
        except ValidationError as error:
            place, text = explain(error.errors()[0])
            raise fault(f"{key}.{place}", text) from None
    return found
