"""A study that searches: trials, a final between two settings, and the winner's confirmation.

Each stage has seeds of its own, so the luck that chose a setting cannot also flatter it. What is
tried next depends only on the results so far, so a search resumes by going over its stored runs.
"""

import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sim.scenario.streams import stream
from sim.studies.analysis.inference import estimate
from sim.studies.analysis.weeks import RunWeeks
from sim.studies.plan.designs import Range
from sim.studies.plan.planning import combination_at
from sim.studies.plan.tasks import Plan, Task, seeds
from sim.studies.running.peak import fitted_peak
from sim.studies.running.runner import Runs
from sim.studies.store import RUNS
from wsp_core.arrays import Floats

# The first trials are spread evenly, so that the optimiser has seen the whole of the ranges.
OPENING_TRIALS, OPENING_TRIALS_PER_KEY = 10, 4
DIGITS = 4  # of a range: finer than any search can tell, and short enough to read


class _Trial(NamedTuple):
    stage: str
    shares: Floats  # its place in each range, from 0 to 1
    combination: dict[str, Any]
    tasks: list[Task]


class SettingsSearch:
    """Fills in `manifest` as it goes: each trial, and at last the winner as combination 2."""

    def __init__(
        self,
        plan: Plan,
        manifest: dict[str, Any],
        folder: Path,
        runs: Runs,
        changed: Callable[[], None],
    ) -> None:
        self.plan, self.manifest, self.folder = plan, manifest, folder
        self.runs, self.changed, self.settings = runs, changed, manifest["search"]
        self.ranges = {key: Range(*ends) for key, ends in self.settings["ranges"].items()}
        self.sign = 1 if manifest["goal"] == "highest" else -1
        self.seed = manifest["scenario"]["seed"]

    def run(self) -> None:
        baseline = list(self.plan.tasks())
        self.runs.start(baseline)
        if tried := self._explore():
            winner = self._final(self._finalists(tried))
            combination, scenario = combination_at(self.manifest, self._values(winner.shares))
            self.manifest["combinations"].append(combination | {"combination": 2})
            self.changed()
            confirmation = self.plan.tasks_of(
                combination["digest"], scenario, self.manifest["seeds"]
            )
            self.runs.start(confirmation)
            self.runs.wait(confirmation)
        self.runs.wait(baseline)

    def _explore(self) -> list[tuple[_Trial, Floats]]:
        """The trials that gave a score for every seed.

        Trial n is chosen from the results up to n − `at_once`, in whatever order runs end. So
        workers need not wait for each other, and their number cannot change the result.
        """
        tried, count = [], self.settings["trials"]
        under_way: deque[tuple[Any, _Trial]] = deque()
        with _optimiser(len(self.ranges), count, self.seed) as optimiser:
            for number in range(count + self.settings["at_once"]):
                if number >= self.settings["at_once"]:
                    asked, trial = under_way.popleft()
                    if np.isnan(scores := self._scores(trial)).any():
                        optimiser.tell(asked, -np.inf)
                    else:
                        optimiser.tell(asked, float(scores.mean()))
                        tried.append((trial, scores))
                if number < count:
                    asked = optimiser.ask()
                    shares = [asked.suggest_float(str(k), 0, 1) for k in range(len(self.ranges))]
                    under_way.append((asked, self._start("trial", np.array(shares))))
        return tried

    def _finalists(self, tried: list[tuple[_Trial, Floats]]) -> list[Floats]:
        """The peak of a fit through the trials, and then the best of them."""
        distinct = {trial.combination["digest"]: (trial.shares, s) for trial, s in tried}
        points, scores = (np.array(part) for part in zip(*distinct.values(), strict=True))
        peak = fitted_peak(points, scores.T)
        ranked = points[np.argsort(-scores.mean(axis=1), kind="stable")]
        first, *rest = ranked if peak is None else np.vstack([peak, ranked])
        return [first, next((p for p in rest if self._values(p) != self._values(first)), first)]

    def _final(self, finalists: list[Floats]) -> _Trial:
        """The favourite wins, unless its rival leads by more than a standard error.

        That happens where the measure ends in a cliff, which no parabola fits.
        """
        favourite, rival = (self._start("final", shares) for shares in finalists)
        ours, theirs = self._scores(favourite), self._scores(rival)
        if np.isnan(ours).any() or np.isnan(theirs).any():
            return rival if np.isnan(ours).sum() > np.isnan(theirs).sum() else favourite
        lead = theirs - ours
        return rival if lead.mean() > lead.std(ddof=1) / np.sqrt(len(lead)) else favourite

    def _values(self, shares: Floats) -> dict[str, float]:
        spans = zip(self.ranges.items(), shares.tolist(), strict=True)
        return {key: span.at(share, DIGITS) for (key, span), share in spans}

    def _start(self, stage: str, shares: Floats) -> _Trial:
        combination, scenario = combination_at(self.manifest, self._values(shares), stage)
        count = (self.settings if stage == "trial" else self.manifest)["replications"]
        tasks = self.plan.tasks_of(combination["digest"], scenario, seeds(self.seed, count, stage))
        self.runs.start(tasks)
        places = [span.share(combination["values"][key]) for key, span in self.ranges.items()]
        return _Trial(stage, np.array(places), combination, tasks)

    def _scores(self, trial: _Trial) -> Floats:
        """Wait for a trial and record it. Higher is better, and NaN is a run with no measure."""
        self.runs.wait(trial.tasks)
        runs = [self.folder / RUNS / task.name for task in trial.tasks]
        found = np.array([self._measure(run, trial.combination) for run in runs])
        *figures, n = (part.item() for part in estimate(found))
        known = [None if np.isnan(figure) else figure for figure in figures]
        self.settings["tried"].append(
            {"stage": trial.stage}
            | {key: trial.combination[key] for key in ("label", "values", "digest")}
            | dict(zip(("mean", "ci_low", "ci_high"), known, strict=True))
            | {"n": n, "seeds": len(runs)}
        )
        self.changed()
        return self.sign * found

    def _measure(self, run: Path, combination: dict[str, Any]) -> float:
        means = RunWeeks(run, self.manifest, combination).means() if run.is_dir() else {}
        return means.get(self.manifest["measure"], np.nan)


@contextmanager
def _optimiser(dimensions: int, trials: int, seed: int) -> Iterator[Any]:
    """Optuna's tree-structured Parzen estimator over the unit cube, kept quiet."""
    import optuna
    from scipy.stats import qmc

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        rng = np.random.default_rng(stream(seed, "search"))
        with warnings.catch_warnings(action="ignore"):  # some versions call these experimental
            sampler = optuna.samplers.TPESampler(
                n_startup_trials=0,
                seed=int(rng.integers(2**32)),
                multivariate=True,
                constant_liar=True,  # keeps away from the trials that are under way
            )
        optimiser = optuna.create_study(direction="maximize", sampler=sampler)
        opening = min(max(OPENING_TRIALS, OPENING_TRIALS_PER_KEY * dimensions), trials)
        for row in qmc.LatinHypercube(dimensions, rng=rng).random(opening).tolist():
            optimiser.enqueue_trial({str(key): share for key, share in enumerate(row)})
        yield optimiser
    finally:
        optuna.logging.set_verbosity(verbosity)
