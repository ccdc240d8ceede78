"""The scenario's keys as the schema describes them, for forms and for sentences.

Nothing here lists the keys: one that is added to the schema appears by itself, with its help.
"""

import inspect
import re
from collections.abc import Iterator, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic.fields import FieldInfo

import sim.strategies  # noqa: F401  (which fills the table of strategies)
from sim.scenario.fields import Settings
from sim.scenario.impressions import PRICES_BY_GOOD
from sim.scenario.schema import Keys, Rules

Path = tuple[str, ...]

_PRICES = (*PRICES_BY_GOOD, "quality_weight", "unit_value")  # CPMs, in a market of impressions
_SUMS = ("cost", "budget", "poor_surplus")
_KINDS: dict[Any, str] = {bool: "flag", int: "number", float: "number", str: "text"}


class Setting(NamedTuple):
    """One key. Its `kind` is one of:

    number, numbers (a list), text, flag, choice (of `options`), names (a list), amounts (a number,
    or numbers by name), variant (a table whose key `switch` picks one of the `options`), table (of
    `model`), items (by name, each a `model` or else a number), flag or name, names or number.
    """

    path: Path
    kind: str
    help: str = ""
    default: Any = None
    optional: bool = False
    options: Any = ()
    switch: str = ""
    model: type[Settings] | None = None
    whole: bool = False  # whether its numbers are
    inherited: bool = False  # left out, it is the market's, as each of a provider's rules is


def at(data: Any, path: Sequence[str]) -> Any:
    for key in path:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def applies(setting: Setting, scenario: Mapping[str, Any]) -> bool:
    """Keys in impressions are left out of a market that counts none."""
    counted = len(setting.path) == 1 or "impressions_per_unit" in scenario
    return (
        counted or "impressions" not in setting.path[-1] or at(scenario, setting.path) is not None
    )


def rival(path: Path, scenario: Mapping[str, Any]) -> str:
    """The key that is given in place of this one, if any: `max_units` for `max_impressions`."""
    key = path[-1]
    others = {key.replace("units", "impressions"), key.replace("impressions", "units")} - {key}
    return next((other for other in others if at(scenario, (*path[:-1], other)) is not None), "")


def unit_of(path: Path, scenario: Mapping[str, Any]) -> str:
    """The currency of a key that is money, or of its distribution, with "CPM" if it is one."""
    keys = set(path[2:] if path[0] in collections() else path[:2])
    if path[-1] == "sigma" or not keys & {*_PRICES, *_SUMS}:
        return ""
    cpm = keys & set(_PRICES) and scenario.get("impressions_per_unit")
    return f"{scenario.get('currency', '')[:12]}{' CPM' if cpm else ''}".strip()


def plain_help(setting: Setting, scenario: Mapping[str, Any]) -> str:
    """Its help, without how a file writes a table of amounts: a form has a grid for that."""
    help = re.sub(r"(: a number, or a table|: a table|, written like)[^.]*", "", setting.help)
    in_cpms = unit_of(setting.path, scenario).endswith("CPM")
    return help.replace("per unit", "per thousand impressions") if in_cpms else help


def dotted_key(path: Path) -> str:
    return ".".join(f'"{part}"' if "." in part else part for part in path)


def collections() -> dict[str, Setting]:
    """The tables of named things: slots, sites, segments, shocks and so on."""
    return {setting.path[0]: setting for setting in TOP if setting.kind == "items"}


def of(model: type[Settings], above: Path = ()) -> list[Setting]:
    return [_setting((*above, key), field) for key, field in model.model_fields.items()]


def variant_of(setting: Setting, value: Any) -> str:
    """The name of the variant that a value is. A bare number is a constant."""
    if isinstance(value, Mapping):
        return str(value.get(setting.switch, ""))
    return "" if value is None else value if value in setting.options else "constant"


def below(setting: Setting, scenario: Mapping[str, Any]) -> list[Setting]:
    """The keys within a table or a variant, as the scenario has it."""
    value = at(scenario, setting.path)
    if setting.kind == "table" and setting.model:
        keys = of(setting.model, setting.path)
        keys = [key._replace(inherited=setting.inherited) for key in keys]
        return keys if isinstance(value, Mapping) or not setting.optional else []
    if setting.kind == "variant" and (model := setting.options.get(variant_of(setting, value))):
        if not isinstance(value, Mapping):
            return []
        return [inner for inner in of(model, setting.path) if inner.path[-1] != setting.switch]
    if setting.kind == "items":
        kind = "table" if setting.model else "number"
        return [Setting((*setting.path, name), kind, model=setting.model) for name in value or ()]
    return []


def walk(settings: Sequence[Setting], scenario: Mapping[str, Any]) -> Iterator[Setting]:
    """These keys, each followed by those within it."""
    for setting in settings:
        yield setting
        yield from walk(below(setting, scenario), scenario)


def _setting(path: Path, field: FieldInfo) -> Setting:
    types, marks = _unwrapped(field.annotation, field.metadata)
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    help = re.sub(r"\s+", " ", field.description or "")
    found = Setting(path, "text", help, default, NoneType in types, whole=int in types)
    if path[0] == "providers" and path[2:] == ("auction",):  # the schema checks these once merged
        return found._replace(kind="table", model=Rules, inherited=True)
    for mark in marks:  # `one_of` and `by_name` hold the choices
        check = getattr(mark, "func", None)
        held = inspect.getclosurevars(check).nonlocals if inspect.isfunction(check) else {}
        if "schemas" in held:
            return found._replace(kind="variant", options=held["schemas"](), switch=held["key"])
        if "known" in held:
            return found._replace(kind="choice", options=list(held["known"]))
    kind, *others = [each for each in types if each is not NoneType]
    if others and bool in types:
        return found._replace(kind="flag or name")
    if others and list[str] in types:
        return found._replace(kind="names or number")
    if _is_model(kind):
        return found._replace(kind="table", model=kind)
    if get_origin(kind) is list:
        return found._replace(kind="names" if get_args(kind) == (str,) else "numbers")
    if get_origin(kind) is dict:
        inner = _unwrapped(get_args(kind)[1], ())[0][0]
        if len(path) == 1 and (_is_model(inner) or inner in (int, float)):
            return found._replace(kind="items", model=inner if _is_model(inner) else None)
        return found._replace(kind="amounts", whole=inner is int)
    return found._replace(kind=_KINDS.get(kind, "text"))


def _is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Settings)


def _unwrapped(annotation: Any, marks: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The types that an annotation allows, and all that is attached to them."""
    if get_origin(annotation) is Annotated:
        inner, *more = get_args(annotation)
        return _unwrapped(inner, [*marks, *more])
    if get_origin(annotation) not in (Union, UnionType):
        return [annotation], list(marks)
    parts = [_unwrapped(each, ()) for each in get_args(annotation)]
    return [t for part in parts for t in part[0]], [*marks, *(m for p in parts for m in p[1])]


TOP = of(Keys)
