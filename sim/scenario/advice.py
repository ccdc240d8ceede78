"""What a user should hear about a scenario that is valid, but whose results could mislead."""

from sim.scenario.inventory import Inventory
from sim.scenario.ownership import all_rules
from sim.scenario.schema import Keys

_SHOWN = 3  # segments named in the line
_LEFT_OVER = 0.02  # the share of impressions that whole units may leave out unremarked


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


def unit_advice(scenario: Keys) -> str | None:
    """One line, if the size of a unit cuts so much off that it could sway the results."""
    if (size := scenario.impressions_per_unit) is None:
        return None
    inventory = Inventory(scenario)
    shares = {
        f"a full campaign of '{name}'": s.max_impressions % size / s.max_impressions
        for name, s in scenario.advertisers.items()
        if s.max_impressions
    }
    shares["the supply"] = (
        1 - inventory.supply.sum() / total if (total := inventory.volume.sum()) else 0
    )
    what = max(shares, key=shares.__getitem__)
    if shares[what] <= _LEFT_OVER:
        return None
    return (
        f"Whole units of {size:,} impressions leave {shares[what]:.0%} of {what} out of the "
        "auction. Use an `impressions_per_unit` that is smaller, or that divides your figures."
    )
