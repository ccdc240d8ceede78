"""Critical prices estimated from the LP relaxation without the advertiser and its units.

Any unit prices bound the rivals' total in any supply. So the relaxation is solved for a few
probes, and every critical price is read from the least of the bounds that their prices give.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Auction
from wsp_core.solvers.highs import new_highs, price_scale
from wsp_core.solvers.packing import bundle_costs, groups_as_goods, restrict
from wsp_core.solving import packing_of

PROBED_CELLS = 5_000_000  # probes × rows: a very large book gets fewer, as no bid moves its prices


class Probing(NamedTuple):
    probes: int  # a week, at about a millisecond each
    columns: int  # the bids nearest to winning, which are all that the relaxation is given


EVERY_BUNDLE = Probing(120, 2000)  # twice as many gain next to nothing
BEST_BUNDLES = Probing(60, 700)  # as good for each advertiser's best, in a third of the time


def estimated_losses(
    a: Auction, bundles: Ints, owners: Ints, duals: Floats, probing: Probing
) -> Floats:
    """Per bid: what the others would lose by its units. `owners` numbers the bidders, in order."""
    p = packing_of(a)
    lead = a.prices - bundle_costs(p, duals)
    count = min(probing.probes, PROBED_CELLS // a.n_bids)
    probes = _probes(a.prices, lead, owners, count)
    # HiGHS binds its settings to the thread that calls it, so it gets one for all the probes.
    with ThreadPoolExecutor(1) as pool:
        prices = pool.submit(
            _probe, a, bundles, owners, lead, probes, duals, probing.columns
        ).result()
    cost = np.column_stack([bundle_costs(p, row) for row in prices])
    groups = np.flatnonzero(np.diff(a.groups, prepend=-1))
    xor_duals = np.maximum.reduceat(np.maximum(a.prices[:, None] - cost, 0.0), groups)
    own = np.zeros((owners[-1] + 1, len(prices)))
    np.add.at(own, owners[groups], xor_duals)
    rivals = (prices @ a.supply + xor_duals.sum(axis=0) - own)[owners]
    return rivals.min(axis=1) - (rivals - cost).min(axis=1)


def _probes(prices: Floats, lead: Floats, owners: Ints, count: int) -> list[tuple[int, bool]]:
    """Bids, and whether to take out their units or only their bidder. The telling ones lead.

    Those are each bidder's most promising, of the bidders large enough to move prices.
    """
    order = np.lexsort((-lead, owners))
    rank = np.empty(len(order))
    rank[order] = np.arange(len(order)) - np.searchsorted(owners, owners[order])
    best = np.flatnonzero((rank == 0) & (lead >= -1e-9 * prices))
    bids = np.concatenate([best, np.arange(len(prices))])
    weight = np.concatenate([prices[best], prices / (1 + rank)])
    chosen = np.argsort(-weight, kind="stable")[:count]
    return list(zip(bids[chosen].tolist(), (chosen >= len(best)).tolist(), strict=True))


def _probe(
    a: Auction,
    bundles: Ints,
    owners: Ints,
    lead: Floats,
    probes: list[tuple[int, bool]],
    duals: Floats,
    columns: int,
) -> Floats:
    """The relaxation's unit prices under each probe, after those of the auction itself."""
    near = np.zeros(a.n_bids, np.bool_)
    near[np.argsort(np.where(a.prices > 0, -lead, np.inf), kind="stable")[:columns]] = True
    p, bids = restrict(packing_of(a), near & (a.prices > 0), a.supply)
    scale, found, goods = price_scale(p.price), [duals], np.arange(a.n_goods, dtype=np.int32)
    highs = new_highs(groups_as_goods(p)[0], scale, integer=False, presolve="off")
    for bid, units_too in sorted(probes) if len(bids) else ():
        own = np.flatnonzero(owners[bids] == owners[bid]).astype(np.int32)
        none, left = np.zeros(len(own)), a.supply - bundles[bid] * units_too
        highs.changeColsBounds(len(own), own, none, none)
        highs.changeRowsBounds(len(goods), goods, np.full(len(goods), -np.inf), left * 1.0)
        highs.run()
        if highs.getModelStatus().name == "kOptimal":
            found.append(np.abs(highs.getSolution().row_dual[: a.n_goods]) / scale)
        highs.changeColsBounds(len(own), own, none, none + 1)
    return np.array(found)
