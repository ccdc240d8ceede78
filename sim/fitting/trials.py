"""The same measures of the book and of a simulated market, and the work that may go into them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sim.market.formats.base import smoothed
from sim.market.measures.record import sales
from sim.market.model import AdMarket
from sim.scenario.loading import load_scenario
from wsp_core import Auction, Outcome
from wsp_core.arrays import Floats, Ints

# Work is counted, not timed, so that a book always gives the same file.
TRIAL_WORK = 300_000  # in bids; about five seconds
ADVERTISER_WORK, SOLVER_WORK, EXACT_PAYMENTS = 40, 200, 2
SHORTEST_RUN, SETTLING = 10, 4  # weeks; unit prices take the first few to settle
FEWEST_SEEDS, MOST_SEEDS = 4, 200
PRACTISED_SEEDS, PRACTISED_WEEKS = 2, 400


class Tally(NamedTuple):
    """Weeks × goods, or with a row for each seed's average week."""

    revenue: Floats
    sold: Floats
    offered: Floats
    unit_prices: Floats

    @property
    def mean(self) -> float:
        return float(self.revenue.sum(axis=1).mean())

    def in_units(self, quantity: int) -> "Tally":
        """Of a book that counts so many to the unit."""
        sold, offered = self.sold / quantity, self.offered / quantity
        return Tally(self.revenue, sold, offered, self.unit_prices * quantity)

    @property
    def scatter(self) -> float:
        """Of revenue from row to row, as a share."""
        totals = self.revenue.sum(axis=1)
        return float(totals.std(ddof=1) / self.mean) if len(totals) > 1 and self.mean else 0.0

    @property
    def error(self) -> float:
        """The standard error of `mean`, as a share."""
        return self.scatter / len(self.revenue) ** 0.5


class Trial(NamedTuple):
    seeds: Tally
    luck: float  # the scatter of a whole run's revenue from seed to seed, as a share


def tally(weeks: Iterable[tuple[Auction, Outcome]], places: Ints, goods: int) -> Tally:
    """A payment is shared among its goods as in a replay. `places` put them on the grid."""
    rows, prices = [], None
    for auction, outcome in weeks:
        duals, row = outcome.result.duals, np.zeros((4, goods))
        prices = np.maximum(duals if prices is None else prices, auction.reserves)
        sold, revenue = sales(auction, outcome, prices)
        row[:, places] = revenue, sold, auction.supply, np.maximum(duals, auction.reserves)
        prices = smoothed(prices, duals, auction.supply, auction.reserves)
        rows.append(row)
    return Tally(*np.swapaxes(rows, 0, 1))


def weekly_work(bids: float, advertisers: float, units: int, exact: bool) -> float:
    """A single unit needs no solver, whatever the payments."""
    work = bids + ADVERTISER_WORK * advertisers
    return work if units == 1 else (work + SOLVER_WORK) * (EXACT_PAYMENTS if exact else 1)


class Trials:
    """Simulates seed after seed, until revenue is known to `precision` or the work is spent."""

    def __init__(self, work: float, precision: float, advance: Callable[[float], None]) -> None:
        """`work` is a week's. `advance` hears, each week, what share of a trial is done."""
        self.weeks, self.precision, self.advance = TRIAL_WORK / work, precision, advance

    def run(self, keys: Mapping[str, Any], first_seed: int, seeds: int = FEWEST_SEEDS) -> Trial:
        """In a steady market, the later weeks of a short run stand for all."""
        weeks = length = longest = keys["weeks"]
        most = MOST_SEEDS
        if keys.get("respond"):  # each seed takes practice, so a few long runs serve best
            seeds, most, longest = PRACTISED_SEEDS, PRACTISED_SEEDS, max(weeks, PRACTISED_WEEKS)
        if "demand" in keys or "shocks" in keys:
            seeds = int(np.clip(self.weeks // weeks, 1, seeds))
        else:
            length = min(longest, max(SHORTEST_RUN, int(self.weeks / 2 / seeds)))
        most = int(np.clip(self.weeks // length, seeds, most))
        counts = np.ones(length)
        counts[SETTLING:] += (weeks - length) / (length - SETTLING)
        rows: list[Any] = []
        swings = []  # of revenue from week to week, as variances
        while len(rows) < most:
            model = AdMarket(load_scenario(keys, {"seed": first_seed + len(rows)}))
            model.on_practice = lambda *_: self.advance(len(rows) / most)
            shares = (len(rows) + np.arange(length) / length) / most
            goods = len(model.goods)
            run = tally((self._week(model, at) for at in shares), np.arange(goods), goods)
            rows.append(np.average(run, axis=1, weights=counts))
            swings.append(np.diff(run.revenue.sum(axis=1)).var() / 2)
            found = Tally(*np.swapaxes(rows, 0, 1))
            if len(rows) >= seeds and found.error <= self.precision:
                break
        short = np.mean(swings) * ((counts**2).sum() - weeks) / weeks**2  # that full runs lack
        between = (found.scatter * found.mean) ** 2 - short
        luck = max(between, np.mean(swings) / weeks) ** 0.5 / found.mean if found.mean else 0.0
        return Trial(found, float(luck))

    def _week(self, model: AdMarket, done: float) -> tuple[Auction, Outcome]:
        self.advance(done)
        model.step()
        return model.provider.auction, model.provider.outcome
