"""`solve` against brute force, and the auction's rules."""

import itertools

import numpy as np
import pytest

from wsp_core.auction import Auction
from wsp_core.errors import InputError
from wsp_core.solvers.dispatch import cold_solve
from wsp_core.solving import SOLVERS, packing_of, solve

every_solver = pytest.mark.parametrize("solver", SOLVERS)
CLASSES = {  # goods, and the most units of each
    "one slot on one site": (1, 1),
    "one slot on many sites": (1, 9),
    "many slots on one site": (6, 1),
    "many slots on many sites": (4, 5),
}


@pytest.fixture(params=["listed", "searched"])
def either_way(request, steer):
    """Run a test again with no listing of allocations, so that the ants and the tree must work."""
    if request.param == "searched":
        steer(listed_bids=0)


def small_auction(seed, goods, most):
    """Up to 12 bids, with ties, free bids, empty and oversized bundles, groups and reserves."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 13)
    demand = rng.integers(1, most // 2 + 2, (n, goods)) * (
        rng.random((n, goods)) < 0.4 + 0.5 / goods
    )
    demand[rng.random(n) < 0.05] *= 3
    prices = rng.integers(0, 5, n) if seed % 2 else rng.random(n) * (1 + demand.sum(axis=1))
    scale = 10.0 ** rng.choice([-9, 0, 0, 12])
    groups = rng.integers(0, 5, n) if seed % 3 == 0 else None
    reserves = rng.random(goods) * scale / 2 if seed % 5 == 0 else None
    supply = rng.integers(most // 2, most + 1, goods) if seed % 4 == 0 else [most] * goods
    return Auction.from_arrays(prices * scale, demand, supply, groups, reserves=reserves)


def allowed(auction, choices):
    """Which rows of 0s and 1s are allocations within the rules."""
    demand = auction.demand.toarray()
    same_group = auction.groups[:, None] == np.arange(auction.n_bids)
    return (
        (choices @ demand <= auction.supply).all(axis=1)
        & (choices @ same_group <= 1).all(axis=1)
        & (choices @ (auction.prices < demand @ auction.reserves) == 0)
    )


def brute_force(auction, prices):
    choices = np.array(list(itertools.product([0, 1], repeat=auction.n_bids)))
    return (choices[allowed(auction, choices)] @ prices).max()


def as_row(auction, winners):
    return np.isin(np.arange(auction.n_bids), winners).astype(int)[None]


@every_solver
@pytest.mark.parametrize("shape", CLASSES.values(), ids=CLASSES)
def test_results_are_feasible_with_a_valid_bound(solver, shape, either_way):
    for seed in range(40):
        auction = small_auction(seed, *shape)
        best, result = brute_force(auction, auction.prices), solve(auction, solver, seed)
        assert allowed(auction, as_row(auction, result.winners)).all()
        assert result.total == pytest.approx(auction.prices[result.winners].sum(), 1e-12, 0)
        assert result.bound >= max(result.total, best * (1 - 1e-9))
        assert result.optimal == (result.bound == result.total)
        assert result.optimal or solver not in ("aco", "exact")
        assert result.history[-1] == result.total
        assert (np.diff(result.history) >= 0).all()


@every_solver
@pytest.mark.parametrize("shape", CLASSES.values(), ids=CLASSES)
def test_no_earlier_twin_could_take_a_winners_place(solver, shape):
    for seed in range(1, 160, 2):
        auction = small_auction(seed, *shape)
        bids = np.column_stack([auction.demand.toarray(), auction.prices])
        winners = set(solve(auction, solver, seed).winners.tolist())
        for early, late in itertools.combinations(range(auction.n_bids), 2):
            if late in winners and early not in winners and (bids[early] == bids[late]).all():
                swapped = list(winners ^ {early, late})
                assert not allowed(auction, as_row(auction, swapped)).any()


@pytest.mark.parametrize("shape", CLASSES.values(), ids=CLASSES)
def test_a_cold_solve_is_exact_whatever_the_signs_of_the_prices(shape, either_way):
    for seed in range(1, 200):
        auction = small_auction(seed, *shape)
        if auction.reserves.any():
            continue
        prices = auction.prices - np.median(auction.prices) / 2
        start = as_row(auction, solve(auction, "greedy").winners)[0] > 0 if seed % 2 else None
        won, bound = cold_solve(packing_of(auction)._replace(price=prices), start)[:2]
        assert allowed(auction, won.astype(int)[None]).all()
        assert (prices[won] > 0).all()
        best = pytest.approx(brute_force(auction, prices), 1e-9, 0)
        assert prices[won].sum() == best and bound == best


@pytest.mark.parametrize("solver", ["aco", "acs", "exact"])
def test_the_papers_table_5(solver, either_way):
    demand = [[2, 0, 0], [0, 2, 0], [0, 0, 2], [2, 0, 3], [2, 2, 0], [1, 1, 3], [1, 2, 1]]
    auction = Auction.from_arrays([1, 1.5, 2.25, 4.75, 5, 5, 10.5], demand, [2, 2, 3])
    result = solve(auction, solver)
    assert (result.total, result.winners.tolist()) == (12.75, [2, 6])
    assert str(result).startswith("Total 12.75 from 2 winning bids")


@every_solver
@pytest.mark.parametrize(
    "auction",
    [
        Auction.from_arrays([], [], [3, 3]),
        Auction.from_arrays([], [], [1]),
        Auction.from_arrays([], [], []),
        Auction.from_arrays([5, 6], [[1, 0], [1, 1]], [0, 0]),
        Auction.from_arrays([5], [[2]], [1]),
        Auction.from_arrays([5, 6], [[1], [1]], [1], reserves=7),
        Auction.from_arrays([5, 6], [[2], [2]], [3], reserves=7),
    ],
)
def test_nothing_to_sell_is_an_orderly_result(solver, auction):
    result = solve(auction, solver)
    assert (result.winners.tolist(), result.total, result.bound, result.gap) == ([], 0, 0, 0)
    assert result.optimal and result.duals.tolist() == [0] * auction.n_goods


def test_a_bid_at_its_reserve_is_in_despite_rounding():
    auction = Auction.from_arrays([0.3, 0.2999], [[3], [3]], [6], reserves=0.1)
    assert solve(auction).winners.tolist() == [0]


@pytest.mark.parametrize("rule", ["keep_all", "highest_only"])
def test_one_unit_goes_to_the_earliest_highest_bid(rule):
    auction = Auction.from_arrays([3, 7, 7, 5], [[1]] * 4, [1])
    assert solve(auction, identical_bundles=rule).winners.tolist() == [1]


@pytest.mark.parametrize(("reserve", "dual"), [(0, 5), (5, 5), (6, 0)])
@pytest.mark.parametrize("last", [1, 2])
def test_one_units_dual_is_the_highest_losing_eligible_bid(reserve, dual, last):
    auction = Auction.from_arrays([5, 7, 3], [[1], [1], [last]], [1], reserves=reserve)
    assert solve(auction).duals.tolist() == [dual]


def test_highest_only_drops_lower_bids_even_where_they_fit():
    auction = Auction.from_arrays([4, 6, 6, 1], [[1, 1], [1, 1], [1, 1], [1, 0]], [9, 9])
    assert solve(auction).total == 17
    assert solve(auction, identical_bundles="highest_only").winners.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "exakt"}, "Did you mean 'exact'"),
        ({"effort": "hard"}, "Unknown effort"),
        ({"identical_bundles": "highest_only"}, "needs OR bids"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"time_limit": "1"}, "time limit"),
        ({"node_limit": 5}, "for the solver 'exact'"),
        ({"solver": "exact", "node_limit": 0}, "node limit"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(Auction.from_arrays([1, 2], [[1], [1]], [1], xor_groups=[0, 0]), **arguments)


def test_an_infeasible_answer_never_reaches_the_user(monkeypatch):
    def take_all(p, lp, budget):
        return SOLVERS["greedy"](p, lp, budget)._replace(won=p.price > 0)

    monkeypatch.setitem(SOLVERS, "aco", take_all)
    with pytest.raises(RuntimeError, match="infeasible"):
        solve(Auction.from_arrays([1, 2], [[2, 1], [2, 0]], [3, 1]))


def test_acs_refuses_an_auction_whose_arcs_would_not_fit():
    auction = Auction.from_arrays(np.ones(20_000), np.ones((20_000, 1)), [5])
    with pytest.raises(InputError, match=r"every pair of bids.*3\.2 GB"):
        solve(auction, "acs")
