"""A run's tables, in memory or read from its folder on demand."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from textwrap import dedent
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from sim.figures import formats
from sim.results.columns import OPTIONAL, SCHEMAS, WEEKLY_MEASURES
from sim.results.summary import summarise
from sim.scenario.manifest import MANIFEST, read_manifest
from wsp_core.display import TextTable, html_summary
from wsp_core.errors import InputError, InputWarning, suggest

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_SEGMENTS = 12  # in a notebook's display
PARTS = "parts"  # the batches of a run that is under way, or that was killed


def _table(name: str) -> "cached_property[pd.DataFrame]":
    return cached_property(lambda run: run.table(name))


class Run:
    """The results of one run. Each table is a DataFrame; `path` is None if it was not stored."""

    rounds = _table("rounds")
    segments = _table("segments")
    sites = _table("sites")
    inventory = _table("inventory")
    bids = _table("bids")
    bid_items = _table("bid_items")
    outcomes = _table("outcomes")
    convergence = _table("convergence")
    advertisers = _table("advertisers")
    providers = _table("providers")
    contracts = _table("contracts")
    clock = _table("clock")

    def __init__(
        self, manifest: dict[str, Any], path: Path | None, held: dict[str, pa.Table] | None = None
    ) -> None:
        self.manifest, self.path, self._held = manifest, path, held or {}

    @property
    def name(self) -> str:
        return self.manifest["name"]

    @property
    def complete(self) -> bool:
        return self.manifest["complete"]

    @property
    def tables(self) -> list[str]:
        """The names of the tables that this run has."""
        return self.manifest["tables"]

    def table(self, name: str, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """Read a table, or only some of it: `run.table("bids", ["price"], week=3, won=True)`."""
        return self._arrow(name, columns, **where).to_pandas()

    def dataset(self, name: str) -> ds.Dataset:
        """A table to scan or sum without loading it. It is empty if the run lacks the table."""
        files = self._files(name) if name in self.tables else []
        if not files:
            return ds.dataset(self._held.get(name, SCHEMAS[name].empty_table()))
        stored = pq.read_schema(files[0])
        newer = [
            field for field in SCHEMAS[name] if field.name not in stored.names
        ]  # read as empty
        return ds.dataset(files, pa.schema([*stored, *newer]), format="parquet")

    def _arrow(self, name: str, columns: Sequence[str] | None = None, **where: Any) -> pa.Table:
        if name not in SCHEMAS:
            raise InputError(f"Unknown table '{name}'. {suggest(name, SCHEMAS)}")
        if name not in self.tables and not self._does_not_apply(name):
            raise InputError(f'This run kept no {name} table. Run it again with record = "all".')
        for column in [*(columns or ()), *where]:
            if column not in SCHEMAS[name].names:
                raise InputError(
                    f"{name} has no '{column}'. {suggest(column, SCHEMAS[name].names)}"
                )
        filters = [(column, "==", value) for column, value in where.items()] or None
        files = self._files(name) if name in self.tables else []
        if not files:
            table = self._held.get(name, SCHEMAS[name].empty_table())
            table = table.filter(pq.filters_to_expression(filters)) if filters else table
            return table.select(columns or table.column_names)
        try:
            stored = pq.read_schema(files[0])
            for column in dict.fromkeys([*(columns or ()), *where]):
                if column not in stored.names:  # a column that is newer than the run reads as empty
                    stored = stored.append(SCHEMAS[name].field(column))
            return pq.read_table(
                files,
                columns=columns and list(columns),
                schema=stored,
                filters=filters,
                partitioning=None,
            )
        except (OSError, pa.ArrowInvalid) as error:
            raise _damaged(files[0]) from error

    def _does_not_apply(self, name: str) -> bool:
        """A table for providers, contracts or a clock is empty in a run that has none."""
        return name in OPTIONAL and ("bids" in self.tables or name in WEEKLY_MEASURES)

    def _files(self, name: str) -> list[str]:
        if self.path is None:
            return []
        whole = self.path / f"{name}.parquet"
        parts = [] if self.complete else sorted(self.path.glob(f"{PARTS}/[0-9]*/{name}.parquet"))
        return [str(file) for file in parts or [whole] * (self.complete or whole.exists())]

    def summary(self) -> str:
        """The headline figures, in a few lines."""
        return summarise(self.manifest, self.rounds, self.segments, self.providers)

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes."""
        from sim.figures.catalogue import run_plots  # Plotly would slow every command's start

        return run_plots(self)

    def plot(
        self,
        name: str | None = None,
        *,
        week: int | None = None,
        weeks: tuple[int, int] | None = None,
        advertiser: str | None = None,
        site: str | None = None,
    ) -> "Figure":
        """One of the dashboard's figures, by default the main one. `weeks` is (first, last)."""
        from sim.figures.catalogue import plot_run

        return plot_run(self, name, week=week, weeks=weeks, advertiser=advertiser, site=site)

    def _repr_html_(self) -> str:
        title, _, figures = self.summary().partition("\n")
        tables = f"Its tables are {', '.join(self.tables)}. Draw it with .plot(), or see .plots."
        return html_summary(title, [dedent(figures), *_by_segment(self.segments), tables])

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"Run({self.name!r}, {self.manifest['weeks']} weeks{state})"


def _by_segment(segments: pd.DataFrame) -> list[TextTable]:
    shown = {
        "active_advertisers": ("advertisers", formats.tenths),
        "revenue": ("paid", formats.money),
        "surplus": ("surplus", formats.worth),
        "units_sold": ("units won", formats.tenths),
        "win_rate": ("win rate", formats.percent),
        "shading": ("shading", formats.percent),
    }
    means = segments.groupby("segment")[list(shown)].mean().nlargest(MAX_SEGMENTS, "revenue")
    cells = [means[column].map(write) for column, (_, write) in shown.items()]
    header = ["segment", *(title for title, _ in shown.values())]
    rows = list(zip(means.index, *cells, strict=True))
    return [TextTable("An average week", header, rows)] if rows else []


def _damaged(path: Path | str) -> InputError:
    return InputError(f"{path} is missing or damaged. Restore it from a copy, or run it again.")


def load_run(path: str | Path) -> Run:
    """Open a stored run. One that was interrupted has the weeks that it finished."""
    folder = Path(path).absolute()
    manifest = read_manifest(Path(path), "run")
    kinds = {"name": str, "source": str, "complete": bool, "weeks": int, "scenario": dict}
    tables = manifest.get("tables")
    if not (
        all(isinstance(manifest.get(key), kind) for key, kind in kinds.items())
        and isinstance(tables, list)
        and all(isinstance(name, str) and name.isidentifier() for name in tables)
    ):
        raise _damaged(folder / MANIFEST)
    run = Run(manifest, folder)
    for name in tables:
        for file in run._files(name)[-1:]:
            try:
                pq.read_metadata(file)
            except (OSError, pa.ArrowInvalid) as error:
                raise _damaged(file) from error
    _count_weeks(run)
    return run


def _count_weeks(run: Run) -> None:
    """Trust the weeks that are stored, and say so if the manifest promises others."""
    weeks = run._arrow("rounds", ["week"])["week"].to_numpy()
    promised = run.manifest["weeks"] if run.complete else len(weeks)
    if not np.array_equal(weeks, np.arange(1, len(weeks) + 1)) or len(weeks) != promised:
        held = f", between {weeks.min():,} and {weeks.max():,}" if len(weeks) else ""
        warnings.warn(
            f"{run.path} is damaged: it should hold weeks 1 to {promised:,}, but holds "
            f"{len(weeks):,} weeks{held}. It opens as incomplete. Restore it from a copy, or run "
            "it again.",
            InputWarning,
            stacklevel=3,
        )
        run.manifest["complete"] = False
    run.manifest["weeks"] = len(weeks)
