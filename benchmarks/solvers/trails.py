"""What pheromone adds: the colony against itself with frozen pheromone, for the same work."""

from dataclasses import replace
from statistics import fmean, stdev
from typing import Any
from unittest import mock

from measuring import Trial
from tables import Families, duration, gaps, percent, seconds, table

from wsp_core.solvers.colony import graph_nest, nest

RUNS, MAX_SEEDS = 40, 20  # per row of the table, and per book
FROZEN = {"evaporation": 0.0}
# Short walks make poor use of frozen pheromone, so on single units a plain tabu search competes.
ONE_LONG_WALK = {"ants": 1, "min_steps": 3000, "iterations": graph_nest.PARAMETERS.iterations / 3}


def _run(trial: Trial, name: str, seeds: int, windows: Any, graph: Any) -> None:
    with (
        mock.patch.object(nest, "PARAMETERS", replace(nest.PARAMETERS, **windows)),
        mock.patch.object(graph_nest, "PARAMETERS", replace(graph_nest.PARAMETERS, **graph)),
    ):
        trial.run(name, "aco", seeds)


def report(families: Families) -> str:
    rows: Families = {}
    for family, trials in families.items():
        for trial in trials:
            kind = f": {trial.book.name.split('-')[0]}" if family == "single-unit" else ""
            rows.setdefault(family + kind, []).append(trial)
    for trials in rows.values():
        seeds = min(-(-RUNS // len(trials)), MAX_SEEDS)
        for trial in trials:
            _run(trial, "learning", seeds, {}, {})
            _run(trial, "frozen", seeds, FROZEN, FROZEN)
            if trial.book.family == "single-unit":
                _run(trial, "tabu", seeds, FROZEN, FROZEN | ONE_LONG_WALK)
    heads = ["family", "learning", "frozen", "pheromone gains (± standard error)", "plain tabu"]
    return table(heads, (_row(*row) for row in rows.items()))


def _row(name: str, trials: list[Trial]) -> list[str]:
    pairs = zip(gaps(trials, "frozen"), gaps(trials, "learning"), strict=True)
    gains = [frozen - learning for frozen, learning in pairs]
    gain = f"{percent(fmean(gains))} ± {percent(stdev(gains) / len(gains) ** 0.5)}"
    learning, frozen, tabu = (
        f"{percent(fmean(own))}, {duration(seconds(trials, run))}" if own else ""
        for run in ("learning", "frozen", "tabu")
        for own in [gaps(trials, run)]
    )
    return [name, learning, frozen, gain, tabu]
