"""Clear an auction: choose the winners, and charge them under a payment rule."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from wsp_core.arrays import Floats
from wsp_core.auction import Auction
from wsp_core.errors import InputError, choose
from wsp_core.payments import PAYMENTS
from wsp_core.payments.sale import Charges, Progress, Sale
from wsp_core.result import Result
from wsp_core.solvers import clock
from wsp_core.solvers.packing import bundle_costs, restrict
from wsp_core.solving import SOLVERS, eligible, packing_of, solve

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
) -> Outcome:
    """Solve an auction and charge its winners: `first_price`, `vcg` or `core`.

    `vcg` and `core` ignore `solver`. They use exact searches of at most `node_limit` nodes each
    (None for no limit), and `time_limit` then bounds only the search for the winners.
    As searches end, they call `progress(done, total)`. The total grows as `core` finds more to do.
    """
    payment, solver = choose("payment rule", payment, PAYMENTS), choose("solver", solver, SOLVERS)
    rule = PAYMENTS[payment]
    if rule.charge is None:
        result = solve(
            auction, solver, seed, time_limit, effort=effort, identical_bundles=identical_bundles
        )
        return _outcome(auction, result, auction.prices[result.winners])
    if choose("identical_bundles rule", identical_bundles, ("keep_all", "highest_only")) != (
        "keep_all"
    ):
        raise InputError(
            f"highest_only drops the losing bids that set {payment} payments. "
            "Use keep_all, or the first_price rule."
        )
    one_unit = auction.supply.tolist() == [1] and auction.units.tolist() == [1] * auction.n_bids
    if one_unit and rule.second_price:
        return _second_price(auction, solve(auction, "exact", seed, time_limit, effort=effort))
    return _clear_net(auction, rule.charge, seed, time_limit, effort, node_limit, progress)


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
    charge: Callable[[Sale], Charges],
    seed: int,
    time_limit: float | None,
    effort: str,
    node_limit: int | None,
    progress: Progress | None,
) -> Outcome:
    """Treat the reserve as the provider's own bid: take it off each price, and add it back."""
    began = clock.now()
    p, bids = restrict(packing_of(auction), eligible(auction), auction.supply)
    floor = np.minimum(bundle_costs(p, auction.reserves), p.price)
    p = p._replace(price=p.price - floor)
    bidders = [auction.bidders[bid] for bid in bids.tolist()]
    no_reserves = np.zeros(auction.n_goods)
    net = Auction(p.price, p.start, p.good, p.units, p.supply, no_reserves, p.group, bidders)
    found = solve(net, "exact", seed, time_limit, effort=effort, node_limit=node_limit)
    won = np.zeros(len(bids), np.bool_)
    won[found.winners] = True
    sale = Sale(p, won, found.bound - found.total, bidders, node_limit, progress)
    paid, low, high = charge(sale)
    if progress:
        progress(sale.done + 1, sale.done + 1)
    share = np.divide(paid, sale.offers, out=np.zeros(len(paid)), where=sale.offers > 0)
    prices = auction.prices[bids[won]]
    total = float(prices.sum())
    result = replace(
        found,
        winners=bids[won],
        total=total,
        bound=total + (found.bound - found.total),
        duals=found.duals + auction.reserves,
        history=total + (found.history - found.total),
        seconds=clock.now() - began,
    )
    charges = np.minimum(floor[won] + share[sale.owner[won]] * p.price[won], prices)
    outcome = _outcome(auction, result, charges)
    if sale.exact:
        return outcome
    margins = zip(
        outcome.payments.items(), (paid - low).tolist(), (high - paid).tolist(), strict=True
    )
    intervals = {bidder: (max(x - down, 0.0), x + up) for (bidder, x), down, up in margins}
    return replace(outcome, approximate=True, intervals=intervals)


def _outcome(auction: Auction, result: Result, charges: Floats) -> Outcome:
    payments: dict[Hashable, float] = {}
    for bid, charge in zip(result.winners.tolist(), charges.tolist(), strict=True):
        bidder = auction.bidders[bid]
        payments[bidder] = payments.get(bidder, 0.0) + charge
    intervals = {bidder: (paid, paid) for bidder, paid in payments.items()}
    return Outcome(result, charges, payments, float(charges.sum()), False, intervals)
