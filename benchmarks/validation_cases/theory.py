"""Revenue against closed forms and published results."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

import sim
from validation_cases import EXAMPLES, Row
from validation_cases.truth import for_all

SINGLE_SLOT, LLG = EXAMPLES / "single-slot.toml", EXAMPLES / "llg.toml"
SEEDS = range(1, 11)
FIRST_PRICE = {"auction.payment": "first_price"}
DISCLOSED = {"auction.disclosure": "least_winning_price"}
COUNT, STRATEGY = "advertisers.rivals.count", "advertisers.rivals.strategy"


def _revenue(overrides: dict[str, Any], last: int, seed: int) -> np.ndarray:
    scenario = sim.load_scenario(SINGLE_SLOT, {**overrides, "seed": seed, "record": "rounds"})
    return sim.run(scenario).table("rounds", ["revenue"]).revenue.tail(last).to_numpy()


def revenue(pool: Executor, overrides: dict[str, Any], last: int = 0) -> tuple[float, float]:
    """Mean revenue over the seeds, and its standard error.

    Without learning, weeks are independent, and each is an observation. With it, give `last`:
    each run is then one observation, the mean of its last weeks.
    """
    weeks = np.array(list(pool.map(partial(_revenue, overrides, last or sys.maxsize), SEEDS)))
    sample = weeks.mean(axis=1) if last else weeks.ravel()
    return sample.mean(), sample.std(ddof=1) / len(sample) ** 0.5


def _row(case: str, found: tuple[float, float], expected: float, room: float | None = None) -> Row:
    mean, error = found
    met = abs(mean - expected) <= (3 * error if room is None else room)
    return case, f"{expected:.4f}", f"{mean:.4f} ± {error:.4f}", met


def textbook(pool: Executor) -> Iterator[Row]:
    for n in 2, 3, 5:
        yield _row(f"VCG, n = {n}", revenue(pool, {COUNT: n}), (n - 1) / (n + 1))
    yield _row("VCG, n = 2, reserve 0.5", revenue(pool, {"auction.reserve": 0.5}), 5 / 12)
    for n in 2, 3, 5:
        shading = {**FIRST_PRICE, COUNT: n, STRATEGY: {"name": "shading", "factor": (n - 1) / n}}
        yield _row(
            f"first price, factor (n−1)/n, n = {n}", revenue(pool, shading), (n - 1) / (n + 1)
        )


def no_regret(pool: Executor) -> Iterator[Row]:
    for n in 2, 3, 5:
        found = revenue(pool, {**FIRST_PRICE, **DISCLOSED, COUNT: n, STRATEGY: "no_regret"}, 2500)
        expected = (n - 1) / (n + 1)
        yield _row(f"first price, `no_regret`, n = {n}", found, expected, 0.1 * expected)


def _q_learners(weeks: int) -> dict[str, Any]:
    strategy = {"name": "q_learning", "low": 0.05, "high": 0.95, "steps": 19}
    return {"weeks": weeks, "advertisers.rivals.unit_value": 1.0, STRATEGY: strategy}


def q_first_price(pool: Executor) -> Iterator[Row]:
    market = _q_learners(100_000) | FIRST_PRICE
    mean, error = revenue(pool, market, 1000)
    yield (
        "`q_learning`, first price",
        "0.15 to 0.32",
        f"{mean:.4f} ± {error:.4f}",
        0.15 <= mean <= 0.32,
    )
    found = revenue(pool, market | DISCLOSED, 1000)
    yield _row("the same, least winning price disclosed", found, 0.95, 0.01)


def q_vcg(pool: Executor) -> Iterator[Row]:
    yield _row("`q_learning`, VCG", revenue(pool, _q_learners(1_000_000), 1000), 0.95, 0.01)


def _budgeted(strategy: str, seed: int) -> tuple[float, float, float]:
    """One budgeted bidder among three: its surplus a week, and its least and most budget use."""
    segment = {
        "count": 1,
        "redraw": "weekly",
        "strategy": strategy,
        "budget": 20,
        "budget_weeks": 500,
    }
    segment["unit_value"] = {"dist": "uniform", "low": 0, "high": 1}
    scenario = sim.load_scenario(SINGLE_SLOT, {"advertisers.budgeted": segment, "seed": seed})
    own = sim.run(scenario).table("outcomes", segment="budgeted")
    use = own.groupby((own.week - 1) // 500).payment.sum() / 20
    return own.surplus.mean(), use.min(), use.max()


def pacing(pool: Executor) -> Iterator[Row]:
    paced, plain = (
        np.array(list(pool.map(partial(_budgeted, name), SEEDS))) for name in ("pacing", "truthful")
    )
    low, high = paced[:, 1].min(), paced[:, 2].max()
    yield (
        "`pacing`, budget spent",
        "90% to 100%",
        f"{low:.1%} to {high:.1%}",
        0.9 <= low <= high <= 1,
    )
    found = f"{paced[:, 0].mean():.4f} against {plain[:, 0].mean():.4f}"
    yield "`pacing`, surplus a week", "above `truthful`", found, (paced[:, 0] > plain[:, 0]).all()


def ring(pool: Executor) -> Iterator[Row]:
    """Two of three collude: the price is the lower of the outsider's value and the ring's best."""
    outsider = {
        "count": 1,
        "redraw": "weekly",
        "unit_value": {"dist": "uniform", "low": 0, "high": 1},
    }
    market = {"advertisers.rivals.ring": True, "advertisers.outsider": outsider}
    yield _row("VCG, two of three in a ring", revenue(pool, market), 5 / 12)


def reserve(pool: Executor) -> Iterator[Row]:
    market = {"auction.reserve_learning": {"high": 2.0, "steps": 9}, "weeks": 10_000}
    yield _row("VCG, n = 2, learned reserve", revenue(pool, market, 5000), 5 / 12, 0.05 * 5 / 12)


def _llg(changes: dict[str, Any], seed: int) -> tuple[np.ndarray, list[float]]:
    """Each week's revenue, and the locals' and the global bidder's shading in the last half."""
    run = sim.run(sim.load_scenario(LLG, changes | {"seed": seed, "record": "rounds"}))
    late = run.segments[run.segments.week > len(run.rounds) / 2].groupby("segment").shading.mean()
    return run.rounds.revenue.to_numpy(), [late[["eastern", "western"]].mean(), late["global"]]


def llg(pool: Executor) -> Iterator[Row]:
    for payment, expected in ("vcg", 7 / 12), ("core", 17 / 24):
        runs = pool.map(partial(_llg, {"auction.payment": payment}), SEEDS[:2])
        weeks = np.concatenate([weekly for weekly, _ in runs])
        found = weeks.mean(), weeks.std(ddof=1) / len(weeks) ** 0.5
        yield _row(f"two locals and a global, {payment}", found, expected)


def llg_learners(pool: Executor) -> Iterator[Row]:
    changes = for_all(LLG, strategy="no_regret") | DISCLOSED | {"auction.payment": "core"}
    changes["weeks"] = 3000
    weeks, shading = zip(*pool.map(partial(_llg, changes), SEEDS[:3]), strict=True)
    late, (local, whole) = np.array(weeks)[:, 1500:].mean(axis=1), np.mean(shading, axis=0)
    found = late.mean(), late.std(ddof=1) / len(late) ** 0.5
    yield _row("the same under core, `no_regret`", found, 0.533, 0.1 * 0.533)
    measured = f"{local:.0%} against {whole:.0%}"
    yield "their shading, local against global", "locals shade more", measured, local > 2 * whole
