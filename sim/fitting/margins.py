"""The values behind first-price bids, if those bids were best replies.

This is Guerre, Perrigne and Vuong's inversion, in its integral form. Rank the sittings (one
advertiser in one week) by their bid for its cost at going prices. If rank u wins with chance P(u)
and has the value v(u), its best bid b(u) has b(u) P(u) = b(0) P(0) + ∫ v dP. P is fitted to who
won, and v to the bids.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize, nnls
from scipy.special import betainc, ndtri
from scipy.stats import rankdata

from sim.fitting.evidence import Evidence
from sim.fitting.segments import STEADY
from wsp_core.arrays import Floats, Ints, Mask

RANKS = (np.arange(200) + 0.5) / 200  # at which the curves are worked out
GOING_SITTINGS = 400  # going prices are a mean over enough weeks to hold so many
LEAST_COST = 0.05  # of the mean unit price, so that a good which nobody contests has a price too
MOST_RIVALS = 60  # for the chance of winning, which is then as good as a step
TAILS = (0.3, 0.6)  # the sigmas of the lognormal terms in v
MOST_MARGIN = 2.0  # times the bid


def with_margins(e: Evidence, unit_prices: Floats, won: Mask) -> Evidence:
    """Add each sitting's margin to all its bids. `unit_prices` are weeks × goods."""
    _, first, sitting = np.unique(e.week * e.bidders + e.bidder, True, True)
    costs = _costs(e, unit_prices, round(GOING_SITTINGS * e.weeks / len(first)))
    order = np.lexsort((costs - e.prices, sitting))
    best = order[np.searchsorted(sitting[order], np.arange(len(first)))]
    ratios = e.prices[best] / costs[best]
    ranks = (rankdata(ratios) - 0.5) / len(ratios)
    chances = _chances(ranks, np.bincount(sitting, won) > 0)
    shares = np.interp(ranks, RANKS, _margins(np.quantile(ratios, RANKS), chances))
    margins = np.minimum(shares, MOST_MARGIN * ratios) * costs[best]
    margins = _steadied(margins, ratios, e.bidder[first])
    return replace(e, values=e.prices + margins[sitting])


def _costs(e: Evidence, unit_prices: Floats, weeks: int) -> Floats:
    """What each bid's bundle costs at the going prices around its week."""
    on_sale, window = (e.supply > 0).astype(float), min(max(weeks, 1), 2 * e.weeks)
    total, count = (uniform_filter1d(x, window, axis=0) for x in (unit_prices * on_sale, on_sale))
    going = total / np.maximum(count, 1e-9)
    usual = going.mean() or float(np.mean(e.prices / e.bundles.sum(axis=1)))
    items, going = e.bundles.tocoo(), np.maximum(going, LEAST_COST * usual)
    return np.bincount(items.row, items.data * going[e.week[items.row], items.col]).astype(float)


def _chances(ranks: Floats, won: Mask) -> Floats:
    """P at `RANKS`, by maximum likelihood.

    Among like bidders it is an incomplete beta function. The lowest ranks may be unseen, where a
    reserve keeps them away.
    """

    def curve(terms: Floats, at: Floats) -> Floats:
        unseen = terms[2]
        return betainc(*np.exp(terms[:2]), unseen + (1 - unseen) * at)

    def misfit(terms: Floats) -> float:
        chances = curve(terms, ranks)
        return -float(np.log(np.where(won, chances, 1 - chances) + 1e-4).mean())

    shape = (-2.0, np.log(MOST_RIVALS))
    found = minimize(misfit, np.array([0.5, 0.5, 0.1]), bounds=[shape, shape, (0.0, 0.9)])
    return curve(found.x, RANKS)


def _margins(bids: Floats, chances: Floats) -> Floats:
    """v − b at `RANKS`, for the rising v whose best bids come nearest to these."""
    z = ndtri(RANKS)
    terms = np.column_stack([np.ones(len(z)), RANKS, *(np.exp(sigma * z) for sigma in TAILS)])
    steps = np.diff(terms, axis=0) * ((chances[1:] + chances[:-1]) / 2)[:, None]
    # By parts, v − b = ∫ P dv / P. The lowest rank, which seldom wins, bids its value.
    margins = np.vstack([0 * terms[0], steps.cumsum(axis=0)]) / chances[:, None]
    return margins @ nnls(terms - margins, bids)[0]


def _steadied(margins: Floats, ratios: Floats, bidder: Ints) -> Floats:
    """A bidder whose bids hardly move has one margin, as its rank among its like is chance."""
    weeks = np.bincount(bidder)
    mean, square, margin = (np.bincount(bidder, x) / weeks for x in (ratios, ratios**2, margins))
    steady = square - mean**2 < (STEADY * mean) ** 2
    return np.where(steady[bidder], margin[bidder], margins)
