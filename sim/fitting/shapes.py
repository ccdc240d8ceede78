"""The value formula, fitted to the bids of one advertiser or of a whole market.

log value = level + (1 + synergy) log A, plus log(1 − coverage) where a market is missing. Each
sitting (one advertiser in one week) has a level of its own. Every term is drawn towards a prior,
so that a few bids move it a little and many bids settle it.
"""

from typing import NamedTuple

import numpy as np

from sim.values.formula import Formula, rankings, weight_of
from wsp_core.arrays import Floats, Ints, Mask

STEPS = 30  # of Gauss-Newton, at most
SETTLED = 2e-3  # a step this small ends them
LONGEST_STEP = 1.0  # in the log of a weight
USUAL_SCATTER = np.array([0.03, 0.1])  # within and between sittings, until the bids say otherwise
LOWEST = np.array([-0.9, -0.1, -4.0])  # synergy, overlap and log(1 − coverage)
HIGHEST = np.array([3.0, 0.9, 0.0])


class Shape(NamedTuple):
    """How a value depends on the bundle."""

    weights: Floats  # sites × slots
    markets: Mask  # per site
    synergy: float = 0.0
    overlap: float = 0.0
    coverage: float = 0.0

    def log_values(self, bundles: Floats) -> Floats:
        """Of bundles × sites × slots, up to a constant."""
        weight = (_counted(bundles, self.weights, self.overlap) * self.weights).sum(axis=(1, 2))
        lost = np.log1p(-self.coverage) * _misses(bundles, self.markets)
        return (1 + self.synergy) * np.log(weight) + lost

    def full(self, supply: Ints, max_units: int) -> float:
        """R: the weight of the best campaign."""
        weights, slots = self.weights.ravel(), self.weights.shape[1]
        ranked = rankings(weights, slots)
        fade = 1 - self.overlap
        formula = Formula(
            weights, *ranked, self.markets, True, slots, max_units, 0.0, 0.0, fade, 1.0
        )
        return weight_of(formula, supply)


class Leeway(NamedTuple):
    """How far each term may be expected to lie from its prior. Weights are in logs."""

    site: float
    slot: float
    good: float
    synergy: float
    overlap: float
    coverage: float = 1.0


class BidSample(NamedTuple):
    bundles: Floats  # bids × sites × slots
    log_values: Floats
    sitting: Ints  # numbered from 0


class Regression(NamedTuple):
    shape: Shape
    error: float  # the sum of squares within sittings
    scatter: float  # of the level between sittings; NaN if there are too few to tell
    taste: float  # the weekly scatter of site weights that would explain `error`


def regress(sample: BidSample, prior: Shape, leeway: Leeway) -> Regression:
    """The likeliest shape. Its `markets` are those of the prior."""
    bundles, observed, sitting = sample
    design, spreads = _terms(bundles.sum(axis=0) > 0, leeway)
    start = np.zeros(len(spreads))
    start[-4:-1] = prior.synergy, prior.overlap, np.log1p(-prior.coverage)
    terms, missing, n = start.copy(), _misses(bundles, prior.markets), len(observed)
    terms[-1] = (observed - prior.log_values(bundles)).mean()
    scatter, sizes = USUAL_SCATTER * 3, np.bincount(sitting)
    for _ in range(STEPS):
        shape = _shape(prior, design, terms)
        parts = _counted(bundles, shape.weights, shape.overlap) * shape.weights
        weight, power = parts.sum(axis=(1, 2)), 1 + shape.synergy
        nudged = _counted(bundles, shape.weights, shape.overlap + 1e-4) * shape.weights
        columns = [
            power * (parts.reshape(n, -1) / weight[:, None]) @ design,
            np.log(weight),
            power * (nudged.sum(axis=(1, 2)) / weight - 1) / 1e-4,
            missing,
            np.ones(n),
            observed - power * np.log(weight) - terms[-2] * missing - terms[-1],
        ]
        within, between = _split(np.column_stack(columns), sitting, sizes)
        rows = np.concatenate([within / scatter[0], between / scatter[1]])
        slopes, residuals = rows[:, :-1] * spreads, rows[:, -1]
        inverse = np.linalg.inv(slopes.T @ slopes + np.eye(len(terms)))
        step = spreads * (inverse @ (slopes.T @ residuals - (terms - start) / spreads))
        step /= max(1.0, np.abs(step[:-1]).max() / LONGEST_STEP)
        before, terms = terms, terms + step
        terms[-4:-1] = np.clip(terms[-4:-1], LOWEST, HIGHEST)
        used = ((slopes @ inverse) * slopes).sum(axis=1)
        free = np.maximum([n - len(sizes) - used[:n].sum(), len(sizes) - used[n:].sum()], 0)
        left = [rows[:, -1] - rows[:, :-1] @ step for rows in (within, between)]
        squares = np.array([rest @ rest for rest in left])
        earlier, scatter = scatter, np.sqrt((squares + USUAL_SCATTER**2) / (free + 1))
        if np.abs(terms - before).max() < SETTLED and np.allclose(scatter, earlier, rtol=0.2):
            break
    if terms[-3] < -SETTLED:  # the formula has no overlap below 0
        return regress(sample, prior, leeway._replace(overlap=0.0))
    terms[-3] = max(terms[-3], 0.0)
    shares = _split(parts.sum(axis=2) / weight[:, None], sitting, sizes)[0]
    contrast = power**2 * (shares**2).sum()
    return Regression(
        _shape(prior, design, terms),
        squares[0],
        np.sqrt(squares[1] / free[1]) if free[1] >= 0.5 else np.nan,
        np.sqrt(squares[0] / contrast) if contrast > 1 else 0.0,
    )


def _terms(seen: Mask, leeway: Leeway) -> tuple[Floats, Floats]:
    """Goods × the terms in their log weights, and the leeway of these and of the last four."""
    site, slot = np.indices(seen.shape).reshape(2, -1)
    blocks = [
        (site[:, None] == np.flatnonzero(seen.any(axis=1)), leeway.site),
        (slot[:, None] == np.flatnonzero(seen.any(axis=0)), leeway.slot),
    ]
    if min(seen.shape) > 1:
        blocks.append((np.arange(seen.size)[:, None] == np.flatnonzero(seen), leeway.good))
    spreads = [spread for block, spread in blocks for _ in range(block.shape[1])]
    last = [leeway.synergy, max(leeway.overlap, 1e-9), leeway.coverage, 100.0]  # and the level
    return np.hstack([block for block, _ in blocks]).astype(float), np.array(spreads + last)


def _shape(prior: Shape, design: Floats, terms: Floats) -> Shape:
    weights = prior.weights * np.exp(design @ terms[:-4]).reshape(prior.weights.shape)
    return Shape(weights, prior.markets, terms[-4], terms[-3], -np.expm1(terms[-2]))


def _split(table: Floats, sitting: Ints, sizes: Ints) -> tuple[Floats, Floats]:
    """Each row less its sitting's mean, and those means. Rows are in order of sitting."""
    means = np.add.reduceat(table, np.cumsum(sizes) - sizes) / sizes[:, None]
    return table - means[sitting], means


def _counted(bundles: Floats, weights: Floats, overlap: float) -> Floats:
    """The units of each good, less what overlaps with better units on its site."""
    if abs(overlap) < 1e-7:
        return bundles
    better = weights[:, :, None] > weights[:, None, :]
    better |= (weights[:, :, None] == weights[:, None, :]) & ~np.tri(weights.shape[1], dtype=bool)
    ahead = (bundles.swapaxes(0, 1) @ better).swapaxes(0, 1)
    return (1 - overlap) ** ahead * (1 - (1 - overlap) ** bundles) / overlap


def _misses(bundles: Floats, markets: Mask) -> Floats:
    return 1.0 - (bundles[:, markets].sum(axis=2) > 0).all(axis=1)
