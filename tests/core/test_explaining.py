"""Least winning prices against brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest

from wsp_core import Auction, InputError, clear
from wsp_core.explaining import explain, least_winning_prices


class Book:
    """A small auction with ties, reserves and oversized bundles, and all its allocations."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        n, m = rng.integers(2, 12), rng.integers(1, 4)
        self.demand, self.supply = rng.integers(0, 3, (n, m)), rng.integers(1, 5, m)
        prices = (1 + self.demand.sum(axis=1)) * rng.integers(0, 7, n)
        self.bidders = rng.integers(0, 5, n)
        groups = [None, self.bidders, rng.integers(0, 6, n)][seed % 3]
        reserves = rng.integers(0, 4, m) * (seed % 4 > 0)
        self.auction = Auction.from_arrays(
            prices, self.demand, self.supply, groups, self.bidders, reserves
        )
        self.payment = ["first_price", "vcg"][seed % 2]
        self.reserve = self.demand @ reserves
        self.offset = self.reserve * (seed % 2)
        self.counts, self.out = prices - self.offset, prices < self.reserve
        sets = np.arange(2**n)[:, None] >> np.arange(n) & 1
        self.sets = sets[(sets @ np.eye(n)[self.auction.groups] <= 1).all(axis=1)]

    def best(self, banned, taken=0):
        fit = (self.sets @ self.demand <= self.supply - taken).all(axis=1)
        fit &= self.sets @ (banned | self.out) == 0
        return (self.sets[fit] @ self.counts).max(initial=-1) if fit.any() else -math.inf


@pytest.mark.parametrize("seed", range(48))
def test_a_bid_wins_above_its_least_price_and_loses_below(seed):
    b = Book(seed)
    a = b.auction
    winners = clear(a, b.payment, "exact").result.winners
    for bid in range(a.n_bids):
        e = explain(a, bid, b.payment, winners=winners)
        beside = b.best(a.groups == a.groups[bid], b.demand[bid])
        least = max(b.best(np.arange(a.n_bids) == bid) - beside + b.offset[bid], b.reserve[bid])
        assert e.proved and e.low == e.least_price == e.high == least
        assert e.won == (bid in winners) and (e.margin >= 0 if e.won else e.margin <= 0)
        if least == math.inf:
            assert "more than the supply" in str(e)
            continue
        for change in (-0.25, 0.25) if least else (0.25,):
            moved = replace(
                a, prices=np.where(np.arange(a.n_bids) == bid, least + change, a.prices)
            )
            assert (bid in clear(moved, b.payment, "exact").result.winners) == (change > 0)
        if not e.won:
            others = [*{*winners.tolist(), *e.replacements} - {*e.displaced}]
            assert b.counts[others].sum() == beside
            assert (b.demand[[*others, bid]].sum(axis=0) <= b.supply).all()


@pytest.mark.parametrize("seed", range(60))
def test_least_winning_prices_are_what_the_other_bidders_lose(seed):
    b = Book(seed)
    prices, proved = least_winning_prices(b.auction, b.payment)
    for bid, bidder in enumerate(b.bidders):
        loss = b.best(b.bidders == bidder) - b.best(b.bidders == bidder, b.demand[bid])
        assert prices[bid] == max(loss + b.offset[bid], b.reserve[bid])
    assert proved.all()


def test_a_loser_displaces_no_more_than_it_must():
    demand = [[1, 0], [1, 0], [0, 1], [0, 1]]
    e = explain(Auction.from_arrays([5, 5, 8, 6], demand, [1, 1]), 3, winners=[1, 2])
    assert (e.least_price, e.displaced, e.replacements) == (8, (2,), ())
    assert str(e) == (
        "It lost at 6. Any price above 8 would have won, which is 2 more. "
        "It would displace 1 winning bid."
    )


def test_a_heuristics_miss_is_owned_up_to():
    auction = Auction.from_arrays([5, 8], [[1], [1]], [1])
    assert "fell short" in str(explain(auction, 1, winners=[0]))
    assert "3 less" in str(explain(auction, 1))


def test_at_the_work_limit_the_bounds_hold_the_price():
    rng = np.random.default_rng(1)
    demand = rng.integers(1, 30, (40, 6))
    auction = Auction.from_arrays(demand.sum(axis=1) + rng.uniform(0, 20, 40), demand, [100] * 6)
    for bid in range(4):
        rough, exact = (explain(auction, bid, node_limit=limit) for limit in (1, None))
        assert exact.proved and not rough.proved and "Not proved" in str(rough)
        assert rough.low - 1e-9 <= exact.least_price <= rough.high + 1e-9
    assert not least_winning_prices(auction, node_limit=1)[1].any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bid": 2}, "no bid 2"),
        ({"bid": -1}, "no bid -1"),
        ({"bid": 0, "winners": [0, 1]}, "breaks"),
        ({"bid": 0, "winners": [True, False]}, "by their numbers"),
        ({"bid": 0, "payment": "vgc"}, "Unknown payment"),
        ({"bid": 0, "node_limit": 0}, "node limit"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        explain(Auction.from_arrays([5, 8], [[1], [1]], [1]), **arguments)
