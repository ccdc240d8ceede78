"""The welfare of the efficient allocation, against which a week's efficiency is measured."""

from collections.abc import Hashable, Sequence

import numpy as np

from sim.market.advertisers.advertiser import Advertiser
from sim.market.measures.record import Finances, WeekRecord
from sim.scenario.schema import Rules
from sim.values.efficiency import Buyer, best_welfare

SEEDS = 6  # of each advertiser's most promising bids, from which the search starts


def efficient_welfare(
    week: WeekRecord, advertisers: Sequence[Advertiser], rules: Sequence[Rules]
) -> tuple[float, bool]:
    """The best use of the whole supply, free of reserves, budgets, providers and contracts.

    It counts what unsold units earn, so to leave a unit to remnant is no loss if nobody values it
    more.
    """
    auction, result = week.auction, week.outcome.result
    bundles = np.zeros((auction.n_bids, auction.n_goods), np.int64)
    bundles[np.repeat(np.arange(auction.n_bids), np.diff(auction.starts)), auction.goods] = (
        auction.units
    )
    promise = auction.prices - bundles @ result.duals
    promise[result.winners] = np.inf
    own: dict[Hashable, list[int]] = {advertiser.name: [] for advertiser in advertisers}
    for bid in np.argsort(-promise, kind="stable").tolist():
        own[auction.bidders[bid]].append(bid)
    buyers = [
        Buyer(a.preferences.oracle(), a.preferences.scale, bundles[own[a.name][:SEEDS]])
        for a in advertisers
    ]
    oversize = any(r.bidding == "or" for r in rules)
    remnant, earned, _ = week.finances or Finances.none(auction.n_goods)
    node_limit = max(r.node_limit for r in rules)
    gain, proved = best_welfare(buyers, week.supply, remnant, oversize, node_limit)
    return gain + float(earned.sum() + remnant @ week.sales.units), proved
