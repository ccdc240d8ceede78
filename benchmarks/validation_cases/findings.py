"""Whether the findings of docs/findings.md rest on any number that guides bundle choice."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import stats

import sim
from sim.scenario.loading import shipped
from sim.studies.plan import plan_study
from sim.values.menu import TUNING
from validation_cases import Row, truth

SEEDS, VARIED_SEEDS = range(1, 7), 1
LARGE = ("demo", "floors", "expansion", "colony")  # the studies whose markets draw their bundles
CAP = 10  # no shipped segment has one, so this is tried, and then doubled
EFFECTS = {
    "a reserve of 120": {"auction.reserve": 120},
    "an outage": {"shocks.down": {"week": 5, "supply": 0.0, "sites": ["us"]}},
}


@contextmanager
def tuned(**numbers: float) -> Iterator[None]:
    with patch.dict(vars(TUNING), numbers):
        yield


def _scaled(factor: float, *names: str) -> dict[str, float]:
    return {name: asdict(TUNING)[name] * factor for name in names}


def _moves(scenario: Any) -> bool:
    """Whether three weeks' revenue changes if all the numbers are halved, or all doubled."""
    revenues = set()
    for factor in 1, 0.5, 2:
        with tuned(**_scaled(factor, *asdict(TUNING))):
            revenues.add(
                tuple(
                    sim.run(
                        sim.load_scenario(scenario, {"weeks": 3, "respond": False})
                    ).rounds.revenue
                )
            )
    return len(revenues) > 1


def small_findings(pool: Executor) -> Iterator[Row]:
    """These markets name all their bundles, so the numbers should have no say at all."""
    plans = [plan_study(file) for name, file in shipped("studies").items() if name not in LARGE]
    markets = [scenario for plan in plans for scenario in plan.scenarios.values()]
    markets += ["boutique", "learning", "ring"]
    moved = sum(pool.map(_moves, markets))
    yield (
        "small markets that move with a menu's numbers",
        "0",
        f"{moved} of {len(markets)}",
        not moved,
    )


def _effects(numbers: dict[str, float], changes: dict[str, Any], seed: int) -> list[float]:
    """Each effect on the revenue of `world` in weeks 5 to 8, in percent."""
    changes = changes | {"seed": seed, "weeks": 8, "record": "rounds"}
    with tuned(**numbers):
        base, *changed = (
            sim.run(sim.load_scenario("world", changes | effect)).rounds.revenue[4:].mean()
            for effect in ({}, *EFFECTS.values())
        )
    return [100 * (revenue / base - 1) for revenue in changed]


def world_findings(pool: Executor) -> Iterator[Row]:
    """Each variation is run on the first seed, and shifts the finding by its paired difference."""
    usual = np.array(list(pool.map(partial(_effects, {}, {}), SEEDS)))
    means = usual.mean(axis=0)
    margins = stats.sem(usual) * stats.t.ppf(0.975, len(SEEDS) - 1)

    def varied(numbers: dict[str, float], **keys: Any) -> np.ndarray:
        run = partial(_effects, numbers, truth.for_all("world", **keys))
        return np.mean(list(pool.map(run, SEEDS[:VARIED_SEEDS])), axis=0)

    shifts = {f"`bids` from {CAP} to {2 * CAP}": varied({}, bids=2 * CAP) - varied({}, bids=CAP)}
    for name in asdict(TUNING):
        for word, factor in ("halved", 0.5), ("doubled", 2):
            shift = varied(_scaled(factor, name)) - usual[:VARIED_SEEDS].mean(axis=0)
            shifts[f"`{name}` {word}"] = shift
    for at, (effect, mean, margin) in enumerate(zip(EFFECTS, means, margins, strict=True)):
        worst = max(shifts, key=lambda name: abs(shifts[name][at]))
        moved = np.array([mean + shift[at] for shift in shifts.values()])
        met = (abs(moved - mean) <= margin).all() and (moved * mean > 0).all()
        measured = f"{moved.min():+.1f}% to {moved.max():+.1f}%; most by {worst}"
        yield f"`world`: {effect}", f"{mean:+.1f}% ± {margin:.1f}", measured, met
