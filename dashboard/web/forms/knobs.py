"""The settings of a market that a study can vary, and values worth trying."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

from dashboard.library import settings
from dashboard.library.settings import Setting
from dashboard.web.forms import controls, typed
from sim.scenario.fields import validate
from sim.scenario.loading import load_scenario
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

MAX_KNOBS = 3000  # a menu of more is of no use
_RESERVES = (0, 0.5, 0.75, 1, 1.25)  # of the price paid: a reserve far below it does nothing
_FLAG = {"true": True, "false": False}


class Knob(NamedTuple):
    key: str  # dotted
    label: str
    group: str
    help: str
    now: Any
    options: dict[str, str]  # the present one first; none for a number

    def values(self, ticked: list[str], text: str) -> list[Any]:
        if self.options:
            found: list[Any] = [_FLAG.get(word, word) for word in self.options if word in ticked]
        else:
            found = list(dict.fromkeys(map(controls.number, controls.listed(text))))
        if len(found) < 2:
            raise InputError("Give at least two values to compare.")
        return found


def knobs_of(scenario: Mapping[str, Any]) -> dict[str, Knob]:
    """The provider's rules come first. The top level holds nothing to study."""
    tables = [setting for setting in settings.TOP if setting.kind in ("table", "items")]
    tables.sort(key=lambda table: (table.path != ("auction",), table.path != ("advertisers",)))
    found = filter(None, (_knob(s, scenario) for s in settings.walk(tables, scenario)))
    knobs = zip(chain(found, _own_reserves(scenario)), range(MAX_KNOBS), strict=False)
    return {knob.key: knob for knob, _ in knobs}


def _own_reserves(scenario: Mapping[str, Any]) -> Iterator[Knob]:
    """Each provider's reserve, unless it is set by good."""
    for name, owner in (scenario.get("providers") or {}).items():
        now = owner.get("auction", {}).get("reserve", settings.at(scenario, ("auction", "reserve")))
        if not isinstance(now, Mapping):
            key = _dotted(("providers", name, "auction", "reserve"))
            help = "The least that it takes for a unit. Its rivals keep theirs."
            yield Knob(key, f"reserve of {name}", f"Provider {name}", help, now, {})


def _dotted(path: settings.Path) -> str:
    return ".".join(f'"{part}"' if "." in part else part for part in path)


def _knob(setting: Setting, scenario: Mapping[str, Any]) -> Knob | None:
    path, now, kind = setting.path, settings.at(scenario, setting.path), setting.kind
    options: dict[str, str] = {}
    if kind == "amounts" and isinstance(now, Mapping):
        path, now = (*path, "default"), now.get("default")
    elif kind == "choice" or (kind == "variant" and setting.switch == "name"):
        now = str(typed.shown(setting, now))
        options = {word: settings.spoken(word) for word in filter(None, [now, *setting.options])}
    elif kind == "flag":
        options = {typed.written(on): settings.spoken(on) for on in (bool(now), not now)}
    elif kind not in ("number", "amounts", "variant") or isinstance(now, Mapping):
        return None
    key = _dotted(path)
    named = path[0] in settings.collections() and len(path) > 2
    group = settings.name_of(path[:2]) if named else path[0].replace("auction", "rules")
    return Knob(key, settings.name_of(path), settings.capital(group), setting.help, now, options)


def suggested(knob: Knob, scenario: Mapping[str, Any], price_paid: float) -> str | list[str]:
    """The present value, and then some that the scenario accepts."""
    now, base = knob.now, validate(Scenario, scenario, "scenario")
    tried: list[Any] = list(knob.options)
    if knob.key.removesuffix(".default").endswith("auction.reserve"):
        level = price_paid if price_paid > 0 else _usual_value(base)
        tried = [now or 0, *(_round(share * level) for share in _RESERVES)]
    elif isinstance(now, int) and not knob.options:
        tried = [now, now // 2, now * 2 or 1]
    elif isinstance(now, float):
        tried = [now, *(map(_round, (now / 2, now * 1.5)) if now else (0.1, 0.2))]
    good = [typed.written(each) for each in dict.fromkeys(tried) if _accepts(base, knob.key, each)]
    return good if knob.options else ", ".join(good)


def _usual_value(scenario: Scenario) -> float:
    medians = [segment.unit_value.quantile(0.5) for segment in scenario.advertisers.values()]
    return math.fsum(medians) / max(len(medians), 1)


def _round(number: float) -> float:
    return float(f"{number:.2g}")


def _accepts(scenario: Scenario, key: str, value: Any) -> bool:
    try:
        load_scenario(scenario, {key: value})
    except InputError:
        return False
    return True
