from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.market.feedback.critical_prices import Standing, critical_prices
from sim.market.formats.sealed.book import Book
from sim.market.messages import Offer
from wsp_core import clear


@pytest.mark.parametrize("seed", range(150))
def test_on_a_single_good_the_least_winning_price_is_exact(seed):
    rng = np.random.default_rng(seed)
    supply, reserve = rng.integers(1, 6, 1), rng.integers(0, 3, 1) * 1.0
    xor, rule = bool(seed % 2), "vcg" if seed % 4 > 1 else "first_price"
    offers = []
    for number in range(rng.integers(1, 5)):
        sizes = np.unique(rng.integers(1, supply[0] + 1, 1 if seed % 5 == 0 else 2))
        sizes = np.ones(1, int) if seed % 5 == 0 else sizes
        prices = sizes * rng.integers(0, 6, len(sizes)) * 1.0
        offers.append(Offer(str(number), sizes[:, None], prices, prices))
    book = Book(offers, supply, reserve, xor)
    won = book.rows_of(clear(book.auction, rule, "exact").result.winners)
    bars, ties_win, _ = critical_prices(book, Standing(book.prices, won, reserve), rule == "vcg")
    floors = book.bundles @ reserve
    least, ties_win = np.maximum(bars, floors), ties_win | (bars < floors)

    def wins(i, j, price):
        only = np.where(np.arange(len(offers[i].prices)) == j, price, 0.0)
        changed = [*offers[:i], replace(offers[i], prices=only), *offers[i + 1 :]]
        return str(i) in clear(Book(changed, supply, reserve, xor).auction, rule, "exact").payments

    for i, span in enumerate(book.spans):
        for j, (price, tie) in enumerate(zip(least[span], ties_win[span], strict=True)):
            assert wins(i, j, price + 0.01) and not wins(i, j, price - 0.01)
            if price > 0:
                assert wins(i, j, price) == tie


@pytest.mark.parametrize("disclosure", ["own_outcome", "unit_prices", "least_winning_price"])
def test_strategies_hear_only_what_is_disclosed_and_it_fits_their_outcome(small, disclosure):
    heard = []

    @sim.register_strategy("listener")
    class Listener(sim.Strategy):
        def factor(self, situation):
            return 0.9

        def learn(self, feedback):
            heard.append(feedback)

    sim.run(small({"auction.disclosure": disclosure, "advertisers.shops.strategy": "listener"}))
    assert len(heard) == 8 * 12
    for feedback in heard:
        surplus = feedback.surplus_at(np.array([0.9]))
        if disclosure == "least_winning_price":
            assert (surplus[0] > 0) == feedback.won.any()
        else:
            assert surplus is None and feedback.least_prices is None
