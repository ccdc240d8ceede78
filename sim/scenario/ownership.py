"""Which provider owns which goods, and under which rules it sells them."""

from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from sim.scenario.fields import explain, fault
from sim.scenario.impressions import rules_in_units
from sim.scenario.inventory import Inventory
from sim.scenario.schema import Keys, Rules
from wsp_core.arrays import Floats, Ints

SOLE_PROVIDER = "provider"  # its name in a scenario without [providers]


class Holding(NamedTuple):
    """One provider's part of the market. Its own arrays have an entry for each of `goods`."""

    name: str
    goods: Ints  # their places among all the goods
    rules: Rules  # whose prices are per unit
    remnant: Floats  # what an unsold unit earns


def holdings(scenario: Keys, inventory: Inventory) -> list[Holding]:
    sites = {name: owner.sites for name, owner in (scenario.providers or {}).items()}
    owners, found = sites or {SOLE_PROVIDER: list(scenario.sites)}, []
    for (name, own), written in zip(owners.items(), all_rules(scenario).values(), strict=True):
        goods = np.flatnonzero(inventory.select(own, None))
        rules = rules_in_units(written, scenario)
        found.append(Holding(name, goods, rules, inventory.by_good(rules.remnant)[goods]))
    return found


def has_remnant_or_costs(scenario: Keys) -> bool:
    """Whether profit can differ from revenue."""
    remnants = (x for rules in all_rules(scenario).values() for x in rules.remnant.values())
    return any(remnants) or any(site.cost for site in scenario.sites.values())


def all_rules(scenario: Keys) -> dict[str, Rules]:
    """Each provider's rules as written, by the dotted key at which to report a fault in them."""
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
