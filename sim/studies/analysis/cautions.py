"""Five ways in which an answer with a tight interval can mislead. A sound study has none."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.market.advertisers import misfits
from sim.scenario.loading import dotted
from sim.studies.analysis import drift
from sim.studies.analysis.evidence import StudyEvidence
from sim.studies.analysis.idle_keys import SOLVER_KEYS, why_idle
from sim.studies.analysis.inference import ROUNDING, differences
from sim.studies.analysis.weeks import averages
from sim.studies.analysis.wording import listed, spoken
from sim.studies.plan import keys
from wsp_core.arrays import Floats
from wsp_core.errors import InputError

NEAR_EDGE = 0.03  # of a range: as near as a search comes to an end that the measure rises toward
ENOUGH_DIFFERENCES = 30  # with so many that are not zero, Student's interval holds again
MAX_DRIFT_COMBINATIONS, MAX_DRIFT_REPLICATIONS = 24, 40  # whose weeks are read again
_SOLVING = {*SOLVER_KEYS, "node_limit"}
_BOOKKEEPING = {"name", "description", "seed", "weeks", "record", "efficiency", "regret"}
_OUTCOMES = ("revenue", "profit", "welfare", "units_sold")


def find_cautions(folder: Path, manifest: Mapping[str, Any], runs: pd.DataFrame) -> dict[str, str]:
    """A sentence or two for each kind of caution that applies."""
    if runs.empty:
        return {}
    study = StudyEvidence(folder, manifest, runs)
    checks = (fixed_bidders, unsettled, edge, no_effect, few_differences)
    found = {check.__name__: " ".join(dict.fromkeys(check(study))) for check in checks}
    return {kind: text for kind, text in found.items() if text}


def fixed_bidders(study: StudyEvidence) -> Iterator[str]:
    """The answer rests on advertisers who would bid otherwise."""
    numbers = [number for number in study.scenarios if number in study.answering]
    loaded = [scenario for number in numbers if (scenario := study.loaded(number))]
    changes = _changes(study.scenarios[number] for number in numbers)
    market = [parts for parts in changes if not parts & _SOLVING]
    if changes and not market:  # solvers are best compared on the same bids
        return
    fixed = [f"'{name}'" for scenario in loaded for name in misfits.unresponsive(scenario)]
    if clashes := [text for scenario in loaded for text in misfits.misfits(scenario)]:
        yield f"This answer rests on bidders who would bid otherwise. {clashes[0]}"
    elif fixed and any("strategy" not in parts for parts in market):
        yield (
            f"This comparison rests on bidders who would bid otherwise: advertisers in "
            f"{listed(fixed)} do not make their best reply to each setting, so even the sign of a "
            f"difference may change. {misfits.CURE}"
        )
    else:
        yield from _exploitable(study)
    yield from dict.fromkeys(text for s in loaded for text in misfits.rough_replies(s))


def _changes(scenarios: Iterable[Mapping[str, Any]]) -> list[set[str]]:
    """The keys in which scenarios differ, each as the set of its parts."""
    flat = [dict(dotted(scenario)) for scenario in scenarios]
    names = {key for each in flat for key in each} - _BOOKKEEPING
    return [
        set(key.split(".")) for key in names if any(f.get(key) != flat[0].get(key) for f in flat)
    ]


def _exploitable(study: StudyEvidence) -> Iterator[str]:
    """It is measured on other weeks than it was chosen on, so it must clear its own noise."""
    if "exploitability_share" not in study.runs:
        return
    runs = study.runs[study.runs.combination.isin(study.answering)]
    shares = runs.groupby("combination").exploitability_share.agg(["mean", "sem"]).fillna(0)
    high = shares["mean"][shares["mean"] - 2 * shares["sem"] > misfits.HIGH_EXPLOITABILITY]
    if len(high):
        yield (
            f"Advertisers could still gain {high.max():.0%} of their surplus by bidding otherwise "
            f"in {study.label(high.idxmax())}. That exploitability is high, so this is no "
            "equilibrium, and a small difference may not last."
        )


def unsettled(study: StudyEvidence) -> Iterator[str]:
    """The measure, or its difference from the baseline, still drifts after the warm-up."""
    numbers = list(study.scenarios)[:MAX_DRIFT_COMBINATIONS]
    warmup = study.manifest["warmup_weeks"]
    last = min(c["weeks"] for c in study.combinations.values())
    blocks = min(last - warmup, drift.MAX_BLOCKS)
    starts = warmup + 1 + np.arange(blocks) * (last - warmup) // blocks
    series = {number: _series(study, number, starts, last) for number in numbers}
    calendars = {
        number: drift.calendar(study.scenarios[number], starts, last) for number in numbers
    }
    pairs = [(n, n) for n in numbers]
    pairs += [(n, b) for n in numbers if (b := study.baselines[n]) != n and b in series]
    found = []
    for number, other in pairs:
        own = series[number] - series[other] if other != number else series[number]
        own = own[~np.isnan(own).all(axis=1)]
        terms = np.hstack([calendars[number], calendars[other]])
        if bias := drift.initial_bias(own, terms, len(pairs)):
            level = max(np.nanmean(np.abs(series[n])) for n in (number, other))
            found.append((other == number, abs(bias) / level, bias, number))
    if found := [each for each in found if each[1] >= drift.MATERIAL]:
        alone, size, bias, number = max(found)
        what = "its mean" if alone else "its difference from the baseline"
        yield (
            f"The {spoken(study.measure)} of {study.label(number)} still drifts after the warm-up: "
            f"the early weeks {'raise' if bias > 0 else 'lower'} {what} by about {size:.0%} of its "
            "level. Raise `warmup_weeks`, and `weeks` with it."
        )


def _series(study: StudyEvidence, number: int, starts: np.ndarray, last: int) -> Floats:
    """Replications × blocks of weeks. A run that is missing or damaged has NaN."""
    count = min(study.manifest["replications"], MAX_DRIFT_REPLICATIONS)
    series, name = np.full((count, len(starts)), np.nan), study.measure.partition(":")[0]
    for k, run in study.finished.of(study.combinations[number]):
        if k >= count:
            break
        with suppress(InputError):
            columns = run.weekly(study.measure)
            block = np.searchsorted(starts, columns["week"], side="right") - 1
            block[columns["week"] > last] = -1
            series[k] = averages(columns, [name], block, len(starts))[0]
    return series


def edge(study: StudyEvidence) -> Iterator[str]:
    """The best value is the highest or lowest that was tried, and a further one is possible."""
    if study.manifest["design"] == "sobol" or len(study.scores) < 2:
        return
    top = study.scores.iloc[0]
    best = study.scores.index[top - study.scores <= ROUNDING * abs(top)]
    best, near = ([2], NEAR_EDGE) if "search" in study.manifest else (best, 0)
    for key, (low, high) in _ranges(study):
        values = np.array([study.combinations[number]["values"][key] for number in best])
        for end, step, word in (low, -1, "lower"), (high, 1, "higher"):
            further = end + step * (1 if isinstance(end, int) else 1e-6 * (high - low))
            at_end = (abs(values - end) <= near * (high - low)).all()
            if at_end and _allows(study, best[0], key, further):
                yield (
                    f"The best {key} is at the edge of its range, {keys.text(low)} to "
                    f"{keys.text(high)}. Try {word} values."
                )


def _ranges(study: StudyEvidence) -> Iterator[tuple[str, tuple[float, float]]]:
    """The ends of each numeric key. Of only two values, either is an end, so they make no range."""
    if search := study.manifest.get("search"):
        yield from ((key, (low, high)) for key, (low, high, _) in search["ranges"].items())
        return
    for key in study.manifest["varied"]:
        if len(tried := study.values(key)) > 2 and all(type(v) in (int, float) for v in tried):
            yield key, (min(tried), max(tried))


def _allows(study: StudyEvidence, number: int, key: str, value: float) -> bool:
    if not study.loaded(number):
        return value >= 0
    changes = dict.fromkeys(keys.matches(study.scenarios[number], key), value)
    return bool(study.loaded(number, changes))


def no_effect(study: StudyEvidence) -> Iterator[str]:
    """A varied key has no say here, by the market's rules or by the results."""
    changed = [key for key in study.combinations[1]["values"] if len(study.values(key)) > 1]
    changed += study.manifest.get("uncertain", ())
    idle = {key: why for key in changed if (why := _idle(study, key, study.scenarios))}
    yield from (f"{key} has no effect here, as {why}." for key, why in idle.items())
    outcomes = [study.samples(m) for m in {*_OUTCOMES, study.measure} if m in study.runs]

    def alike(pair: tuple[int, int]) -> bool:
        changes = np.array([differences(each[pair[0]], each[pair[1]]) for each in outcomes])
        return bool((changes == 0).any() and not np.nan_to_num(changes).any())

    for key in (key for key in study.manifest["varied"] if key not in (*idle, "respond")):
        by_value = _pairs_along(study, key)
        if key == "variant":
            for name, pairs in by_value.items():
                if all(alike(pair) and not _explained(study, *pair) for pair in pairs):
                    yield f"The variant '{name}' gave the baseline's results in every run."
        elif by_value and all(map(alike, chain(*by_value.values()))):
            yield f"{key} changed no result in any run, so it may have no say here."


def _idle(study: StudyEvidence, key: str, numbers: Iterable[int]) -> str | None:
    reasons = [why_idle(key, study.scenarios[n]) if n in study.scenarios else None for n in numbers]
    return reasons[0] if reasons and all(reasons) else None


def _pairs_along(study: StudyEvidence, key: str) -> dict[Any, list[tuple[int, int]]]:
    """By a key's value: pairs of combinations that differ in that key alone.

    The second of a pair has the baseline's value, if there is such a combination.
    """
    others = [other for other in study.manifest["varied"] if other != key]
    value = {number: c["values"][key] for number, c in study.combinations.items()}
    firsts: dict[tuple[Any, ...], int] = {}
    pairs = defaultdict(list)
    for number in sorted(value, key=lambda number: value[number] != value[study.baselines[1]]):
        rest = tuple(study.combinations[number]["values"][other] for other in others)
        if value[first := firsts.setdefault(rest, number)] != value[number]:
            pairs[value[number]].append((number, first))
    return pairs


def _explained(study: StudyEvidence, number: int, other: int) -> bool:
    """Whether two combinations differ in some keys, none of which has a say in them."""
    ours, theirs = (study.combinations[n]["values"] for n in (number, other))
    changed = [key for key in ours if key != "variant" and ours[key] != theirs[key]]
    return bool(changed) and all(
        key == "respond" or _idle(study, key, (number, other)) for key in changed
    )


def few_differences(study: StudyEvidence) -> Iterator[str]:
    """Most paired differences are zero, so Student's interval cannot be trusted."""
    if study.manifest["design"] == "sobol":
        return
    samples, counts = study.samples(study.measure), {}
    for number, other in study.baselines.items():
        same = study.combinations[number]["digest"] == study.combinations[other]["digest"]
        change = differences(samples[number], samples[other])
        pairs = np.count_nonzero(~np.isnan(change))
        if pairs > 1 and not same and not _explained(study, number, other):
            counts[number] = pairs, np.count_nonzero(np.nan_to_num(change))
    rare = {n: c for n, c in counts.items() if c[1] < min(c[0] / 2, ENOUGH_DIFFERENCES)}
    # Among options that do differ, one that never does is a setting that does not bind.
    if len(rare) <= len(counts) / 2:
        rare = {number: count for number, count in rare.items() if count[1]}
    if rare:
        number, (pairs, differing) = max(rare.items(), key=lambda each: each[1][1] > 0)
        yield (
            f"{pairs - differing:,} of the {pairs:,} paired differences of {study.label(number)} "
            "from the baseline are zero. The interval of so rare an effect often misses the "
            "truth: raise `weeks` or `replications`."
        )
