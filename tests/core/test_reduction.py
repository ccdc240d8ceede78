"""Merging like goods and dropping dominated bids keep the best total."""

import math
from itertools import product

import numpy as np
import pytest

from wsp_core import Auction
from wsp_core.solvers.exact.dynamic import by_table, stages
from wsp_core.solvers.exact.mip import by_highs
from wsp_core.solvers.packing import feasible, total
from wsp_core.solvers.reduction import reduce
from wsp_core.solving import packing_of


def full_book(seed, supply, kinds, bidders=4, most=3):
    """Every bidder names every bundle of up to `most` units. Goods of a kind weigh the same."""
    rng = np.random.default_rng(seed)
    bundles = np.array([b for b in product(*(range(s + 1) for s in supply)) if 0 < sum(b) <= most])
    weights = rng.uniform(1, 3, (bidders, max(kinds) + 1))[:, kinds]
    prices = (weights @ bundles.T) ** rng.uniform(0.7, 1.4, (bidders, 1))
    groups = np.arange(bidders).repeat(len(bundles))
    return Auction.from_arrays(prices.ravel(), np.tile(bundles, (bidders, 1)), supply, groups)


def check(p, keep):
    r = reduce(p, keep)
    won = r.whole(by_table(stages(r.problem, math.inf), r.problem.price))
    best = by_highs(p._replace(price=p.price * keep), np.zeros_like(keep), math.inf, math.inf)
    assert feasible(p, won) and keep[won].all()
    assert total(p, won) == pytest.approx(best.bound, rel=1e-10)
    return r


@pytest.mark.parametrize("seed", range(12))
def test_like_goods_merge_whatever_their_supplies(seed):
    supply = np.random.default_rng(seed).integers(1, 3, 5).tolist()
    p = packing_of(full_book(seed, supply, [0, 1, 0, 1, 0]))
    r = check(p, p.price > 0)
    assert r.kind.tolist() == [0, 1, 0, 1, 0] and len(r.bids) <= 4 * 9


@pytest.mark.parametrize("seed", range(12))
def test_goods_stay_apart_where_a_menu_has_a_hole(seed):
    p = packing_of(full_book(seed, [1, 2, 1], [0, 0, 0]))
    keep = np.arange(len(p.price)) != seed * 3
    assert len(check(p, keep).problem.supply) > 1


@pytest.mark.parametrize("seed", range(12))
def test_exactly_the_dominated_bids_go(seed):
    rng = np.random.default_rng(seed)
    demand, groups = rng.integers(0, 3, (40, 3)), rng.integers(0, 3, 40)
    prices = 1 + demand.sum(axis=1) + rng.integers(0, 3, 40)
    r = check(packing_of(Auction.from_arrays(prices, demand, [3, 3, 3], groups)), prices > 0)
    beats = (demand[:, None] <= demand).all(axis=2) & (prices[:, None] >= prices)
    beats &= groups[:, None] == groups
    beats &= ~beats.T | (np.arange(40)[:, None] < np.arange(40))
    assert r.bids.tolist() == np.flatnonzero(~beats.any(axis=0)).tolist()


def test_one_bidders_bid_never_stands_in_for_anothers():
    p = packing_of(Auction.from_arrays([5, 4], [[1, 0], [1, 1]], [1, 1], [0, 0]))
    assert reduce(p, p.price > 0).bids.tolist() == [0]
    assert reduce(p, p.price > 0, np.array([0, 1])).bids.tolist() == [0, 1]
