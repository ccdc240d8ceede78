"""From a run's weeks to its measures: one number each, or one for each block of weeks."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sim.studies.store import damaged
from wsp_core.arrays import Floats, Ints

# Ratios of totals, so that a week with few sales weighs little, and one with none does no harm.
_RATIOS = {
    "revenue_share": ("revenue", "welfare"),
    "price_per_unit": ("revenue", "units_sold"),
    "fill_rate": ("units_sold", "units_offered"),
}
MARKET = (
    *("revenue", "welfare", "surplus", "revenue_share", "efficiency", "price_per_unit"),
    *("units_sold", "fill_rate", "reserve", "win_rate", "shading", "budget_use", "hhi"),
    *("active_advertisers", "bids", "total", "gap", "optimal", "approximate", "efficiency_proved"),
)
BY_SEGMENT = (
    "revenue",
    "welfare",
    "surplus",
    "units_sold",
    "price_per_unit",
    "win_rate",
    "shading",
)
SOLVER = ("total", "gap", "optimal", "approximate", "efficiency_proved")
TIMING = "solve_seconds"


def measure_names(segments: Iterable[str], efficiency: bool) -> list[str]:
    """A segment's measure is called MEASURE:SEGMENT."""
    market = [name for name in MARKET if efficiency or not name.startswith("efficiency")]
    return market + [f"{name}:{segment}" for segment in segments for name in BY_SEGMENT]


def read_columns(path: Path, measures: Iterable[str], *more: str) -> dict[str, np.ndarray]:
    """Read only the columns behind some measures. Flags become 0 or 1, and unknowns NaN."""
    names = list(dict.fromkeys(c for m in ("week", *measures) for c in _RATIOS.get(m, (m,))))
    try:
        with pq.ParquetFile(path) as file:
            table = file.read([*names, *more], use_threads=False)
        columns = {name: table[name].to_numpy().astype(np.float64) for name in names}
        return columns | {name: table[name].to_numpy() for name in more}
    except (OSError, KeyError, pa.ArrowException) as error:
        raise damaged(path) from error


def averages(
    columns: Mapping[str, np.ndarray], measures: Iterable[str], group: Ints, groups: int
) -> Floats:
    """Measures × groups: the mean over the rows where it is defined. Group -1 is left out."""
    index = group + 1

    def total(values: np.ndarray) -> Floats:
        return np.bincount(index, values, groups + 1)[1:].astype(np.float64)

    parts, wholes = [], []
    for measure in measures:
        if measure in _RATIOS:
            part, whole = (columns[name] for name in _RATIOS[measure])
        else:
            whole = ~np.isnan(columns[measure])
            part = np.where(whole, columns[measure], 0.0)
        parts.append(total(part))
        wholes.append(total(whole))
    below = np.array(wholes)
    return np.divide(parts, below, out=np.full(below.shape, np.nan), where=below > 0)


def run_measures(run: Path, rounds: Mapping[str, np.ndarray], warmup: int) -> dict[str, float]:
    """A run's measures over the weeks after the warm-up."""
    names = (*MARKET, TIMING)
    means = averages(rounds, names, np.where(rounds["week"] > warmup, 0, -1), 1)
    found = dict(zip(names, means[:, 0].tolist(), strict=True))
    rows = read_columns(run / "segments.parquet", BY_SEGMENT, "segment")
    numbers: dict[str, int] = {}
    group = np.array([numbers.setdefault(s, len(numbers)) for s in rows["segment"]], np.int64)
    means = averages(rows, BY_SEGMENT, np.where(rows["week"] > warmup, group, -1), len(numbers))
    for name, values in zip(BY_SEGMENT, means.tolist(), strict=True):
        found |= {f"{name}:{segment}": values[i] for segment, i in numbers.items()}
    return found
