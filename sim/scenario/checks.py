"""Checks on a scenario that span several keys: names that must exist, clashes and sizes."""

import math
from collections.abc import Mapping

from sim.scenario.choices import FORMATS
from sim.scenario.fields import fault, find, require
from sim.scenario.impressions import PRICES_BY_GOOD, check_impressions, in_units, too_many_units
from sim.scenario.ownership import all_rules
from sim.scenario.schema import MAX_UNITS, Keys, Rules, Segment, Shock
from sim.scenario.size import bundles_of, listable, most_listed, size_of
from wsp_core import limits
from wsp_core.errors import InputError
from wsp_core.solvers.options import check_options

MAX_ADVERTISERS = 100_000
MAX_LISTED_BIDS = 250_000  # a week, where a segment names all its bundles
MAX_OVERLAPPING = 10_000  # units in a campaign with `overlap`, which are weighed one by one
MAX_SIZES = 1000  # `bids` under `best` and `random`


def check_scenario(s: Keys) -> None:
    """Raise the first fault found."""
    if (goods := len(s.sites) * len(s.slots)) > limits.GOODS:
        raise fault("sites", _past(goods, "goods (sites × slots)", limits.GOODS))
    check_impressions(s)
    s = in_units(s)
    for name, site in s.sites.items():
        for key in "units", "impressions":
            require(f"sites.{name}.{key}", "slot", getattr(site, key), [*s.slots, "default"])
        if (site.lat is None) != (site.lon is None):
            raise fault(f"sites.{name}", "Give both `lat` and `lon`, or neither.")
    _check_providers(s)
    for key, rules in all_rules(s).items():
        _check_rules(s, key, rules)
    for name, segment in s.advertisers.items():
        _check_segment(s, f"advertisers.{name}", segment)
    for name, shock in s.shocks.items():
        _check_shock(s, f"shocks.{name}", shock)
    _check_sizes(s)


def _past(size: float, what: str, limit: int) -> str:
    return f"{size:,.0f} {what} is past the limit of {limit:,}. Use fewer."


def _size_key(segment: Segment) -> str:
    return "max_impressions" if segment.max_impressions else "max_units"


def _check_campaign(s: Keys, key: str, segment: Segment) -> None:
    by_unit = segment.overlap and (segment.bundles == "menu" or s.impressions_per_unit)
    if segment.max_units <= (limit := MAX_OVERLAPPING if by_unit else MAX_UNITS):
        return
    problem = (
        f"With `overlap`, {segment.max_units:,} units is past the limit of {limit:,}. "
        "Use a larger unit, so that there are fewer."
    )
    if segment.max_impressions and s.impressions_per_unit:
        problem = too_many_units(segment.max_impressions, s.impressions_per_unit, limit)
    raise fault(f"{key}.{_size_key(segment)}", problem)


def _check_sizes(s: Keys) -> None:
    goods, advertisers, bids = size_of(s)
    for name, segment in s.advertisers.items():
        _check_campaign(s, f"advertisers.{name}", segment)
        own_search = s.efficiency and segment.valuation.name != "standard"
        if (segment.bundles == "all" or own_search) and not listable(bundles_of(s, segment), goods):
            key, cure = ("bundles", 'Use "menu"')
            if segment.bundles != "all":
                key, cure = "valuation", "Efficiency must list a plugin's bundles. Turn it off"
            raise fault(
                f"advertisers.{name}.{key}",
                f"An advertiser has more bundles than the limit of {most_listed(goods):,}. "
                f"{cure}, or use fewer goods or a lower `{_size_key(segment)}`.",
            )
    if bids > MAX_LISTED_BIDS and any(a.bundles == "all" for a in s.advertisers.values()):
        raise fault(
            "advertisers",
            f'With bundles = "all", {bids:,.0f} bids a week is past the limit of '
            f'{MAX_LISTED_BIDS:,}. Use "menu", or a smaller market.',
        )
    for what, size, limit in [
        ("advertisers, entrants included,", advertisers, MAX_ADVERTISERS),
        ("bids a week", bids, limits.BIDS),
        ("bids × goods", bids * goods, limits.TABLE_CELLS),
    ]:
        if size > limit:
            raise fault("advertisers", _past(size, what, limit))


def _require_goods(s: Keys, key: str, table: Mapping[str, float] | None) -> None:
    if table and table.keys() - {"default"}:
        goods = [f"{site}/{slot}" for site in s.sites for slot in s.slots]
        places = dict.fromkeys(["default", *s.sites, *s.slots, *goods])
        require(key, "site, slot or good", table, places)


def _check_providers(s: Keys) -> None:
    owners: dict[str | None, str] = {}
    for name, owner in (s.providers or {}).items():
        key = f"providers.{name}.sites"
        require(key, "site", owner.sites, s.sites)
        if find(name, s.advertisers):
            raise fault(f"providers.{name}", "A segment has this name too. Rename one of them.")
        for site in owner.sites:
            if (first := owners.setdefault(find(site, s.sites), name)) != name:
                raise fault(key, f"'{site}' already belongs to {first}. Give it to one provider.")
    if owners and (loose := [site for site in s.sites if site not in owners]):
        raise fault("providers", f"'{loose[0]}' has no provider. Add it to the `sites` of one.")


def _check_rules(s: Keys, key: str, rules: Rules) -> None:
    for price in PRICES_BY_GOOD:
        _require_goods(s, f"{key}.{price}", getattr(rules, price))
    for option, value in rules.colony or ():
        try:
            check_options(rules.solver, {option: value})
        except InputError as error:
            raise fault(f"{key}.colony.{option}", str(error)) from None
    if rules.identical_bundles == "highest_only" and (
        rules.payment != "first_price" or rules.bidding != "or"
    ):
        raise fault(
            f"{key}.identical_bundles",
            'highest_only needs payment = "first_price" and bidding = "or". Use keep_all.',
        )
    FORMATS[rules.format].check(s, key, rules)


def _check_markets(s: Keys, key: str, segment: Segment) -> None:
    markets = segment.markets
    if isinstance(markets, list):
        require(f"{key}.markets", "site", markets, s.sites)
        markets = len({find(site, s.sites) for site in markets})
    if markets is None:
        if segment.coverage:
            raise fault(
                f"{key}.markets", "`coverage` needs this key: a list of sites, or a number."
            )
    elif markets > len(s.sites):
        raise fault(f"{key}.markets", f"There are only {len(s.sites)} sites. Use fewer.")
    elif markets * (each := segment.market_units or 1) > segment.max_units and segment.coverage:
        raise fault(
            f"{key}.markets",
            f"A campaign of {segment.max_units} cannot appear on {markets} sites"
            + f" with {each} units on each" * (each > 1)
            + f". Use fewer markets, or raise `{_size_key(segment)}`.",
        )


def _check_segment(s: Keys, key: str, segment: Segment) -> None:
    require(f"{key}.home", "site", segment.home, s.sites)
    if segment.leaves is not None and segment.leaves <= segment.arrives:
        raise fault(f"{key}.leaves", f"Must be after `arrives`, which is {segment.arrives}.")
    if segment.strategy.name == "pacing" and segment.budget is None:
        raise fault(f"{key}.budget", "The pacing strategy needs a budget. Add one.")
    if segment.budget_factors and segment.budget is None:
        raise fault(f"{key}.budget_factors", "These multiply `budget`, which is missing. Add it.")
    if segment.bundles in ("best", "random") and segment.bids > MAX_SIZES:
        raise fault(f"{key}.bids", f'Must be at most {MAX_SIZES:,}, unless bundles = "menu".')
    _require_goods(s, f"{key}.interest", segment.interest)
    _check_markets(s, key, segment)
    if math.log1p((segment.demand or s.demand).growth) * s.weeks / 52 > math.log(1e6):
        raise fault(
            f"{key}.demand.growth" if segment.demand else "demand.growth",
            f"Values would grow over a million times in {s.weeks:,} weeks. Use less growth.",
        )


def _check_shock(s: Keys, key: str, shock: Shock) -> None:
    require(f"{key}.sites", "site", shock.sites, s.sites)
    require(f"{key}.slots", "slot", shock.slots, s.slots)
    require(f"{key}.segments", "segment", shock.segments, s.advertisers)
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
