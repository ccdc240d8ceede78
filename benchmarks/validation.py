"""Check the simulator against auction theory and published results.

python benchmarks/validation.py [CASE ...] [--workers N] [--cats FOLDER]

Prints a Markdown table, and exits with 1 if a case is missed.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import sim
import wsp_core

SINGLE_SLOT = Path(__file__).parent.parent / "examples" / "single-slot.toml"
SEEDS = range(1, 11)
FIRST_PRICE = {"auction.payment": "first_price"}
DISCLOSED = {"auction.disclosure": "least_winning_price"}
COUNT, STRATEGY = "advertisers.rivals.count", "advertisers.rivals.strategy"

Row = tuple[str, str, str, bool]  # case, expected, measured, met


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


def payments(folder: Path) -> None:
    """Print totals and revenues of CATS files, to compare with their published values."""
    print("\n| file | total | VCG | core |\n| --- | --- | --- | --- |")
    for path in sorted(folder.glob("*.txt")):
        auction = wsp_core.read_bids(path).weeks[0].auction
        found = [wsp_core.clear(auction, rule, "exact") for rule in ("first_price", "vcg", "core")]
        print(f"| {path.name} | " + " | ".join(f"{o.revenue:.4f}" for o in found) + " |")


CASES: dict[str, Callable[[Executor], Iterator[Row]]] = {
    case.__name__: case
    for case in (textbook, no_regret, pacing, ring, reserve, q_first_price, q_vcg)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all of: {', '.join(CASES)}")
    parser.add_argument("--workers", type=int, help="by default one a core")
    parser.add_argument("--cats", type=Path, help="also clear the CATS files in this folder")
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}; choose from {', '.join(CASES)}")
    print("| case | expected | measured | met |\n| --- | --- | --- | --- |")
    missed = False
    with ProcessPoolExecutor(args.workers) as pool:
        for name in args.cases or CASES:
            for case, expected, measured, met in CASES[name](pool):
                print(
                    f"| {case} | {expected} | {measured} | {'yes' if met else 'NO'} |", flush=True
                )
                missed |= not met
    if args.cats:
        payments(args.cats)
    sys.exit(missed)


if __name__ == "__main__":
    main()
