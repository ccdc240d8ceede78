"""A run's bids, laid out again as the bid table that `wsp clear` reads."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd


class BookRows:
    """For each week: a supply row, a reserve row, and the bids in their order of arrival."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], names: Sequence[str] | None) -> None:
        """`names` are the goods' own, if the run came from a bid book."""
        self.rounds, self.bids = tables["rounds"], tables["bids"]
        self.inventory, self.items = tables["inventory"], tables["bid_items"]
        self.goods = pd.MultiIndex.from_frame(self.inventory[["site", "slot"]]).unique()
        names = names or [f"{site}/{slot}" for site, slot in self.goods]
        self.header = ["bid id", "week", "bidder", *names, "price"]

    def __len__(self) -> int:
        return len(self.bids) + 2 * len(self.rounds)

    def weeks(self) -> Iterator[list[list[Any]]]:
        """Yield each week's rows. An empty cell is None."""
        bids, items, m = self.bids, self.items, len(self.goods)
        keys = pd.MultiIndex.from_frame(bids[["week", "bid"]])
        owner = keys.get_indexer(pd.MultiIndex.from_frame(items[["week", "bid"]]))
        column = 3 + self.goods.get_indexer(pd.MultiIndex.from_frame(items[["site", "slot"]]))
        units = items["units"].to_numpy()
        stock = self.inventory
        on_sale = stock["units_offered"] - stock.get("units_held", 0)
        supply, reserves = (c.to_numpy().reshape(-1, m) for c in (on_sale, stock["reserve"]))
        ids, bidders, prices = (bids[name].tolist() for name in ("bid", "advertiser", "price"))
        bid_ends, item_ends = (
            [0, *np.searchsorted(table["week"], self.rounds["week"], side="right").tolist()]
            for table in (bids, items)
        )
        empty = [None] * m
        for at, (number, label) in enumerate(self.rounds[["week", "label"]].itertuples(False)):
            week = label if isinstance(label, str) else number
            first, span = bid_ends[at], slice(item_ends[at], item_ends[at + 1])
            rows = [
                [ids[bid], week, bidders[bid], *empty, prices[bid]]
                for bid in range(first, bid_ends[at + 1])
            ]
            cells = (owner[span] - first).tolist(), column[span].tolist(), units[span].tolist()
            for row, good, quantity in zip(*cells, strict=True):
                rows[row][good] = quantity
            yield [
                ["supply", week, None, *supply[at].tolist(), None],
                ["reserve", week, None, *reserves[at].tolist(), None],
                *rows,
            ]
