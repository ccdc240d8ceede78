"""What a user should hear about a scenario that is valid, but whose results could mislead."""

from sim.scenario.ownership import all_rules
from sim.scenario.schema import Keys

_SHOWN = 3  # segments named in the line


def bundle_advice(scenario: Keys) -> str | None:
    """One line, if a market of several goods leaves `bundles` at its default."""
    unset = [n for n, s in scenario.advertisers.items() if "bundles" not in s.model_fields_set]
    names_bundles = any(
        r.format in ("combinatorial", "clock") for r in all_rules(scenario).values()
    )
    if not (unset and names_bundles) or len(scenario.sites) * len(scenario.slots) == 1:
        return None
    names = ", ".join(unset[:_SHOWN]) + (", ..." if len(unset) > _SHOWN else "")
    return (
        f"`bundles` is unset for {names}, so they name one bundle of each size. That has cost "
        'about 8% of welfare and up to a third of revenue: set bundles = "menu" and drop `bids`.'
    )
