"""Whether a measure is still on its way to a steady state: a test for initialisation bias.

Seasons, growth, shocks, entry and budget periods move a market by design. So each run's weeks are
regressed on that calendar, and on a ramp that starts at 1 and dies away. A ramp that the runs
agree on is a transient: bidders or a provider were still learning.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.linalg import orth
from scipy.special import stdtr

from sim.studies.analysis.inference import ROUNDING
from wsp_core.arrays import Floats, Ints

FALSE_ALARMS = 0.02  # the share of steady studies that may be called unsettled
MATERIAL = 0.01  # the least bias worth a word, as a share of the measure's level
MAX_BLOCKS = 52  # weeks are pooled into no more blocks, so that neighbours are less alike
_RAMPS = (1 / 16, 1 / 4, 1 / 2, 1)  # the share of the measured weeks in which each dies away
_SPARE_BLOCKS = 3  # the fewest degrees of freedom from which noise can be judged
# A ramp that is nearly all calendar would only measure how badly the calendar's terms fit.
_DISTINCT = 0.05  # the least share of its variance that they must leave unexplained
_MOST_CORRELATION = 0.9
_LONGEST_BUDGET = 52  # weeks; a longer period is a slow slope, not a pattern


def calendar(scenario: Mapping[str, Any], starts: Ints, last: int) -> Floats:
    """Blocks × terms: a constant, and whatever a scenario makes vary with time.

    `starts` has the first week of each block, and the last block ends with week `last`.
    """
    weeks, sizes = np.arange(starts[0], last + 1), np.diff(starts, append=last + 1)
    means = (np.add.reduceat(1.0 * t, starts - starts[0]) / sizes for t in _terms(scenario, weeks))
    return np.unique(np.column_stack([np.ones(len(starts)), *means]), axis=1)


def _terms(scenario: Mapping[str, Any], weeks: Ints) -> Iterator[np.ndarray]:
    trend = weeks / weeks.max()
    for segment in scenario["advertisers"].values():
        demand = segment.get("demand") or scenario["demand"]
        if demand["season"]:  # the second harmonic, as revenue is not linear in values
            angle = 2 * np.pi * weeks / demand["period"]
            yield from (wave(k * angle) for wave in (np.sin, np.cos) for k in (1, 2))
        if demand["growth"] or segment["entry_rate"]:
            yield from (trend, trend**2)
        yield from (weeks >= segment[key] for key in ("arrives", "leaves") if key in segment)
        if "budget" in segment:
            period, week = np.divmod(weeks - 1, length := segment["budget_weeks"])
            factors = np.array(segment.get("budget_factors") or [1.0])
            yield factors[period % len(factors)]
            if length <= _LONGEST_BUDGET:
                yield from (week == each for each in range(1, length))
            else:
                yield from ((week / length) ** power for power in (1, 2, 3))
    for shock in scenario["shocks"].values():
        since = weeks - shock["week"]
        within = since % shock["every"] if "every" in shock else since
        yield (since >= 0) & (within <= shock.get("until", np.inf) - shock["week"])


def initial_bias(series: Floats, terms: Floats, tests: int = 1) -> float:
    """How far a transient moves the mean of `series`, or 0 if none shows through the noise.

    `series` is replications × blocks of weeks, and `terms` is the calendar by block. `tests` is
    how many series the study looks at, which share its false alarms (Bonferroni).
    """
    known = ~np.isnan(series).any(axis=0)
    position = np.flatnonzero(known) / series.shape[1]
    if len(series) < 2 or not known.any():
        return 0.0
    series, basis = series[:, known], orth(terms[known])
    spare = known.sum() - basis.shape[1] - 1
    if spare < _SPARE_BLOCKS or np.ptp(series, axis=1).max() <= ROUNDING * np.abs(series).max():
        return 0.0
    series = series - series @ basis @ basis.T
    found = [(FALSE_ALARMS / (tests * len(_RAMPS)), 0.0)]
    for length in _RAMPS:
        ramp = np.maximum(1 - position / length, 0)
        shape = ramp - basis @ (basis.T @ ramp)
        if shape @ shape > max(_DISTINCT * np.var(ramp) * len(ramp), ROUNDING):
            height, chance = _ramp_fit(series, shape, spare)
            found.append((chance, height * ramp.mean()))
    return min(found)[1]


def _ramp_fit(series: Floats, shape: Floats, spare: int) -> tuple[float, float]:
    """The ramp's mean height, and the chance of one so far from 0 in a steady market.

    Its error is the larger of two: the spread of the runs' own heights, and the scatter of their
    mean about the fit. The first is unsure with few runs, and blind to a calendar that fits badly.
    """
    heights = series @ shape / (shape @ shape)
    residuals = series - np.outer(heights, shape)
    scatter = residuals.mean(axis=0)
    noise = residuals - scatter
    alike = (noise[:, 1:] * noise[:, :-1]).sum() / max((noise**2).sum(), np.finfo(float).tiny)
    alike = np.clip(alike, 0, _MOST_CORRELATION)  # the lag-1 autocorrelation, which widens it
    within = scatter @ scatter / spare / (shape @ shape) * (1 + alike) / (1 - alike)
    error = np.sqrt(max(within, heights.var(ddof=1) / len(heights), np.finfo(float).tiny))
    return float(heights.mean()), float(2 * stdtr(spare, -abs(heights.mean()) / error))
