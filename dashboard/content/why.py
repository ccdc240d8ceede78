"""Why a bid won or lost: the week's auction, solved again from the stored book."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from dashboard import formats as f
from dashboard.blocks import (
    Block,
    Column,
    Findings,
    Heading,
    Link,
    Notice,
    Stat,
    Stats,
    Table,
    Toolbar,
)
from dashboard.content.week import other_rule, with_bundles
from dashboard.data import RunData
from dashboard.query import Query, address
from wsp_core import Auction
from wsp_core.errors import InputError
from wsp_core.explaining import Explanation, explain

NODE_LIMIT = 10_000  # of each search: a few seconds in all, while the user waits
_OTHERS = [
    Column("advertiser", "Advertiser"),
    Column("bid", "Bid"),
    Column("bundle", "Bundle"),
    Column("price", "Price", f.money),
]


def blocks(data: RunData, id: str, query: Query) -> list[Block]:
    """`id` is the run's place in the results folder."""
    week = query.week(data.weeks)
    bids = data.select("bids", week=week) if data.detailed else pd.DataFrame({"bid": []})
    found = np.flatnonzero(bids.bid.astype(str) == query.get("bid"))
    if not len(found):
        raise InputError(f"Week {week:,} has no such bid. Click one in the table of all bids.")
    if rule := other_rule(data):
        raise InputError(f"This run has {rule}, so a bid's fate does not rest on its price alone.")
    at, rules = int(found[0]), next(iter(data.rules.values()))
    auction = stored_auction(data, week, bids)
    payment = rules.get("payment", "first_price")
    answer = explain(auction, at, payment, winners=np.flatnonzero(bids.won), node_limit=NODE_LIMIT)
    named = with_bundles(data, week, bids).sort_index()
    own = named.iloc[at]
    follow = address("bidders", run=id, week=week, advertiser=own.advertiser)
    lines = _sentences(answer, own)
    if "clock" in data.formats:
        lines.append(
            "This is the sealed round, with the clock held as it ran. A bundle that the advertiser "
            "asked for on the clock cannot be bid below what it cost there."
        )
    if not data.select("rounds", "optimal", week=week).optimal.all():
        lines.append(
            "The week's own allocation was not proved the best, so some of the bids listed here "
            "might change places in a better one even without this bid."
        )
    return [
        Heading("bid", f"Bid {own.bid} of {own.advertiser}", f"Week {week:,} · {own.bundle}"),
        Findings("", lines, name="answer"),
        *_doubts(answer, rules.get("identical_bundles") == "highest_only"),
        _figures(answer, own),
        *_others("displaced", "It would have displaced", named, answer.displaced),
        *_others(
            "replacements",
            "In its place would come" if answer.won else "Beside it would come",
            named,
            answer.replacements,
        ),
        Toolbar([Link(f"Follow {own.advertiser}", follow)]),
    ]


def stored_auction(data: RunData, week: int, bids: pd.DataFrame) -> Auction:
    """A week's auction, with its bids in the order of `bids`."""
    goods, items = data.select("inventory", week=week), data.select("bid_items", week=week)
    places = pd.MultiIndex.from_frame(goods[["site", "slot"]])
    rows = pd.Index(bids.bid).get_indexer(items.bid)
    columns = places.get_indexer(pd.MultiIndex.from_frame(items[["site", "slot"]]))
    xor = next(iter(data.rules.values())).get("bidding") == "xor"
    return Auction.from_arrays(
        bids.price.to_numpy(),
        csr_array((items.units.to_numpy(), (rows, columns)), shape=(len(bids), len(goods))),
        goods.units_offered.to_numpy(),
        xor_groups=bids.advertiser.tolist() if xor else None,
        bidders=bids.advertiser.tolist(),
        reserves=goods.reserve.to_numpy(),
    )


def _sentences(answer: Explanation, own: pd.Series) -> list[str]:
    if math.isinf(answer.least_price):
        return ["No price would have won: it asks for more than was on sale."]
    least, margin = f.money(answer.least_price), f.money(abs(answer.margin))
    least = least if answer.proved else f"about {least}"
    slack = 1e-9 * max(answer.price, answer.least_price)
    if abs(answer.margin) <= slack and answer.least_price > answer.reserve:
        lines = [f"It tied at {least}, and {'won' if answer.won else 'lost'} the tie."]
    elif answer.won == (answer.margin >= -slack):
        lines = [
            f"It would still have won at {least}, which is {margin} less than it bid."
            if answer.won
            else f"It would have won at {least}, which is {margin} more than it bid."
        ]
    else:
        lines = [
            f"It {'won' if answer.won else 'lost'} only because the solver missed the best "
            f"allocation, in which it wins from {least}."
        ]
    if answer.least_price <= answer.reserve:
        lines.append("That is the reserve of its bundle." * (answer.reserve > 0))
    elif not answer.won and answer.price > own.cost:
        lines.append(
            "Bidding above the cost is not enough. The cost prices each unit by itself, but a "
            "bid must make up for all that is lost by making room for it."
        )
    return [*filter(None, lines), "Every other bid is held as it was."]


def _doubts(answer: Explanation, screened: bool) -> list[Block]:
    notices: list[Block] = []
    if not answer.proved:
        text = (
            "The search reached its work limit. The least price is proved only to lie between "
            f"{f.money(answer.low)} and {f.money(answer.high)}, and other bids may be the ones "
            "that give way."
        )
        notices.append(Notice("This is not proved", text))
    if screened:
        text = "This run admits only the highest bid on each bundle, and the answer admits all."
        notices.append(Notice("This is not proved under the run's own rule", text))
    return notices


def _figures(answer: Explanation, own: pd.Series) -> Stats:
    least = f.NOTHING if math.isinf(answer.least_price) else f.money(answer.least_price)
    return Stats(
        "why",
        [
            Stat("Price bid", f.money(answer.price), "won" if answer.won else "lost"),
            Stat("Least winning price", least, "proved" if answer.proved else "not proved"),
            Stat("Cost", f.money(own.cost), "at the unit prices"),
            Stat("Value", f.worth(own.value), "to the advertiser"),
        ],
    )


def _others(name: str, title: str, bids: pd.DataFrame, chosen: Sequence[int]) -> list[Block]:
    rows = bids.iloc[list(chosen)].sort_values("price", ascending=False)
    note = f"{f.plural(len(rows), 'bid')}, of {f.money(rows.price.sum())} in all."
    return [Table(name, title, _OTHERS, lambda: rows, note)] if len(rows) else []
