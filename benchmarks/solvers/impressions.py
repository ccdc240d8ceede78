"""Regional books counted in tens of millions of impressions, against brute force by region."""

import time
from statistics import fmean

import numpy as np
from scipy.linalg import block_diag
from tables import duration, percent, table

from wsp_core import Auction, solve

BOOKS, REGIONS, BIDS, GOODS, LOT = 10, 20, 14, 5, 10**7
KINDS = {  # the units that bids ask for
    "any number": lambda rng, shape: rng.integers(1, 4 * LOT, shape),
    "thirds of a lot": lambda rng, shape: np.round(rng.integers(1, 12, shape) * LOT / 3),
    "whole lots ± 1": lambda rng, shape: (
        rng.integers(1, 5, shape) * LOT + rng.integers(-1, 2, shape)
    ),
}
SETS = np.arange(2**BIDS)[:, None] >> np.arange(BIDS) & 1


def _book(kind: str, linked: bool, seed: int) -> tuple[Auction, float]:
    """A book and its optimum. A link offers 1 for all of one good in each of two regions."""
    rng, shape = np.random.default_rng(seed), (REGIONS, BIDS, GOODS)
    demand = (KINDS[kind](rng, shape) * (rng.random(shape) < 0.5)).astype(np.int64)
    supply = rng.integers(3, 8, (REGIONS, GOODS)) * LOT
    prices = np.round(demand.sum(axis=2) / LOT * rng.uniform(800, 1200, shape[:2]))
    regions = zip(prices, demand, supply, strict=True)
    best = sum((SETS @ p)[(SETS @ d <= s).all(axis=1)].max() for p, d, s in regions)
    ring = np.eye(REGIONS) + np.roll(np.eye(REGIONS), 1, axis=1)
    links = (np.kron(ring, np.eye(GOODS)[0]) * supply.ravel())[: REGIONS * linked]
    rows = np.vstack([block_diag(*demand), links])
    return Auction.from_arrays(np.append(prices, np.ones(len(links))), rows, supply.ravel()), best


def _row(kind: str, linked: bool) -> list[object]:
    books = [_book(kind, linked, seed) for seed in range(BOOKS)]
    row: list[object] = [kind + ", with hopeless links" * linked]
    for solver in ("aco", "exact"):
        began = time.process_time()
        runs = [(solve(auction, solver), best) for auction, best in books]
        seconds = (time.process_time() - began) / BOOKS
        gap = fmean(max(1 - result.total / best, 0) for result, best in runs)
        false = sum(result.bound < best for result, best in runs)
        row += [f"{percent(gap)}, {duration(seconds)} ({sum(r.optimal for r, _ in runs)})", false]
    return row


def report() -> str:
    solve(_book("any number", True, 0)[0])  # loads the compiled code
    rows = (_row(kind, linked) for linked in (False, True) for kind in KINDS)
    return table(["units asked for", "aco", "false bounds", "exact", "false bounds"], rows)
