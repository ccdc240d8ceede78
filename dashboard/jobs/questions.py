"""A study that was asked for in the browser, as plain data that is kept so that it can go on.

It is the keys of a study file, or `scenarios` by label, with `name` and `replications`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dashboard.library.notes import read_record
from sim.results.folders import QUESTION
from sim.scenario.fields import validate
from sim.scenario.validated import Scenario
from sim.studies.plan import Plan, plan_comparison, plan_study

REPLICATIONS = 10


def plan_of(question: Mapping[str, Any]) -> Plan:
    """Scenarios are validated here, so that none can name a file to be read."""
    if "scenarios" not in question:
        scenario = validate(Scenario, question.get("scenario"), "scenario")
        return plan_study({**question, "scenario": scenario})
    scenarios = {
        label: validate(Scenario, data, label) for label, data in question["scenarios"].items()
    }
    return plan_comparison(scenarios, question["replications"], question["name"])


def stored_question(folder: Path) -> dict[str, Any]:
    """Empty for a study that was started elsewhere."""
    return read_record(folder / QUESTION)
