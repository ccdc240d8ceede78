"""Advertisers that bid alike, gathered into segments by Ward's method.

An advertiser counts by the units that it contends for. So those who set prices are told apart
finely, and those who never come near to winning are lumped together.
"""

from collections.abc import Sequence

import numpy as np

from sim.fitting.profiles import Profile
from wsp_core.arrays import Floats, Ints

ALIKE = 0.06  # groups this near, about as a share of value, are one even if there is room for two
BY_CHANCE = 8.0  # and so are those within this many times the variance of their estimates
IRRELEVANT = (
    0.3  # for a good below this share of an advertiser's best, it matters little how far below
)
OUTSIDER = 0.02  # the weight left to an advertiser that never contends


def importance(p: Profile) -> float:
    return p.presence * p.max_units * max(p.contention, OUTSIDER)


def weekly_scatter(p: Profile) -> float:
    """How much its value changes from week to week, as a share."""
    return float(p.worth.std(ddof=1) / p.worth.mean()) if p.repeats else 0.0


def group(
    profiles: Sequence[Profile], exposure: Floats, supply: Ints, weeks: int, most: int
) -> list[list[Profile]]:
    """At most `most` groups, the weightiest first. `exposure` is each good's usual weight."""
    weights = np.array([importance(p) for p in profiles])
    points, doubts = _points(profiles, weights, exposure, supply, weeks)
    presence = np.array([p.presence for p in profiles])
    members, apart = [[p] for p in profiles], np.empty((len(points), len(points)))
    costs, alive = np.empty_like(apart), np.ones(len(points), np.bool_)

    def measure(a: int) -> None:
        gaps = (points - points[a]) ** 2
        cost = gaps.sum(axis=1) * weights * weights[a] / (weights + weights[a])
        anywhere, in_level = BY_CHANCE * (doubts + doubts[a]).T / 2
        same = gaps.sum(axis=1) - np.minimum(gaps[:, 0], in_level) < ALIKE**2 + anywhere
        rare = np.minimum(presence, presence[a]) < 0.75  # too seldom there to count as one
        others = alive & (np.arange(len(alive)) != a)
        costs[a] = costs[:, a] = np.where(others, cost, np.inf)
        apart[a] = apart[:, a] = np.where(others & (same | rare), cost, np.inf)

    for a in range(len(points)):
        measure(a)
    while alive.sum() > 1:
        table = costs if alive.sum() > most else apart
        a, b = divmod(int(table.argmin()), len(table))
        if table[a, b] == np.inf:
            break
        share = weights[b] / (weights[a] + weights[b])
        points[a] += share * (points[b] - points[a])
        doubts[a] += share * (doubts[b] - doubts[a])
        weights[a], presence[a] = weights[a] + weights[b], presence[a] + presence[b]
        members[a], alive[b] = members[a] + members[b], False
        costs[b] = costs[:, b] = apart[b] = apart[:, b] = np.inf
        measure(a)
    return [members[a] for a in np.argsort(-weights, kind="stable") if alive[a]]


def _points(
    profiles: Sequence[Profile], weights: Floats, exposure: Floats, supply: Ints, weeks: int
) -> tuple[Floats, Floats]:
    """Each advertiser's place, level first, and its variance by chance: anywhere, and in level."""
    worth = np.array([p.worth.mean() * p.shape.weights.ravel() / exposure for p in profiles])
    worth = worth[:, supply > 0]
    worth /= np.average(worth.max(axis=1), weights=weights)
    level, share = worth.max(axis=1), (supply * exposure)[supply > 0] / (supply @ exposure)
    traits = [  # each scaled to matter about as much as that share of value
        (
            0.25 * np.log(p.max_units),
            0.5 * p.shape.synergy,
            0.5 * p.shape.overlap,
            0.3 * p.shape.coverage,
            0.5 * weekly_scatter(p),
            0.2 * (p.bundles == "menu"),
            0.2 * (p.bundles == "random"),
        )
        for p in profiles
    ]
    level = np.maximum(level, IRRELEVANT**2)
    by_good = np.log(np.maximum(worth / level[:, None], IRRELEVANT)) * np.sqrt(share)
    level = np.sqrt(2) * np.log(level)  # it bears on every good, and on the best above all
    unseen = level.var() if weeks > 1 else 0.0  # a passer-by's level may be all chance
    doubts = [
        (2 * weekly_scatter(p) ** 2 / len(p.weeks), 0.0) if p.repeats else (0.0, unseen)
        for p in profiles
    ]
    return np.column_stack([level, by_good, traits]), np.array(doubts)
