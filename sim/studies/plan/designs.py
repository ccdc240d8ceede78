"""The points of a design: variants, crossed with a grid, crossed with a sample."""

import math
from collections.abc import Callable, Mapping
from itertools import combinations, islice, product
from typing import Any, NamedTuple

import numpy as np

from sim.scenario.fields import SettingsError
from sim.scenario.streams import stream
from sim.studies.plan.keys import flatten, is_list, overlap
from sim.studies.plan.spec import MAX_COMBINATIONS, MAX_RUNS, MAX_TRIALS, SampleSettings, Spec

MAX_CHECKED_PAIRS = 200  # all pairs of 20 keys, in about a second


class Point(NamedTuple):
    variant: str | None
    changes: dict[str, Any]  # the variant's
    values: dict[str, Any]  # the grid's and the sample's


class Range(NamedTuple):
    low: float
    high: float
    whole: bool

    def at(self, share: float, digits: int = 6) -> float:
        """Each whole number gets an equal part of the range. Others keep `digits` of it."""
        if self.whole:
            return int(min(self.low + share * (self.high - self.low + 1), self.high))
        decimals = digits - 1 - math.floor(math.log10(self.high - self.low))
        value = round(self.low + share * (self.high - self.low), decimals)
        return min(max(value, self.low), self.high)

    def share(self, value: float) -> float:
        """Where a value lies in the range: for a whole number, the middle of its part."""
        return (value - self.low + self.whole / 2) / (self.high - self.low + self.whole)


Resolve = Callable[[str, Any, str], Any]  # a key's value as a scenario reads it, from a place


def design(spec: Spec, base: Mapping[str, Any], label: str, resolve: Resolve) -> list[Point]:
    """Every point. The first has the first value of each key."""
    grid = {key: _values(key, given, label) for key, given in flatten(spec.vary, base, axes=True)}
    variants = {name: dict(flatten(table, base)) for name, table in spec.variants.items()}
    ends = dict(flatten(spec.sample.ranges, base, axes=True)) if spec.sample else {}
    for key in [*grid, *ends]:
        places = [
            f"variants.{name}"
            for name, changes in variants.items()
            if any(overlap(key, other) for other in changes)
        ]
        if places := places + ["sample.ranges"] * (key in grid and key in ends):
            problem = f"It is varied twice, once in [{places[0]}]. Keep one."
            raise SettingsError(label, [(key, problem)])
    size = max(len(variants), 1) * math.prod(map(len, grid.values()))
    if spec.sample:
        size *= spec.sample.points * (len(ends) + 2 if spec.sample.method == "sobol" else 1)
    _check_size(size, spec.replications, label)
    ranges = {key: _range(key, given, label, "sample", resolve) for key, given in ends.items()}
    sample = _sample(spec.sample, ranges, base["seed"]) if spec.sample else [{}]
    return [
        Point(name, variants.get(name or "", {}), dict(zip(grid, values, strict=True)) | drawn)
        for name, values, drawn in product(variants or [None], product(*grid.values()), sample)
    ]


def _values(key: str, given: Any, label: str) -> list[Any]:
    if not is_list(given) or not 0 < len(given) <= MAX_COMBINATIONS:
        problem = (
            f"List 1 to {MAX_COMBINATIONS:,} values to try, as in [0, 20, 40]. "
            "A setting that holds for every run goes in [set], or above the first table."
        )
        raise SettingsError(label, [(f"vary.{key}", problem)])
    return [value.item() if isinstance(value, np.generic) else value for value in given]


def _check_size(points: int, replications: int, label: str) -> None:
    for what, size, limit in [
        ("combinations", points, MAX_COMBINATIONS),
        ("runs", points * replications, MAX_RUNS),
    ]:
        if size > limit:
            count = f"{size:,}" if size < 10**15 else "So many"
            problem = f"{count} {what} is past the limit of {limit:,}. Use fewer, or a [sample]."
            raise SettingsError(label, [("", problem)])


def _range(key: str, given: Any, label: str, table: str, resolve: Resolve) -> Range:
    place, is_pair = f"{table}.ranges", is_list(given) and len(given) == 2
    ends = [resolve(key, end, place) for end in given] if is_pair else []
    if not (ends and all(type(end) in (int, float) for end in ends) and ends[0] < ends[1]):
        problem = "Give two numbers, the lower first, as in [0, 80]. For a choice, use [vary]."
        raise SettingsError(label, [(f"{place}.{key}", problem)])
    return Range(ends[0], ends[1], whole=isinstance(ends[0], int))


def search_design(
    spec: Spec, base: Mapping[str, Any], label: str, resolve: Resolve
) -> dict[str, Any]:
    """A search's ranges, and how it spends its runs."""
    assert spec.search
    search, each = spec.search, spec.replications
    ends = flatten(search.ranges, base, axes=True)
    ranges = {key: _range(key, given, label, "search", resolve) for key, given in ends}
    trials = (search.runs - search.closing_runs) // each
    least = 2 * len(ranges) + 3  # to see each key go up and down
    if not least <= trials <= MAX_TRIALS:
        low, high = (search.closing_runs + n * each for n in (least, MAX_TRIALS))
        problem = (
            f"Give {low:,} to {high:,}, not {search.runs:,}: this search takes {least} to "
            f"{MAX_TRIALS:,} trials of {each:,} runs each (`replications`), and "
            f"{search.closing_runs:,} runs to choose and confirm the winner (4 × `confirm`)."
        )
        raise SettingsError(label, [("search.runs", problem)])
    return {
        "runs": search.closing_runs + trials * each,
        "trials": trials,
        "replications": each,
        "at_once": min(search.at_once, trials),
        "ranges": {key: list(span) for key, span in ranges.items()},
        "tried": [],
    }


def corners(ranges: Mapping[str, Any]) -> list[Point]:
    """Each pair of keys at each pair of their ends, where settings that clash would show."""
    pairs = combinations(ranges, min(len(ranges), 2))
    return [
        Point(None, {}, dict(zip(pair, ends, strict=True)))
        for pair in islice(pairs, MAX_CHECKED_PAIRS)
        for ends in product(*(ranges[key][:2] for key in pair))
    ]


def unit_problem(keys: int) -> dict[str, Any]:
    """SALib's description of a unit cube."""
    return {"num_vars": keys, "names": [f"x{i}" for i in range(keys)], "bounds": [[0, 1]] * keys}


def _sample(sample: SampleSettings, ranges: dict[str, Range], seed: int) -> list[dict[str, float]]:
    rng = np.random.default_rng(stream(seed, "sample"))
    if sample.method == "sobol":
        from SALib.sample import sobol

        problem = unit_problem(len(ranges))
        shares = sobol.sample(problem, sample.points, calc_second_order=False, seed=rng)
    else:
        from scipy.stats import qmc

        shares = qmc.LatinHypercube(len(ranges), rng=rng).random(sample.points)
    return [
        {key: span.at(share) for (key, span), share in zip(ranges.items(), row, strict=True)}
        for row in shares.tolist()
    ]
