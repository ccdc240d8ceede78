"""Clear a user's own bid book week by week, and keep it as an ordinary run."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from sim.market.formats.base import smoothed
from sim.market.measures.record import Account, WeekRecord, sales
from sim.results.stored_run import Run
from sim.results.writer import RunWriter
from wsp_core import Auction, BidBook, Outcome
from wsp_core.clearing import NODE_LIMIT
from wsp_core.errors import choose
from wsp_core.payments import PAYMENTS
from wsp_core.solving import SOLVERS

__all__ = ["replay"]

SEGMENT = "bidders"


def replay(
    book: BidBook,
    out: str | Path | None = None,
    *,
    payment: str = "first_price",
    solver: str = "aco",
    seed: int = 0,
    time_limit: float | None = None,
    effort: str = "default",
    identical_bundles: str = "keep_all",
    node_limit: int | None = NODE_LIMIT,
    options: Mapping[str, float] | None = None,
    name: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
    on_outcome: Callable[[Outcome], None] | None = None,
) -> Run:
    """Clear every week of `book` under these rules. With `out`, store the run there.

    Bids do not reveal values, so values, surplus and welfare are NaN. Weeks are numbered from 1,
    and `rounds.label` keeps the book's own names for them. After each week, `on_outcome` is
    called with its outcome and `progress` with the weeks done and planned. `options` are the
    colony's, as in `wsp_core.solve`.
    """
    rules: dict[str, Any] = {
        "payment": choose("payment rule", payment, PAYMENTS),
        "solver": choose("solver", solver, SOLVERS),
        "time_limit": time_limit,
        "effort": effort,
        "identical_bundles": identical_bundles,
    }
    if node_limit != NODE_LIMIT:
        rules["node_limit"] = node_limit
    goods = sites_and_slots(book.goods)
    scenario = {
        "name": name or Path(book.name).stem,
        "file": Path(book.name).name,
        "weeks": len(book.weeks),
        "seed": seed,
        "auction": {"bidding": book.bidding}
        | {k: v for k, v in rules.items() if v is not None or k == "node_limit"}
        | ({"colony": dict(options)} if options else {}),
        "reading": {
            "layout": book.reading.layout,
            "price_unit": book.reading.price_unit,
            **book.reading.options,
        },
        "sites": {site: {} for site, _ in goods},
        "slots": {slot: 1.0 for _, slot in goods},
        "goods": list(book.goods),
    }
    outcomes = book.clear(seed=seed, options=options, **rules)
    outcome = next(outcomes)  # rules that are refused must not leave an empty run behind
    unit_prices = np.maximum(outcome.result.duals, 0.0)
    roster: dict[str, dict[str, Any]] = {}
    with RunWriter(out, scenario, "bids", goods, [SEGMENT], roster.values, overwrite) as writer:
        for number, week in enumerate(book.weeks, 1):
            auction = week.auction
            outcome = next(outcomes) if number > 1 else outcome
            unit_prices = np.maximum(unit_prices, auction.reserves)
            accounts = _accounts(auction, outcome)
            for bidder in (account.advertiser for account in accounts):
                roster.setdefault(
                    bidder, {"advertiser": bidder, "segment": SEGMENT, "entered": number}
                )
            writer.add(
                WeekRecord(
                    number,
                    auction,
                    outcome,
                    unit_prices,
                    sales(auction, outcome, unit_prices),
                    np.full(auction.n_bids, nan),
                    accounts,
                    bid_ids=_distinct(week.bids, auction),
                    label=str(week.label),
                    values_known=False,
                )
            )
            unit_prices = smoothed(
                unit_prices, outcome.result.duals, auction.supply, auction.reserves
            )
            if on_outcome:
                on_outcome(outcome)
            if progress:
                progress(number, len(book.weeks))
    return writer.run


def sites_and_slots(goods: Sequence[str]) -> list[tuple[str, str]]:
    """Split names of the form `site/slot`. The other goods share one site."""
    parts = [tuple(map(str.strip, good.rpartition("/")[::2])) for good in goods]
    sites, shared = {site for site, _ in parts}, "site"
    while shared in sites:
        shared = f"other {shared}"
    return [
        (site, slot) if site and slot else (shared, good)
        for (site, slot), good in zip(parts, goods, strict=True)
    ]


def _distinct(ids: Sequence[str], auction: Auction) -> list[str]:
    """Bidders may each number their own bids, but a stored id stands for one bid of the week."""
    counts = Counter(ids)
    pairs = zip(ids, auction.bidders, strict=True)
    return [bid if counts[bid] == 1 else f"{bid} ({bidder})" for bid, bidder in pairs]


def _accounts(auction: Auction, outcome: Outcome) -> list[Account]:
    """One for each bidder that took part in the week."""
    number = {bidder: at for at, bidder in enumerate(dict.fromkeys(auction.bidders))}
    owner = np.array([number[bidder] for bidder in auction.bidders], dtype=np.int64)
    winners = outcome.result.winners
    sizes = np.diff(np.concatenate([[0], np.cumsum(auction.units)])[auction.starts])

    def per_bidder(owners: np.ndarray, weights: np.ndarray | None = None) -> list[Any]:
        return np.bincount(owners, weights, len(number)).tolist()

    figures = zip(
        number,
        per_bidder(owner),
        per_bidder(owner[winners]),
        per_bidder(owner[winners], sizes[winners]),
        per_bidder(owner[winners], outcome.charges),
        per_bidder(owner, auction.prices),
        strict=True,
    )
    return [
        Account(str(bidder), SEGMENT, bids, wins, int(units), nan, paid, offered, nan, nan, nan)
        for bidder, bids, wins, units, paid, offered in figures
    ]
