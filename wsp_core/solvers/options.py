"""The colony's parameters that users may set, and the check of what they give."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from wsp_core.errors import InputError, suggest
from wsp_core.solvers.search import ColonyOptions


class OptionRange(NamedTuple):
    """The values that an option may take."""

    low: int
    high: int
    whole: bool = False


RANGES = {
    "ants": OptionRange(1, 10_000, whole=True),
    "iterations": OptionRange(1, 1_000_000, whole=True),
    "alpha": OptionRange(0, 1),
    "beta": OptionRange(0, 10),  # a higher power of the heuristic could overflow
    "rho": OptionRange(0, 1),
}
OPTIONS_OF = {"aco": ("ants", "iterations", "beta", "rho"), "acs": tuple(RANGES)}
_DEFAULTS = ColonyOptions()


def check_options(solver: str, options: Mapping[str, Any] | None) -> ColonyOptions:
    """Refuse, by its name, an option that the solver lacks or whose value is out of range.

    An option whose value is None counts as not given.
    """
    if options is None:
        return _DEFAULTS
    if not isinstance(options, Mapping):
        raise InputError(f"`options` is {options!r}. Give a dict, such as {{'ants': 20}}.")
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        _check_name(solver, name)
    return ColonyOptions(**{name: _number(name, value) for name, value in given.items()})


def _check_name(solver: str, name: str) -> None:
    if name not in RANGES:
        raise InputError(f"Unknown colony option '{name}'. {suggest(str(name), RANGES)}")
    if solver not in OPTIONS_OF:
        raise InputError(
            f"The solver '{solver}' takes no colony options, so '{name}' would do nothing. "
            "Leave it out, or use the solver 'aco' or 'acs'."
        )
    if name not in OPTIONS_OF[solver]:
        raise InputError(
            f"The solver '{solver}' has no option '{name}'. It takes "
            f"{', '.join(OPTIONS_OF[solver])}, where rho is its one rate of evaporation. "
            f"For the paper's {name}, use the solver 'acs'."
        )


def _number(name: str, value: Any) -> Any:
    low, high, whole = RANGES[name]
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high) or (whole and value != int(value)):
        raise InputError(
            f"The colony option '{name}' is {value!r}. "
            f"Give a {'whole ' if whole else ''}number from {low} to {high:,}."
        )
    return int(value) if whole else float(value)
