"""A study's tables, made from the weekly measures of its stored runs, one run at a time."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.studies.analysis.inference import estimate, paired, sobol_indices
from sim.studies.measures import MARKET, SOLVER, TIMING, averages, read_columns, run_measures
from sim.studies.plan.keys import text
from sim.studies.plan.planning import run_name
from sim.studies.store import RUNS, stored_runs
from wsp_core.arrays import Floats

MAX_BLOCKS = 260  # five years, week by week
MAX_WEEKLY_ROWS = 400_000
_SENSITIVITY = [f"{index}{end}" for index in ("first", "total") for end in ("", "_low", "_high")]


def tabulate(folder: Path, manifest: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables of the runs that have finished. No detail table is opened."""
    combinations, names = manifest["combinations"], [*manifest["measures"], TIMING]
    banded = [name for name in names if name in MARKET and name not in SOLVER]
    most = min(max(MAX_WEEKLY_ROWS // (len(combinations) * len(banded)), 1), MAX_BLOCKS)
    block = math.ceil(max(c["weeks"] for c in combinations) / most)
    stored, bands = stored_runs(folder), []
    values = np.full((manifest["replications"], len(combinations), len(names)), np.nan)
    for c, combination in enumerate(combinations):
        blocks, series = math.ceil(combination["weeks"] / block), []
        for k in range(manifest["replications"]):
            if (name := run_name(combination["digest"], k + 1)) in stored:
                rounds = read_columns(folder / RUNS / name / "rounds.parquet", (*MARKET, TIMING))
                found = run_measures(folder / RUNS / name, rounds, manifest["warmup_weeks"])
                values[k, c] = [found.get(measure, np.nan) for measure in names]
                group = (rounds["week"].astype(np.int64) - 1) // block
                series.append(averages(rounds, banded, group, blocks))
        samples = np.reshape(series, (len(series), len(banded), blocks))
        bands.append(_bands(samples, combination, block))
    settings = _settings(manifest)
    return {
        "runs": _runs(values, names, settings, manifest),
        "summary": _summary(values[:, :, :-1], names[:-1], settings),
        "weekly": _weekly(bands, banded),
        "sensitivity": _sensitivity(values, names, manifest),
        "trials": trials(manifest),
    }


def measure_of(run: Path, manifest: Mapping[str, Any]) -> float:
    """The study's own measure of one run, or NaN if it has none, or is not there."""
    if not run.is_dir():
        return math.nan
    rounds = read_columns(run / "rounds.parquet", (*MARKET, TIMING))
    return run_measures(run, rounds, manifest["warmup_weeks"]).get(manifest["measure"], math.nan)


def summary_of_weeks(
    folder: Path, manifest: Mapping[str, Any], first: int, last: int
) -> pd.DataFrame:
    """The `summary` of the whole market's measures, over the weeks from `first` to `last`."""
    combinations, stored = manifest["combinations"], stored_runs(folder)
    names = [name for name in manifest["measures"] if name in MARKET]
    values = np.full((manifest["replications"], len(combinations), len(names)), np.nan)
    for k, c in np.ndindex(values.shape[:2]):
        if (name := run_name(combinations[c]["digest"], k + 1)) in stored:
            rounds = read_columns(folder / RUNS / name / "rounds.parquet", names)
            chosen = (first <= rounds["week"]) & (rounds["week"] <= last)
            values[k, c] = averages(rounds, names, np.where(chosen, 0, -1), 1)[:, 0]
    return _summary(values, names, _settings(manifest))


def trials(manifest: Mapping[str, Any]) -> pd.DataFrame:
    """What a search has tried, with the study's measure of each. Other studies have no rows."""
    search = manifest.get("search", {"ranges": {}, "tried": []})
    kinds: dict[str, type] = {"trial": int, "stage": str, "label": str}
    kinds |= {key: int if whole else float for key, (_, _, whole) in search["ranges"].items()}
    kinds |= dict.fromkeys(["mean", "ci_low", "ci_high"], float) | {"n": int}
    rows = [row | row["values"] | {"trial": n} for n, row in enumerate(search["tried"], 1)]
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def _settings(manifest: Mapping[str, Any]) -> pd.DataFrame:
    """A row per combination. A key that holds values of mixed kinds becomes text."""
    combinations = manifest["combinations"]
    columns = {name: [c[name] for c in combinations] for name in ("combination", "label")}
    for key in combinations[0]["values"]:
        cells = [c["values"].get(key) for c in combinations]
        kinds = {type(cell) for cell in cells}
        columns[key] = cells if kinds <= {int, float} or kinds == {bool} else list(map(text, cells))
    return pd.DataFrame(columns)


def _runs(
    values: Floats, names: list[str], settings: pd.DataFrame, manifest: Mapping[str, Any]
) -> pd.DataFrame:
    combination, k = np.nonzero(~np.isnan(values[:, :, names.index("revenue")].T))
    digests = [c["digest"] for c in manifest["combinations"]]
    places = zip(combination.tolist(), k.tolist(), strict=True)
    folders = [f"{RUNS}/{run_name(digests[c], r + 1)}" for c, r in places]
    runs = settings.iloc[combination].reset_index(drop=True)
    runs = runs.assign(replication=k + 1, seed=np.array(manifest["seeds"], np.int64)[k])
    measures = pd.DataFrame(values[k, combination], columns=names)
    return pd.concat([runs, measures, pd.Series(folders, name="run", dtype=str)], axis=1)


def _summary(values: Floats, names: list[str], settings: pd.DataFrame) -> pd.DataFrame:
    """A difference uses the replications that both the combination and the baseline have."""
    level, change = estimate(values), paired(values, values[:, :1])
    columns = ["mean", "ci_low", "ci_high", "n", "diff", "diff_low", "diff_high", "pairs"]
    figures = {name: a.ravel() for name, a in zip(columns, (*level, *change), strict=True)}
    summary = settings.loc[settings.index.repeat(len(names))]
    summary = summary.assign(measure=names * len(settings), **figures)
    defined = [name for name, n in zip(names, level.n.sum(axis=0), strict=True) if n]
    return summary[summary.measure.isin(defined)].reset_index(drop=True)


def _bands(samples: Floats, combination: Mapping[str, Any], block: int) -> dict[str, np.ndarray]:
    band = estimate(samples)
    measure, index = np.nonzero(band.n)
    return {
        "combination": np.full(len(index), combination["combination"]),
        "week": index * block + 1,
        "last_week": np.minimum((index + 1) * block, combination["weeks"]),
        "measure": measure,
        **dict(zip(("mean", "ci_low", "ci_high"), (a[band.n > 0] for a in band), strict=False)),
    }


def _weekly(bands: list[dict[str, np.ndarray]], names: list[str]) -> pd.DataFrame:
    weekly = pd.DataFrame({key: np.concatenate([band[key] for band in bands]) for key in bands[0]})
    return weekly.assign(measure=pd.Index(names).take(weekly.measure.to_numpy()))


def _sensitivity(values: Floats, names: list[str], manifest: Mapping[str, Any]) -> pd.DataFrame:
    rows, keys = [], manifest["varied"]
    asked = [manifest["measure"], *manifest["show"]]
    wanted = [name for name in names if name in asked or (name in MARKET and name not in SOLVER)]
    for name in wanted if manifest["design"] == "sobol" else ():
        if found := sobol_indices(values[:, :, names.index(name)], len(keys)):
            for key, indices, halves in zip(keys, found[0].T, found[1].T, strict=True):
                ends = np.column_stack([indices, indices - halves, indices + halves])
                rows.append([name, key, *ends.ravel()])
    kinds = {"measure": str, "key": str} | dict.fromkeys(_SENSITIVITY, float)
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
