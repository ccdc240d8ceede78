"""What the checks behind a study's cautions look at: its means, and the runs behind them."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.results.provenance import registered
from sim.scenario.choices import is_built_in
from sim.scenario.loading import load_scenario
from sim.scenario.manifest import read_manifest
from sim.scenario.validated import Scenario
from sim.studies.analysis.weeks import FinishedRuns
from sim.studies.store import baseline_of
from wsp_core.arrays import Floats
from wsp_core.errors import InputError

MAX_EXAMINED = 100  # combinations whose runs are opened; those of a larger study are sampled


class StudyEvidence:
    """Combinations go by their numbers, which count from 1."""

    def __init__(self, folder: Path, manifest: Mapping[str, Any], runs: pd.DataFrame) -> None:
        self.manifest, self.runs, self.measure = manifest, runs, manifest["measure"]
        self.finished = FinishedRuns(folder, manifest)
        self.combinations = {c["combination"]: c for c in manifest["combinations"]}
        self.baselines = {number: baseline_of(c) for number, c in self.combinations.items()}

    def label(self, number: int) -> str:
        return f"'{self.combinations[number]['label']}'"

    def values(self, key: str) -> set[Any]:
        """Those that a varied key takes."""
        return {c["values"][key] for c in self.combinations.values()}

    def samples(self, measure: str) -> dict[int, Floats]:
        """For each combination, a value for each replication."""
        table = self.runs.pivot(index="combination", columns="replication", values=measure)
        rows = table.reindex(list(self.combinations)).to_numpy(float)
        return dict(zip(self.combinations, rows, strict=True))

    @cached_property
    def answering(self) -> list[int]:
        """The combinations that the answer rests on: after advertisers adapt, if that is varied."""
        adapted = [n for n, c in self.combinations.items() if c["values"].get("respond") is True]
        return adapted if "option" in self.combinations[1] else list(self.combinations)

    @cached_property
    def scores(self) -> pd.Series:
        """The mean of each of those, best first, with the sign that makes higher better."""
        means = self.runs.groupby("combination")[self.measure].mean().reindex(self.answering)
        sign = 1 if self.manifest["goal"] == "highest" else -1
        return (sign * means).dropna().sort_values(ascending=False, kind="stable")

    @cached_property
    def scenarios(self) -> dict[int, dict[str, Any]]:
        """The scenario of a run of each combination: the best and the baselines first."""
        spread = np.random.default_rng(0).permutation(list(self.combinations)).tolist()
        numbers = dict.fromkeys([*self.scores.index[:2], *self.baselines.values(), *spread])
        found = {}
        for number in list(numbers)[:MAX_EXAMINED]:
            if first := next(self.finished.of(self.combinations[number]), None):
                with suppress(InputError, KeyError):  # a damaged run says nothing
                    found[number] = read_manifest(first[1].folder, "run")["scenario"]
        return found

    def loaded(self, number: int, changes: Mapping[str, Any] | None = None) -> Scenario | None:
        """A combination's scenario, or None if it is refused.

        A plugin may not be loaded now, and nothing is known of how it bids, so its segment is
        left empty.
        """
        if number not in self.scenarios:
            return None
        scenario, plain = self.scenarios[number], {}
        for name, segment in scenario["advertisers"].items():
            chosen = registered(segment["strategy"]["name"])
            plain[name] = segment | {"valuation": "standard"}
            if not (chosen and is_built_in(chosen)):
                plain[name] |= {"strategy": "truthful", "count": 0, "entry_rate": 0}
        with suppress(InputError):
            return load_scenario(scenario | {"advertisers": plain}, changes)
        return None
