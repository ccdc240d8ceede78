"""Checks on a scenario that span several keys: names that must exist, clashes and sizes."""

import math
from collections.abc import Collection, Iterable

from sim.scenario.fields import fault
from sim.scenario.schema import Keys, Segment, Shock
from sim.scenario.size import size_of
from wsp_core import limits
from wsp_core.errors import suggest

MAX_ADVERTISERS = 100_000
MAX_OR_BIDS = 8  # efficiency under OR weighs every combination of an advertiser's bids


def find(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` spells, in any letter case."""
    if name in known:
        return name
    matches = [other for other in known if other.casefold() == name.strip().casefold()]
    return matches[0] if len(matches) == 1 else None


def _require(key: str, what: str, names: Iterable[str] | None, known: Collection[str]) -> None:
    for name in names or ():
        if find(name, known) is None:
            raise fault(key, f"Unknown {what} '{name}'. {suggest(name, known)}")


def check_scenario(s: Keys) -> None:
    """Raise the first fault found."""
    _check_sizes(s)
    for name, site in s.sites.items():
        _require(f"sites.{name}.units", "slot", site.units, [*s.slots, "default"])
        if (site.lat is None) != (site.lon is None):
            raise fault(f"sites.{name}", "Give both `lat` and `lon`, or neither.")
    goods = [f"{site}/{slot}" for site in s.sites for slot in s.slots]
    places = dict.fromkeys(["default", *s.sites, *s.slots, *goods])
    _require("auction.reserve", "site, slot or good", s.auction.reserve, places)
    rules = s.auction
    if rules.identical_bundles == "highest_only" and (
        rules.payment != "first_price" or rules.bidding != "or"
    ):
        raise fault(
            "auction.identical_bundles",
            'highest_only needs payment = "first_price" and bidding = "or". Use keep_all.',
        )
    for name, segment in s.advertisers.items():
        _check_segment(s, f"advertisers.{name}", segment)
    for name, shock in s.shocks.items():
        _check_shock(s, f"shocks.{name}", shock)


def _check_sizes(s: Keys) -> None:
    goods, advertisers, bids = size_of(s)
    for key, what, size, limit in [
        ("sites", "goods (sites × slots)", goods, limits.GOODS),
        ("advertisers", "advertisers, entrants included,", advertisers, MAX_ADVERTISERS),
        ("advertisers", "bids a week", bids, limits.BIDS),
        ("advertisers", "bids × goods", bids * goods, limits.TABLE_CELLS),
    ]:
        if size > limit:
            raise fault(key, f"{size:,.0f} {what} is past the limit of {limit:,}. Use fewer.")


def _check_segment(s: Keys, key: str, segment: Segment) -> None:
    _require(f"{key}.home", "site", segment.home, s.sites)
    if segment.leaves is not None and segment.leaves <= segment.arrives:
        raise fault(f"{key}.leaves", f"Must be after `arrives`, which is {segment.arrives}.")
    if segment.strategy.name == "pacing" and segment.budget is None:
        raise fault(f"{key}.budget", "The pacing strategy needs a budget. Add one.")
    if s.efficiency and s.auction.bidding == "or" and segment.bids > MAX_OR_BIDS:
        raise fault(
            f"{key}.bids", f"Efficiency under OR bidding allows {MAX_OR_BIDS} bids. Use fewer."
        )
    if math.log1p((segment.demand or s.demand).growth) * s.weeks / 52 > math.log(1e6):
        raise fault(
            f"{key}.demand.growth" if segment.demand else "demand.growth",
            f"Values would grow over a million times in {s.weeks:,} weeks. Use less growth.",
        )


def _check_shock(s: Keys, key: str, shock: Shock) -> None:
    _require(f"{key}.sites", "site", shock.sites, s.sites)
    _require(f"{key}.slots", "slot", shock.slots, s.slots)
    _require(f"{key}.segments", "segment", shock.segments, s.advertisers)
    if shock.until is not None and shock.until < shock.week:
        raise fault(f"{key}.until", f"Must not be before `week`, which is {shock.week}.")
    if shock.every is not None and (shock.until is None or shock.until - shock.week >= shock.every):
        raise fault(f"{key}.every", "A shock that repeats needs an `until` before its next start.")
    if shock.values != 1 and shock.supply == 1 and (shock.sites or shock.slots):
        raise fault(
            key, "`sites` and `slots` limit a change of `supply`. For `values`, use `segments`."
        )
    if shock.supply != 1 and shock.values == 1 and shock.segments:
        raise fault(key, "`segments` limits a change of `values`. For `supply`, use `sites`.")
