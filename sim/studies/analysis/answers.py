"""A study's tables, and what follows from them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from sim.studies.analysis.adaptation import adaptation_findings, adaptation_table
from sim.studies.analysis.cautions import find_cautions
from sim.studies.analysis.findings import headline, small_print
from sim.studies.analysis.forecasts import forecast_table
from sim.studies.analysis.outlook import outlook
from sim.studies.analysis.segments import segment_table
from sim.studies.store import baseline_of


class Answers:
    """The part of a `Study` that reports are written from."""

    def __init__(
        self, manifest: dict[str, Any], path: Path | None, tables: Mapping[str, pd.DataFrame]
    ) -> None:
        self.manifest, self.path = manifest, path
        self.summary, self.runs, self.weekly = tables["summary"], tables["runs"], tables["weekly"]
        self.sensitivity, self.trials = tables["sensitivity"], tables["trials"]
        self.forecast = tables.get("forecast", forecast_table(None))
        self.segments = tables.get("segments", segment_table(None, self.summary))

    @property
    def name(self) -> str:
        return self.manifest["name"]

    @property
    def currency(self) -> str:
        """Such as "USD", or "" if the scenario names none."""
        return self.manifest.get("currency", "")

    @property
    def is_forecast(self) -> bool:
        """Whether it fills the tables `forecast` and `segments`."""
        return bool(self.manifest.get("forecast"))

    @property
    def baselines(self) -> dict[int, int]:
        """For each combination's number, that of the one that its differences are taken from."""
        return {c["combination"]: baseline_of(c) for c in self.manifest["combinations"]}

    @cached_property
    def adaptation(self) -> pd.DataFrame:
        """Each option before and after advertisers adapt. Empty unless `respond` is varied."""
        return adaptation_table(self.manifest, self.summary)

    @cached_property
    def cautions(self) -> dict[str, str]:
        """What could make the answer mislead, as a sentence for each kind that applies.

        The kinds are `fixed_bidders`, `unsettled`, `edge`, `no_effect` and `few_differences`.
        """
        if "cautions" in self.manifest or self.path is None:
            return self.manifest.get("cautions", {})
        return find_cautions(self.path, self.manifest, self.runs)

    def findings(self) -> list[str]:
        """The headline, and whatever qualifies it, as sentences."""
        return [
            *headline(self.manifest, self.runs, self.sensitivity),
            *adaptation_findings(self.manifest, self.adaptation),
            *outlook(self.manifest, self.forecast, self.segments),
            *self.manifest.get("warnings", ()),
            *self.cautions.values(),
            *small_print(self.manifest, self.runs),
        ]
