"""A study's changes, laid over its scenario: `*` in a key, and slots that a variant adds."""

from collections.abc import Mapping
from typing import Any

from sim.scenario.fields import SettingsError, find
from sim.scenario.loading import load_scenario, split_key
from sim.scenario.validated import Scenario
from sim.studies.plan import keys


def changed(base: Scenario, changes: Mapping[str, Any], label: str, place: str) -> Scenario:
    """`base` with some keys changed. A fault is reported at `place` in the study."""
    try:
        return load_scenario(base, spelt_out(changes, base))
    except SettingsError as error:
        raise SettingsError(f"{label}, in {place}", error.problems) from None


def spelt_out(changes: Mapping[str, Any], base: Scenario) -> dict[str, Any]:
    """The changes, with a key for each name that a `*` stands for.

    It stands for names that the other changes add too. A key that gives a name outright wins.
    """
    plain = {key: value for key, value in changes.items() if not keys.has_wildcard(key)}
    if len(plain) == len(changes):
        return plain
    names, named = _names_after(base.to_dict(), plain), [split_key(key) for key in plain]
    for pattern in (key for key in changes if key not in plain):
        if not (matches := keys.matches(names, pattern)):
            problem = "`*` stands for the names in a table, and the scenario has none there."
            raise SettingsError("", [(pattern, problem)])
        plain |= {key: changes[pattern] for key in matches if split_key(key) not in named}
    return plain


def _names_after(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's tables with names added and taken away, before the whole can be validated."""
    for key, value in changes.items():
        *path, last = split_key(key) or [""]
        table = data
        for part in path:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        if isinstance(value, Mapping):
            _names_after(data, {f'{key}."{name}"': inner for name, inner in value.items()})
        elif str(value).lower() == "none":
            table.pop(last, None)
        elif not isinstance(table.get(last), dict):
            table[last] = value
    return data


def with_new_slots(changes: Mapping[str, Any], base: Scenario) -> dict[str, Any]:
    """A variant's changes, in the form that lets `slots.NAME` add a slot.

    Anywhere else, an unknown slot is taken for a slip of the finger.
    """
    added, others = {}, {}
    for key, value in changes.items():
        match split_key(key):
            case ["slots", name] if name != keys.WILDCARD and not find(name, base.slots):
                added[name] = value
            case _:
                others[key] = value
    return ({"slots": added} if added else {}) | others
