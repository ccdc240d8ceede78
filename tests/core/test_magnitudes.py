"""Totals, bounds, payments and explanations against brute force, from one unit to 10¹¹."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import block_diag

from wsp_core import Auction, clear, explain, solve
from wsp_core.explaining import least_winning_prices
from wsp_core.solvers import dispatch
from wsp_core.solvers.bounds.components import components
from wsp_core.solvers.coefficients import in_fewer_units
from wsp_core.solvers.exact import mip
from wsp_core.solvers.exact.neighbourhoods import by_neighbourhoods
from wsp_core.solvers.packing import feasible, restrict, total
from wsp_core.solvers.parameters import NodeRates
from wsp_core.solvers.search import Found
from wsp_core.solving import packing_of

BIDS, GOODS = 13, 4  # of a region
LOTS = (1, 1000, 30_000, 10**7, 10**9, 10**11)


class Region:
    """A few bids, all of whose allocations are listed. Many just fit, or miss by one unit."""

    def __init__(self, rng, lot, kind, xor):
        shape = BIDS, GOODS
        self.supply = rng.integers(3, 8, GOODS) * lot
        self.demand = [
            rng.integers(1, 5, shape) * lot + rng.integers(-1, 2, shape),
            np.round(rng.integers(1, 12, shape) * lot / 3).astype(np.int64),
            rng.integers(1, 2 * lot + 1, shape),
            rng.choice([1, 2, 3, lot, 2 * lot - 2, 3 * lot - 1], shape),
        ][kind] * (rng.random(shape) < 0.6)
        if kind == 2:
            filled = self.demand[rng.random(BIDS) < 0.35].sum(axis=0) - rng.integers(0, 2, GOODS)
            self.supply = filled.clip(1, 10**12)
        self.prices = np.round((self.demand.sum(axis=1) / lot + 0.1) * rng.uniform(800, 1200, BIDS))
        self.groups = rng.integers(0, 8, BIDS) if xor else np.arange(BIDS)
        sets = np.arange(2**BIDS)[:, None] >> np.arange(BIDS) & 1
        sets = sets[(sets @ self.demand <= self.supply).all(axis=1)]
        self.sets = sets[(sets @ np.eye(BIDS, dtype=int)[self.groups] <= 1).all(axis=1)]
        self.totals = self.sets @ self.prices

    def best(self, without=()):
        return self.totals[~self.sets[:, np.isin(self.groups, without)].any(axis=1)].max()


def regions(seed, count, links=0, link_price=0.0):
    """A book of regions, and those. Each link asks for half a good in two neighbours."""
    rng, lot = np.random.default_rng(seed), LOTS[seed % 6]
    parts = [Region(rng, lot, seed // 6 % 4, seed % 5 < 2) for _ in range(count)]
    supply, joins = np.concatenate([r.supply for r in parts]), np.zeros((links, count * GOODS))
    for at, row in enumerate(joins):
        goods = np.array([at, at + 1]) % count * GOODS + rng.integers(0, GOODS, 2)
        row[goods] = supply[goods] // 2 + 1
    prices = np.concatenate([*(r.prices for r in parts), joins.sum(axis=1) / lot * link_price])
    demand = np.vstack([block_diag(*(r.demand for r in parts)), joins])
    groups = [*(r.groups + BIDS * at for at, r in enumerate(parts)), np.arange(links) + 10**6]
    return Auction.from_arrays(prices, demand, supply, np.concatenate(groups)), parts


def fitting(auction):
    p = packing_of(auction)
    return restrict(p, p.price > 0, p.supply)[0]


@pytest.mark.parametrize("seed", range(48))
def test_fewer_units_allow_the_very_same_allocations(seed):
    p, allowed = fitting(regions(seed, 1)[0]), []
    sets = np.arange(2 ** len(p.price))[:, None] >> np.arange(len(p.price)) & 1
    for q in (p, in_fewer_units(p)):
        demand = np.zeros((len(q.price), GOODS), np.int64)
        demand[np.repeat(np.arange(len(q.price)), np.diff(q.start)), q.good] = q.units
        allowed.append(sets @ demand <= q.supply)
    assert (allowed[0] == allowed[1]).all() and (q.units > 0).all()
    assert seed // 6 % 4 > 1 or seed % 6 < 3 or q.supply.max() < 10_000


@pytest.mark.parametrize("seed", range(24))
def test_regions_are_solved_apart_and_proved(seed):
    auction, parts = regions(seed, 12)
    for solver in ("aco", "exact"):
        result = solve(auction, solver)
        assert result.optimal and result.total == sum(r.best() for r in parts)
    assert solve(auction, "exact", node_limit=1).bound >= result.total


@pytest.mark.parametrize("seed", range(24))
def test_highs_is_right_on_all_regions_at_once(seed):
    auction, parts = regions(seed, 3)
    p, best = fitting(auction), sum(r.best() for r in parts)
    for nodes in (1, math.inf):
        found = mip.by_highs(p, np.zeros(len(p.price), bool), nodes, math.inf)
        assert feasible(p, found.won) and found.bound >= best * (1 - 1e-10)
    assert total(p, found.won) == best == pytest.approx(found.bound, rel=1e-10)


def test_an_answer_that_oversells_by_one_unit_is_not_called_proved(monkeypatch):
    units = [[412_345_677], [587_654_324], [333_333_331], [700_000_003], [123_456_789]]
    p = fitting(Auction.from_arrays([41, 59, 30, 60, 2], units, [10**9]))
    assert mip.by_highs(p, np.zeros(5, bool), math.inf, math.inf).bound == pytest.approx(89)
    monkeypatch.setattr(mip, "MAX_RUNS", 1)
    found = mip.by_highs(p, np.zeros(5, bool), math.inf, math.inf)
    assert feasible(p, found.won) and found.bound == pytest.approx(100)


@pytest.mark.parametrize("seed", range(24))
def test_weak_links_neither_join_regions_nor_are_lost(seed):
    """With one link, brute force needs only each of its two regions with half a good gone."""
    auction, parts = regions(seed, 5, links=1, link_price=(10, 400, 900, 3000)[seed % 4])
    link = auction.demand.toarray()[-1].reshape(-1, GOODS)
    beside = (
        r.totals[(r.sets @ r.demand <= r.supply - units).all(axis=1)].max()
        for r, units in zip(parts, link, strict=True)
    )
    best = max(sum(r.best() for r in parts), sum(beside) + auction.prices[-1])
    found, proved = solve(auction), solve(auction, "exact")
    assert proved.optimal and proved.total == pytest.approx(best, rel=1e-10)
    assert found.total >= 0.998 * best and found.bound >= best * (1 - 1e-10)


@pytest.mark.parametrize("seed", [3, 9, 15])
def test_the_default_proves_a_ring_of_regions_with_hopeless_links(seed):
    auction, parts = regions(seed, 15, links=15, link_price=5)
    assert len(components(fitting(auction))) < 15
    result = solve(auction)
    assert result.optimal and result.total >= sum(r.best() for r in parts)


def test_neighbourhoods_take_a_poor_answer_close_where_links_are_strong():
    auction = regions(3, 10, links=10, link_price=900)[0]
    p = fitting(auction)
    found = by_neighbourhoods(p, Found(np.zeros(len(p.price), bool), math.inf), 600, math.inf)
    assert feasible(p, found.won) and total(p, found.won) >= 0.99 * solve(auction, "exact").total


@pytest.fixture
def any_method(seed, steer, monkeypatch):
    """Seeds take turns between the usual methods, branch and cut, and HiGHS on all at once."""
    if seed % 7 >= 3:
        monkeypatch.setattr(dispatch, "components", lambda p: [])
        steer(table_cells=0, sparse_bids=0, few_goods=0 if seed % 7 < 6 else 99, first_tree_work=0)
    if seed % 7 == 6:
        monkeypatch.setattr(dispatch, "RATES", NodeRates(tree=1e-9))


@pytest.mark.parametrize("seed", range(48))
def test_payments_and_explanations_are_exact(seed, any_method):
    auction, parts = regions(seed, 2)
    vcg, core = clear(auction, "vcg"), clear(auction, "core")
    assert not vcg.approximate and not core.approximate
    assert vcg.result.total == sum(r.best() for r in parts)
    for at, r in enumerate(parts):
        won = vcg.result.winners[vcg.result.winners // BIDS == at] % BIDS
        offer = dict(zip(r.groups[won].tolist(), r.prices[won], strict=True))
        for g in offer:
            harm = r.best([g]) - r.best() + offer[g]
            assert vcg.payments[g + BIDS * at] == pytest.approx(harm, abs=1e-6)
        for payers in (c for k in range(len(offer)) for c in combinations(offer, k + 1)):
            owed = r.best(payers) - r.best() + sum(offer[g] for g in payers)
            assert sum(core.payments[g + BIDS * at] for g in payers) >= owed - 1e-6
    r, bid = parts[0], seed % BIDS
    wins, e = r.sets[:, bid] > 0, explain(auction, bid)
    beside = r.totals[wins].max(initial=-math.inf) - r.prices[bid]
    assert e.proved and e.least_price == pytest.approx(r.totals[~wins].max() - beside, abs=1e-6)
    if seed % 5 >= 2 and seed % 7 < 3:  # under OR, each bid is its bidder's only one
        assert least_winning_prices(auction)[0][bid] == pytest.approx(e.least_price, abs=1e-6)


def test_a_lower_bid_for_the_same_vast_bundle_is_no_tie():
    demand = [[10**11, 0, 0], [10**11, 0, 0], [10**11, 0, 0]]  # the unwanted goods are alike
    auction = Auction.from_arrays([1000, 1005, 1002], demand, [10**11, 1, 1], ["a", "a", "b"])
    assert clear(auction, "vcg").payments == {"a": 1002}
    assert solve(auction, "exact").total == 1005


def test_the_trace_of_regions_runs_side_by_side(steer):
    steer(first_tree_work=0)
    auction = regions(3, 4)[0]
    result = solve(auction, options={"iterations": 5}, trace=True)
    trace = result.trace
    assert trace.pheromone.shape == (5, auction.n_bids) and (trace.mean <= trace.best).all()
    assert len(set(np.flatnonzero(trace.pheromone[-1]) // BIDS)) > 1
    assert trace.best.max() > 0.9 * result.total
