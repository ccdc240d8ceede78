"""Uncertain inputs: scenario keys that each replication draws once, for all combinations.

A draw depends on the replication's seed and the key alone, so more replications, or another
uncertain key, leave the other draws as they were.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise, product
from statistics import NormalDist
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from sim.scenario.fields import Number, Settings, SettingsError, fault, find, one_of, validate
from sim.scenario.loading import split_key
from sim.scenario.streams import stream
from sim.scenario.validated import Scenario
from sim.studies.plan import keys
from sim.studies.plan.changes import changed
from wsp_core.errors import InputError

DIGITS = 6  # of a draw, so that it can be typed again
_PARAMETERS = {
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sigma"),
    "choice": ("values",),
}
_CERTAIN = ("seed", "weeks", "record", "efficiency", "regret", "impressions_per_unit", "currency")
_NAMED = ("slots", "sites", "advertisers", "shocks", "providers")
_BY_GOOD = ("reserve", "remnant", "posted_price", "interest", "units", "impressions")

Inputs = Mapping[str, Mapping[str, Any]]  # by key, the fields of an `UncertainInput`


class UncertainInput(Settings):
    """A distribution. Unlike those of a scenario, it may give negative numbers, as for growth."""

    dist: Annotated[str, one_of("distribution", _PARAMETERS)]
    low: Number | None = None  # a normal or lognormal draw beyond `low` or `high` is moved to it
    high: Number | None = None
    mode: Number | None = None
    mean: Number | None = None
    sd: Annotated[Number, Field(ge=0)] | None = None
    median: Annotated[Number, Field(gt=0)] | None = None
    sigma: Annotated[Number, Field(ge=0, le=5)] | None = None
    values: Annotated[list[Any], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed, given = _PARAMETERS[self.dist], self.model_dump(exclude_none=True)
        allowed = {"dist", *needed, *(() if self.dist == "choice" else ("low", "high"))}
        for name in [*(n for n in needed if n not in given), *sorted(given.keys() - allowed)]:
            raise fault(name, f"'{self.dist}' takes {', '.join(needed)}.")
        ends = [end for end in (self.low, self.mode, self.high) if end is not None]
        if ends != sorted(ends):
            raise fault("high", "Give `low` first, and `high` no lower than the others.")
        return self


def quantile(given: Mapping[str, Any], share: float) -> Any:
    """The value that a share of an input's draws falls below."""
    low, high, whole = given.get("low", -math.inf), given.get("high", math.inf), given.get("whole")
    match given["dist"]:
        case "choice":
            return given["values"][int(share * len(given["values"]))]
        case "uniform":  # each whole number gets an equal part of the range
            value = low + share * (high - low) + (share - 0.5 if whole else 0)
        case "triangular":
            rise, fall, width = given["mode"] - low, high - given["mode"], high - low
            value = high - math.sqrt((1 - share) * width * fall)
            if share * width < rise:
                value = low + math.sqrt(share * width * rise)
        case "normal":
            value = given["mean"] + given["sd"] * NormalDist().inv_cdf(share)
        case _:
            value = given["median"] * math.exp(given["sigma"] * NormalDist().inv_cdf(share))
    value = float(min(max(float(f"{value:.{DIGITS}g}"), low), high))
    return round(value) if whole and math.isfinite(value) else value


def _share(seed: int, key: str) -> float:
    return (stream(seed, "uncertain", key) % 2**48 + 0.5) / 2**48


def draws(inputs: Inputs, seed: int) -> dict[str, Any]:
    """The inputs of the replication that has this seed."""
    return {key: quantile(given, _share(seed, key)) for key, given in inputs.items()}


def with_draws(scenario: Scenario, inputs: Inputs, seed: int, label: str = "study") -> Scenario:
    """A combination as the replication with this seed has it.

    An input of a site, say, that only a variant adds is passed over in the others.
    """
    values = {key: value for key, value in draws(inputs, seed).items() if _applies(key, scenario)}
    place = ", ".join(f"{key} = {keys.text(value)}" for key, value in values.items())
    return changed(scenario, values, label, f"the draw {place}") if values else scenario


def _applies(key: str, scenario: Scenario) -> bool:
    """Whether the scenario has each site, slot, segment, shock and provider that a key names."""
    for table, name in pairwise(split_key(key)):
        if table in _BY_GOOD:
            known = {*scenario.sites, *scenario.slots, "default"}
        elif table in _NAMED and key.startswith(table):
            known = set(getattr(scenario, table) or ())
        else:
            continue
        if not all(part == keys.WILDCARD or find(part, known) for part in name.split("/")):
            return False
    return True


def read_inputs(
    table: Mapping[str, Any], scenarios: Sequence[Scenario], label: str
) -> dict[str, dict[str, Any]]:
    """The [uncertain] table as plain data, with each input fitted to the kind of its key."""
    inputs = {}
    for key, given in _entries(table):
        if key in _CERTAIN:
            raise SettingsError(label, [(f"uncertain.{key}", "This must be fixed. Use [set].")])
        if not isinstance(given, Mapping):
            problem = 'Give a distribution, as in { dist = "uniform", low = 0.6, high = 1.0 }.'
            raise SettingsError(label, [(f"uncertain.{key}", problem)])
        checked = validate(UncertainInput, given, f"{label}, in uncertain.{key}")
        scenario = next((s for s in scenarios if _applies(key, s)), scenarios[0])
        inputs[key] = _fitted(key, checked.model_dump(exclude_none=True), scenario, label)
    return inputs


def _entries(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        nested = isinstance(value, Mapping) and value
        if nested and not value.keys() & {"dist", "low", "mean", "sd", "sigma"}:
            yield from _entries(value, f"{above}{name}.")
        else:
            yield f"{above}{name}", value


def _fitted(key: str, given: dict[str, Any], scenario: Scenario, label: str) -> dict[str, Any]:
    """Draw whole numbers for a key such as `count`, and nothing below 0 where that is refused."""
    if given["dist"] == "choice":
        for value in given["values"]:
            changed(scenario, {key: value}, label, "uncertain")
        return given

    def takes(value: float) -> bool:
        with suppress(InputError):
            return bool(changed(scenario, {key: value}, label, "uncertain"))
        return False

    middle = quantile(given, 0.5)
    if takes(round(middle)) and not any(takes(round(middle) + bit) for bit in (-0.25, 0.25)):
        given = given | {"whole": True}
    if given["dist"] == "normal" and "low" not in given and middle >= 0 and not takes(-1e-9):
        given = given | {"low": 0}
    changed(scenario, {key: quantile(given, 0.5)}, label, "uncertain")
    return given


def check_draws(
    inputs: Inputs, scenarios: Sequence[Scenario], seeds: Sequence[int], label: str
) -> None:
    """Refuse draws that a combination cannot take: the first, or an input's lowest or highest."""
    extremes = seeds[:1] if inputs else []
    for key in inputs:
        by_share = {_share(seed, key): seed for seed in seeds}
        extremes = [*extremes, by_share[min(by_share)], by_share[max(by_share)]]
    for scenario, seed in product(scenarios, dict.fromkeys(extremes)):
        try:
            with_draws(scenario, inputs, seed, label)
        except SettingsError as error:
            cure = "Narrow its distribution in [uncertain], or give it `low` and `high`."
            problems = [(key, f"{text} {cure}") for key, text in error.problems]
            raise SettingsError(error.source, problems) from None
