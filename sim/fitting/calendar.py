"""What changes from week to week for everyone: supply, and the growth and season of values."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from sim.fitting.evidence import Evidence
from sim.fitting.grouping import importance
from sim.fitting.profiles import Profile
from wsp_core.arrays import Floats, Ints, Mask

DATED_WEEKS = 20  # a shorter book is fitted as one steady market
SEASON_WEEKS, YEAR = 48, 52  # a season shows only in about a whole year
MOST_SHOCKS = 12  # of each kind; more would be noise, and no one would read them
CLEAR = 4.0  # standard errors, by which a pattern must stand out
LEAST_SWING, LEAST_SHOCK = 0.04, 0.12  # and the least, in logs, that are worth a key


class Stock(NamedTuple):
    supply: Ints  # in an ordinary week, as the book counts
    shocks: list[dict[str, Any]]
    averaged: bool  # supply changed in ways that the shocks do not give


class Trend(NamedTuple):
    demand: dict[str, Any]
    shocks: list[dict[str, Any]]
    factors: Floats  # that these put on each week's values


def stock(e: Evidence) -> Stock:
    """The usual supply with shocks for the other weeks, or else the average."""
    median = np.quantile(e.supply, 0.5, axis=0, method="higher")
    usual = np.where(median > 0, median, e.supply.max(axis=0)).astype(np.int64)
    shocks: list[dict[str, Any]] = []
    for first, last, units in _spells([tuple(week) for week in e.supply.tolist()]):
        factors = np.where(usual > 0, units / np.maximum(usual, 1), 1).reshape(len(e.sites), -1)
        for factor in np.unique(factors[factors != 1]).tolist():
            hit, sites = factors == factor, np.array(e.sites, object)
            for slots in np.unique(hit[hit.any(axis=1)], axis=0):
                shock = {"week": first, "until": last, "supply": round(factor, 7)}
                shock["sites"] = sites[(hit == slots).all(axis=1)].tolist()
                names = np.array(e.slots, object)[slots].tolist()
                shocks.append(shock if slots.all() else shock | {"slots": names})
        if shocks and (e.weeks < DATED_WEEKS or len(shocks) > MOST_SHOCKS or factors.max() > 1000):
            average = np.maximum(e.supply.mean(axis=0).round(), usual > 0)
            return Stock(average.astype(np.int64), [], True)
    return Stock(usual, shocks, False)


def trend(profiles: Sequence[Profile], weeks: int) -> Trend:
    """The growth, season and shocks that stand out in the values of all advertisers together."""
    logs = [np.log(p.worth) for p in profiles]
    middle = np.median(np.concatenate(logs))
    moves = np.concatenate([x - (x.mean() if len(x) > 1 else middle) for x in logs])
    week = np.concatenate([p.weeks for p in profiles])
    counts = np.bincount(week, minlength=weeks)
    if np.count_nonzero(counts) < DATED_WEEKS:
        return Trend({}, [], np.ones(weeks))
    say = np.concatenate([np.full(len(p.weeks), importance(p)) for p in profiles])
    level = np.bincount(week, say * moves, weeks) / np.maximum(
        np.bincount(week, say, weeks), 1e-300
    )
    by_week = np.split(moves[np.argsort(week)], np.cumsum(counts)[:-1])
    typical = np.array(
        [np.median(x) if len(x) else 0.0 for x in by_week]
    )  # blind to a few who drift
    ordinary = counts > 0
    for _ in range(4):
        demand, smooth = _smooth(typical, ordinary)
        off = level - smooth - np.median((level - smooth)[ordinary])
        scatter = np.median(np.abs(off[counts > 0])) * 1.48  # as a standard deviation
        noise = np.sqrt(np.average((moves - level[week]) ** 2, weights=say)) / np.sqrt(
            np.maximum(counts, 1)
        )
        odd = np.abs(off) > np.maximum(CLEAR * np.maximum(scatter, noise), LEAST_SHOCK)
        ordinary = (counts > 0) & ~odd
    signs = (np.sign(off) * odd * (counts >= 5)).tolist()
    spells = [(first, last) for first, last, sign in _spells(signs) if sign]
    factors, shocks = np.exp(smooth), []
    for first, last in spells if len(spells) <= MOST_SHOCKS else ():
        factor = round(min(float(np.exp(off[first - 1 : last].mean())), 1000), 3)
        factors[first - 1 : last] *= max(factor, 1e-3)
        shocks.append({"week": first, "until": last, "values": factor})
    return Trend(demand, shocks, factors)


def steadied(profiles: Sequence[Profile], factors: Floats) -> list[Profile]:
    """The profiles with the trend taken out of their values."""
    return [replace(p, worth=p.worth / factors[p.weeks]) for p in profiles]


def _smooth(level: Floats, used: Mask) -> tuple[dict[str, Any], Floats]:
    """The keys of `[demand]`, and the log of their factor in each week."""
    week, demand = np.arange(1, len(level) + 1), dict[str, Any]()
    turn = 2 * np.pi * week / YEAR
    terms = np.column_stack([np.ones(len(week)), (week - 1) / YEAR, np.cos(turn), np.sin(turn)])
    slopes, errors = _line(terms[used], level[used])
    swing, smooth = np.hypot(*slopes[2:]), np.zeros(len(week))
    if len(week) >= SEASON_WEEKS and swing > max(LEAST_SWING, CLEAR * errors[2:].max()):
        peak = round(np.arctan2(slopes[3], slopes[2]) / (2 * np.pi) * YEAR - 1) % YEAR + 1
        demand = {"season": round(min(float(np.tanh(swing)), 0.95), 3), "peak_week": peak}
        smooth = np.log1p(demand["season"] * np.cos(2 * np.pi * (week - peak) / YEAR))
    slopes, errors = _line(terms[used, :2], (level - smooth)[used])
    if abs(slopes[1]) > max(LEAST_SWING * YEAR / len(week), CLEAR * errors[1]):
        demand["growth"] = round(float(np.expm1(np.clip(slopes[1], -4, 4))), 4)
        smooth = smooth + np.log1p(demand["growth"]) * terms[:, 1]
    return demand, smooth


def _line(terms: Floats, observed: Floats) -> tuple[Floats, Floats]:
    """Least squares: the slopes and their standard errors."""
    inverse = np.linalg.pinv(terms.T @ terms)
    slopes = inverse @ terms.T @ observed
    variance = ((observed - terms @ slopes) ** 2).sum() / max(len(observed) - len(slopes), 1)
    return slopes, np.sqrt(variance * np.diag(inverse))


def _spells(weekly: Sequence[Any]) -> Iterator[tuple[int, int, Any]]:
    """The first week, the last week and the entry of each run of equal entries."""
    last = 0
    for entry, run in groupby(weekly):
        first, last = last + 1, last + len(list(run))
        yield first, last, entry
