"""Runs that are compared, repeated over paired seeds: the study for that, and finding it again."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dashboard.jobs import questions
from dashboard.library.catalogue import Library
from sim.figures.run_data import RunData
from sim.studies.results import Study
from wsp_core.errors import InputError


class Repeats(NamedTuple):
    id: str  # of the study
    digests: list[str]  # of its combinations, in the order of the runs that were asked about

    def manifest(self, study: Study) -> dict[str, Any]:
        """The study's, as if it had been planned in that order: the first run is the baseline."""
        stored = {each["digest"]: each for each in study.manifest["combinations"]}
        combinations = [
            stored[digest] | {"combination": number}
            for number, digest in enumerate(self.digests, 1)
        ]
        return study.manifest | {"combinations": combinations}


def question(runs: Mapping[str, RunData]) -> dict[str, Any]:
    """The study that repeats these runs, for the weeks that all of them have."""
    weeks = min(data.weeks for data in runs.values())
    return {
        "name": f"{next(iter(runs.values())).name}-paired"[-200:],
        "replications": questions.REPLICATIONS,
        "scenarios": {label: data.scenario | {"weeks": weeks} for label, data in runs.items()},
    }


def find(library: Library, runs: Mapping[str, RunData]) -> Repeats | None:
    """A stored study that repeats these runs, in any order and whatever they were called there."""
    fitting = [entry for entry in library.entries.values() if len(entry.digests) == len(runs)]
    asked = question(runs)
    for seed in dict.fromkeys(data.scenario.get("seed") for data in runs.values() if fitting):
        # A study takes its seeds from its first run, which may have been any of these.
        seeded = {label: each | {"seed": seed} for label, each in asked["scenarios"].items()}
        try:
            planned = questions.plan_of(asked | {"scenarios": seeded}).manifest["combinations"]
        except InputError:
            return None
        digests = [each["digest"] for each in planned]
        for entry in fitting:
            if sorted(entry.digests) == sorted(digests):
                return Repeats(entry.id, digests)
    return None
