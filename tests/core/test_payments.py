"""VCG and core payments against brute force."""

from importlib import import_module
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from wsp_core import Auction, InputError, clear
from wsp_core.payments import PAYMENTS, Charges, PaymentRule, coalitions
from wsp_core.payments.least_revenue import LeastRevenue
from wsp_core.solvers.exact.cutting import branch_and_cut


@pytest.fixture
def any_search(seed, steer, monkeypatch):
    """Seeds take turns between the table, branch and cut, and the exact solver."""
    if seed // 12 % 3:
        steer(table_cells=0)
    if seed // 12 % 3 == 2:
        monkeypatch.setattr(branch_and_cut, "MAX_ROWS", -1)
    if seed % 5 == 0:
        monkeypatch.setattr(import_module("wsp_core.payments.core"), "FEW_WINNERS", 0)


class Market:
    """A small random auction, with every feasible allocation listed."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        n, m = rng.integers(2, 10), rng.integers(1, 4)
        self.supply = rng.integers(1, 4, m)
        self.demand = rng.integers(0, 3, (n, m)) * (rng.random((n, m)) < 0.7)
        self.demand[self.demand.sum(axis=1) == 0, 0] = 1
        self.prices = self.demand.sum(axis=1) * rng.integers(1, 12, n) * 1.0
        if seed % 3 == 0:
            self.prices *= rng.uniform(0.9, 1.1, n) * 10.0 ** rng.integers(-4, 7)
        self.bidders = rng.integers(0, 6, n)
        self.xor = bool(seed % 2)
        self.reserves = rng.integers(0, 3, m) * self.prices.mean() / 16 * (seed % 4 < 2)
        self.floor = self.demand @ self.reserves
        self.net = self.prices - self.floor
        self.tolerance = 1e-7 * self.prices.max()
        sets = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
        sets = sets[(sets @ self.demand <= self.supply).all(axis=1)]
        if self.xor:
            sets = sets[(sets @ np.eye(6)[self.bidders] <= 1).all(axis=1)]
        self.sets = sets

    def clear(self, rule, prices=None, **options):
        auction = Auction.from_arrays(
            self.prices if prices is None else prices,
            self.demand,
            self.supply,
            self.bidders if self.xor else None,
            self.bidders,
            self.reserves,
        )
        return clear(auction, rule, **options)

    def best(self, without=()):
        allowed = ~self.sets[:, np.isin(self.bidders, without)].any(axis=1)
        return (self.sets[allowed] @ self.net).max()

    def by_winner(self, outcome, amounts):
        won = outcome.result.winners
        return np.array([amounts[won][self.bidders[won] == b].sum() for b in outcome.payments])


@pytest.mark.parametrize("seed", range(120))
def test_vcg_charges_each_winner_its_externality_plus_the_reserve(seed, any_search):
    m = Market(seed)
    outcome = m.clear("vcg")
    assert m.net[outcome.result.winners].sum() == pytest.approx(m.best(), abs=m.tolerance)
    harm = [m.best([bidder]) - m.best() for bidder in outcome.payments]
    expected = harm + m.by_winner(outcome, m.prices)
    assert list(outcome.payments.values()) == pytest.approx(expected, abs=m.tolerance)
    assert outcome.result.optimal and not outcome.approximate
    assert outcome.result.bound == outcome.result.total
    assert outcome.result.total == pytest.approx(m.prices[outcome.result.winners].sum())


@pytest.mark.parametrize("seed", range(60))
def test_no_misreport_pays_under_vcg(seed):
    m, rng = Market(seed), np.random.default_rng(seed)

    def surplus(bidder, prices):
        outcome = m.clear("vcg", prices)
        won = outcome.result.winners
        return m.prices[won][m.bidders[won] == bidder].sum() - outcome.payments.get(bidder, 0)

    for bidder in set(m.bidders.tolist()):
        honest = surplus(bidder, m.prices)
        for _ in range(4):
            lie = np.where(m.bidders == bidder, rng.uniform(0, 2, len(m.prices)), 1) * m.prices
            assert surplus(bidder, lie) <= honest + m.tolerance


@pytest.mark.parametrize("seed", range(400))
def test_core_payments_are_unblocked_least_and_nearest_to_vcg(seed, any_search):
    m = Market(seed)
    vcg, core = m.clear("vcg"), m.clear("core")
    winners = list(core.payments)
    assert list(vcg.payments) == winners and not core.approximate
    if not winners:
        return
    floor, offers = m.by_winner(core, m.floor), m.by_winner(core, m.net)
    low, paid = (np.array(list(o.payments.values())) - floor for o in (vcg, core))
    assert (low >= -m.tolerance).all() and (low <= paid + m.tolerance).all()
    assert (paid <= offers + m.tolerance).all()
    groups = [g for k in range(len(winners)) for g in combinations(winners, k + 1)]
    payers = np.array([np.isin(winners, group) for group in groups], float)
    owed = np.array([m.best(group) for group in groups]) - (1 - payers) @ offers
    assert (payers @ paid >= owed - m.tolerance).all()

    unit = m.prices.max()
    core_set = {"A_ub": -payers, "b_ub": -owed / unit, "bounds": [(0, o / unit) for o in offers]}
    least = linprog(np.ones(len(winners)), **core_set).fun
    assert paid.sum() / unit == pytest.approx(least, abs=1e-7)
    # At the nearest point, no direction within the least-revenue face leads towards VCG.
    away = (paid - low) / unit
    other = linprog(away, A_eq=[np.ones(len(winners))], b_eq=[least], **core_set)
    assert other.fun >= away @ paid / unit - 1e-7


def test_two_locals_share_what_it_takes_to_beat_a_global_bid():
    auction = Auction.from_arrays([9, 7, 12], [[1, 0], [0, 1], [1, 1]], [1, 1])
    assert clear(auction).payments == {0: 9, 1: 7}
    assert clear(auction, "VCG").payments == pytest.approx({0: 5, 1: 3})
    assert clear(auction, "core").payments == pytest.approx({0: 7, 1: 5})


@pytest.mark.parametrize("rule", ["vcg", "core"])
def test_one_unit_costs_the_best_rival_bid_or_the_reserve(rule):
    def payments(reserve):
        bidders = ["a", "a", "b"]
        auction = Auction.from_arrays([9, 8, 3], [[1]] * 3, [1], None, bidders, reserve)
        return clear(auction, rule).payments

    assert [payments(reserve) for reserve in (0, 5, 9, 10)] == [{"a": 3}, {"a": 5}, {"a": 9}, {}]


@pytest.mark.parametrize("rule", ["first_price", "vcg", "core"])
def test_empty_auctions_raise_no_revenue(rule):
    no_bids = Auction.from_arrays([], [], [2, 2])
    no_supply = Auction.from_arrays([5], [[1, 1]], [0, 0])
    below_reserve = Auction.from_arrays([5], [[1, 1]], [2, 2], reserves=3)
    for auction in no_bids, no_supply, below_reserve:
        outcome = clear(auction, rule)
        assert (outcome.revenue, outcome.payments, outcome.approximate) == (0, {}, False)


@pytest.mark.parametrize("rule", ["vcg", "core"])
def test_at_the_work_limit_payments_are_marked_and_stay_between_reserve_and_bid(rule):
    rng = np.random.default_rng(1)
    demand = rng.integers(1, 30, (60, 8))
    prices = demand.sum(axis=1) + rng.uniform(0, 20, 60)
    auction = Auction.from_arrays(prices, demand, demand.sum(axis=0) // 10, reserves=0.2)
    outcome = clear(auction, rule, node_limit=1)
    won = outcome.result.winners
    assert outcome.approximate
    assert (outcome.charges <= prices[won]).all()
    assert (outcome.charges >= 0.2 * demand[won].sum(axis=1) - 1e-9).all()


@pytest.mark.parametrize("rule", ["vcg", "core"])
def test_a_bid_below_its_reserve_does_not_tie_with_one_that_just_meets_it(rule):
    auction = Auction.from_arrays([39, 40, 50], [[1, 0], [1, 0], [0, 1]], [2, 1], reserves=40)
    assert clear(auction, rule).payments == {1: 40, 2: 40}


@pytest.mark.parametrize("rule", ["vcg", "core"])
def test_of_two_equal_bids_the_earlier_wins_and_pays_the_other(rule):
    demand, bidders = [[1, 1], [1, 1], [1, 0], [0, 1]], ["a", "b", "a", "b"]
    auction = Auction.from_arrays([9, 9, 2, 3], demand, [1, 1], bidders)
    assert clear(auction, rule).payments == {"a": 9}


def test_highest_only_is_refused_under_vcg():
    with pytest.raises(InputError, match="highest_only"):
        clear(Auction.from_arrays([1], [[1]], [2]), "vcg", identical_bundles="highest_only")


@pytest.mark.parametrize("large", [1e2, 1e8, 1e12])
def test_a_large_bid_on_another_good_leaves_core_payments_alone(large):
    demand = [[0, 0, 1], [1, 1, 0], [1, 0, 0], [0, 1, 0]]
    outcome = clear(Auction.from_arrays([large, 10, 7, 6], demand, [1, 1, 1]), "core")
    assert outcome.payments == pytest.approx({0: 0, 2: 5.5, 3: 4.5}) and not outcome.approximate


@pytest.mark.parametrize("seed", range(40))
def test_core_payments_of_separate_markets_hold_across_magnitudes(seed):
    rng = np.random.default_rng(seed)
    demand = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [0, 1, 1]]
    books = rng.uniform([5, 5, 5, 8, 8], [9, 9, 9, 14, 14], (2, 5))
    scales = 10.0 ** (rng.integers(-4, 2) + np.array([0, rng.integers(0, 9)]))
    both = Auction.from_arrays(
        (books * scales[:, None]).ravel(), np.kron(np.eye(2), demand), [1] * 6
    )
    outcome, expected = clear(both, "core"), {}
    for i, prices in enumerate(books):
        alone = clear(Auction.from_arrays(prices, demand, [1] * 3), "core").payments
        expected |= {5 * i + bid: paid * scales[i] for bid, paid in alone.items()}
    assert outcome.payments == pytest.approx(expected, rel=1e-9, abs=1e-12 * scales.max())
    assert not outcome.approximate


@pytest.mark.parametrize("rule", ["vcg", "core"])
def test_intervals_hold_the_exact_payments_at_any_limit(rule):
    widths = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        demand = rng.integers(1, 30, (40, 6))
        prices = demand.sum(axis=1) + rng.uniform(0, 20, 40)
        auction = Auction.from_arrays(prices, demand, demand.sum(axis=0) // 6, reserves=0.2)
        exact = clear(auction, rule, node_limit=None)
        assert exact.width == 0 and not exact.approximate
        assert exact.intervals == {bidder: (x, x) for bidder, x in exact.payments.items()}
        for limit in (1, 10, 100):
            outcome = clear(auction, rule, node_limit=limit)
            widths.append(outcome.width)
            assert outcome.approximate or outcome.payments == pytest.approx(exact.payments)
            for bidder, (low, high) in outcome.intervals.items():
                assert low <= outcome.payments[bidder] <= high <= prices[bidder] + 1e-9
                assert low - 1e-7 <= exact.payments.get(bidder, low) <= high + 1e-7
    assert max(widths) > 0


@pytest.mark.parametrize("rule", ["vcg", "core"])
def test_progress_rises_and_is_complete_only_at_the_end(rule):
    calls = []
    Market(7).clear(rule, progress=lambda *call: calls.append(call))
    done, total = np.array(calls).T
    assert len(calls) > 1 and (np.diff(done) >= 0).all()
    assert (done < total)[:-1].all() and done[-1] == total[-1]


def test_a_rule_is_one_line_in_the_table(monkeypatch):
    half = PaymentRule(lambda award: Charges(*[award.offers / 2] * 3))
    monkeypatch.setitem(PAYMENTS, "half", half)
    auction = Auction.from_arrays([10, 3], [[1], [1]], [1], reserves=2)
    assert clear(auction, "half").payments == {0: 6}


def test_a_notebook_shows_names_as_text():
    outcome = clear(Auction.from_arrays([9, 7], [[1], [1]], [1], bidders=["<b>", "c"]), "vcg")
    assert "&lt;b&gt;</th><td>7<" in outcome._repr_html_()
    assert "Found by: inspection" in outcome.result._repr_html_()


def test_skipping_the_duals_changes_no_payment():
    with_them, without = (Market(7).clear("core", duals=wanted) for wanted in (True, False))
    assert with_them.payments == without.payments
    assert with_them.result.duals.any() and not without.result.duals.any()


@pytest.mark.parametrize("seed", range(30))
def test_least_revenue_on_degenerate_constraints_of_any_magnitude(seed):
    """Most rows are tight at one point, many repeat, and some are sums of others."""
    rng, n, unit = np.random.default_rng(seed), 5 + seed, 10.0 ** (seed % 7 * 3 - 6) / 3
    point = rng.integers(0, 4, n)
    caps, rows = point + rng.integers(0, 3, n), rng.random((8 * n, n)) < rng.uniform(0.1, 0.6)
    rows[::5], rows[1::5] = rows[-1], rows[0] & rows[2]
    amounts = rows @ point - (rng.random(len(rows)) < 0.7) * rng.integers(0, 3, len(rows))
    rises = LeastRevenue(caps * unit, 0.0)
    for batch in np.array_split(np.arange(len(rows)), 8):
        paid = rises.require(rows[batch], amounts[batch] * unit) / unit
    feasible = {"A_ub": -1.0 * rows, "b_ub": -amounts, "bounds": [(0, cap) for cap in caps]}
    least = linprog(np.ones(n), **feasible).fun
    assert (rows @ paid >= amounts - 1e-9).all() and paid.sum() == pytest.approx(least, abs=1e-8)
    assert linprog(paid, A_eq=[np.ones(n)], b_eq=[least], **feasible).fun >= paid @ paid - 1e-6


def test_a_numerical_failure_gives_intervals(monkeypatch):
    monkeypatch.setattr("daqp.solve", lambda *_, **__: (np.zeros(2), 0.0, -2, {}))
    outcome = clear(Auction.from_arrays([9, 7, 12], [[1, 0], [0, 1], [1, 1]], [1, 1]), "core")
    assert outcome.approximate and outcome.intervals == {0: (5, 9), 1: (3, 7)}


@pytest.mark.parametrize("seed", range(12))
def test_sweeps_change_no_core_payment_where_bids_are_values_less_a_margin(
    seed, steer, monkeypatch
):
    """Whole values less one margin tie by the dozen. Exact searches alone are the reference."""
    rng, most, goods = np.random.default_rng(seed), 1 + seed % 3, (24, 12, 10)[seed % 3]
    demand = rng.integers(1, most + 1, (120, goods)) * (rng.random((120, goods)) < 2 / goods)
    demand[np.arange(120), rng.integers(0, goods, 120)] = 1
    prices = 10 * demand.sum(axis=1) + rng.integers(0, 6, 120) - 0.7
    groups, bidders = np.arange(120) // 2, np.arange(120) // (2 if seed % 4 else 4)
    auction = Auction.from_arrays(prices, demand, [2 * most - 1] * goods, groups, bidders)
    steer(table_cells=0, sparse_bids=0)
    outcomes = []
    for dear in (np.inf, 0):
        monkeypatch.setattr(coalitions, "DEAR", dear)
        outcomes.append(clear(auction, "core"))
    plain, swept = outcomes
    assert not plain.approximate and not swept.approximate
    assert swept.payments == pytest.approx(plain.payments, abs=1e-7)
