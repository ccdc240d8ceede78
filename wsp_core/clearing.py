"""Clear an auction: choose the winners, and charge them under a payment rule."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from wsp_core.arrays import Floats
from wsp_core.auction import Auction
from wsp_core.display import TextTable, html_summary
from wsp_core.errors import InputError, choose
from wsp_core.payments import PAYMENTS
from wsp_core.payments.award import Award, Charges, Progress
from wsp_core.payments.netting import allocate, contest
from wsp_core.result import SHOWN, Result
from wsp_core.solvers import clock
from wsp_core.solvers.options import check_options
from wsp_core.solving import EFFORTS, IDENTICAL_BUNDLES, SOLVERS, check_arguments, solve

NODE_LIMIT = 20_000  # about two seconds of search


@dataclass(frozen=True, eq=False)
class Outcome:
    """Who wins, and what each pays.

    Each of `intervals` is proved to hold the payment that finished searches would give. If the
    winners are themselves unproved (`result.optimal` is false), that goes for every bidder who
    wins the same bids in the best allocation.
    """

    result: Result
    charges: Floats  # per winning bid, in the order of `result.winners`
    payments: dict[Hashable, float]  # per winning bidder
    revenue: float
    approximate: bool  # a search behind VCG or core payments stopped at its limit
    intervals: dict[Hashable, tuple[float, float]] = field(default_factory=dict)  # as `payments`

    @property
    def width(self) -> float:
        """The total width of the intervals, which is 0 when the payments are exact."""
        return sum((high - low for low, high in self.intervals.values()), 0.0)

    def _repr_html_(self) -> str:
        paid = [
            (str(bidder), *(f"{x:,.8g}" for x in (self.payments[bidder], *interval)))
            for bidder, interval in islice(self.intervals.items(), SHOWN)
        ]
        header = ("bidder", "pays", "at least", "at most")[: 4 if self.approximate else 2]
        note = f"The first {SHOWN} of {len(self.payments):,}." * (len(self.payments) > SHOWN)
        table = TextTable("Winners", header, [row[: len(header)] for row in paid], note)
        revenue = f"Revenue {'about ' * self.approximate}{self.revenue:,.10g}."
        return html_summary("Cleared auction", [f"{self.result}.", revenue, table])


def clear(
    auction: Auction,
    payment: str = "first_price",
    solver: str = "aco",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    effort: str = "default",
    identical_bundles: str = "keep_all",
    node_limit: int | None = NODE_LIMIT,
    progress: Progress | None = None,
    options: Mapping[str, float] | None = None,
    duals: bool = True,
) -> Outcome:
    """Solve an auction and charge its winners: `first_price`, `vcg` or `core`.

    `vcg` and `core` ignore `solver` and its `options`, which are those of `solve`. They use exact
    searches of at most `node_limit` nodes each (None for no limit), and `time_limit` then bounds
    only the search for the winners. On a book of over 1,000 bids, or once a search has failed, the
    searches share one such limit.
    As searches end, they call `progress(done, total)`. The total grows as `core` finds more to do.
    Without `duals` they may skip the LP behind `result.duals`, which takes most of a tiny clearing.
    """
    payment, solver = choose("payment rule", payment, PAYMENTS), choose("solver", solver, SOLVERS)
    rule = PAYMENTS[payment]
    if rule.charge is None:
        result = solve(
            auction,
            solver,
            seed,
            time_limit,
            effort=effort,
            identical_bundles=identical_bundles,
            options=options,
        )
        return _outcome(auction, result, auction.prices[result.winners])
    if choose("identical_bundles rule", identical_bundles, IDENTICAL_BUNDLES) != "keep_all":
        raise InputError(
            f"highest_only drops the losing bids that set {payment} payments. "
            "Use keep_all, or the first_price rule."
        )
    check_arguments(auction, "exact", seed, time_limit, node_limit)
    check_options(solver, options)
    choose("effort", effort, EFFORTS)
    one_unit = auction.supply.tolist() == [1] and auction.units.tolist() == [1] * auction.n_bids
    if one_unit and rule.second_price:
        return _second_price(auction, solve(auction, "exact", seed, time_limit, effort=effort))
    search = {"seed": seed, "time_limit": time_limit, "effort": effort, "node_limit": node_limit}
    return _clear_net(auction, rule.charge, search | {"duals": duals}, progress)


def _second_price(auction: Auction, result: Result) -> Outcome:
    """On one unit, both VCG and the core charge the best rival's bid, or the reserve."""
    prices, reserve = auction.prices.tolist(), float(auction.reserves[0])
    charges = []
    for bid in result.winners.tolist():
        winner = auction.bidders[bid]
        rivals = [p for p, bidder in zip(prices, auction.bidders, strict=True) if bidder != winner]
        charges.append(min(max([reserve, *rivals]), prices[bid]))
    if result.duals[0] < reserve:
        result = replace(result, duals=auction.reserves.copy())
    return _outcome(auction, result, np.array(charges))


def _clear_net(
    auction: Auction,
    charge: Callable[[Award], Charges],
    search: dict[str, Any],
    progress: Progress | None,
) -> Outcome:
    """Treat the reserve as the provider's own bid: take it off each price, and add it back."""
    began, c = clock.now(), contest(auction, net=True)
    won, found, searches, standing = allocate(c, **search)
    bids = np.flatnonzero(won)
    net, prices = c.problem.price[bids], auction.prices[bids]
    number: dict[int, int] = {}
    owner = np.array([number.setdefault(b, len(number)) for b in c.bidder[bids].tolist()], np.int64)
    offers, gap = np.bincount(owner, net).astype(np.float64), found.bound - found.total
    award = Award(searches, standing, gap, np.array([*number], np.int64), offers, progress)
    paid, low, high = charge(award)
    award.tick(last=True)
    total = float(prices.sum())
    result = replace(
        found,
        winners=bids,
        total=total,
        bound=total + gap,
        duals=found.duals + auction.reserves,
        history=total + (found.history - found.total),
        seconds=clock.now() - began,
    )
    share = np.divide(paid, offers, out=np.zeros(len(paid)), where=offers > 0)
    outcome = _outcome(auction, result, np.minimum(c.reserve[bids] + share[owner] * net, prices))
    if award.exact:
        return outcome
    charged = np.array([*outcome.payments.values()])
    least, most = np.bincount(owner, c.reserve[bids]), np.bincount(owner, prices)
    low = np.minimum(least + low, charged).tolist()
    high = np.clip(least + high, charged, most).tolist()
    intervals = dict(zip(outcome.payments, zip(low, high, strict=True), strict=True))
    return replace(outcome, approximate=True, intervals=intervals)


def _outcome(auction: Auction, result: Result, charges: Floats) -> Outcome:
    payments: dict[Hashable, float] = {}
    for bid, charge in zip(result.winners.tolist(), charges.tolist(), strict=True):
        bidder = auction.bidders[bid]
        payments[bidder] = payments.get(bidder, 0.0) + charge
    intervals = {bidder: (paid, paid) for bidder, paid in payments.items()}
    return Outcome(result, charges, payments, float(charges.sum()), False, intervals)
