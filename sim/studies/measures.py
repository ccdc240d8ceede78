"""From a run's weeks to its measures: one number each, or one for each block of weeks."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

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
    *("exposure_loss", "regret", "ring_gain", "quality", "refunds", "clock_rounds", "settled"),
    "payment_width",
)
BY_SEGMENT = (
    "revenue",
    "welfare",
    "surplus",
    "units_sold",
    "price_per_unit",
    "win_rate",
    "shading",
    "exposure_loss",
    "regret",
    "ring_gain",
)
BY_PROVIDER = ("revenue", "welfare", "surplus", "bidders", "reserve", "fill_rate", "price_per_unit")
SOLVER = ("payment_width", "total", "gap", "optimal", "approximate", "efficiency_proved")
TIMING = "solve_seconds"


def measure_names(
    segments: Iterable[str], efficiency: bool, scenarios: Sequence[Mapping[str, Any]] = ()
) -> list[str]:
    """Those that the scenarios have. A segment's or a provider's is called MEASURE:NAME."""
    groups = [group for s in scenarios for group in s["advertisers"].values()]
    owners = [owner for s in scenarios for owner in s.get("providers", {}).items()]
    rules = [s["auction"] for s in scenarios] + [owner["auction"] for _, owner in owners]
    formats = {str(r.get("format")).lower() for r in rules}
    applies = {
        "efficiency": efficiency,
        "efficiency_proved": efficiency,
        "regret": any(s["regret"] for s in scenarios),
        "ring_gain": any(group["ring"] for group in groups),
        "quality": any("quality" in group for group in groups),
        "refunds": any(group["duration"] > 1 for group in groups),
        "exposure_loss": "separate" in formats or any(r.get("bidding") == "or" for r in rules),
        "clock_rounds": "clock" in formats,
        "settled": "clock" in formats,
    }
    market, by_segment = (
        [n for n in names if applies.get(n, True)] for names in (MARKET, BY_SEGMENT)
    )
    market += [f"{name}:{segment}" for segment in segments for name in by_segment]
    return market + [f"{name}:{provider}" for provider in dict(owners) for name in BY_PROVIDER]


def read_columns(path: Path, measures: Iterable[str], *more: str) -> dict[str, np.ndarray]:
    """Read only the columns behind some measures. Flags become 0 or 1, and unknowns NaN."""
    names = list(dict.fromkeys(c for m in ("week", *measures) for c in _RATIOS.get(m, (m,))))
    try:
        with pq.ParquetFile(path) as file:
            table = file.read([*names, *more], use_threads=False)
        columns = {
            name: table[name].cast(pa.float64()).to_numpy()
            if name in table.column_names
            else np.full(len(table), np.nan)
            for name in names
        }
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
    found |= _by_name(run / "segments.parquet", "segment", BY_SEGMENT, warmup)
    if (providers := run / "providers.parquet").exists():
        found |= _by_name(providers, "provider", BY_PROVIDER, warmup)
    return found


def _by_name(table: Path, column: str, measures: Sequence[str], warmup: int) -> dict[str, float]:
    rows, numbers = read_columns(table, measures, column), dict[str, int]()
    group = np.array([numbers.setdefault(name, len(numbers)) for name in rows[column]], np.int64)
    means = averages(rows, measures, np.where(rows["week"] > warmup, group, -1), len(numbers))
    return {
        f"{measure}:{name}": values[at]
        for measure, values in zip(measures, means.tolist(), strict=True)
        for name, at in numbers.items()
    }
