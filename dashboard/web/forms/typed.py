"""One key of a scenario as a field of a form, and what was typed there as its value."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dashboard.library import settings
from dashboard.library.settings import Setting
from dashboard.markup import Html
from dashboard.web.forms import controls

# The keys that name things, and the table in which the things are.
REFERENCES = {
    **dict.fromkeys(["home", "sites", "markets"], "sites"),
    **{"slots": "slots", "segments": "advertisers"},
}
_NO_FIXED_DEFAULT = ("bids",)  # left out, its meaning rests on another key
_ON = "on"
_EXCEPTIONS = " Write exceptions after the number, as in `5, {}=9`."
# A distribution's first parameters, as multiples of the level of the one that it replaces.
_LEVELS = {"value": 1, "median": 1, "mean": 1, "low": 0.5, "high": 1.5, "sd": 0.25}
_FIRST_LEVEL, _FIRST_SIGMA = 50.0, 0.25


def has_field(setting: Setting) -> bool:
    return setting.kind != "table" or setting.optional


def _ticked(setting: Setting) -> bool:
    return setting.kind in ("flag", "table") or (
        setting.kind == "names" and setting.path[-1] in REFERENCES
    )


def shown(setting: Setting, value: Any) -> str | list[str]:
    """What its field holds. Numbers go as text, which a browser cannot round."""
    if setting.kind in ("flag", "table"):
        return [_ON] * (value is not None and value is not False)
    if _ticked(setting):
        return [value] if isinstance(value, str) else list(value or ())
    if setting.kind == "variant":
        return settings.variant_of(setting, setting.default if value is None else value)
    return written(setting.default if value is None and setting.kind == "choice" else value)


def written(value: Any, nested: bool = False) -> str:
    if isinstance(value, Mapping):
        usual = [written(value["default"])] if "default" in value and not nested else []
        rest = [(key, inner) for key, inner in value.items() if not (usual and key == "default")]
        text = ", ".join([*usual, *(f"{key}={written(inner, True)}" for key, inner in rest)])
        return f"{{{text}}}" if nested else text
    if isinstance(value, list):
        text = ", ".join(written(each, nested) for each in value)
        return f"[{text}]" if nested else text
    if isinstance(value, bool) or (nested and isinstance(value, str)):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value).removesuffix(".0" * isinstance(value, float))


def field(setting: Setting, name: str, label: str, scenario: Mapping[str, Any]) -> Html:
    now, help = shown(setting, settings.at(scenario, setting.path)), setting.help
    if isinstance(now, list):
        options, look = {_ON: "On"}, ""
        if setting.kind == "names":
            known = [*scenario.get(REFERENCES[setting.path[-1]], ()), *now]
            options, look = {each: each for each in known}, "wide" * (len(known) > 6)
        return controls.ticks(name, label, now, options, help, look)
    if setting.kind in ("choice", "variant"):
        words = dict.fromkeys([*[""] * setting.optional, *setting.options, now])
        options = {word: settings.capital(settings.spoken(word or None)) for word in words}
        return controls.menu(name, label, now, options, help)
    if setting.kind == "amounts":
        help += _EXCEPTIONS.format(next(iter(scenario.get("slots", ())), "top"))
    look = "wide" * (setting.path == ("description",))
    hint = "" if setting.path[-1] in _NO_FIXED_DEFAULT else written(setting.default)
    return controls.text(name, label, now, help, hint, look)


def value_of(setting: Setting, typed: Any, old: Any) -> Any:
    """None leaves the key out. What is wrong is left for validation to explain."""
    if setting.kind == "flag":
        return bool(typed)
    if not typed:
        return None
    match setting.kind:
        case "table":
            return {}
        case "variant":
            return _variant(setting, typed, old)
        case "number":
            return controls.number(typed)
        case "amounts":
            return _amounts(typed)
        case "any" | "names" if isinstance(typed, str):
            return _anything(typed)
    return typed


def _variant(setting: Setting, name: str, old: Any) -> Any:
    sizes = (
        [old] if not isinstance(old, Mapping) else [old.get(key) for key in _LEVELS if key != "sd"]
    )
    known = [size for size in sizes if isinstance(size, int | float)]
    level = sum(known) / len(known) if known else _FIRST_LEVEL
    first = {key: round(level * share, 6) for key, share in _LEVELS.items()} | {
        "sigma": _FIRST_SIGMA
    }
    keys = setting.options[name].model_fields if name in setting.options else {}
    required = {key: first[key] for key in keys if key in first and keys[key].is_required()}
    return {setting.switch: name} | required


def _amounts(typed: str) -> Any:
    pairs = [item.rpartition("=") for item in re.split("[,;]", typed) if item.strip()]
    table = {key.strip() or "default": controls.number(size.strip()) for key, _, size in pairs}
    if len(table) < len(pairs):  # as in 2,5
        return typed
    return table["default"] if list(table) == ["default"] else table


def _anything(typed: str) -> Any:
    for form in (typed, f"{{{typed}}}"):
        with suppress(ValueError, TypeError, RecursionError):
            return json.loads(json.dumps(tomllib.loads(f"value = {form}")["value"]))
    return [word.strip() for word in typed.split(",") if word.strip()] if "," in typed else typed
