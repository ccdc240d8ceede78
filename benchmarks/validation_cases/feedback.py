"""The error of what advertisers are told, where it is estimated."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from sim.market.feedback import counterfactuals, critical_prices
from validation_cases import Row, truth

SEEDS = range(1, 5)
FACTORS = np.array([0.68, 0.74, 0.86, 0.92, 0.98])  # on both sides of the listeners' own


def _errors(market: Any, exact_rows: int, seed: int) -> tuple[float, float]:
    """The summed error of the least prices of the third week, and the sum of the true ones."""
    with patch.object(critical_prices, "EXACT_ROWS", exact_rows):
        changes = truth.for_all(market, bids=30) | {"efficiency": False}
        model = truth.listening(market, seed=seed, **changes)
        for _ in range(3):
            model.step()
    told = np.concatenate([truth.heard(a).least_prices for a in model.advertisers])
    true = np.concatenate([truth.least_prices(model, a) for a in model.advertisers])
    return abs(told - true).sum(), true.sum()


def least_prices(pool: Executor) -> Iterator[Row]:
    """These markets are small enough for exact prices, so they are made to estimate as well."""
    for name, market, exact_rows, most in [
        ("20 advertisers", truth.middling_market(8, 12), critical_prices.EXACT_ROWS, 1e-6),
        ("20 advertisers, made to estimate", truth.middling_market(8, 12), 0, 0.05),
        ("`boutique`, made to estimate", "boutique", 0, 0.05),
    ]:
        error, total = np.sum(list(pool.map(partial(_errors, market, exact_rows), SEEDS)), axis=0)
        expected, share = f"under {most:.0%}" if exact_rows == 0 else "0", error / total
        yield f"error of least winning prices: {name}", expected, f"{share:.1%}", share < most


def _gains(model: Any, advertisers: list[Any], solver: str) -> np.ndarray:
    """Told and true × advertisers × factors: the gain over the last week's surplus."""
    told = [truth.heard(a).surplus_at(FACTORS) for a in advertisers]
    true = [[truth.surplus_with(model, a, f, solver) for f in FACTORS] for a in advertisers]
    return np.array([told, true]) - [[truth.heard(a).surplus] for a in advertisers]


def _under_core(most_bids: int, seed: int) -> tuple[float, float]:
    with patch.object(counterfactuals, "CLEARED_AGAIN", most_bids):
        changes = truth.for_all("boutique", bids=10) | {"auction.payment": "core"}
        model = truth.listening("boutique", seed=seed, efficiency=False, **changes)
        model.step()
    told, true = _gains(model, model.advertisers, "exact")
    return abs(told - true).sum(), model.measures["revenue"] * len(FACTORS)


def core_payments(pool: Executor) -> Iterator[Row]:
    for name, most_bids, most in ("cleared again", 200, 0.001), ("estimated", 0, 0.05):
        error, paid = np.sum(list(pool.map(partial(_under_core, most_bids), range(12))), axis=0)
        case, share = f"error of foreseen core payments, {name}", error / paid
        yield case, f"under {most:.1%}", f"{share:.2%}", share < most


def _world_gains(seed: int) -> np.ndarray:
    model = truth.listening("world", seed=seed)
    for _ in range(10):
        model.step()
    return _gains(model, model.advertisers[seed::8], "aco")


def regret(pool: Executor) -> Iterator[Row]:
    """A week's regret on `world`, against clearing again for every eighth advertiser."""
    gains = np.concatenate(list(pool.map(_world_gains, SEEDS)), axis=1)
    told, true = gains.max(axis=2).clip(0).mean(axis=1)
    met = abs(told / true - 1) < 0.15
    yield "a week's regret on `world`", f"{true:.2f}, within 15%", f"{told:.2f}", met
