"""The levers of a market: the settings that a study can vary, and values worth trying."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from dashboard.components.forms import typed
from dashboard.components.forms.market import goods_grid
from dashboard.library import settings
from dashboard.library.editable import is_by_good
from dashboard.library.no_effect import reaches_default
from dashboard.library.settings import Setting
from sim.figures.names import capital, name_of, word
from sim.scenario.fields import SettingsError
from sim.scenario.loading import load_scenario
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

MAX_LEVERS = 3000  # a menu of more is of no use
_RESERVE = ("auction", "reserve")
_SHARES = (0, 0.5, 0.75, 1, 1.25)  # of the price paid: a reserve far below it does nothing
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
    """A reserve comes first, and then the provider's other rules. The top level has none."""
    tables = [setting for setting in settings.TOP if setting.kind in ("table", "items")]
    tables.sort(key=lambda table: (table.path != ("auction",), table.path != ("advertisers",)))
    keys = list(settings.walk(tables, scenario))
    reserve = next(key for key in keys if key.path == _RESERVE)
    others = filter(None, (_lever(key, scenario) for key in keys if key is not reserve))
    found = chain(_reserves(reserve, scenario), others)
    return {lever.key: lever for lever in islice(found, MAX_LEVERS)}


def _reserves(setting: Setting, scenario: Mapping[str, Any]) -> Iterator[Lever]:
    """The reserve of most goods, each that the market sets apart, and one in place of them all."""

    def lever(label: str, now: Any, *place: str) -> Lever:
        about = (label, "Reserves", settings.plain_help(setting, scenario))
        unit = settings.unit_of(_RESERVE, scenario)
        return Lever(settings.dotted_key((*_RESERVE, *place)), *about, now, {}, unit=unit)

    table, sites = settings.at(scenario, _RESERVE), scenario["sites"]
    usual, own = goods_grid.split(table)
    if not own:
        yield lever("reserve", usual)
    elif reaches_default(table, sites, scenario["slots"]):
        yield lever("reserve of other goods", usual, "default")
    by_site = len(sites) > 1 and own.keys() <= sites.keys()
    for place, now in (dict.fromkeys(sites if by_site else (), usual or 0.0) | own).items():
        yield lever(f"reserve of {place}", now, place)
    if own:
        yield lever("single reserve for all goods", None)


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
        sites = scenario["sites"] if is_by_good(setting) else [""]
        if not reaches_default(now, sites, scenario["slots"]):
            return None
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
        tried = [now or 0, *(_round(share * level) for share in _SHARES)]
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
