"""Check competing providers and contracts against theory and against HiGHS.

python benchmarks/extensions.py [CASE ...]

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
from scipy.optimize import LinearConstraint, brentq, milp

import sim

EXAMPLES = Path(__file__).parent.parent / "examples"
SEEDS = range(1, 7)
LEARNING = {"auction.reserve_learning": {"high": 2.0, "steps": 9}}  # in steps of 0.125
ONE_OWNER = {"providers.western": None, "providers.eastern.sites": ["east", "west"]}

Row = tuple[str, str, str, bool]  # case, expected, measured, met


def spread(sample: Any, digits: int = 2) -> str:
    error = np.std(sample, ddof=1) / len(sample) ** 0.5
    return f"{np.mean(sample):,.{digits}f} ± {error:,.{digits}f}"


def _settled(changes: dict[str, Any], weeks: int, seed: int) -> tuple[float, float]:
    """Over the last half of a run: the eastern provider's advertisers, and the mean reserve."""
    changes = changes | {"weeks": weeks, "seed": seed, "record": "rounds"}
    rows = sim.run(sim.load_scenario(EXAMPLES / "two-providers.toml", changes)).providers
    rows = rows[rows.week > weeks // 2]
    return rows.bidders[rows.provider == "eastern"].mean(), rows.reserve.mean()


def rational_crowd(reserve: float, n: int = 4) -> float:
    """Against a rival with no reserve, values above a cut-off split evenly, and the rest stay away.

    At the cut-off w, the price expected at the rival equals the reserve.
    """

    def excess(w: float) -> float:
        q = (1 + w) / 2
        return w - q / n * (1 - ((1 - w) / (2 * q)) ** n) - reserve

    return n * (1 - brentq(excess, 0, 1)) / 2


def rivals(pool: Executor) -> Iterator[Row]:
    def settled(changes: dict[str, Any], weeks: int) -> np.ndarray:
        return np.array(list(pool.map(partial(_settled, changes, weeks), SEEDS))).T

    crowd = settled({}, 2000)[0]
    yield (
        "like providers: advertisers at one, of 4",
        "2",
        spread(crowd),
        abs(crowd.mean() - 2) < 0.1,
    )
    for reserve in 0.2, 0.5:
        crowd, expected = (
            settled({"providers.eastern.auction.reserve": reserve}, 2000)[0],
            rational_crowd(reserve),
        )
        met = abs(crowd.mean() - expected) < 0.3
        yield (
            f"the same, if it alone has a reserve of {reserve}",
            f"{expected:.2f}",
            spread(crowd),
            met,
        )
    own, rival = (settled(LEARNING | more, 6000)[1] for more in (ONE_OWNER, {}))
    yield (
        "learned reserve, one owner of both sites",
        "0.5",
        spread(own),
        abs(own.mean() - 0.5) < 0.1,
    )
    yield "learned reserves of two rivals", "well below 0.5", spread(rival), rival.mean() < 0.3


def _learner_gains(source: Any, changes: dict[str, Any], seed: int) -> list[float]:
    def revenue(method: str | None) -> float:
        learning = {"auction.reserve_learning": method and {"method": method}}
        more = {"seed": seed, "record": "rounds"}
        return sim.run(sim.load_scenario(source, changes | learning | more)).rounds.revenue.sum()

    fixed = revenue(None)
    return [100 * (revenue(method) / fixed - 1) for method in ("survey", "climb")]


def learners(pool: Executor) -> Iterator[Row]:
    rivals = {"count": 30, "redraw": "never", "patience": 3, "strategy": "shading"}
    impatient = {
        "weeks": 104,
        "sites.main.units": 28,
        "advertisers.rivals": rivals,
        "auction.payment": "first_price",
    }
    for case, source, changes in [
        ("the first year of world-released.toml", EXAMPLES / "world-released.toml", {}),
        (
            "30 advertisers for 28 units, who leave after 3 poor weeks",
            EXAMPLES / "single-slot.toml",
            impatient,
        ),
    ]:
        survey, climb = np.array(list(pool.map(partial(_learner_gains, source, changes), SEEDS))).T
        found = f"`survey` {spread(survey, 1)}, `climb` {spread(climb, 1)}"
        yield (
            f"% gain from learning reserves, {case}",
            "more with `climb`",
            found,
            climb.mean() > survey.mean(),
        )


def best_schedule(scenario: sim.Scenario) -> float:
    """The most that the same bids could have paid, chosen with hindsight by HiGHS.

    Under a reserve that nobody meets, nobody is ever under contract, so every week's bids show.
    """
    run = sim.run(sim.load_scenario(scenario, {"auction.reserve": 1e9}))
    bids, weeks = run.bids.merge(run.advertisers[["advertiser", "duration"]]), scenario.weeks
    units = run.bid_items.pivot(index=["week", "bid"], columns=["site", "slot"], values="units")
    units = units.fillna(0).loc[list(zip(bids.week, bids.bid, strict=True))]
    supply = (
        run.inventory.query("week == 1").set_index(["site", "slot"]).units_offered[units.columns]
    )
    since = np.arange(1, weeks + 1)[:, None] - bids.week.to_numpy()
    running = (since >= 0) & (since < bids.duration.to_numpy())
    limits = [
        LinearConstraint(running * units[good].to_numpy(), ub=n) for good, n in supply.items()
    ]
    limits += [
        LinearConstraint(running * (bids.advertiser == a).to_numpy(), ub=1)
        for a in run.advertisers.advertiser
    ]
    paid = bids.price.to_numpy() * running.sum(axis=0)
    return -milp(
        -paid, constraints=limits, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 1e-3}
    ).mip_dual_bound


SMALL_SEASON = {
    "weeks": 24,
    "slots.side": None,
    "auction.reserve": 0,
    "shocks.holidays": {"week": 12, "until": 16},
    "advertisers.brands": {"count": 5, "duration": 6},
    "advertisers.retailers.count": 6,
}


def _season(changes: dict[str, Any], hindsight: bool, seed: int) -> list[float]:
    scenario = sim.load_scenario("season", changes | {"seed": seed})
    runs = (sim.run(sim.load_scenario(scenario, {"auction.foresight": on})) for on in (False, True))
    return [run.rounds.revenue.sum() for run in runs] + [
        best_schedule(scenario) if hindsight else 0
    ]


def contracts(pool: Executor) -> Iterator[Row]:
    blind, wise, _ = np.array(list(pool.map(partial(_season, {}, False), range(1, 21)))).T
    gain = 100 * (wise / blind - 1)
    yield "% gain from `foresight`, a year of `season`", "above 0", spread(gain, 1), gain.mean() > 0
    blind, wise, best = np.array(
        list(pool.map(partial(_season, SMALL_SEASON, True), range(1, 11)))
    ).T
    found = f"{spread(100 * blind / best, 1)} without, {spread(100 * wise / best, 1)} with"
    met = blind.mean() < wise.mean() and (np.maximum(blind, wise) <= best).all()
    yield (
        "% of the best schedule in hindsight, a small `season`",
        "more with `foresight`",
        found,
        met,
    )


CASES: dict[str, Callable[[Executor], Iterator[Row]]] = {
    case.__name__: case for case in (rivals, learners, contracts)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all of: {', '.join(CASES)}")
    parser.add_argument("--workers", type=int, help="by default one a core")
    args = parser.parse_args()
    print("| case | expected | measured | met |\n| --- | --- | --- | --- |")
    missed = False
    with ProcessPoolExecutor(args.workers) as pool:
        for name in args.cases or CASES:
            for case, expected, measured, met in CASES[name](pool):
                print(
                    f"| {case} | {expected} | {measured} | {'yes' if met else 'NO'} |", flush=True
                )
                missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
