"""The scenarios that a form can start from: `shipped:NAME` and `run:ID`."""

from typing import Any

import tomli_w

from dashboard.data import RunData
from dashboard.differences import comparable
from dashboard.library import Library
from dashboard.query import Query
from sim.scenario.loading import load_scenario, shipped
from sim.scenario.validated import as_given
from wsp_core.errors import InputError

DEFAULT = "shipped:world"


def options(library: Library, chosen: str) -> dict[str, dict[str, str]]:
    stored = {f"run:{e.id}": library.label(e.id) for e in library.entries.values() if e.simulated}
    if chosen.startswith("run:"):  # it may be one of a study's runs, or have been deleted
        stored.setdefault(chosen, library.label(chosen.removeprefix("run:")))
    groups = {"Your runs": stored, "Shipped": {f"shipped:{name}": name for name in shipped()}}
    return {title: group for title, group in groups.items() if group}


def asked(library: Library, query: Query) -> str:
    """The one that the URL names, or else the run in view."""
    for source in (query.get("from"), f"run:{query.get('run') or library.default()}"):
        try:
            load(library, source)
        except InputError:
            continue
        return source
    return DEFAULT


def load(library: Library, source: str) -> tuple[dict[str, Any], str]:
    """A scenario as plain data and as TOML. A stored one may be invalid, for want of a plugin."""
    kind, _, name = source.partition(":")
    if kind == "shipped" and (path := shipped().get(name)):
        return as_given(load_scenario(path)), path.read_text("utf-8")
    found = library.open(name) if kind == "run" else None
    if not (isinstance(found, RunData) and found.values_known):
        raise InputError("That is not a simulated market. Choose another to start from.")
    scenario = comparable(found.scenario, True)
    return scenario, tomli_w.dumps(scenario)
