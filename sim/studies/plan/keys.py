"""Dotted scenario keys, and their values as columns and labels."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sim.scenario.loading import split_key

WILDCARD = "*"  # in a key, all the names there


def flatten(
    table: Mapping[str, Any], base: Any, axes: bool = False, above: str = ""
) -> Iterator[tuple[str, Any]]:
    """Read `auction.reserve = x`, which TOML nests, as `"auction.reserve" = x`.

    A table that the scenario `base` lacks stays whole, and so does a strategy or a distribution.
    With `axes`, a list holds the values to try; without, it is a value, such as a provider's sites.
    """
    for name, value in table.items():
        name = str(name)
        literal = isinstance(base, Mapping) and name in base and "." in name
        part = f'"{name}"' if literal else name
        below = look_up(base, next(iter(matches(base, part)), part))
        if isinstance(value, Mapping) and value and not _is_whole(value, below, axes):
            yield from flatten(value, below, axes, f"{above}{part}.")
        else:
            yield above + part, value


def _is_whole(table: Mapping[str, Any], old: Any, axes: bool) -> bool:
    if any(is_list(value) for key, value in table.items() if key in ("dist", "name")):
        return False
    return "dist" in table or "name" in table or (old is None and not (axes and _holds_axis(table)))


def _holds_axis(table: Mapping[str, Any]) -> bool:
    """Whether every value is a list, as in a [vary] table."""
    return all(_holds_axis(v) if isinstance(v, Mapping) else is_list(v) for v in table.values())


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range | np.ndarray)


def has_wildcard(key: str) -> bool:
    return WILDCARD in split_key(key)


def matches(data: Any, key: str) -> list[str]:
    """The keys that a key stands for: itself, or one for each name in the place of a `*`."""
    found = [("", data)]
    for part in split_key(key):
        tables = [(path, below if isinstance(below, Mapping) else {}) for path, below in found]
        found = [
            (f'{path}."{name}"' if "." in name else f"{path}.{name}", table.get(name))
            for path, table in tables
            for name in (table if part == WILDCARD else [part])
        ]
    return [path[1:] for path, _ in found]


def overlap(key: str, other: str) -> bool:
    """Whether two keys can name the same setting."""
    ours, theirs = split_key(key), split_key(other)
    alike = (a == b or WILDCARD in (a, b) for a, b in zip(ours, theirs, strict=False))
    return len(ours) == len(theirs) and all(alike)


def look_up(data: Any, key: str) -> Any:
    """The value at a dotted key, or None. With `*`, the value that all share, or else a list."""
    found = []
    for match in matches(data, key):
        value = data
        for part in split_key(match):
            value = value.get(part) if isinstance(value, Mapping) else None
        found.append(value)
    return found if any(value != found[0] for value in found) else next(iter(found), None)


def in_force(scenario: Mapping[str, Any], key: str) -> Any:
    """The value at a key, or the one number that stands for its whole table, as `reserve` may."""
    found = look_up(scenario, key)
    above = look_up(scenario, ".".join(f'"{part}"' for part in split_key(key)[:-1]))
    return above if found is None and type(above) in (int, float) else found


def cell(given: Any, resolved: Any) -> Any:
    """A key's value for a table: as the scenario understood it, and no longer than it was given."""
    if isinstance(resolved, Mapping) and isinstance(given, str):
        return resolved.get("name", given)
    if resolved is None or isinstance(resolved, Mapping | list):
        resolved = resolved if given is None else given
    return resolved if isinstance(resolved, int | float | None) else text(resolved)


def text(value: Any) -> str:
    """A value as a label shows it."""
    if isinstance(value, Mapping):
        inner = ", ".join(f"{k} = {text(v)}" for k, v in value.items() if k not in ("name", "dist"))
        kind = value.get("name") or value.get("dist")
        return f"{{{inner}}}" if not kind else f"{kind}({inner})" if inner else str(kind)
    if is_list(value):
        return f"[{', '.join(map(text, value))}]"
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def short_names(keys: list[str]) -> dict[str, str]:
    """Leave `auction.` and `advertisers.` out of labels, unless two keys would then read alike."""
    short = {key: key.removeprefix("auction.").removeprefix("advertisers.") for key in keys}
    return short if len(set(short.values())) == len(keys) else {key: key for key in keys}


def differences(old: Any, new: Any, key: str = "") -> Iterator[str]:
    """Say where two scenarios differ."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in {**old, **new}:
            yield from differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield f"{key} was {text(old)[:40]} and is now {text(new)[:40]}"
