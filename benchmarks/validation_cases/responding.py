"""Advertisers that respond, against known equilibria, and against their own tuning numbers."""

import time
import tomllib
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import asdict
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import sim
from sim.market.advertisers.misfits import MisfitWarning
from sim.market.advertisers.responding.tuning import TUNING
from sim.scenario.loading import shipped
from validation_cases import EXAMPLES, Row
from validation_cases.truth import for_all

UNIFORM = {"dist": "uniform", "low": 0, "high": 1}
LOGNORMAL = {"dist": "lognormal", "median": 1, "sigma": 0.5}
FIRST_PRICE, VCG, CORE = ({"auction.payment": rule} for rule in ("first_price", "vcg", "core"))
FORMATS = tomllib.loads(shipped("studies")["formats"].read_text("utf-8"))["scenario"]
NEAR = 0.02  # of a known revenue, and of surplus for exploitability

Case = tuple[Any, dict[str, Any], dict[str, float]]  # a scenario, its changes, and tuning numbers


def rounds(case: Case) -> pd.DataFrame:
    source, changes, numbers = case
    keys = {"respond": True, "record": "rounds", "efficiency": False} | changes
    with patch.dict(vars(TUNING), numbers), warnings.catch_warnings():
        warnings.simplefilter("ignore", MisfitWarning)
        return sim.run(sim.load_scenario(source, keys)).rounds


def share(weeks: pd.DataFrame) -> float:
    return max(weeks.exploitability.sum(), 0.0) / weeks.surplus.sum()


def one_good(*segments: tuple[int, dict], units: int = 1, reserve: float = 0) -> dict[str, Any]:
    return {
        "weeks": 10_000 // units,
        "slots": {"top": 1},
        "sites": {"main": {"units": units}},
        "auction": {"reserve": reserve},
        "advertisers": {
            f"s{number}": {"count": count, "unit_value": values, "redraw": "weekly"}
            for number, (count, values) in enumerate(segments)
        },
    }


def second_price(market: dict[str, Any]) -> float:
    """The expected revenue of truthful bids, by a simulation that shares nothing with ours."""
    (segment,), rng = market["advertisers"].values(), np.random.default_rng(0)
    d, shape = segment["unit_value"], (1_000_000, segment["count"])
    values = rng.random(shape) if d == UNIFORM else rng.lognormal(0, d["sigma"], shape)
    ranked, units = -np.sort(-values), market["sites"]["main"]["units"]
    reserve = market["auction"]["reserve"]
    sold = (ranked[:, :units] >= reserve).sum(axis=1)
    return float((sold * np.maximum(ranked[:, units], reserve)).mean())


def equilibria(pool: Executor) -> Iterator[Row]:
    alike = {
        "two uniform bidders": one_good((2, UNIFORM)),
        "the same, reserve 0.5": one_good((2, UNIFORM), reserve=0.5),
        "three lognormal bidders": one_good((3, LOGNORMAL)),
        "eight lognormal bidders, reserve 1.2": one_good((8, LOGNORMAL), reserve=1.2),
        "14 uniform bidders for 9 units": one_good((14, UNIFORM), units=9),
    }
    known = {name: (market, {}, second_price(market)) for name, market in alike.items()}
    known["U[0, 1] against U[0, 2]"] = one_good((1, UNIFORM), (1, UNIFORM | {"high": 2})), {}, 0.459
    known["`llg.toml` under core"] = EXAMPLES / "llg.toml", CORE | {"weeks": 15_000}, 0.533
    found = pool.map(rounds, [(market, keys, {}) for market, keys, _ in known.values()])
    for (name, (_, _, expected)), weeks in zip(known.items(), found, strict=True):
        mean, error = weeks.revenue.mean(), weeks.revenue.sem()
        measured = f"{mean:.4f} ± {error:.4f}; exploitability {share(weeks):.1%}"
        yield name, f"{expected:.4f}", measured, abs(mean / expected - 1) <= NEAR > share(weeks)


def fixed_values(pool: Executor) -> Iterator[Row]:
    """Bernheim and Whinston: profit targets are efficient, and in the core."""
    markets = [for_all("boutique", redraw="never") | {"seed": seed} for seed in range(1, 7)]
    keys = FIRST_PRICE | {"weeks": 20, "efficiency": True}
    settled = list(pool.map(rounds, [("boutique", m | keys, {}) for m in markets]))
    keys = CORE | {"weeks": 1, "respond": False}
    core = pool.map(rounds, [("boutique", m | keys, {}) for m in markets])
    over = np.array(
        [s.revenue.mean() / c.revenue[0] - 1 for s, c in zip(settled, core, strict=True)]
    )
    efficiency, worst = min(s.efficiency.mean() for s in settled), max(map(share, settled))
    measured = f"{over.min():+.1%} to {over.max():+.1%}; exploitability at most {worst:.1%}"
    case = "`boutique` with fixed values, six seeds"
    yield f"{case}: over the least core revenue", "0 or more", measured, over.min() > -NEAR < -worst
    yield f"{case}: least efficiency", "1", f"{efficiency:.4f}", efficiency > 1 - NEAR


def _settling_seconds(source: Any, keys: dict[str, Any]) -> float:
    began = time.perf_counter()
    rounds((source, keys | {"weeks": 1}, {}))
    return time.perf_counter() - began


def exploitability(pool: Executor) -> Iterator[Row]:
    single = EXAMPLES / "single-slot.toml"
    shading = {"advertisers.rivals.strategy": {"name": "shading", "factor": 0.9}}
    keys = FIRST_PRICE | shading | {"respond": False, "regret": True, "weeks": 20_000}
    gains = rounds((single, keys, {})).exploitability
    measured, met = f"{gains.mean():.4f} ± {gains.sem():.4f}", abs(gains.mean() / 0.1185 - 1) < NEAR
    yield "exploitability of two who bid 0.9 of their values", "0.1185", measured, met
    markets = [{"advertisers.brands.coverage": c, "weeks": 1000} for c in (0.0, 0.5, 1.0)]
    shares = [share(w) for w in pool.map(rounds, [(FORMATS, keys, {}) for keys in markets])]
    measured = ", ".join(f"{each:.1%}" for each in shares)
    yield "exploitability in `formats`, by coverage", "under 3%", measured, max(shares) < 0.03
    for name, source, limit in ("single-slot", single, 5), ("`formats`", FORMATS, 30):
        seconds = min(_settling_seconds(source, FIRST_PRICE) for _ in range(2))
        yield f"settling {name}", f"{limit} s", f"{seconds:.1f} s", seconds <= limit


def large_market(pool: Executor) -> Iterator[Row]:
    half = for_all("world", strategy={"name": "best_reply", "start": 0.5})
    for seed in 1, 2:
        cases = [("world", keys | {"seed": seed, "weeks": 26}, {}) for keys in ({}, half, VCG)]
        usual, low, vcg = pool.map(rounds, cases)
        gap = usual.revenue.mean() / vcg.revenue[10:].mean() - 1
        measured = f"{gap:+.1%}; exploitability {share(usual):.1%}"
        yield f"`world`, seed {seed}: first price against VCG", "5%", measured, abs(gap) <= 0.05
        gap = low.revenue.mean() / usual.revenue.mean() - 1
        yield "the same, starting from half of values", "3%", f"{gap:+.1%}", abs(gap) <= 0.03


def _variations(*names: str) -> dict[str, dict[str, float]]:
    numbers = asdict(TUNING)
    varied = {f"`{n}` × {f}": {n: numbers[n] * f} for n in names for f in (0.5, 2)}
    return {"as it is": {}} | varied


def tuning(pool: Executor) -> Iterator[Row]:
    """Each finding, on one seed, with each number that has a say in it halved and doubled."""
    fixed = _variations(*"least_weeks memory least_step most_step far retreat safety".split())  # noqa: SIM905
    drawn = _variations(*"work rounds knots step envelope overbid closeness".split())  # noqa: SIM905
    half = {"advertisers.brands.coverage": 0.5, "weeks": 300}
    for name, source, base, change, variations in [
        ("`world`: a reserve of 70", "world", {"weeks": 12}, {"auction.reserve": 70}, fixed),
        ("`formats`: separate auctions", FORMATS, half, {"auction.format": "separate"}, drawn),
    ]:
        cases = [(source, keys, n) for n in variations.values() for keys in (base, base | change)]
        means = np.array([weeks.revenue.mean() for weeks in pool.map(rounds, cases)])
        effects = means[1::2] / means[::2] - 1
        worst = list(variations)[np.abs(effects - effects[0]).argmax()]
        measured = f"{effects.min():+.1%} to {effects.max():+.1%}; most by {worst}"
        yield name, f"{effects[0]:+.1%}", measured, bool((effects * effects[0] > 0).all())
