"""The scenarios that a form can start from: `shipped:NAME`, `run:ID` and `fit:JOB`."""

from typing import Any

import tomli_w

from dashboard.data import RunData
from dashboard.differences import comparable
from dashboard.jobs.manager import Jobs
from dashboard.query import Query
from sim.scenario.loading import load_scenario, parse_scenario, shipped
from sim.scenario.validated import as_given
from wsp_core.errors import InputError

DEFAULT = "shipped:world"


def options(jobs: Jobs, chosen: str) -> dict[str, dict[str, str]]:
    library = jobs.library
    stored = {f"run:{e.id}": library.label(e.id) for e in library.entries.values() if e.simulated}
    if chosen.startswith("run:"):  # it may be one of a study's runs, or have been deleted
        stored.setdefault(chosen, library.label(chosen.removeprefix("run:")))
    fitted = {f"fit:{key}": job.name for key, job in jobs.all.items() if job.fitted}
    groups = {
        "Your runs": stored,
        "Fitted": fitted,
        "Shipped": {f"shipped:{name}": name for name in shipped()},
    }
    return {title: group for title, group in groups.items() if group}


def asked(jobs: Jobs, query: Query) -> str:
    """The one that the URL names, or else the run in view."""
    for source in (query.get("from"), f"run:{query.get('run') or jobs.library.default()}"):
        try:
            load(jobs, source)
        except InputError:
            continue
        return source
    return DEFAULT


def load(jobs: Jobs, source: str) -> tuple[dict[str, Any], str]:
    """A scenario as plain data and as TOML. A stored one may be invalid, for want of a plugin."""
    kind, _, name = source.partition(":")
    if kind == "shipped" and (path := shipped().get(name)):
        return as_given(load_scenario(path)), path.read_text("utf-8")
    if kind == "fit" and name in jobs.all and (fitted := jobs.all[name].fitted):
        return as_given(parse_scenario(fitted.text)), fitted.text
    found = jobs.library.open(name) if kind == "run" else None
    if not (isinstance(found, RunData) and found.values_known):
        raise InputError("That is not a simulated market. Choose another to start from.")
    scenario = comparable(found.scenario, True)
    return scenario, tomli_w.dumps(scenario)
