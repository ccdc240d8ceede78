"""The levers of a market: the settings that a study can vary, and values worth trying."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from dashboard.components.forms import typed
from dashboard.library import settings
from dashboard.library.settings import Setting
from sim.figures.names import capital, name_of, word
from sim.scenario.fields import SettingsError
from sim.scenario.loading import load_scenario
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

MAX_LEVERS = 3000  # a menu of more is of no use
_RESERVES = (0, 0.5, 0.75, 1, 1.25)  # of the price paid: a reserve far below it does nothing
_FLAG = {"true": True, "false": False}


class Lever(NamedTuple):
    key: str  # dotted
    label: str
    group: str
    help: str
    now: Any
    options: dict[str, str]  # the present one first; none for a number
    whole: bool = False
    unit: str = ""

    def values(self, held: Sequence[str]) -> list[Any]:
        """From the boxes that are ticked, or the numbers that are listed."""
        if self.options:
            found: list[Any] = [_FLAG.get(word, word) for word in held if word in self.options]
        else:
            found = list(dict.fromkeys(typed.numbers(held, self.whole)))
        if len(found) < 2:
            read = (
                f" This reads as the one number {found[0]}." if found and not self.options else ""
            )
            raise InputError(f"Give at least two values to compare.{read}")
        return found


def as_held(value: Any) -> str:
    """A value as its lever's control holds it."""
    return str(value).lower() if isinstance(value, bool) else typed.written(value)


def levers_of(scenario: Mapping[str, Any]) -> dict[str, Lever]:
    """The provider's rules come first. The top level holds nothing to study."""
    tables = [setting for setting in settings.TOP if setting.kind in ("table", "items")]
    tables.sort(key=lambda table: (table.path != ("auction",), table.path != ("advertisers",)))
    found = filter(None, (_lever(s, scenario) for s in settings.walk(tables, scenario)))
    levers = {lever.key: lever for lever in islice(found, MAX_LEVERS)}
    return levers | {lever.key: lever for lever in _local_reserves(scenario, reserve_of(levers))}


def reserve_of(levers: Mapping[str, Lever]) -> Lever:
    """The market's reserve, for the goods that have none of their own."""
    return levers.get("auction.reserve") or levers["auction.reserve.default"]


def _local_reserves(scenario: Mapping[str, Any], usual: Lever) -> Iterator[Lever]:
    """Those that the market sets apart and, if only sites are, that of each other site."""
    table, sites = scenario["auction"]["reserve"], scenario["sites"]
    own = {k: v for k, v in table.items() if k != "default"} if isinstance(table, Mapping) else {}
    if own.keys() <= sites.keys() and len(sites) > 1:
        own = dict.fromkeys(sites, usual.now or 0.0) | own
    for place, now in own.items():
        key = settings.dotted_key(("auction", "reserve", place))
        yield usual._replace(key=key, label=f"reserve of {place}", group="Reserves", now=now)


def _lever(setting: Setting, scenario: Mapping[str, Any]) -> Lever | None:
    path, now, kind = setting.path, settings.at(scenario, setting.path), setting.kind
    if not settings.applies(setting, scenario) or settings.rival(path, scenario):
        return None
    if setting.inherited and now is None:
        now = settings.at(scenario, path[2:])
        if isinstance(now, Mapping):  # one number of its own would replace the market's whole table
            return None
    options: dict[str, str] = {}
    if kind == "amounts" and isinstance(now, Mapping):
        path, now = (*path, "default"), now.get("default")
    elif kind == "choice" or (kind == "variant" and setting.switch == "name"):
        now = settings.variant_of(setting, now) if kind == "variant" else now
        options = {each: word(each) for each in filter(None, [now, *setting.options])}
    elif kind in ("flag", "flag or name") and not isinstance(now, str):
        options = {as_held(on): word(on) for on in (bool(now), not now)}
    elif kind not in ("number", "amounts", "variant") or isinstance(now, Mapping):
        return None
    named = path[0] in settings.collections() and len(path) > 2
    group = name_of(path[:2]) if named else path[0].replace("auction", "rules")
    about = (name_of(path), capital(group), settings.plain_help(setting, scenario))
    return Lever(
        settings.dotted_key(path),
        *about,
        now,
        options,
        setting.whole,
        settings.unit_of(path, scenario),
    )


def suggested(lever: Lever, scenario: Scenario, price_paid: float) -> list[str]:
    """The present value, and then some that the scenario accepts."""
    now = lever.now
    tried: list[Any] = [_FLAG.get(each, each) for each in lever.options]
    if ".auction.reserve." in f".{lever.key}.":
        level = price_paid if price_paid > 0 else _usual_value(scenario)
        tried = [now or 0, *(_round(share * level) for share in _RESERVES)]
    elif isinstance(now, int) and not lever.options:
        tried = [now, now // 2, now * 2 or 1]
    elif isinstance(now, float):
        tried = [now, *(map(_round, (now / 2, now * 1.5)) if now else (0.1, 0.2))]
    return [
        as_held(each) for each in dict.fromkeys(tried) if not refusal(scenario, lever.key, each)
    ]


def _usual_value(scenario: Scenario) -> float:
    medians = [segment.unit_value.quantile(0.5) for segment in scenario.advertisers.values()]
    return math.fsum(medians) / max(len(medians), 1)


def _round(number: float) -> float:
    return float(f"{number:.2g}")


def refusal(scenario: Scenario, key: str, value: Any) -> str:
    """Why the scenario cannot have this value, if it cannot."""
    try:
        load_scenario(scenario, {key: value})
    except SettingsError as error:
        return error.problems[0][1]
    return ""
