"""Several providers' weeks as one week of the whole market."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.market.measures.record import Finances, Sales, WeekRecord
from wsp_core.arrays import Ints
from wsp_core.auction import Auction
from wsp_core.clearing import Outcome
from wsp_core.result import Result


def merged(weeks: Sequence[WeekRecord], goods: Sequence[Ints]) -> WeekRecord:
    """`goods` has the places of each provider's goods. Bids follow provider by provider."""
    order = np.argsort(np.concatenate(goods))

    def by_good(parts: Any) -> Any:
        return np.concatenate(list(parts))[order]

    auctions = [week.auction for week in weeks]
    first_bids = np.cumsum([0, *(a.n_bids for a in auctions)])
    auction = Auction(
        np.concatenate([a.prices for a in auctions]),
        np.concatenate([[0], *(np.diff(a.starts) for a in auctions)]).cumsum(),
        np.concatenate([places[a.goods] for a, places in zip(auctions, goods, strict=True)]),
        np.concatenate([a.units for a in auctions]),
        by_good(a.supply for a in auctions),
        by_good(a.reserves for a in auctions),
        np.concatenate([a.groups + first for a, first in zip(auctions, first_bids, strict=False)]),
        [bidder for a in auctions for bidder in a.bidders],
    )
    outcomes = [week.outcome for week in weeks]
    parts = {part for week in weeks for part in week.measures}
    finances = None
    if any(week.finances for week in weeks):
        each = [week.finances or Finances.none(week.auction.n_goods) for week in weeks]
        finances = Finances(*map(by_good, zip(*each, strict=True)))
    return WeekRecord(
        weeks[0].number,
        auction,
        _outcome(outcomes, first_bids, by_good(o.result.duals for o in outcomes)),
        by_good(week.unit_prices for week in weeks),
        Sales(by_good(w.sales.units for w in weeks), by_good(w.sales.revenue for w in weeks)),
        np.concatenate([week.values for week in weeks]),
        [account for week in weeks for account in week.accounts],
        held=None if weeks[0].held is None else by_good(week.held for week in weeks),
        held_revenue=sum(week.held_revenue for week in weeks),
        holdings=[
            (name, goods[at][place], units)
            for at, w in enumerate(weeks)
            for name, place, units in w.holdings
        ],
        measures={p: p.combine(w.measures[p] for w in weeks if p in w.measures) for p in parts},
        tables=[rows for week in weeks for rows in week.tables],
        finances=finances,
    )


def _outcome(outcomes: Sequence[Outcome], first_bids: Ints, duals: np.ndarray) -> Outcome:
    results = [outcome.result for outcome in outcomes]
    steps = np.arange(max(len(r.history) for r in results))
    result = Result(
        np.concatenate([r.winners + first for r, first in zip(results, first_bids, strict=False)]),
        sum(r.total for r in results),
        sum(r.bound for r in results),
        all(r.optimal for r in results),
        duals,
        np.sum([r.history.take(steps, mode="clip") for r in results], axis=0),
        results[0].solver,
        sum(r.seconds for r in results),
        results[0].found_by,
    )
    return Outcome(
        result,
        np.concatenate([outcome.charges for outcome in outcomes]),
        {bidder: paid for o in outcomes for bidder, paid in o.payments.items()},
        sum(outcome.revenue for outcome in outcomes),
        any(outcome.approximate for outcome in outcomes),
        {bidder: ends for o in outcomes for bidder, ends in o.intervals.items()},
    )
