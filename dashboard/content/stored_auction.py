"""A week's auction, rebuilt from the stored book so that it can be solved again."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from sim.figures.run_data import RunData
from wsp_core import Auction
from wsp_core.arrays import Floats


def stored_auction(data: RunData, week: int, bids: pd.DataFrame) -> Auction:
    """Its bids are in the order of `bids`, and its supply is what earlier contracts left."""
    goods, items = data.select("inventory", week=week), data.select("bid_items", week=week)
    places = pd.MultiIndex.from_frame(goods[["site", "slot"]])
    rows = pd.Index(bids.bid).get_indexer(items.bid)
    columns = places.get_indexer(pd.MultiIndex.from_frame(items[["site", "slot"]]))
    xor = next(iter(data.rules.values())).get("bidding") == "xor"
    return Auction.from_arrays(
        bids.price.to_numpy(),
        csr_array((items.units.to_numpy(), (rows, columns)), shape=(len(bids), len(goods))),
        (goods.units_offered - goods.units_held.fillna(0)).to_numpy(int),
        xor_groups=bids.advertiser.tolist() if xor else None,
        bidders=bids.advertiser.tolist(),
        reserves=goods.reserve.to_numpy(),
    )


def net_of_remnant(data: RunData, week: int, auction: Auction) -> tuple[Auction, Floats]:
    """The auction as the provider weighs it, and what that takes off each bid's price."""
    if "remnant" not in data.ranking:
        return auction, np.zeros(auction.n_bids)
    remnant = data.select("inventory", "remnant", week=week).remnant.to_numpy()
    bundles = csr_array(
        (auction.units, auction.goods, auction.starts), shape=(auction.n_bids, len(remnant))
    )
    forgone = bundles @ remnant
    prices = np.maximum(auction.prices - forgone, 0)
    return replace(auction, prices=prices, reserves=auction.reserves - remnant), forgone
