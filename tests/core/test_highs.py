"""HiGHS keeps our promises, and leaves the user's process as it found it."""

import math
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from wsp_core import Auction
from wsp_core.solvers.exact import mip
from wsp_core.solving import packing_of


def by_highs(prices, demand, supply, start=False):
    p = packing_of(Auction.from_arrays(prices, demand, supply))
    return mip.by_highs(p, np.full(len(prices), start), math.inf, math.inf)


def test_the_optimum_holds_to_a_part_in_ten_billion_at_prices_near_a_billion():
    sets = np.arange(2**12)[:, None] >> np.arange(12) & 1
    for seed in range(3, 300, 5):
        rng = np.random.default_rng(seed)
        demand = rng.integers(0, 10**6, (12, rng.integers(2, 6)))
        supply = demand[rng.random(12) < 0.4].sum(axis=0) + 1
        prices = 1e9 + rng.integers(0, 100, 12)
        fitting = sets[(sets @ demand <= supply).all(axis=1)]
        totals = fitting @ prices
        runner_up = fitting[np.where(totals < totals.max(), totals, 0).argmax()] > 0
        found = by_highs(prices, demand, supply, runner_up)
        assert prices[found.won].sum() == found.bound == pytest.approx(totals.max(), rel=1e-10)


@pytest.mark.parametrize("ours_first", [True, False])
def test_a_users_own_highs_may_have_other_threads(ours_first):
    def ours():
        return by_highs([3, 2, 2], [[2], [1], [1]], [2]).bound == 4

    def theirs():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.maximize(highs.addVariable(0, 5))
        return highs.getObjectiveValue() == 5

    with ThreadPoolExecutor(1) as user:  # a thread in which HiGHS has never run
        for solves in (ours, theirs) if ours_first else (theirs, ours):
            assert user.submit(solves).result()


def test_ctrl_c_is_heard_and_stops_the_search(monkeypatch):
    run, seen = mip.run, []

    def press_once(event):
        if not seen:
            seen.append(threading.current_thread())
            signal.raise_signal(signal.SIGINT)

    def interrupted(highs):
        highs.setOptionValue("time_limit", 30.0)
        highs.cbMipInterrupt.subscribe(press_once)
        with pytest.raises(KeyboardInterrupt):
            run(highs)
        seen[0].join()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
        return False

    monkeypatch.setattr(mip, "run", interrupted)
    rng = np.random.default_rng(0)
    demand = rng.integers(1, 1000, (250, 30))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        by_highs(demand.mean(axis=1) + 500 * rng.random(250), demand, demand.sum(axis=0) // 4)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert seen
