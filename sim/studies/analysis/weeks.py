"""From a stored run's weeks to its measures: one number each, or one for each block of weeks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sim.studies.measures import BY_PROVIDER, BY_SEGMENT, BY_SITE, MARKET, TIMING
from sim.studies.plan.tasks import run_name
from sim.studies.store import RUNS, damaged, stored_runs
from wsp_core.arrays import Floats, Ints

Columns = dict[str, np.ndarray]

# Ratios of totals, so that a week with few sales weighs little, and one with none does no harm.
_RATIOS = {
    "revenue_share": ("revenue", "welfare"),
    "price_per_unit": ("revenue", "units_sold"),
    "cpm": ("revenue", "thousands_sold"),
    "fill_rate": ("units_sold", "units_offered"),
    "exploitability_share": ("exploitability", "surplus"),
}
_PARTS = {"segment": BY_SEGMENT, "provider": BY_PROVIDER, "site": BY_SITE}  # each has its table


class RunWeeks:
    """The weekly tables of one run of a study. No table of bids is ever opened."""

    def __init__(
        self, folder: Path, study: Mapping[str, Any], combination: Mapping[str, Any]
    ) -> None:
        self.folder, self.warmup = folder, study["warmup_weeks"]
        self.sites: Mapping[str, str] = study.get("sites", {})
        self.impressions = combination.get("impressions_per_unit", np.nan)

    @cached_property
    def rounds(self) -> Columns:
        return self.read("rounds", (*MARKET, TIMING))

    def means(self) -> dict[str, float]:
        """Every measure, over the weeks after the warm-up."""
        names = (*MARKET, TIMING)
        means = averages(self.rounds, names, np.where(self.rounds["week"] > self.warmup, 0, -1), 1)
        found = dict(zip(names, means[:, 0].tolist(), strict=True))
        for part in self._parts():
            found |= self._means_by(part)
        return found

    def weekly(self, measure: str) -> Columns:
        """The columns behind one measure, which may be a segment's, a provider's or a site's."""
        name, _, owner = measure.partition(":")
        if not owner:
            return self.read("rounds", [name])
        for part in (part for part in self._parts() if (part == "site") == (owner in self.sites)):
            rows = self.read(f"{part}s", [name], part)
            if (own := rows[part] == self.sites.get(owner, owner)).any():
                return {column: values[own] for column, values in rows.items()}
        return {column: np.empty(0) for column in ("week", *_RATIOS.get(name, [name]))}

    def read(self, table: str, measures: Iterable[str], *texts: str) -> Columns:
        """Read only the columns behind some measures. Flags become 0 or 1, and unknowns NaN."""
        path = self.folder / f"{table}.parquet"
        names = dict.fromkeys(c for m in ("week", *measures) for c in _RATIOS.get(m, (m,)))
        try:
            with pq.ParquetFile(path) as file:
                stored = file.read([*names, *texts, "revenue", "units_sold"], use_threads=False)
            columns = {
                name: column.to_numpy() if name in texts else column.cast(pa.float64()).to_numpy()
                for name, column in zip(stored.column_names, stored.columns, strict=True)
            }
            return self._derived(columns, len(stored), names) | columns
        except (OSError, KeyError, pa.ArrowException) as error:
            raise damaged(path) from error

    def _derived(self, stored: Columns, rows: int, names: Iterable[str]) -> Columns:
        """What is not stored. A run that is older than `profit` had no remnant and no cost."""
        columns = dict.fromkeys(names, unknown := np.full(rows, np.nan))
        return columns | {
            "thousands_sold": stored.get("units_sold", unknown) * self.impressions / 1000,
            "profit": stored.get("revenue", unknown),
            **dict.fromkeys(["remnant_revenue", "cost"], np.zeros(rows)),
        }

    def _parts(self) -> list[str]:
        optional = ["provider", *["site"] * bool(self.sites)]
        return ["segment", *(p for p in optional if (self.folder / f"{p}s.parquet").exists())]

    def _means_by(self, part: str) -> dict[str, float]:
        rows, numbers = self.read(f"{part}s", _PARTS[part], part), dict[str, int]()
        group = np.array([numbers.setdefault(name, len(numbers)) for name in rows[part]], np.int64)
        group[rows["week"] <= self.warmup] = -1
        means = averages(rows, _PARTS[part], group, len(numbers))
        if part == "site":
            numbers = {name: numbers[site] for name, site in self.sites.items() if site in numbers}
        return {
            f"{measure}:{name}": values[at]
            for measure, values in zip(_PARTS[part], means.tolist(), strict=True)
            for name, at in numbers.items()
        }


class FinishedRuns:
    """The runs that a study's folder holds at one moment."""

    def __init__(self, folder: Path, manifest: Mapping[str, Any]) -> None:
        self.folder, self.manifest, self._stored = folder, manifest, stored_runs(folder)

    def of(self, combination: Mapping[str, Any]) -> Iterator[tuple[int, RunWeeks]]:
        """A combination's runs, each with its replication counted from 0."""
        for k in range(self.manifest["replications"]):
            if (name := run_name(combination["digest"], k + 1)) in self._stored:
                yield k, RunWeeks(self.folder / RUNS / name, self.manifest, combination)


def averages(columns: Columns, measures: Sequence[str], group: Ints, groups: int) -> Floats:
    """Measures × groups: the mean over the rows where it is defined. Group -1 is left out."""
    index, ones = group + 1, np.ones(len(group))
    sums = np.zeros((2, len(measures), groups))
    for at, measure in enumerate(measures):
        pair = [columns[name] for name in _RATIOS.get(measure, [measure])]
        part, whole = pair if len(pair) == 2 else (pair[0], ones)
        known = np.where(np.isnan(part + whole), 0, index)
        sums[:, at] = [np.bincount(known, values, groups + 1)[1:] for values in (part, whole)]
    parts, wholes = sums
    return np.divide(parts, wholes, out=np.full(parts.shape, np.nan), where=wholes > 0)
