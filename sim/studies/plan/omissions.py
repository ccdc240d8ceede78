"""Sites and slots that a study adds, and that the scenario's tables of prices pass over."""

from collections.abc import Iterator

import numpy as np

from sim.scenario.inventory import Inventory
from sim.scenario.ownership import holdings
from sim.scenario.validated import Scenario

_TABLES = {"reserve": "a floor (reserve)", "remnant": "a remnant", "posted_price": "a posted price"}


def unpriced_goods(original: Scenario, scenario: Scenario) -> Iterator[str]:
    """A warning for each added site or slot that gets 0 where others have a price by name."""
    added = [("site", name) for name in scenario.sites if name not in original.sites]
    added += [("slot", name) for name in scenario.slots if name not in original.slots]
    if not added:
        return
    inventory = Inventory(scenario)
    for holding in holdings(scenario, inventory):
        for key, spoken in _TABLES.items():
            table = getattr(holding.rules, key, None) or {}
            named = {name: price for name, price in table.items() if name != "default"}
            if table.get("default") or not any(named.values()):
                continue
            passed_over = np.isnan(inventory.by_good(named, np.nan)) & (inventory.supply > 0)
            for kind, name in added:
                own = inventory.select(*([[name], None] if kind == "site" else [None, [name]]))
                if (own & passed_over)[holding.goods].any():
                    yield (
                        f"The added {kind} '{name}' gets {spoken} of 0, as auction.{key} names "
                        f'others and has no default. Set "auction.{key}.{name}" where it is added.'
                    )
