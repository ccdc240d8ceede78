"""Auctions that need no search, settled without the LP or any compiled code."""

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.auction import Auction

ROUNDING = 1e-12  # a price this close to its bundle's reserve, relative to it, meets it


def single_unit(auction: Auction) -> tuple[Ints, float, Floats] | None:
    """Winners, total and duals if every bid is for the one unit on sale, and otherwise None.

    The earliest highest bid wins, and the dual is the highest losing bid. Learning studies clear
    millions of these, and on a few bids plain lists are quicker than arrays.
    """
    if len(auction.supply) != 1 or auction.supply[0] != 1:
        return None
    prices = auction.prices.tolist()
    if not prices or auction.units.tolist() != [1] * len(prices):
        return None
    floor, best = auction.reserves.item() * (1 - ROUNDING), max(prices)
    if best < floor:
        return np.empty(0, np.int64), 0.0, np.zeros(1)
    winner = prices.index(best)
    prices[winner] = 0.0
    second = max(prices)
    return np.array([winner], np.int64), best, np.array([second if second >= floor else 0.0])


def uncontested(auction: Auction, running: Mask) -> Mask | None:
    """The best bid of each group among those `running`, if together they fit, or else None."""
    bids = np.flatnonzero(running)
    best = np.zeros(auction.n_bids)
    np.maximum.at(best, auction.groups[bids], auction.prices[bids])
    bids = bids[auction.prices[bids] == best[auction.groups[bids]]]
    won = np.zeros(auction.n_bids, np.bool_)
    won[bids[np.unique(auction.groups[bids], return_index=True)[1]]] = True
    return won if (units_sold(auction, won) <= auction.supply).all() else None


def units_sold(auction: Auction, won: Mask) -> Ints:
    """The units of each good that these bids take."""
    sold, items = np.zeros(auction.n_goods, np.int64), np.repeat(won, np.diff(auction.starts))
    np.add.at(sold, auction.goods[items], auction.units[items])
    return sold
