"""Intervals and sensitivity indices. The unit is the run, and NaN is a run that is not there."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from sim.studies.plan.designs import unit_problem
from wsp_core.arrays import Floats, Ints

ROUNDING = 1e-12  # relative


class Estimate(NamedTuple):
    mean: Floats
    low: Floats
    high: Floats
    n: Ints


def estimate(samples: Floats) -> Estimate:
    """Means along the first axis, with Student's 95% intervals. One sample gives no interval."""
    known = ~np.isnan(samples)
    n = known.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(known, samples, 0.0).sum(axis=0) / n
        variance = (np.where(known, samples - mean, 0.0) ** 2).sum(axis=0) / (n - 1)
        half = np.where(n > 1, stdtrit(np.maximum(n - 1, 1), 0.975) * np.sqrt(variance / n), np.nan)
    return Estimate(mean, mean - half, mean + half, n)


def differences(samples: Floats, others: Floats) -> Floats:
    """`samples` less `others`, pair by pair. Rounding error is no difference."""
    change = samples - others
    return np.where(np.abs(change) <= ROUNDING * np.abs(others), 0.0, change)


def paired(samples: Floats, others: Floats) -> Estimate:
    """The mean of the differences, with its interval."""
    return estimate(differences(samples, others))


def wilson_interval(successes: int, trials: int) -> list[float]:
    """A share, and the ends of Wilson's 95% interval, which holds near 0 and 1 too."""
    if not trials:
        return [np.nan] * 3
    z = ndtri(0.975)
    middle = successes + z**2 / 2
    half = z * np.sqrt(successes * (trials - successes) / trials + z**2 / 4)
    ends = np.clip(np.array([middle - half, middle + half]) / (trials + z**2), 0, 1)
    return [successes / trials, *ends.tolist()]


def sobol_indices(samples: Floats, keys: int) -> tuple[Floats, Floats] | None:
    """First-order and total indices (2 × keys) of the mean over replications, and half-widths.

    `samples` is replications × points of the design, and only whole replications count. An
    interval joins two errors: of the points, by SALib's bootstrap, and of the seeds, by a
    jackknife over at most ten groups of replications.
    """
    from SALib.analyze.sobol import analyze

    whole = samples[~np.isnan(samples).any(axis=1)]
    if not len(whole) or _is_flat(whole.mean(axis=0)):
        return None

    def indices(rows: Floats, resamples: int) -> Floats:
        if _is_flat(means := rows.mean(axis=0)):
            return np.zeros((4, keys))
        with warnings.catch_warnings(action="ignore"):  # of a resample that happens to be flat
            found = analyze(unit_problem(keys), means, False, resamples, seed=1)
        return np.array([found[name] for name in ("S1", "ST", "S1_conf", "ST_conf")])

    found = indices(whole, 200)
    half, groups = found[2:], min(len(whole), 10)
    if groups > 1:
        group = np.arange(len(whole)) % groups
        rest = np.array([indices(whole[group != g], 2)[:2] for g in range(groups)])
        error = np.sqrt((groups - 1) * rest.var(axis=0))
        half = np.hypot(half, stdtrit(groups - 1, 0.975) * error)
    return found[:2], half


def _is_flat(values: Floats) -> bool:
    return bool(np.ptp(values) <= ROUNDING * np.abs(values).max())
