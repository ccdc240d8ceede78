"""The study format, and reading it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from sim.scenario.fields import Settings, SettingsError, Whole, fault, one_of, validate
from sim.scenario.loading import load_scenario, locate, read_toml, shipped
from sim.scenario.schema import MAX_WEEKS, Names, Week
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

MAX_COMBINATIONS = 20_000
MAX_RUNS = 200_000
MAX_TRIALS = 2_000  # the optimiser's work grows with their square

Source = str | Path | Mapping[str, Any]
Title = Annotated[str, Field(min_length=1, max_length=200)]


def _method(word: Any) -> Any:
    return "latin_hypercube" if str(word).lower() == "lhs" else word


class SampleSettings(Settings):
    method: Annotated[
        str, one_of("method", ("latin_hypercube", "sobol")), BeforeValidator(_method)
    ] = "latin_hypercube"
    points: Annotated[Whole, Field(ge=2, le=MAX_COMBINATIONS)] = 32
    ranges: Annotated[dict[str, Any], Field(min_length=1)]

    @model_validator(mode="after")
    def _balanced(self) -> Self:
        if self.method == "sobol" and (self.points.bit_count() > 1 or self.points < 8):
            nearest = max(8, 1 << (self.points - 1).bit_length())
            raise fault("points", f"Sobol needs a power of 2, from 8 up. Use {nearest}.")
        return self


class SearchSettings(Settings):
    runs: Annotated[Whole, Field(ge=1, le=MAX_RUNS)] = 400
    confirm: Annotated[Whole, Field(ge=2, le=MAX_RUNS)] = 10
    at_once: Annotated[Whole, Field(ge=1, le=MAX_TRIALS)] = 8
    ranges: Annotated[dict[str, Any], Field(min_length=1)]

    @property
    def closing_runs(self) -> int:
        """Those of the two finalists, the winner and the baseline."""
        return 4 * self.confirm


class Spec(Settings):
    name: Title = "study"
    description: str = ""
    scenario: Any
    weeks: Week | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None
    replications: Annotated[Whole, Field(ge=1, le=MAX_RUNS)] = 10
    warmup_weeks: Annotated[Whole, Field(ge=0, lt=MAX_WEEKS)] = 0
    measure: str | None = None  # profit in a market with remnant or costs, and else revenue
    goal: Annotated[str, one_of("goal", ("highest", "lowest"))] = "highest"
    show: Names | None = None
    baseline: str | None = None
    forecast: bool | None = None
    set: dict[str, Any] = Field(default={})
    variants: dict[Title, dict[str, Any]] = Field(default={})
    vary: dict[str, Any] = Field(default={})
    uncertain: dict[str, Any] = Field(default={})
    sample: SampleSettings | None = None
    search: SearchSettings | None = None

    @model_validator(mode="after")
    def _search_stands_alone(self) -> Self:
        if self.search and (self.vary or self.variants or self.sample):
            raise fault(
                "search",
                "A search cannot be crossed with [vary], [variants] or [sample]. Fix those keys "
                "in [set], or add them to its ranges.",
            )
        if self.search and self.baseline:
            raise fault("baseline", "A search's baseline is its scenario. Change that in [set].")
        return self

    @model_validator(mode="after")
    def _sobol_stands_alone(self) -> Self:
        if self.sample and self.sample.method == "sobol" and (self.vary or self.variants):
            raise fault(
                "sample.method",
                "Sobol indices cannot be crossed with [vary] or [variants]. Fix those keys in "
                "[set], or add them to the ranges.",
            )
        return self


def read_study(source: Source) -> tuple[Spec, Scenario, str]:
    """A study, the scenario that it names, and what messages call it."""
    if isinstance(source, Mapping):
        data, label, folder = dict(source), "study", Path()
    else:
        path = _find(str(source))
        data, label, folder = {"name": path.stem, **read_toml(path)}, str(source), path.parent
    if "scenario" not in data and ("slots" in data or "extends" in data):
        raise InputError(f"{label} is a scenario, not a study. Run it with: wsp run")
    spec = validate(Spec, data, label)
    return spec, _scenario(spec, folder, label), label


def _find(name: str) -> Path:
    if name.lower() in shipped() and not Path(name).is_file():
        return shipped()[name.lower()]  # for `read_study` to explain
    path = locate(name, Path(), "studies")
    if not path.is_dir():
        return path
    if name.lower() in shipped("studies"):  # its results may lie in a folder of the same name
        return shipped("studies")[name.lower()]
    raise InputError(f"{name} holds results. Give the study file, and this folder as `out`.")


def _scenario(spec: Spec, folder: Path, label: str) -> Scenario:
    given = spec.scenario
    if not isinstance(given, str | Path | Mapping | Scenario):
        raise SettingsError(label, [("scenario", "Give a file, a shipped name or a table.")])
    try:
        if isinstance(given, str | Path):
            given = _beside(given, folder)
        elif isinstance(given, Mapping):
            given = {"name": spec.name, **given}
            if "extends" in given:
                given["extends"] = _beside(given["extends"], folder)
    except InputError as error:
        raise SettingsError(label, [("scenario", str(error))]) from None
    try:
        return load_scenario(given)
    except SettingsError as error:
        if error.source != "scenario":  # the fault is in a file that the message names
            raise
        problems = [(f"scenario.{key}".rstrip("."), text) for key, text in error.problems]
        raise SettingsError(label, problems) from None


def _beside(name: object, folder: Path) -> Path:
    """A study that was written on Windows must run elsewhere too."""
    return locate(str(name).strip().replace("\\", "/"), folder)
