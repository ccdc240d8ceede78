"""A study's results, in memory or read from its folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from sim.results.stored_run import Run, load_run
from sim.studies.analysis.findings import findings
from sim.studies.analysis.tables import tabulate, trials
from sim.studies.store import TABLES, damaged, read_study_manifest
from wsp_core.errors import InputError


class Study:
    """The results of a study. Each table is a DataFrame; `path` is None if it was not stored."""

    def __init__(
        self, manifest: dict[str, Any], path: Path | None, tables: Mapping[str, pd.DataFrame]
    ) -> None:
        self.manifest, self.path = manifest, path
        self.summary, self.runs, self.weekly, self.sensitivity, self.trials = (
            tables[name] for name in TABLES
        )

    @property
    def name(self) -> str:
        return self.manifest["name"]

    @property
    def complete(self) -> bool:
        return self.manifest["complete"]

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The runs that failed: combination, label, values, replication, seed and error."""
        return self.manifest["failures"]

    @property
    def progress(self) -> tuple[int, int]:
        """The runs that are done, and those that are planned."""
        if search := self.manifest.get("search"):
            return len(self.runs) + sum(trial["seeds"] for trial in search["tried"]), search["runs"]
        return len(self.runs), len(self.manifest["combinations"]) * self.manifest["replications"]

    def findings(self) -> list[str]:
        """The headline, and whatever qualifies it, as sentences."""
        return findings(self.manifest, self.runs, self.sensitivity)

    def run(self, combination: int, replication: int = 1) -> Run:
        """Open one of its runs. Both numbers count from 1."""
        if self.path is None:
            raise InputError("This study kept no runs. Give run_study a folder as `out`.")
        runs = self.runs
        found = runs.run[(runs.combination == combination) & (runs.replication == replication)]
        if found.empty:
            raise InputError(
                f"Combination {combination} has no finished replication {replication}. "
                "The `runs` table lists those there are."
            )
        return load_run(self.path / found.iloc[0])

    def __repr__(self) -> str:
        return (
            f"Study({self.name!r}, {len(self.runs)} runs{'' if self.complete else ', incomplete'})"
        )


def load_study(path: str | Path) -> Study:
    """Open a stored study. One that is under way, or was killed, has the runs that it finished."""
    folder = Path(path)
    manifest = read_study_manifest(folder)
    if not manifest["tables"]:
        return Study(manifest, folder.absolute(), tabulate(folder, manifest))
    tables = {"trials": trials(manifest)}  # the manifest has all of it, and format 1 has no file
    for name in (name for name in TABLES if name not in tables):
        try:
            tables[name] = pd.read_parquet(folder / f"{name}.parquet")
        except (OSError, ValueError, pa.ArrowException) as error:
            raise damaged(folder / f"{name}.parquet") from error
    return Study(manifest, folder.absolute(), tables)
