"""The colony as users meet it: its options, its trace, and the stage that found an answer."""

import numpy as np
import pytest

from wsp_core import Auction, InputError, clear, limits, solve


def book(most, supply, bids=300, goods=40):
    """The first bid is below its reserve, so solvers number the others differently."""
    rng = np.random.default_rng(0)
    demand = rng.integers(1, most + 1, (bids, goods))
    demand *= rng.random((bids, goods)).argsort(axis=1) < rng.integers(2, 6, (bids, 1))
    prices = demand.sum(axis=1) * rng.uniform(8, 12, bids) * (np.arange(bids) > 0)
    return Auction.from_arrays(prices, demand, [supply] * goods, reserves=1)


UNITS, SINGLES = book(3, 8), book(1, 1, goods=120)
COLONIES = {"aco": (UNITS, "aco"), "aco on a graph": (SINGLES, "aco"), "acs": (UNITS, "acs")}
every_colony = pytest.mark.parametrize(("auction", "solver"), COLONIES.values(), ids=COLONIES)


def traced(auction, solver, **options):
    return solve(auction, solver, 1, options={"iterations": 8, **options}, trace=True).trace


@every_colony
def test_tracing_changes_no_result(auction, solver):
    plain, result = (solve(auction, solver, effort="fast", trace=on) for on in (False, True))
    assert plain.trace is None and plain.winners.tolist() == result.winners.tolist()
    assert (plain.bound, plain.history.tolist()) == (result.bound, result.history.tolist())
    trace = result.trace
    assert (trace.mean <= trace.best).all() and (trace.mean < trace.best).any()
    assert trace.best.max() == pytest.approx(result.history[len(trace.best) - 1])


@every_colony
def test_pheromone_is_by_the_auctions_own_bids_and_gathers_on_winners(auction, solver):
    result = solve(auction, solver, options={"iterations": 25}, trace=True)
    pheromone = result.trace.pheromone
    assert pheromone.shape == (25, auction.n_bids) and not pheromone[:, 0].any()
    assert pheromone[-1, result.winners].mean() > 1.5 * pheromone[-1].mean()


@every_colony
@pytest.mark.parametrize("option", [{"ants": 3}, {"beta": 4}, {"rho": 0.5}], ids=str)
def test_each_option_steers_the_ants(auction, solver, option):
    assert traced(auction, solver, **option).mean.tolist() != traced(auction, solver).mean.tolist()


@every_colony
def test_one_ant_is_its_own_mean_and_the_ends_of_each_range_work(auction, solver):
    for end in (0, 1):
        ends = {"beta": 10 * end, "rho": end} | ({"alpha": end} if solver == "acs" else {})
        trace = traced(auction, solver, ants=1, **ends)
        assert trace.best.tolist() == trace.mean.tolist() and np.isfinite(trace.pheromone).all()


def test_the_published_updates_by_hand():
    """Each tour takes bids 0 and 1, or bid 2 alone. Every arc starts at the mean price, 4."""
    auction = Auction.from_arrays([3, 4, 5], [[1, 0], [0, 1], [1, 1]], [1, 1])
    trace = traced(auction, "acs", alpha=0.25, iterations=1)
    assert trace.best.tolist() == [7]
    evaporated, laid = 4 * (0.75 * 4), 0.25 * 7
    assert trace.pheromone[0] == pytest.approx([evaporated + laid, evaporated + laid, evaporated])


def test_the_defaults_of_acs_are_the_papers():
    papers = traced(UNITS, "acs", alpha=0.85, beta=0.7, rho=0.78, ants=10)
    assert (papers.pheromone == traced(UNITS, "acs").pheromone).all()


@pytest.mark.parametrize("supply", [1, 2, 9])
def test_a_book_that_needs_no_ant_has_an_empty_trace(supply):
    trace = traced(Auction.from_arrays([3, 4, 5], [[1]] * 3, [supply]), "aco")
    assert trace.pheromone.shape == (0, 3) and len(trace.best) == len(trace.mean) == 0


def test_a_trace_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 1000)
    with pytest.raises(InputError, match="fewer iterations"):
        traced(UNITS, "aco")


def test_clear_hands_options_on():
    options = {"iterations": 3.0, "ants": np.int64(2), "alpha": None}
    result = clear(UNITS, solver="acs", options=options).result
    assert len(result.history) == 3 and result.total == solve(UNITS, "acs", options=options).total


def test_a_result_names_the_stage_that_found_it():
    few = Auction.from_arrays([3, 4, 5], [[1, 0], [0, 1], [1, 1]], [1, 1])
    assert solve(few).found_by == "enumeration"
    assert clear(few, "vcg").result.found_by == "dynamic programming"
    assert solve(Auction.from_arrays([3], [[1]], [2])).found_by == "inspection"
    assert [solve(UNITS, name).found_by for name in ("acs", "greedy")] == ["colony", "greedy"]
    assert solve(UNITS).found_by == "colony"


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("aco", {"alpha": 0.5}, "'aco' has no option 'alpha'.*'acs'"),
        ("acs", {"roh": 0.5}, "Did you mean 'rho'"),
        ("greedy", {"ants": 5}, "'greedy' takes no colony options, so 'ants'"),
        ("acs", {"ants": 2.5}, "'ants' is 2.5. Give a whole number from 1"),
        ("aco", {"iterations": 0}, "'iterations' is 0"),
        ("aco", {"ants": True}, "'ants' is True"),
        ("aco", {"rho": "0.5"}, "'rho' is '0.5'"),
        ("acs", {"alpha": 1.5}, "from 0 to 1"),
        ("acs", {"beta": float("nan")}, "'beta' is nan"),
        ("acs", [("ants", 2)], "Give a dict"),
    ],
)
@pytest.mark.parametrize("payment", ["first_price", "vcg"])
def test_bad_options_are_refused_by_name(solver, options, message, payment):
    with pytest.raises(InputError, match=message):
        clear(Auction.from_arrays([1], [[1]], [1]), payment, solver, options=options)


def test_only_a_colony_can_be_traced():
    with pytest.raises(InputError, match="not 'greedy'"):
        solve(UNITS, "greedy", trace=True)
