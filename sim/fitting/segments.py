"""A group of advertisers as the keys of one segment."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from sim.fitting.grouping import importance, weekly_scatter
from sim.fitting.profiles import SMALL_CAMPAIGN, Profile
from sim.fitting.shapes import Shape
from wsp_core.arrays import Floats, Ints

STEADY = 0.06  # values that change by less than this share a week are fixed
NEGLIGIBLE = 0.02  # a smaller synergy, overlap or spread gets no key
LEAST_TASTE = 0.08
TASTE_DRAWS = 200
TAIL_VALUES = 20  # with fewer, a tail cannot be seen, and the distribution is uniform
MOST_UNSEEN = 3.0  # the most advertisers supposed for each one that bids above the reserve


@dataclass(frozen=True)
class FittedSegment:
    keys: dict[str, Any]  # all but `interest` and `strategy`
    interest: Floats  # sites × slots
    advertisers: int  # in the book
    changing: bool  # their values change from week to week, or they come and go

    @property
    def drawn(self) -> bool:
        """Whether its advertisers differ from seed to seed."""
        return "taste" in self.keys or isinstance(self.keys["unit_value"], dict)


@dataclass(frozen=True)
class Surroundings:
    """What all segments share."""

    sites: Sequence[str]
    exposure: Floats  # sites × slots: audience × attention
    supply: Ints
    crowding: float  # units wanted for each on sale
    truncated: bool  # bids below the reserve are not in the book
    xor: bool  # an advertiser wins at most one of its bids


def segment(members: Sequence[Profile], setting: Surroundings) -> FittedSegment:
    weights = np.array([importance(p) for p in members])

    def mean(trait: Callable[[Profile], Any]) -> Any:
        return np.average([trait(p) for p in members], axis=0, weights=weights)

    present, everyone = sum(p.presence for p in members), sum(p.stands_for for p in members)
    changing = bool(mean(weekly_scatter) > STEADY or present < 0.8 * everyone)
    count = min(everyone, MOST_UNSEEN * present) if setting.truncated and changing else present
    sizes = [p.max_units for p in members]
    max_units = round(
        np.average(sizes, weights=[p.presence * p.contention + 1e-9 for p in members])
    )
    overlap = mean(lambda p: p.shape.overlap) if max_units <= SMALL_CAMPAIGN else 0.0
    # Weights and values are per unit of exposure here, so that dear and cheap sites compare.
    interest = mean(lambda p: p.worth.mean() * p.shape.weights) / setting.exposure
    interest /= interest[setting.supply.reshape(interest.shape) > 0].max()
    overlap = round(float(overlap), 2) if overlap > NEGLIGIBLE else 0.0
    shape = Shape(interest, members[0].shape.markets, overlap=overlap)
    own = [_per_exposure(p, setting) for p in members]
    worth = np.concatenate([x if changing else [x.mean()] for x in own])
    spread = worth.std() / worth.mean()
    taste = np.hypot(_differences(members, weights), mean(lambda p: p.taste) if changing else 0)
    taste, full = _taste(float(taste), spread, shape, setting.supply, max_units)
    left = np.sqrt(max(1 - (full.std() / full.mean() / max(spread, 1e-9)) ** 2, 0))
    values = (worth.mean() + left * (worth - worth.mean())) * max_units / full.mean()
    keys = {
        "count": max(round(count), 1),
        "unit_value": distribution(values, present / count, setting.crowding),
        "max_units": max_units,
    }
    if abs(synergy := mean(lambda p: p.shape.synergy)) > NEGLIGIBLE and max_units > 1:
        keys["synergy"] = round(float(synergy), 2)
    if taste:
        keys["taste"] = {"dist": "normal", "mean": 1.0, "sd": taste}
    if shape.overlap:
        keys["overlap"] = shape.overlap
    keys |= _markets(members, weights, setting.sites, max_units)
    keys |= _naming(members, weights, max_units, setting.xor)
    return FittedSegment(keys, interest, round(everyone), changing)


def distribution(values: Floats, seen: float, crowding: float) -> dict[str, Any] | float:
    """The distribution whose quantiles lie nearest to these, the top share `seen` of all values.

    High values win and set prices, so they count for more, and more so in a crowded market.
    """
    if values.std() <= NEGLIGIBLE / 2 * values.mean():
        return float(values.mean())
    values = np.sort(values)
    u = 1 - seen + seen * (np.arange(len(values)) + 0.5) / len(values)
    z, few = ndtri(u), len(values) < TAIL_VALUES
    weights = np.ones(len(u)) if few else u ** np.clip(crowding / 4, 0.25, 2.5)
    width, low = np.polyfit(u, values, 1, w=weights).tolist()
    sd, mean = np.polyfit(z, values, 1, w=weights).tolist()
    sigma, middle = np.polyfit(z, np.log(values), 1, w=weights * values / values.mean()).tolist()
    options: list[tuple[dict[str, Any], Floats]] = [
        ({"dist": "uniform", "low": max(low, 0.0), "high": low + width}, low + width * u),
        (
            {"dist": "lognormal", "median": float(np.exp(middle)), "sigma": min(sigma, 5.0)},
            np.exp(middle + sigma * z),
        ),
        ({"dist": "normal", "mean": max(mean, 0.0), "sd": sd}, np.maximum(mean + sd * z, 0)),
    ]
    return min(options[: 1 if few else 3], key=lambda o: np.sum((weights * (o[1] - values)) ** 2))[
        0
    ]


def _per_exposure(p: Profile, setting: Surroundings) -> Floats:
    """Its weekly worth of a unit, were all goods of equal exposure."""
    flat = p.shape._replace(weights=p.shape.weights / setting.exposure)
    return p.worth * flat.full(setting.supply, p.max_units) / p.max_units


def _differences(members: Sequence[Profile], weights: Floats) -> float:
    """How far the members' site weights lie from their mean's, as a share."""
    by_site = np.array([p.shape.weights.sum(axis=1) for p in members])
    by_site /= by_site.sum(axis=1, keepdims=True)
    mean = np.average(by_site, axis=0, weights=weights)
    variance = np.average((by_site - mean) ** 2, axis=0, weights=weights)
    return float(np.sqrt((variance[mean > 0] / mean[mean > 0]).sum()))


def _taste(
    taste: float, spread: float, shape: Shape, supply: Ints, max_units: int
) -> tuple[float, Floats]:
    """As much of this taste as the spread of values leaves room for, and draws of R under it."""
    z = np.random.default_rng(0).standard_normal((TASTE_DRAWS // 2, len(shape.weights), 1))
    while taste >= LEAST_TASTE:
        drawn = shape.weights * np.maximum(1 + taste * np.concatenate([z, -z]), 0)
        full = np.array([shape._replace(weights=w).full(supply, max_units) for w in drawn])
        if full.std() <= spread * full.mean():
            return round(taste, 2), full
        taste *= 0.85
    return 0.0, np.array([shape.full(supply, max_units)])


def _markets(
    members: Sequence[Profile], weights: Floats, sites: Sequence[str], max_units: int
) -> dict[str, Any]:
    coverage = np.array([p.shape.coverage for p in members])
    if np.average(coverage > NEGLIGIBLE, weights=weights) < 0.5:
        return {}
    weights = weights * (coverage > NEGLIGIBLE)
    markets = np.average([p.shape.markets for p in members], axis=0, weights=weights)
    if (number := round(markets.sum())) > max_units:
        return {}
    shared = [site for site, share in zip(sites, markets, strict=True) if share > 0.75]
    return {
        "markets": shared if len(shared) == number else number,
        "coverage": round(float(np.average(coverage, weights=weights)), 2),
    }


def _naming(
    members: Sequence[Profile], weights: Floats, max_units: int, xor: bool
) -> dict[str, Any]:
    votes = Counter[str]()
    for p, weight in zip(members, weights.tolist(), strict=True):
        votes[p.bundles] += weight
    rule = max(votes, key=lambda rule: votes[rule])
    alike = weights * [p.bundles == rule for p in members]
    bids = round(np.average([p.bids for p in members], weights=alike))
    if rule == "random":
        return {"bundles": rule, "bids": min(bids, max_units, 1000)}
    capped = np.average([p.capped for p in members], weights=alike) > 0.9
    if rule == "by size":  # one bid each, and all of a size, would fit together worse than theirs
        capped = bids > 1 or not xor
    return {"bundles": "menu", "bids": bids} if capped else {"bundles": "menu"}
