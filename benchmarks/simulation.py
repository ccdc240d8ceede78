"""Time the simulation around the solver, and see how it scales.

python benchmarks/simulation.py [PART ...]

Every run is stored, in a process of its own, after a warm-up. Prints a Markdown table, and exits
with 1 if a limit is passed.
"""

import argparse
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import sim

EXAMPLES = Path(__file__).parent.parent / "examples"
SINGLE_SLOT = EXAMPLES / "single-slot.toml"

Row = tuple[str, str, str, bool]  # case, limit, measured, met


class Cost(NamedTuple):
    seconds: float
    solver_seconds: float
    megabytes: float
    gap: float
    profit: float


def market(advertisers: int, weeks: int) -> sim.Scenario:
    """Five bids each on 30 goods, from four strategies. The supply grows with the advertisers."""
    strategies = {"shading": 0.2, "adaptive": 0.1, "no_regret": -0.15, "q_learning": -0.3}
    sites = list(sim.load_scenario("world").to_dict()["sites"].items())[:6]
    segment = {
        "count": advertisers // len(strategies),
        "unit_value": {"dist": "lognormal", "median": 50, "sigma": 0.25},
        "reach_km": 4000,
        "max_units": 8,
        "bids": 5,
    }
    return sim.load_scenario(
        {
            "weeks": weeks,
            "slots": {"top": 1.6, "upper": 1.3, "middle": 1.0, "side": 0.9, "bottom": 0.7},
            "sites": {name: site | {"units": advertisers // 20} for name, site in sites},
            "advertisers": {
                name: segment | {"strategy": name, "synergy": synergy}
                for name, synergy in strategies.items()
            },
        }
    )


def _measure(data: dict[str, Any]) -> Cost:
    warnings.filterwarnings("ignore", "Whole units")  # which an uneven supply is meant to leave
    sim.run(sim.load_scenario(data, {"weeks": 2}))
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        run = sim.run(sim.load_scenario(data), Path(folder) / "run")
        seconds = time.perf_counter() - began
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        rounds = run.table("rounds", ["solve_seconds", "gap", "profit"])
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(
        seconds, rounds.solve_seconds.sum(), megabytes, rounds.gap.mean(), rounds.profit.sum()
    )


def measure(scenario: sim.Scenario) -> Cost:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, scenario.to_dict()).result()


def scaling() -> Iterator[Row]:
    short, long, crowded = (measure(market(*size)) for size in [(200, 50), (200, 500), (2000, 50)])
    solver = 1000 * long.solver_seconds / 500
    rest = 1000 * long.seconds / 500 - solver
    yield (
        "200 advertisers × 5 bids on 30 goods, all but the solver",
        "at most 30 ms a week, and the solver's time",
        f"{rest:.1f} ms, beside {solver:.1f} ms for the solver",
        rest <= min(30, solver),
    )
    for what, cost in ("weeks, 50 to 500", long), ("advertisers, 200 to 2,000", crowded):
        ratio = cost.seconds / short.seconds
        yield f"ten times the {what}", "at most 12× the time", f"{ratio:.1f}×", ratio <= 12


def one_unit() -> Iterator[Row]:
    learners = {"auction.payment": "first_price", "advertisers.rivals.strategy": "q_learning"}
    small, large, learning = (
        measure(sim.load_scenario(SINGLE_SLOT, {"weeks": weeks, **changes}))
        for weeks, changes in [(30_000, {}), (300_000, {}), (30_000, learners)]
    )
    for what, cost in ("truthful under VCG", small), ("Q-learning at first price", learning):
        rate = 30_000 / cost.seconds
        yield f"two bidders, one unit, {what}", "3,000 weeks a second", f"{rate:,.0f}", rate >= 3000
    yield (
        "peak memory, 30,000 to 300,000 weeks",
        "flat, within 20%",
        f"{small.megabytes:.0f} MB to {large.megabytes:.0f} MB",
        large.megabytes <= 1.2 * small.megabytes,
    )


def menus() -> Iterator[Row]:
    plain = sim.load_scenario(EXAMPLES / "world-released.toml")
    each = {"bundles": "menu", "bids": None, "strategy": "truthful"}
    changes = {f"advertisers.{name}": each for name in plain.advertisers} | {"auction.reserve": 0}
    ratio = measure(sim.load_scenario(plain, changes)).seconds / measure(plain).seconds
    yield (
        "`world-released.toml` with truthful menus",
        "3× the file as it is",
        f"{ratio:.2f}×",
        ratio <= 3,
    )


def world() -> Iterator[Row]:
    def year(changes: dict[str, Any]) -> Cost:
        return measure(sim.load_scenario("world", changes))

    usual = year({})
    found = f"{usual.seconds:.1f} s, {usual.megabytes:.0f} MB"
    yield "a year of `world`", "12 s, 600 MB", found, usual.seconds <= 12 and usual.megabytes < 600
    settled = year({"respond": True})
    found = f"{settled.seconds:.1f} s, {settled.megabytes:.0f} MB"
    met = settled.seconds <= 20 and settled.megabytes <= 600
    yield "the same with `respond`, settling included", "20 s, 600 MB", found, met
    west = ["us", "brazil", "uk"]
    east = [site for site in sim.load_scenario("world").sites if site not in west]
    for case, changes, most in [
        ("under `separate`", {"auction.format": "separate"}, 1),
        ("under `posted`", {"auction.format": "posted"}, 1),
        ("under `clock`", {"auction.format": "clock"}, 3),
        (
            "split between two providers",
            {"providers": {"west": {"sites": west}, "east": {"sites": east}}},
            1,
        ),
    ]:
        ratio = year(changes).seconds / usual.seconds
        yield f"the same {case}", f"{most}× that time", f"{ratio:.2f}×", ratio <= most


def world_in_units_of(impressions: int, uneven: bool = False) -> sim.Scenario:
    """Eight weeks of `world`, whose own unit is taken to be a million impressions.

    With `uneven`, each site's supply is a different few percent off its round number.
    """
    data = sim.load_scenario("world").to_dict() | {"weeks": 8, "impressions_per_unit": impressions}
    for at, site in enumerate(data["sites"].values()):
        site["impressions"] = round(site.pop("units") * 10**6 * (1 + uneven * 0.0237 * (at - 3)))
    for segment in data["advertisers"].values():
        segment["max_impressions"] = segment.pop("max_units") * 10**6
    return sim.load_scenario(data)


def units() -> Iterator[Row]:
    for uneven in False, True:
        usual = measure(world_in_units_of(10**6, uneven))
        for times in 10, 100, 1000:
            cost = measure(world_in_units_of(10**6 // times, uneven))
            ratio = cost.seconds / usual.seconds
            yield (
                f"`world` in {times:,} times the units" + ", of uneven supply" * uneven,
                f"at most {times:,}× the time",
                f"{ratio:.1f}×, with a gap of {cost.gap:.1%}",
                ratio <= times,
            )


def publisher() -> Iterator[Row]:
    scenario = sim.load_scenario("publisher")
    usual = measure(scenario)
    found = f"{usual.seconds:.1f} s, {usual.megabytes:.0f} MB"
    met = usual.seconds <= 20 and usual.megabytes <= 600
    yield "a year of `publisher`, settling included", "20 s, 600 MB", found, met
    half = {"impressions_per_unit": (scenario.impressions_per_unit or 0) // 2}
    change = measure(sim.load_scenario(scenario, half)).profit / usual.profit - 1
    yield "its profit in units of half the size", "within 2%", f"{change:+.2%}", abs(change) < 0.02


def environments() -> Iterator[Row]:
    """A segment's agents bid their values, and the plain run has that segment bid likewise."""
    truthful = {"weeks": 8, "respond": False, "advertisers.retailers.strategy": "truthful"}
    for case, segment, scenario in [
        ("two bidders, one unit", "rivals", sim.load_scenario(SINGLE_SLOT, {"weeks": 10_000})),
        ("`world`", "retailers", sim.load_scenario("world", truthful)),
    ]:
        sim.run(sim.load_scenario(scenario, {"weeks": 2}))
        env = sim.env.parallel_env(scenario, segment)
        actions = {agent: np.ones(env.action_space(agent).shape) for agent in env.possible_agents}
        began = time.perf_counter()
        sim.run(scenario)
        between = time.perf_counter()
        env.reset()
        while env.agents:
            env.step(actions)
        ratio = (between - began) / (time.perf_counter() - between)
        yield f"{case}, as an environment", "0.5× the run's speed", f"{ratio:.2f}×", ratio >= 0.5


PARTS = {
    part.__name__: part
    for part in (scaling, one_unit, menus, world, units, publisher, environments)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"by default all of: {', '.join(PARTS)}")
    print("| case | limit | measured | met |\n| --- | --- | --- | --- |")
    missed = False
    for name in parser.parse_args().parts or PARTS:
        for case, limit, measured, met in PARTS[name]():
            print(f"| {case} | {limit} | {measured} | {'yes' if met else 'NO'} |", flush=True)
            missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
