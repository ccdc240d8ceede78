"""From impressions and CPMs to units and money per unit, which are all that the market knows."""

from typing import Any

from sim.scenario.fields import fault, find
from sim.scenario.schema import MAX_UNITS, Keys, Rules, Segment, Site

MILLE = 1000  # the impressions that a CPM is the price of
OVERLAP_IMPRESSIONS = 1_000_000  # by default, `overlap` is the loss from one million to the next
PRESENCE = 0.25  # by default, a market needs this much of its even share of a full campaign
PRICES_BY_GOOD = ("reserve", "remnant", "posted_price")  # the keys of [auction] that are CPMs
_IN_PLACE_OF = {
    "impressions": "units",
    "max_impressions": "max_units",
    "market_impressions": "market_units",
    "overlap_impressions": None,
}


class InUnits(Keys):
    """A scenario whose segments value units, and count their campaigns in them.

    It serves to run a market, whose supply `Inventory` gives in units, and whose rules `holdings`
    does. To store or show one, use the scenario as it was written.
    """


def in_units(scenario: Keys) -> Keys:
    """The same market for the code that runs it. Without impressions, it is the scenario itself."""
    size = scenario.impressions_per_unit
    if size is None or isinstance(scenario, InUnits):
        return scenario
    segments = {name: _segment(s, size) for name, s in scenario.advertisers.items()}
    return InUnits.model_construct(None, **dict(scenario) | {"advertisers": segments})


def rules_in_units(rules: Rules, scenario: Keys) -> Rules:
    """A provider's rules, with each CPM as a price per unit."""
    if scenario.impressions_per_unit is None:
        return rules
    thousands = scenario.impressions_per_unit / MILLE
    changes: dict[str, Any] = {"quality_weight": rules.quality_weight * thousands}
    for key in PRICES_BY_GOOD:
        if (table := getattr(rules, key)) is not None:
            changes[key] = {good: cpm * thousands for good, cpm in table.items()}
    return rules.model_copy(update=changes)


def units_by_slot(site: Site, scenario: Keys) -> dict[str, float]:
    """A site's weekly supply in units, with the fraction that its impressions may leave over."""
    if site.impressions is None or scenario.impressions_per_unit is None:
        return dict(site.units or {})
    return {slot: n / scenario.impressions_per_unit for slot, n in site.impressions.items()}


def _segment(s: Segment, size: int) -> Segment:
    max_units = s.max_impressions // size if s.max_impressions else s.max_units
    changes = {"unit_value": s.unit_value.times(size / MILLE), "max_units": max_units}
    if s.coverage and s.markets and s.market_units is None:
        markets = s.markets if isinstance(s.markets, int) else len(s.markets)
        usual = PRESENCE * (s.max_impressions or max_units * size) / markets
        changes["market_units"] = max(round((s.market_impressions or usual) / size), 1)
    return s.model_copy(update=changes | (_overlap(s, size) if s.overlap else {}))


def _overlap(s: Segment, size: int) -> dict[str, Any]:
    """Impressions fade smoothly, and a unit counts as the mean of those that it holds.

    So two half units count exactly what the whole one did, and the first `overlap_impressions`
    on a site count in full.
    """
    share = size / (s.overlap_impressions or OVERLAP_IMPRESSIONS)
    overlap = 1 - (1 - s.overlap) ** share
    first = overlap / (s.overlap * share) if overlap else 1.0
    interest = s.interest or {}
    if find("default", interest) is None:
        interest = interest | {"default": 1.0}
    return {"overlap": overlap, "interest": {key: x * first for key, x in interest.items()}}


def check_impressions(s: Keys) -> None:
    """Raise a fault for keys that contradict each other, or that do not suit the unit's size."""
    size = s.impressions_per_unit
    for name, site in s.sites.items():
        _check_pairs(f"sites.{name}", site, size)
        if site.units is None and site.impressions is None:
            key = "impressions" if size else "units"
            raise fault(f"sites.{name}.{key}", "This key is required. Add it.")
        if size and (most := max((site.impressions or {}).values(), default=0)) > MAX_UNITS * size:
            raise fault(f"sites.{name}.impressions", too_many_units(most, size, MAX_UNITS))
    for name, segment in s.advertisers.items():
        _check_pairs(f"advertisers.{name}", segment, size)
        if size and segment.max_impressions and segment.max_impressions < size:
            raise fault(
                f"advertisers.{name}.max_impressions",
                f"{segment.max_impressions:,} is less than one unit of {size:,}. Raise it, or "
                "lower `impressions_per_unit`.",
            )


def too_many_units(impressions: int, size: int, limit: int) -> str:
    return (
        f"{impressions:,} impressions make {impressions // size:,} units, and the limit is "
        f"{limit:,}. Use a larger unit: an `impressions_per_unit` of {-(-impressions // limit):,} "
        "or more."
    )


def _check_pairs(place: str, table: Site | Segment, size: int | None) -> None:
    for key, rival in _IN_PLACE_OF.items():
        if getattr(table, key, None) is None:
            continue
        if rival in table.model_fields_set:
            raise fault(
                f"{place}.{key}",
                f"This is in place of `{rival}`, and both are given. Remove one, or set it to "
                '"none" where it comes from another scenario.',
            )
        if size is None:
            raise fault(
                f"{place}.{key}",
                "This needs the size of a unit. Add `impressions_per_unit` at the top, as in "
                "impressions_per_unit = 500_000. Prices and values are then CPMs.",
            )
