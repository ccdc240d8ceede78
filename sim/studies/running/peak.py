"""Where a noisy, flat-topped measure peaks.

Near a peak, settings differ by less than their noise, so the best trial is mostly the luckiest.
A parabola through all the trials on the top lets its flanks say where the middle is.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import minimize

from wsp_core.arrays import Floats

# The top reaches this many standard errors below the best trial: far enough for the fall to show
# through the noise, and no further, as a parabola fits only near the peak.
TOP_ERRORS = 8
TRIALS_PER_TERM = 2  # with fewer, the fit would follow the noise


def fitted_peak(points: Floats, scores: Floats) -> Floats | None:
    """The highest point of the fit, among the trials on the top; None if they are too few.

    `points` is trials × keys, and `scores` is replications × trials, where higher is better.
    """
    keys, means = points.shape[1], scores.mean(axis=0)
    order = np.argsort(-means, kind="stable")
    products = list(combinations_with_replacement(range(keys), 2))
    if len(points) < 2 * TRIALS_PER_TERM * (1 + keys + len(products)):
        products = [(key, key) for key in range(keys)]  # the better half cannot show interactions
    least = TRIALS_PER_TERM * (1 + keys + len(products))
    if len(points) < least:
        return None
    near = int((means >= means.max() - TOP_ERRORS * _paired_error(scores[:, order])).sum())
    top = order[: max(near, least)]
    if not np.ptp(means[top]):
        return None
    centre, (left, right) = points[order[0]], np.array(products).T

    def terms(at: Floats) -> Floats:
        x = np.atleast_2d(at) - centre
        return np.column_stack([np.ones(len(x)), x, x[:, left] * x[:, right]])

    heights = (means[top] - means.max()) / np.ptp(means[top])
    weights = np.linalg.lstsq(terms(points[top]), heights)[0]
    box = list(zip(points[top].min(axis=0), points[top].max(axis=0), strict=True))
    return minimize(lambda at: -(terms(at) @ weights)[0], centre, bounds=box).x


def _paired_error(ranked: Floats) -> float:
    """The usual standard error of a difference between two trials of the better half."""
    better = ranked[:, : ranked.shape[1] // 2]
    if len(better) < 2:
        return float(np.ptp(better)) / TOP_ERRORS  # one seed shows no noise: take that half
    noise = (better - better.mean(axis=1, keepdims=True)).var(axis=0, ddof=1).mean()
    return float(np.sqrt(2 * noise / len(better)))
