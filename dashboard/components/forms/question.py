"""From the fields of Ask to a study: its keys, its title, its faults and the time it will take."""

import json
import logging
import math
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from dashboard.components.forms import levers, typed
from dashboard.components.forms.levers import Lever
from dashboard.jobs import limits, questions
from dashboard.library import Library
from dashboard.library.markets import StartingMarket
from dashboard.library.no_effect import idle_settings
from sim.figures.measures import measure, overall
from sim.figures.names import capital, word
from sim.figures.pricing import Pricing
from sim.figures.run_data import RunData
from sim.scenario.fields import SettingsError, validate
from sim.scenario.loading import load_scenario, split_key
from sim.scenario.ownership import has_remnant_or_costs
from sim.scenario.validated import Scenario
from sim.studies.measures import measure_names
from sim.studies.results import Study
from sim.studies.running import cores, estimate_duration
from wsp_core.errors import InputError

AXES, NO_LEVER = ("first", "second"), "(none)"
COUNTS = ("replications", "weeks", "warmup_weeks")
ADAPTING = {
    "both": "Before and after they adapt",
    "before": "Before they adapt",
    "after": "After they adapt",
}
MAX_IN_TITLE = 6  # values of a setting; more are given as a range
_MEASURES = [
    "profit",
    "revenue",
    "welfare",
    "surplus",
    "fill_rate",
    "price_per_unit",
    "win_rate",
    "hhi",
    "efficiency",
    "regret",
    "ring_gain",
    "exposure_loss",
    "quality",
    "refunds",
    "clock_rounds",
]  # the default first


class Inquiry(NamedTuple):
    """What the fields amount to. It can be started if it has no `faults`."""

    question: dict[str, Any]  # the keys of a study
    title: str
    faults: dict[str, str]  # by field; "" is the form as a whole
    combinations: int = 0
    caution: str = ""


def values_field(axis: str, key: str) -> str:
    """It is named after its lever, so that one lever's values are never taken for another's."""
    return f"{axis} {key}"


class AskForm:
    """The questions that can be asked of one market. Fields are held by name."""

    def __init__(self, library: Library, market: StartingMarket) -> None:
        self.market, self.scenario = market, validate(Scenario, market.scenario, market.label)
        self.levers = levers.levers_of(self.scenario.to_dict())
        self.pricing = Pricing.of(market.scenario)
        kind, _, id = market.source.partition(":")
        self._stored = library.open(id) if kind == "run" else None

    def measures(self) -> dict[str, str]:
        """Those that this market has, with each provider's revenue."""
        full = self.scenario.to_dict()
        profit = ["profit"] * has_remnant_or_costs(self.scenario)
        had = measure_names((), full["efficiency"], [full], profit)
        owners = [f"revenue:{name}" for name in full.get("providers", ())]
        asked = [self._stored.manifest["measure"]] if isinstance(self._stored, Study) else []
        names = [*(name for name in (*_MEASURES, *owners) if name in had), *asked]
        return {name: measure(name, self.pricing).label for name in names}

    def cannot_adapt(self) -> str:
        return levers.refusal(self.scenario, "respond", True)

    def suggested(self, lever: Lever) -> list[str]:
        run, paid = self._stored, math.nan
        if isinstance(run, RunData) and run.weeks:
            paid = self.pricing.price(overall(run, run.whole).price_per_unit)
        return levers.suggested(lever, self.scenario, paid)

    def opening(self, draft: Mapping[str, Any]) -> dict[str, Any]:
        """The fields at first: a draft's or, for the market of a study, that study's question."""
        fields: dict[str, Any] = {
            "first": next(iter(self.levers)),
            "second": NO_LEVER,
            "measure": next(iter(self.measures())),
            "goal": "highest",
            "adapting": "before" if self.cannot_adapt() else "both",
            "replications": str(questions.REPLICATIONS),
            "weeks": str(self.scenario.weeks),
            "warmup_weeks": "0",
        }
        if draft and all(draft[axis] in (*self.levers, NO_LEVER) for axis in AXES):
            return fields | dict(draft)
        if isinstance(self._stored, Study):
            fields |= self._as_asked(self._stored)
        for axis in AXES:
            if lever := self.levers.get(fields[axis]):
                fields.setdefault(values_field(axis, lever.key), self.suggested(lever))
        return fields

    def _as_asked(self, study: Study) -> dict[str, Any]:
        manifest = study.manifest
        names = ("measure", "goal", "replications", "warmup_weeks")
        fields: dict[str, Any] = {name: str(manifest[name]) for name in names}
        varied = [key for key in manifest["varied"] if key in self.levers]
        for axis, key in zip(AXES, varied, strict=False):
            fields[axis] = key
            if manifest["design"] == "grid":
                tried = (levers.as_held(each["values"][key]) for each in manifest["combinations"])
                fields[values_field(axis, key)] = list(dict.fromkeys(tried))
        asked_here = questions.stored_question(study.path) if study.path else {}
        if "respond" in asked_here.get("scenario", ()) and "respond" not in manifest["varied"]:
            fields["adapting"] = "after" if self.scenario.respond else "before"
        return fields

    def inquiry(self, fields: Mapping[str, Any]) -> Inquiry:
        vary, faults = self._varied(fields)
        counts: dict[str, Any] = {}
        for name in COUNTS:
            try:
                counts[name] = typed.number(fields[name], whole=True)
            except InputError as error:
                faults[name] = str(error) if fields[name].strip() else "Give a whole number."
        if fields["adapting"] != "before" and (refusal := self.cannot_adapt()):
            faults["adapting"] = refusal
        if faults:
            return Inquiry({}, "", faults)
        label, adapted = self.market.label[:100], fields["adapting"] == "after"
        question: dict[str, Any] = counts | {
            "name": "-".join([label, *(self.levers[key].label[:40] for key in vary)]),
            "scenario": self.market.scenario | {"name": label, "respond": adapted},
            "vary": vary | ({"respond": [False, True]} if fields["adapting"] == "both" else {}),
            "measure": fields["measure"],
            "goal": fields["goal"],
        }
        combinations = math.prod(map(len, question["vary"].values()))
        faults = self._faults(question, combinations, fields)
        caution = "" if faults else self._idle(vary)
        return Inquiry(question, self._title(vary, fields), faults, combinations, caution)

    def _varied(self, fields: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
        vary, faults = {}, {}
        for axis in AXES:
            if (lever := self.levers.get(fields[axis])) is None:
                continue
            if axis != AXES[0] and lever.key == fields[AXES[0]]:
                faults[axis] = "This is the first setting. Choose another, or none."
                continue
            listed = values_field(axis, lever.key)
            try:
                vary[lever.key] = lever.values(fields.get(listed) or ())
            except InputError as error:
                faults[listed] = str(error)
        return vary, faults

    def _faults(
        self, question: dict[str, Any], combinations: int, fields: Mapping[str, Any]
    ) -> dict[str, str]:
        """Each at its field: that of a varied key stands at its values."""
        if (runs := combinations * question["replications"]) > limits.MAX_STUDY_RUNS:
            most = f"the limit of {limits.MAX_STUDY_RUNS:,}"
            return {"replications": f"{runs:,.0f} runs is past {most}. Use fewer."}
        try:
            limits.check_plan(questions.plan_of(question))
        except SettingsError as error:
            key, text = error.problems[0]
            own = [axis for axis in AXES if key and fields[axis].replace('"', "").startswith(key)]
            if key in (*COUNTS, "measure"):
                return {key: text}
            return {values_field(own[0], fields[own[0]]): text} if own else {"": str(error)}
        except InputError as error:
            return {"": str(error)}
        return {}

    def _idle(self, vary: Mapping[str, list[Any]]) -> str:
        """Of a value that can change nothing. A second setting might give it an effect."""
        for key, values in vary.items() if len(vary) == 1 else ():
            for value in values:
                idle = idle_settings(load_scenario(self.scenario, {key: value}))
                if text := idle.get(tuple(split_key(key))):
                    return f"{capital(self.levers[key].label)} {word(value)}. {text}"
        return ""

    def _title(self, vary: Mapping[str, list[Any]], fields: Mapping[str, Any]) -> str:
        def tried(values: list[Any]) -> str:
            if len(values) > MAX_IN_TITLE and not isinstance(values[0], str):
                return f"{word(min(values))} to {word(max(values))}"
            return ", ".join(map(word, values))

        varied = " and ".join(f"{self.levers[key].label} ({tried(vary[key])})" for key in vary)
        goal = f"{fields['goal']} {measure(fields['measure'], self.pricing).label.lower()}"
        when = ", once advertisers adapt" * (fields["adapting"] == "after")
        verb = "gives" if len(vary) == 1 else "give"
        return f"Which {varied} {verb} the {goal} in {self.market.label}{when}?"


@lru_cache(maxsize=32)
def seconds(question: str) -> float:
    """How long a study, given as JSON, will take. NaN if its trial fails."""
    try:
        with TemporaryDirectory(prefix="wsp-") as empty:
            plan = questions.plan_of(json.loads(question))
            return float(estimate_duration(plan, Path(empty), cores(), False).seconds)
    except Exception:  # the study itself would go on past a run that fails
        logging.getLogger(__name__).exception("The trial of a study failed.")
    return math.nan


def duration(seconds: float) -> str:
    """No finer than a forecast deserves."""
    if math.isnan(seconds):
        return "A trial of it failed"
    if seconds < 90:
        return f"About {max(5 * round(seconds / 5), 5)} seconds"
    if seconds < 5400:
        return f"About {seconds / 60:.0f} minutes"
    return f"About {seconds / 3600:,.1f} hours"
