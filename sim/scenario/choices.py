"""The classes that a scenario may choose by name. The folders that define them fill the tables."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from sim.scenario.fields import Settings
from wsp_core.errors import InputError

T = TypeVar("T", bound=type[Any])


class Choice(Settings):
    """A name from one of the tables, with the settings of the class that it names."""

    name: str = ""


STRATEGIES: dict[str, Any] = {}
VALUATIONS: dict[str, Any] = {}
FORMATS: dict[str, Any] = {}


def registrar(what: str, table: dict[str, Any], base: Any, name: str) -> Callable[[T], T]:
    """A class decorator that enters a subclass of `base` in a table."""
    if not (isinstance(name, str) and re.fullmatch(r"[a-z][a-z0-9_]*", name)):
        raise InputError(f'Name the {what} in lower case, as in @register_{what}("my_rule").')

    def register(chosen: T) -> T:
        if not (issubclass(chosen, base) and issubclass(chosen.Settings, base.Settings)):
            parent = base.__name__
            raise InputError(
                f"{parent} '{name}' must extend {parent}, and its Settings {parent}.Settings."
            )
        if name in table and is_built_in(table[name]):
            raise InputError(f"'{name}' is a built-in {what}. Choose another name.")
        table[name] = chosen
        return chosen

    return register


def is_built_in(chosen: type) -> bool:
    return chosen.__module__.startswith(("sim.strategies.", "sim.values."))
