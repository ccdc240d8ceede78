"""Books of single units: their graph, the search by cliques, and the ants that walk on it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from wsp_core import Auction, solve
from wsp_core.solvers.bounds.conflicts import conflicts, pairwise
from wsp_core.solvers.bounds.relaxation import relax, rough
from wsp_core.solvers.colony import graph_nest
from wsp_core.solvers.colony.nest import run_colony
from wsp_core.solvers.exact import cliques
from wsp_core.solvers.packing import feasible, total
from wsp_core.solvers.search import Found, SearchBudget
from wsp_core.solving import packing_of


def book(seed, bids, goods, longest, xor=False, ties=False):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1 + longest // 5, longest + 1, bids)
    demand = rng.random((bids, goods)).argsort(axis=1) < sizes[:, None]
    prices = sizes + rng.integers(0, 2, bids) if ties else sizes * rng.uniform(0.7, 1.3, bids)
    groups = np.arange(bids) // 3 if xor else None
    return Auction.from_arrays(prices, demand, np.ones(goods), groups)


def rows(auction):
    return np.vstack(
        [auction.demand.T.toarray(), np.unique(auction.groups)[:, None] == auction.groups]
    )


def listed(auction):
    """The best total, by trying every allocation."""
    clash = rows(auction).T @ rows(auction) > 0

    def best(bids):
        rests = ((b, bids[:at][~clash[b, bids[:at]]]) for at, b in enumerate(bids))
        return max((auction.prices[b] + best(rest) for b, rest in rests), default=0.0)

    return best(np.arange(auction.n_bids))


def nothing(p, lp):
    return Found(np.zeros(len(p.price), bool), lp.bound)


@pytest.mark.parametrize("bids", [1, 63, 64, 65, 130])
def test_bids_conflict_where_they_share_a_good_or_a_group(bids):
    auction, order = book(0, bids, 40, 5, xor=True), np.random.default_rng(0).permutation(bids)
    words = conflicts(packing_of(auction), order)
    bits = words[:, np.arange(bids) // 64] >> np.arange(bids) % 64 & 1
    shared = rows(auction)[:, order]
    assert (bits == (shared.T @ shared > 0) - np.eye(bids)).all()


@pytest.mark.parametrize(("supply", "expected"), [(3, True), (4, False)])
def test_a_book_is_a_graph_only_if_no_two_bids_can_share_a_good(supply, expected):
    auction = Auction.from_arrays([1, 1], [[2, 1], [2, 0]], [supply, 1])
    assert pairwise(packing_of(auction)) == expected


@pytest.mark.parametrize("seed", range(24))
def test_cliques_find_the_optimum_and_any_limit_leaves_a_valid_bound(seed, monkeypatch):
    monkeypatch.setattr(cliques, "STINT", 500)
    auction = book(seed, (40, 64, 90)[seed % 3], 40, 16, xor=seed % 2, ties=seed % 4 < 2)
    p, best = packing_of(auction), listed(auction)
    lp = rough(p)
    for work in (1, 1000, 3000, 10_000, 1e9, math.inf):
        found = cliques.by_cliques(p, lp, nothing(p, lp), work, math.inf)
        assert feasible(p, found.won) and best * (1 - 1e-10) <= found.bound <= lp.bound
        if work >= 1e9:
            assert [total(p, found.won), found.bound] == pytest.approx([best, best], 1e-10)


def test_large_bundles_are_proved_where_the_lp_is_far_off():
    auction = book(0, 300, 300, 50)
    best = listed(auction)
    assert relax(packing_of(auction)).bound > 1.5 * best
    for solver in ("aco", "exact"):
        result = solve(auction, solver)
        assert result.optimal and result.total == pytest.approx(best, 1e-10)


@pytest.mark.parametrize("giant", [None, 1e7])
@pytest.mark.parametrize("seed", range(3))
def test_the_ants_alone_reach_the_optimum_even_beside_a_giant_bid(seed, giant):
    a = book(seed, 80, 40, 5, xor=True)
    forced = (np.arange(80) == 7) & bool(giant)
    rest = np.where(forced, 0, a.prices)
    limits = {"bounds": (forced, 1), "constraints": (rows(a), 0, 1), "options": {"mip_rel_gap": 0}}
    best = -optimize.milp(-rest, integrality=1, **limits).fun
    p = packing_of(a)._replace(price=rest + forced * (giant or 0))
    found = run_colony(p, lp := relax(p), nothing(p, lp), SearchBudget(seed, 5.0))
    assert feasible(p, found.won) and found.won[forced].all()
    assert rest[found.won].sum() == pytest.approx(best, 1e-7)


def test_trails_beat_frozen_trails_for_equal_work(monkeypatch):
    p = packing_of(book(0, 800, 250, 9))
    lp = relax(p)

    def totals():
        runs = (run_colony(p, lp, nothing(p, lp), SearchBudget(seed, 0.3)) for seed in range(4))
        return [total(p, found.won) for found in runs]

    learning = totals()
    monkeypatch.setattr(graph_nest, "PARAMETERS", replace(graph_nest.PARAMETERS, evaporation=0.0))
    assert np.mean(learning) > 1.005 * np.mean(totals())
