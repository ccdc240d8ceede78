"""A study as plain data: every run with its scenario, its seed and its folder."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sim.results.folders import library_versions
from sim.results.provenance import chosen_by
from sim.scenario.loading import load_scenario
from sim.scenario.streams import stream
from sim.scenario.validated import Scenario
from sim.studies.plan.shipping import Parcel
from sim.studies.plan.uncertain import Inputs, with_draws


class Task(NamedTuple):
    """One run to make."""

    name: str  # of its folder
    scenario: dict[str, Any]
    seed: int
    uncertain: Inputs

    def load(self) -> Scenario:
        """Its scenario, with its seed and its draws."""
        seeded = load_scenario(self.scenario, {"seed": self.seed})
        return with_draws(seeded, self.uncertain, self.seed)


@dataclass(frozen=True)
class Plan:
    manifest: dict[str, Any]
    scenarios: dict[str, dict[str, Any]]  # by digest, with the first replication's draws
    parcel: Parcel
    advice: str | None  # what could make its results mislead

    @property
    def runs(self) -> int:
        if "search" in self.manifest:
            return self.manifest["search"]["runs"]
        return len(self.scenarios) * len(self.manifest["seeds"])

    def tasks(self) -> Iterator[Task]:
        """Replication by replication, so that a study cut short is still balanced.

        Of a search, only the baseline's runs are known in advance.
        """
        uncertain = self.manifest["uncertain"]
        for replication, seed in enumerate(self.manifest["seeds"], 1):
            for digest, scenario in self.scenarios.items():
                yield Task(run_name(digest, replication), scenario, seed, uncertain)

    def tasks_of(self, digest: str, scenario: dict[str, Any], drawn: Sequence[int]) -> list[Task]:
        """The runs of a combination that a search has chosen, one for each seed."""
        uncertain = self.manifest["uncertain"]
        return [Task(run_name(digest, k), scenario, s, uncertain) for k, s in enumerate(drawn, 1)]

    def renamed(self, digests: Mapping[str, str]) -> "Plan":
        """The same plan, with some of its runs under other names."""
        combinations = [
            c | {"digest": digests.get(c["digest"], c["digest"])}
            for c in self.manifest["combinations"]
        ]
        return replace(
            self,
            manifest=self.manifest | {"combinations": combinations},
            scenarios={digests.get(name, name): data for name, data in self.scenarios.items()},
        )


def run_name(digest: str, replication: int) -> str:
    return f"{digest}-{replication}"


def seeds(seed: int, count: int, purpose: str = "replication") -> list[int]:
    """Short enough for a spreadsheet or a browser to hold exactly."""
    return [stream(seed, purpose, k) % 2**48 for k in range(count)]


def digest_of(scenario: Mapping[str, Any], study: Mapping[str, Any]) -> str:
    """Stands for all that decides a combination's results. The order of sites and slots counts."""
    settings = {key: value for key, value in scenario.items() if key not in ("name", "description")}
    if uncertain := study.get("uncertain"):
        settings["uncertain"] = uncertain
    code = [study["plugins"].get(name) for name in sorted(chosen_by(scenario))]
    content = json.dumps([settings, code, library_versions()["wsp-market"]], default=str)
    return hashlib.sha256(content.encode()).hexdigest()[:16]
