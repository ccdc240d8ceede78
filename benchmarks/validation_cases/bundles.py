"""Menus and reported efficiency, against naming every bundle and against brute force."""

import resource
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import sim
from sim.values.menu import TUNING
from validation_cases import EXAMPLES, Row, truth
from validation_cases.findings import tuned

RELEASED = EXAMPLES / "world-released.toml"
SEEDS = 1, 2


def _rounds(scenario: Any, changes: dict[str, Any], seed: int = 1) -> pd.DataFrame:
    return sim.run(sim.load_scenario(scenario, changes | {"seed": seed, "record": "rounds"})).rounds


def _shortfall(bundles: str, bidding: str, seed: int) -> float:
    market = truth.small_market(seed)
    changes = truth.for_all(market, bundles=bundles, bids=3) | {"auction.bidding": bidding}
    model = sim.AdMarket(market, efficiency=True, **changes)
    model.step()
    return 100 * (truth.true_efficiency(model) - model.measures["efficiency"])


def efficiency(pool: Executor) -> Iterator[Row]:
    for bidding in "xor", "or":
        short = [
            points
            for at, bundles in enumerate(("best", "random", "menu", "all"))
            for points in pool.map(partial(_shortfall, bundles, bidding), range(at, 100, 4))
        ]
        low, high = min(short), max(short)
        case = f"true less reported efficiency, `{bidding}`"
        yield case, "0 to 0.5 points", f"{low + 1e-9:.4f} to {high:.4f}", -1e-7 < low <= high < 0.5


def _both(market: Any, few_bids: float, seed: int) -> list[list[float]]:
    """Revenue and bids with menus, and with all bundles."""
    with tuned(few_bids=few_bids):
        runs = [
            _rounds(
                market, truth.for_all(market, bundles=b) | {"weeks": 10, "efficiency": False}, seed
            )
            for b in ("menu", "all")
        ]
    return [[run.revenue.mean(), run.bids.mean()] for run in runs]


def menus(pool: Executor) -> Iterator[Row]:
    """Small markets are listed whole, so here they are also made to draw their menus."""
    usual, middling = TUNING.few_bids, truth.middling_market
    for name, market, few_bids in [
        ("`boutique`", "boutique", usual),
        ("`boutique`, made to draw", "boutique", 0),
        ("5 advertisers, made to draw", middling(3, 2), 0),
        ("20 advertisers", middling(8, 12), usual),
        ("20 advertisers with fixed values", middling(8, 12, "never"), usual),
        ("80 advertisers", middling(8, 72), usual),
        ("a small `world`, with a reserve of 70", truth.dear_world(70), usual),
        ("the same with 85", truth.dear_world(85), usual),
    ]:
        menu, every = np.mean(list(pool.map(partial(_both, market, few_bids), SEEDS)), axis=0)
        off = menu[0] / every[0] - 1
        measured = f"{off:+.2%}, with {menu[1]:,.0f} of {every[1]:,.0f} bids"
        yield f"`menu` against `all`: {name}", "within 1%", measured, abs(off) < 0.01


def one_of_each_size(pool: Executor) -> Iterator[Row]:
    """What the rule `best` costs, with a bid for every size."""
    means = {}
    for bundles in "best", "all":
        bids = 100 if bundles == "best" else "none"
        changes = truth.for_all("boutique", bundles=bundles, bids=bids)
        runs = pool.map(partial(_rounds, "boutique", changes), range(1, 7))
        means[bundles] = pd.concat(runs)[["revenue", "efficiency"]].mean()
    off = means["best"].revenue / means["all"].revenue - 1
    measured = f"revenue {off:+.1%}, efficiency {means['best'].efficiency:.1%}"
    yield "`best` against `all`: `boutique`", "lower", measured, off < 0


def labels(pool: Executor) -> Iterator[Row]:
    markets = [truth.relabelled(sites) for sites in (1, 2, 4, 8)]
    means = [r.revenue.mean() for r in pool.map(partial(_rounds, changes={"weeks": 10}), markets)]
    measured, met = ", ".join(f"{mean:.1f}" for mean in means), max(means) < 1.01 * min(means)
    yield "16 identical units as 1, 2, 4 and 8 sites", "within 1%", measured, met


def _timed(changes: dict[str, Any]) -> tuple[float, float]:
    """The processor seconds of a year, and its welfare a week after the tenth."""
    sim.run(sim.load_scenario(RELEASED, changes | {"weeks": 2}))
    began = time.process_time()
    rounds = sim.run(sim.load_scenario(RELEASED, changes)).rounds
    return time.process_time() - began, rounds.welfare[10:].mean()


def released(pool: Executor) -> Iterator[Row]:
    """Values are the same in every week, and so is the most welfare that they allow."""
    menu = truth.for_all(RELEASED, bundles="menu", strategy="truthful") | {"auction.reserve": 0}
    first = _rounds(RELEASED, menu | {"weeks": 1, "efficiency": True})
    best, (usual, _) = first.welfare[0] / first.efficiency[0], _timed({})
    for name, cap in ("no cap", truth.for_all(RELEASED, bids="none")), ("its own `bids`", {}):
        seconds, welfare = _timed(menu | cap)
        share, times = welfare / best, seconds / usual
        case = f"world-released.toml with menus, {name}"
        yield f"{case}: efficiency", "98.5% or more", f"{share:.1%}", share >= 0.985
        yield f"{case}: time", "3 times or less", f"{times:.1f} times {usual:.1f} s", times <= 3


def _year() -> tuple[float, float, float, pd.Series]:
    sim.run(sim.load_scenario("world", {"weeks": 2}))
    with TemporaryDirectory() as folder:
        began = time.process_time()
        run = sim.run("world", f"{folder}/run")
        seconds, usage = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF)
        sites = run.bid_items.groupby(["week", "bid"]).site.nunique().rename("sites")
        won = run.bids.join(sites, on=["week", "bid"]).query("won")
        spanning = won.payment[won.sites > 1].sum() / won.payment.sum()
        paid = run.segments.groupby("segment").revenue.sum()
    return seconds, usage.ru_maxrss / 1024, spanning, paid / paid.sum()


def world(pool: Executor) -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        seconds, megabytes, spanning, shares = fresh.submit(_year).result()
    yield "`world`: revenue from several sites", "30% or more", f"{spanning:.0%}", spanning >= 0.3
    least = shares.min()
    yield "`world`: the least share of a segment", "above 0", f"{least:.0%}", least > 0
    measured, met = f"{seconds:.1f} s, {megabytes:.0f} MB", seconds <= 12 and megabytes < 600
    yield "`world`: a year", "12 s and 600 MB or less", measured, met
