"""The solvers' parts, and whole books too large for brute force, against scipy's solvers."""

import time
from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy import optimize, sparse

from sim import AdMarket
from wsp_core import Auction, solve
from wsp_core.kernels import inner
from wsp_core.solvers import clock, dispatch
from wsp_core.solvers.bounds.knapsacks import tightened
from wsp_core.solvers.bounds.relaxation import relax, rough
from wsp_core.solvers.colony import nest as colony
from wsp_core.solvers.colony import splitting
from wsp_core.solvers.dispatch import cold_solve
from wsp_core.solvers.packing import feasible, total
from wsp_core.solvers.parameters import NodeRates
from wsp_core.solvers.search import Found, SearchBudget
from wsp_core.solving import packing_of

SHAPES = {  # bids, goods, the most goods in a bundle, the most units of each, supply, XOR
    "few goods": (150, 4, 4, 6, 14, False),
    "bundles": (90, 12, 4, 3, 4, True),
    "one or two goods a bid": (160, 16, 2, 5, 7, True),
    "single units": (90, 40, 5, 1, 1, True),
    "fine units": (35, 4, 4, 10**9, 3 * 10**9, False),
}
every_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def book(seed, bids, goods, longest, most, supply, xor):
    rng, demand = np.random.default_rng(seed), np.zeros((bids, goods))
    for bundle in demand:
        wanted = rng.choice(goods, rng.integers(1, longest + 1), replace=False)
        bundle[wanted] = rng.integers(1, most + 1, len(wanted))
    prices = (demand / most @ rng.uniform(50, 100, goods)) ** 1.1 * rng.uniform(0.8, 1.2, bids)
    return Auction.from_arrays(
        prices, demand, [supply] * goods, np.arange(bids) // 3 if xor else None
    )


def truth(auction, whole=True, forced=None):
    """The best total, or the LP's; `forced` is a bid and whether it must win."""
    groups = sparse.csr_array(np.unique(auction.groups)[:, None] == auction.groups)
    rows = sparse.vstack([sparse.diags_array(1 / auction.supply) @ auction.demand.T, groups])
    low, high = np.zeros(auction.n_bids), np.ones(auction.n_bids)
    if forced:
        low[forced[0]] = high[forced[0]] = forced[1]
    answer = optimize.milp(
        -auction.prices,
        integrality=whole,
        bounds=(low, high),
        constraints=(rows, -np.inf, 1),
        options={"mip_rel_gap": 0},
    )
    return -answer.fun


@every_shape
def test_exact_is_optimal_and_the_colony_is_close(shape):
    for seed in range(3):
        auction = book(seed, *shape)
        best, proved, found = truth(auction), solve(auction, "exact"), solve(auction, seed=seed)
        assert proved.optimal and proved.total == pytest.approx(best, 1e-7)
        assert found.total >= 0.99 * best and found.bound >= best * (1 - 1e-7)


@every_shape
@pytest.mark.parametrize("solver", ["annealing", "genetic"])
def test_the_baselines_come_close_and_repeat_themselves(shape, solver):
    auction = book(0, *shape)
    first, again = solve(auction, solver, 1), solve(auction, solver, 1)
    assert first.total >= 0.98 * solve(auction, "exact").total > solve(auction, "greedy").total
    assert first.history.tolist() == again.history.tolist() and first.history[0] < first.total


@every_shape
def test_highs_alone_finishes_the_proof(shape, monkeypatch):
    auction = book(3, *shape)
    best = solve(auction, "exact").total
    monkeypatch.setattr(dispatch, "RATES", NodeRates(1e-9, tree=0, cliques=0, colony=0))
    result = solve(auction, "exact", node_limit=10**8)
    assert result.optimal and result.total == pytest.approx(best, 1e-9)


@every_shape
@pytest.mark.parametrize("node_limit", [1, 30, 300])
def test_a_node_limit_gives_a_repeatable_answer_and_a_valid_bound(shape, node_limit):
    auction = book(4, *shape)
    p, best = packing_of(auction), solve(auction, "exact")
    found = cold_solve(p, None, node_limit)
    assert feasible(p, found.won) and found.bound >= best.total * (1 - 1e-9)
    assert (cold_solve(p, None, node_limit).won == found.won).all()
    start = np.isin(np.arange(auction.n_bids), best.winners)
    assert total(p, cold_solve(p, start, node_limit).won) == pytest.approx(best.total, 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_knapsacks_beat_the_lp_and_their_reduced_costs_hold(seed):
    auction = book(seed, 24, 4, 2, 5, 7, seed % 2)
    p = packing_of(auction)
    lp = tightened(p, relax(p))
    assert truth(auction) * (1 - 1e-9) <= lp.bound < truth(auction, whole=False)
    for bid in range(auction.n_bids):
        against = truth(auction, forced=(bid, not lp.favoured[bid]))
        assert against <= lp.bound - lp.reduced_cost[bid] + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_splitting_keeps_the_bound_valid_and_ends_at_the_optimum(seed, monkeypatch):
    auction = book(seed, 20, 4, 2, 5, 7, seed % 2)
    p, best = packing_of(auction), truth(auction)
    lp = tightened(p, relax(p))
    monkeypatch.setattr(splitting, "GAP", 0.0)
    for splits in (1, 3, 1000):
        monkeypatch.setattr(splitting, "SPLITS", splits)
        found = splitting.split(p, lp, Found(np.zeros(20, bool), lp.bound), SearchBudget())
        assert feasible(p, found.won) and best * (1 - 1e-9) <= found.bound <= lp.bound + 1e-9
    assert total(p, found.won) == pytest.approx(best) and found.bound == pytest.approx(best)


@pytest.mark.parametrize(
    ("shape", "slack"),
    [((2000, 8, 4, 5, 30, True), 1e-8), ((900, 150, 5, 1, 1, True), 2e-3)],
    ids=["simplex", "gradients"],
)
def test_the_relaxation_meets_the_lp(shape, slack):
    auction = book(0, *shape)
    p, best = packing_of(auction), truth(auction, whole=False)
    assert best * (1 - 1e-8) <= relax(p).bound <= best * (1 + slack) <= rough(p).bound


def test_a_seed_fixes_the_answer_and_more_effort_never_hurts_the_ants():
    auction = book(0, 900, 30, 5, 3, 12, True)
    first, again, other = (solve(auction, seed=seed) for seed in (1, 1, 2))
    assert first.winners.tolist() == again.winners.tolist()
    assert first.history.tolist() == again.history.tolist() != other.history.tolist()
    fast, thorough = (solve(auction, seed=1, effort=effort) for effort in ("fast", "thorough"))
    assert len(fast.history) < len(first.history) < len(thorough.history)
    assert solve(auction, "greedy").total < fast.total <= first.total <= thorough.total


def test_the_trails_steer_the_ants(monkeypatch):
    auction = book(0, 900, 30, 5, 3, 12, True)
    learning = solve(auction).history.tolist()
    monkeypatch.setattr(colony, "PARAMETERS", replace(colony.PARAMETERS, evaporation=0.0))
    assert solve(auction).history.tolist() != learning


@pytest.mark.parametrize("solver", ["aco", "acs", "annealing", "exact", "genetic"])
@pytest.mark.parametrize("seconds", [1e-9, 0.05])
def test_any_time_limit_gives_an_answer_within_its_bound(solver, seconds):
    auction = book(0, 900, 30, 5, 3, 12, True)
    result = solve(auction, solver, time_limit=seconds)
    assert 0 < result.total < result.bound >= solve(auction).total


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_currency_does_not_matter(scale):
    a = book(0, 900, 30, 5, 3, 12, True)
    scaled = Auction.from_arrays(a.prices * scale, a.demand, a.supply, a.groups)
    assert solve(scaled).total / scale == pytest.approx(solve(a).total, 0.005)


def test_one_giant_bid_does_not_blind_the_colony_to_the_rest():
    a = book(1, *SHAPES["bundles"])
    prices = np.where(np.arange(a.n_bids) == 7, 1e8, a.prices)
    auction = Auction.from_arrays(prices, a.demand, a.supply, a.groups)
    assert solve(auction).total - 1e8 >= 0.99 * (truth(auction, forced=(7, True)) - 1e8)


def test_a_hundred_thousand_bids_clear_within_one_percent_of_their_bound():
    rng, n = np.random.default_rng(0), 100_000
    cells = rng.integers(1, 4, 3 * n), (np.arange(3 * n) // 3, rng.integers(0, 60, 3 * n))
    demand = sparse.csr_array(cells)
    prices = demand @ rng.uniform(20, 100, 60) * rng.lognormal(0, 0.2, n)
    auction = Auction.from_arrays(prices, demand, [100] * 60, np.arange(n) // 5)
    assert solve(auction, effort="fast").gap < 0.01


def test_the_clock_stops_while_numba_compiles(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", lambda: 1e6)
    before = clock.now()
    inner(lambda x: x + 1).compiled.compile((numba.int64,))
    assert clock.now() < before


def test_a_huge_book_searches_longer_only_while_far_from_its_bound(steer):
    auction = book(1, 600, 60, 5, 1, 1, True)
    usual = solve(auction)
    steer(huge_bids=100)
    longer = solve(auction)
    assert usual.gap > 0.01 and len(longer.history) > len(usual.history)
    assert longer.total >= usual.total
    steer(loose_gap=2 * usual.gap)
    assert len(solve(auction).history) == len(usual.history)


def test_the_default_proves_weeks_of_world_and_without_its_proof_keeps_a_bound(steer):
    market, weeks = AdMarket("world"), []
    for _ in range(5):
        market.step()
        weeks.append((market.provider.auction, solve(market.provider.auction)))
    assert all(result.optimal for _, result in weeks)
    auction, result = weeks[-1]
    assert result.total == pytest.approx(solve(auction, "exact").total, rel=1e-10)
    steer(cut_work=1)
    short = solve(auction)
    assert not short.optimal and short.total <= result.total < short.bound
