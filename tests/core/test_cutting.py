"""Branch and cut against the table, on books where it must both cut and branch."""

import math

import numpy as np
import pytest

from wsp_core import Auction
from wsp_core.solvers.exact.cutting import branch_and_cut
from wsp_core.solvers.exact.cutting.branch_and_cut import BranchAndCut
from wsp_core.solvers.exact.dynamic import by_table, stages
from wsp_core.solvers.packing import feasible, restrict
from wsp_core.solving import packing_of


def book(seed):
    """Single units or several, OR bids or menus, and prices that tie, nearly tie or span ages."""
    rng = np.random.default_rng(seed)
    n, (m, most) = rng.integers(20, 120), [(12, 1), (5, 6), (3, 20), (7, 3)][seed % 4]
    demand = rng.integers(1, most + 1, (n, m)) * (rng.random((n, m)) < rng.uniform(1, 3) / m)
    size = demand.sum(axis=1)
    prices = [
        size * rng.uniform(0.8, 1.2, n),
        size + rng.integers(0, 3, n),
        size * 1e9 + rng.uniform(0, 100, n),
        size * 10.0 ** rng.uniform(-4, 9, n),
        size**1.2 * rng.uniform(0.9, 1.1, n) * 1e-7,
    ][seed % 5]
    groups = [None, rng.integers(0, n // 3, n), rng.integers(0, 6, n)][seed % 3]
    p = packing_of(Auction.from_arrays(prices, demand, [most] * m, groups))
    return restrict(p, p.price > 0, p.supply)[0], rng


@pytest.mark.parametrize("seed", range(120))
def test_paused_searches_keep_true_bounds_and_end_at_the_optimum(seed, monkeypatch):
    if seed % 7 == 0:
        monkeypatch.setattr(branch_and_cut, "MAX_FRONTIER", 0)
    p, rng = book(seed)
    table, shared, price = stages(p, math.inf), BranchAndCut(p), p.price
    for _ in range(3):
        best = price[by_table(table, price)].sum()
        search = shared.ask(price, np.zeros(len(price), bool))
        while search.gap:
            search.advance(3e5)
            assert feasible(p, search.won)
            assert price[search.won].sum() + search.gap >= best * (1 - 1e-10)
        price = p.price - rng.uniform(0, np.median(p.price), len(price))[p.group]
        shared.cut(price, seed % 2)


@pytest.mark.parametrize("seed", range(24))
def test_no_allocation_breaks_a_cut(seed):
    p, _ = book(seed)
    root, table = BranchAndCut(p).root, stages(p, math.inf)
    for cells, limit in zip(root.matrix, root.limit, strict=True):
        weights = np.bincount(root.bids, cells, len(p.price))
        assert weights[by_table(table, weights)].sum() <= limit


def test_a_clique_closes_the_gap_of_a_triangle():
    p = packing_of(Auction.from_arrays([4, 4, 4], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 1, 1]))
    assert branch_and_cut.unit_prices(p) == pytest.approx([2, 2, 2])
    shared = BranchAndCut(p)
    assert shared.cut(p.price, 0).bound / shared.scale == pytest.approx(4)


def test_a_cut_closes_the_gap_of_three_bids_that_exclude_each_other():
    p = packing_of(Auction.from_arrays([4, 4, 4], [[2], [2], [2]], [3]))
    shared = BranchAndCut(p)
    assert shared.cut(p.price, 0).bound / shared.scale == pytest.approx(4)
