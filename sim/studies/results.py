"""A study's results, in memory or read from its folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from sim.results.stored_run import Run, load_run
from sim.studies.analysis.answers import Answers
from sim.studies.analysis.tables import tabulate, trials
from sim.studies.reporting import papers
from sim.studies.reporting.methods import methods
from sim.studies.reporting.tables import shown_tables
from sim.studies.reporting.text import title_of
from sim.studies.store import damaged, read_study_manifest
from wsp_core.display import html_summary
from wsp_core.errors import InputError

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Study(Answers):
    """The results of a study. Each table is a DataFrame; `path` is None if it was not stored."""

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

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes."""
        from sim.figures.catalogue import study_plots  # Plotly would slow every worker's start

        return study_plots(self)

    def plot(
        self, name: str | None = None, *, measure: str | None = None, key: str | None = None
    ) -> "Figure":
        """One of the dashboard's figures, by default the main one: a `measure` against a `key`."""
        from sim.figures.catalogue import plot_study

        return plot_study(self, name, measure=measure, key=key)

    def to_markdown(self) -> str:
        """The means and paired differences with their intervals, and any cautions."""
        return papers.to_markdown(self)

    def to_latex(self) -> str:
        """The same tables for a LaTeX document, which needs no package for them."""
        return papers.to_latex(self)

    def methods(self) -> str:
        """A paragraph that lets a reader repeat the study."""
        return methods(self)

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

    def _repr_html_(self) -> str:
        return html_summary(title_of(self), [*self.findings(), *shown_tables(self)])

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
    later = [name for name in ("forecast", "segments") if name in manifest["tables"]]
    for name in ("summary", "runs", "weekly", "sensitivity", *later):
        try:
            tables[name] = pd.read_parquet(folder / f"{name}.parquet")
        except (OSError, ValueError, pa.ArrowException) as error:
            raise damaged(folder / f"{name}.parquet") from error
    return Study(manifest, folder.absolute(), tables)
