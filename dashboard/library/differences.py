"""What differs between runs, in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sim.figures.names import SELF_EXPLAINING, capital, name_of, word
from sim.scenario.fields import validate
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

MAX_NAMING = 2  # differences that still make a label short enough for a legend
MAX_AKIN = 8  # differences past which two scenarios are taken for two markets
MAX_TOLD = 3  # differences that a run's header spells out
_IDLE = ("name", "description", "weeks", "record", "efficiency", "regret")  # they move no bid
SEED = ("seed",)
KeyPath = tuple[str, ...]


class Difference(NamedTuple):
    path: KeyPath
    values: list[Any]  # one for each run; None where it lacks the key

    @property
    def name(self) -> str:
        return name_of(self.path)

    @property
    def is_presence(self) -> bool:
        """Whether some have a whole site, shock or the like that the others lack."""
        had = [value for value in self.values if value is not None]
        whole = isinstance(had[0], Mapping) and not had[0].keys() & {"dist", "name"}
        return whole and all(value == had[0] for value in had)

    def value(self, run: int) -> str:
        value = self.values[run]
        return str(value) if self.path == ("file",) else word(value)

    def label(self, run: int) -> str:
        if self.is_presence:
            return f"{'without' if self.values[run] is None else 'with'} {self.name}"
        if self.path[-1] in SELF_EXPLAINING:
            return self.value(run)
        return f"{self.name} {self.value(run)}"

    def sentence(self, names: Sequence[str]) -> str:
        if self.is_presence:
            having = [n for n, value in zip(names, self.values, strict=True) if value is not None]
            return f"{capital(self.name)}: only in {', '.join(having)}."
        each = ", ".join(f"{self.value(run)} in {name}" for run, name in enumerate(names))
        return f"{capital(self.name)}: {each}."


def comparable(scenario: Mapping[str, Any], simulated: bool) -> dict[str, Any]:
    """Stored settings, with today's default for each key that was added since they were stored."""
    if not simulated:
        reading = scenario.get("reading")
        given = dict(reading) if isinstance(reading, Mapping) else {}
        for key in ("layout", "price_unit", "bidding"):  # found, not given, or also in `auction`
            given.pop(key, None)
        kept = {key: v for key, v in scenario.items() if key not in ("sites", "slots", "goods")}
        return kept | {"reading": given}
    try:
        return validate(Scenario, scenario, "scenario").to_dict()
    except InputError:  # it may name a plugin's strategy
        return dict(scenario)


def between(scenarios: Sequence[Mapping[str, Any]]) -> list[Difference]:
    """Whatever can make these runs' weeks differ: whole things first, and the seed last."""
    found = [each for each in _walk((), list(scenarios)) if each.path[0] not in _IDLE]
    return sorted(found, key=lambda each: (each.path == SEED, not each.is_presence))


def _walk(path: KeyPath, values: list[Any]) -> Iterator[Difference]:
    if all(value == values[0] for value in values):
        return
    tables = all(isinstance(value, Mapping) for value in values)
    if tables and (len(path) < 2 or len({str(v.get("dist", v.get("name"))) for v in values}) == 1):
        for key in dict.fromkeys(key for value in values for key in value):
            yield from _walk((*path, key), [value.get(key) for value in values])
    else:
        yield Difference(path, values)


def causes(found: Sequence[Difference]) -> list[Difference]:
    """The differences that are not luck."""
    return [each for each in found if each.path != SEED]


def labels(found: Sequence[Difference], names: Sequence[str]) -> list[str]:
    """Name each run by what sets it apart, if a few words do, and else by its own name."""
    for naming in (causes(found), found):
        named = [", ".join(each.label(run) for each in naming) for run in range(len(names))]
        short = len(causes(found)) <= MAX_NAMING and max(map(len, named)) <= 40
        if short and len(set(named)) == len(names):
            return named
    return list(names)


def akin(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two scenarios are one market, or two replays are of one file."""
    if "file" in one or "file" in other:
        return one.get("file") == other.get("file")
    tables = [(one.get(key), other.get(key)) for key in ("sites", "advertisers")]
    shared = all(isinstance(a, dict) and isinstance(b, dict) and a.keys() & b for a, b in tables)
    return shared and len(between([one, other])) <= MAX_AKIN


def apart(own: Mapping[str, Any], other: Mapping[str, Any], name: str) -> str:
    """What sets a run apart from another, which has this name."""
    found = between([own, other])
    if not found:
        return f"The same market, rules and seed as {name}."
    told = [
        each.label(0) + ("" if each.is_presence else f" instead of {each.value(1)}")
        for each in found[:MAX_TOLD]
    ]
    more = f"; and {len(found) - MAX_TOLD} more" * (len(found) > MAX_TOLD)
    return f"Unlike {name}: {'; '.join(told)}{more}."
