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
from dashboard import formats
from sim.scenario.fields import Settings
from sim.scenario.schema import Keys
from sim.studies.keys import text

Path = tuple[str, ...]

# Where a key or a value would not read well with only its underscores taken out.
_NOUNS = {
    **{"advertisers": "segment", "count": "advertisers", "max_units": "most units"},
    **{"payment": "payment rule", "bids": "bids a week", "reach_km": "reach in km"},
    **{"lat": "latitude", "lon": "longitude", "sd": "standard deviation", "by": "learn by"},
}
_VALUES = formats.PAYMENTS | {"xor": "XOR", "or": "OR", "aco": "ACO", "acs": "ACS"}
_KINDS: dict[Any, str] = {bool: "flag", int: "number", float: "number", str: "text"}


class Setting(NamedTuple):
    """One key. Its `kind` is one of:

    number, text, flag, choice (of `options`), names (a list), amounts (a number, or numbers by
    name), variant (a table whose key `switch` picks one of the `options`), table (of `model`),
    items (by name, each a `model` or else a number), or any.
    """

    path: Path
    kind: str
    help: str = ""
    default: Any = None
    optional: bool = False
    options: Any = ()
    switch: str = ""
    model: type[Settings] | None = None


def noun(key: str) -> str:
    return _NOUNS.get(key, key.replace("_", " "))


def singular(collection: str) -> str:
    return noun(collection).removesuffix("s")


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def spoken(value: Any) -> str:
    """A value in a label or a sentence."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return _VALUES.get(value, value.replace("_", " ") if value.isidentifier() else value)
    return "none" if value is None else text(value)


def name_of(path: Path) -> str:
    """A key in a sentence: "reserve", "shock outage", "synergy of brands"."""
    inner = [part for part in path if part not in ("auction", "reading", "default")]
    if path[0] not in collections() or len(path) == 1:
        return " ".join(map(noun, inner or path))
    if len(path) == 2:
        return f"{singular(path[0])} {path[1]}"
    return f"{' '.join(map(noun, inner[2:]))} of {path[1]}"


def at(data: Any, path: Sequence[str]) -> Any:
    for key in path:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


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
    if setting.kind == "table" and setting.model and (value is not None or not setting.optional):
        return of(setting.model, setting.path)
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
    found = Setting(path, "any", help, default, NoneType in types)
    for mark in marks:  # `one_of` and `by_name` hold the choices
        check = getattr(mark, "func", None)
        held = inspect.getclosurevars(check).nonlocals if inspect.isfunction(check) else {}
        if "schemas" in held:
            return found._replace(kind="variant", options=held["schemas"](), switch=held["key"])
        if "known" in held:
            return found._replace(kind="choice", options=list(held["known"]))
    kind, *others = [each for each in types if each is not NoneType]
    if others:
        return found
    if _is_model(kind):
        return found._replace(kind="table", model=kind)
    if get_origin(kind) is list and get_args(kind) == (str,):
        return found._replace(kind="names")
    if get_origin(kind) is dict:
        inner = _unwrapped(get_args(kind)[1], ())[0][0]
        if len(path) == 1 and (_is_model(inner) or inner in (int, float)):
            return found._replace(kind="items", model=inner if _is_model(inner) else None)
        return found._replace(kind="amounts") if inner in (int, float) else found
    return found._replace(kind=_KINDS.get(kind, "any"))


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
