"""A study's tables, made from the weekly measures of its stored runs, one run at a time."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.studies.analysis.forecasts import forecast_table
from sim.studies.analysis.inference import estimate, paired, sobol_indices
from sim.studies.analysis.segments import segment_table
from sim.studies.analysis.weeks import FinishedRuns, averages
from sim.studies.measures import MARKET, SOLVER, TIMING
from sim.studies.plan.keys import text
from sim.studies.plan.tasks import run_name
from sim.studies.plan.uncertain import draws
from sim.studies.store import RUNS, baseline_of
from wsp_core.arrays import Floats

MAX_BLOCKS = 260  # five years, week by week
MAX_WEEKLY_ROWS = 400_000
_SENSITIVITY = [f"{index}{end}" for index in ("first", "total") for end in ("", "_low", "_high")]


def tabulate(folder: Path, manifest: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables of the runs that have finished."""
    combinations, names = manifest["combinations"], [*manifest["measures"], TIMING]
    banded = [name for name in names if name in MARKET and name not in SOLVER]
    most = min(max(MAX_WEEKLY_ROWS // (len(combinations) * len(banded)), 1), MAX_BLOCKS)
    block = math.ceil(max(c["weeks"] for c in combinations) / most)
    finished, bands = FinishedRuns(folder, manifest), []
    values = np.full((manifest["replications"], len(combinations), len(names)), np.nan)
    for c, combination in enumerate(combinations):
        blocks, series = math.ceil(combination["weeks"] / block), []
        for k, run in finished.of(combination):
            found = run.means()
            values[k, c] = [found.get(measure, np.nan) for measure in names]
            group = (run.rounds["week"].astype(np.int64) - 1) // block
            series.append(averages(run.rounds, banded, group, blocks))
        samples = np.reshape(series, (len(series), len(banded), blocks))
        bands.append(_bands(samples, combination, block))
    summary = _summary(values[:, :, :-1], names[:-1], manifest)
    forecasting = finished if manifest.get("forecast") else None
    return {
        "runs": _runs(values, names, manifest),
        "summary": summary,
        "weekly": _weekly(bands, banded),
        "sensitivity": _sensitivity(values, names, manifest),
        "trials": trials(manifest),
        "forecast": forecast_table(forecasting),
        "segments": segment_table(forecasting, summary),
    }


def summary_of_weeks(
    folder: Path, manifest: Mapping[str, Any], first: int, last: int
) -> pd.DataFrame:
    """The `summary` of the whole market's measures, over the weeks from `first` to `last`."""
    combinations, finished = manifest["combinations"], FinishedRuns(folder, manifest)
    names = [name for name in manifest["measures"] if name in MARKET]
    values = np.full((manifest["replications"], len(combinations), len(names)), np.nan)
    for c, combination in enumerate(combinations):
        for k, run in finished.of(combination):
            chosen = (first <= run.rounds["week"]) & (run.rounds["week"] <= last)
            values[k, c] = averages(run.rounds, names, np.where(chosen, 0, -1), 1)[:, 0]
    return _summary(values, names, manifest)


def trials(manifest: Mapping[str, Any]) -> pd.DataFrame:
    """What a search has tried, with the study's measure of each. Other studies have no rows."""
    search = manifest.get("search", {"ranges": {}, "tried": []})
    kinds: dict[str, type] = {"trial": int, "stage": str, "label": str}
    kinds |= {key: int if whole else float for key, (_, _, whole) in search["ranges"].items()}
    kinds |= dict.fromkeys(["mean", "ci_low", "ci_high"], float) | {"n": int}
    rows = [row | row["values"] | {"trial": n} for n, row in enumerate(search["tried"], 1)]
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def _settings(manifest: Mapping[str, Any]) -> pd.DataFrame:
    """A row per combination."""
    combinations = manifest["combinations"]
    columns = {name: [c[name] for c in combinations] for name in ("combination", "label")}
    for key in combinations[0]["values"]:
        columns[key] = _column([c["values"].get(key) for c in combinations])
    return pd.DataFrame(columns)


def _column(cells: list[Any]) -> list[Any]:
    """Values of mixed kinds become text."""
    kinds = {type(cell) for cell in cells}
    return cells if kinds <= {int, float} or kinds == {bool} else list(map(text, cells))


def _runs(values: Floats, names: list[str], manifest: Mapping[str, Any]) -> pd.DataFrame:
    combination, k = np.nonzero(~np.isnan(values[:, :, names.index("revenue")].T))
    digests = [c["digest"] for c in manifest["combinations"]]
    places = zip(combination.tolist(), k.tolist(), strict=True)
    folders = [f"{RUNS}/{run_name(digests[c], r + 1)}" for c, r in places]
    runs = _settings(manifest).iloc[combination].reset_index(drop=True)
    runs = runs.assign(replication=k + 1, seed=np.array(manifest["seeds"], np.int64)[k])
    uncertain = manifest.get("uncertain", {})
    drawn = [draws(uncertain, seed) for seed in manifest["seeds"]]
    for key in uncertain:
        runs[key] = pd.Series(_column([each[key] for each in drawn])).to_numpy()[k]
    measures = pd.DataFrame(values[k, combination], columns=names)
    return pd.concat([runs, measures, pd.Series(folders, name="run", dtype=str)], axis=1)


def _summary(values: Floats, names: list[str], manifest: Mapping[str, Any]) -> pd.DataFrame:
    """A difference uses the replications that both the combination and its baseline have."""
    settings, baselines = (
        _settings(manifest),
        np.array([*map(baseline_of, manifest["combinations"])]),
    )
    level, change = estimate(values), paired(values, values[:, baselines - 1])
    columns = ["mean", "ci_low", "ci_high", "n", "diff", "diff_low", "diff_high", "pairs"]
    figures = {name: a.ravel() for name, a in zip(columns, (*level, *change), strict=True)}
    summary = settings.loc[settings.index.repeat(len(names))]
    summary = summary.assign(measure=names * len(settings), **figures)
    summary["baseline"] = baselines.repeat(len(names))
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
