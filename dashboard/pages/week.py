"""Week: one auction, bid by bid."""

from functools import lru_cache

import numpy as np
import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Heading, Stat, Stats, Table, Toolbar, WeekPicker
from dashboard.data import RunData, ratio
from dashboard.figures import auction
from dashboard.pages.context import NO_DETAIL, week_name
from dashboard.query import Query

_BIDS = [
    Column("bid", "Bid"),
    Column("advertiser", "Advertiser"),
    Column("bundle", "Bundle"),
    Column("result", "Result"),
    Column("price", "Price", f.money),
    Column("payment", "Payment", f.money),
    Column("value", "Value", f.worth),
    Column("cost", "Cost", f.money),
    Column("distance", "Price vs cost", f.change),
]


def page(data: RunData, query: Query) -> list[Block]:
    picker = Toolbar([WeekPicker(query.week(data.weeks), data.weeks)])
    return [picker, *focus(data, query), *([] if data.detailed else [NO_DETAIL])]


def focus(data: RunData, query: Query) -> list[Block]:
    """The blocks that change with the week."""
    return _week(data, query.week(data.weeks))


@lru_cache(maxsize=8)  # charts and each page of the grid are asked for separately
def _week(data: RunData, week: int) -> list[Block]:
    row = data.select("rounds", week=week).iloc[0]
    caveat = "This week's payments are approximate: an exact search reached its work limit."
    blocks: list[Block] = [
        Heading("week", week_name(row), caveat if row.approximate else ""),
        _headlines(row),
    ]
    if not data.detailed:
        return blocks
    bids = _judged(data.select("bids", week=week))
    sampled = f" An even sample of about {auction.SAMPLE} of the {len(bids):,} bids is drawn."
    colony = data.scenario.get("auction", {}).get("solver") in ("aco", "acs")
    return [
        *blocks,
        Chart(
            "bids",
            "Bids against the unit prices",
            auction.prices_against_costs(bids),
            "A bid above the dotted line offered more than its bundle cost at the week's unit "
            "prices." + sampled * (len(bids) > auction.MAX_DOTS),
            data=bids[["bid", "advertiser", "result", "units", "price", "cost"]],
        ),
        Chart(
            "distances",
            "How far the losers were",
            auction.distances(bids),
            "Bids left of zero fell short of the unit prices. Those to the right did not fit "
            "beside the winners: unit prices are a guide, not a promise.",
        ),
        Chart(
            "payments",
            "Winners and payments",
            auction.payments(bids),
            f"Up to {auction.MAX_WINNERS} of the highest winning bids. A pale end is the part of a "
            "price that the payment rule waives; first price waives none.",
        ),
        Chart(
            "convergence",
            f"The {'colony' if colony else 'solver'}'s convergence",
            auction.convergence(data.select("convergence", week=week), row.bound),
            "No allocation can pass the bound, and the best one may lie well below it. "
            "The axis does not start at zero.",
        ),
        Table(
            "bid-book",
            "All bids",
            _BIDS,
            lambda: with_bundles(data, week, bids),
            "Cost is the bundle at the week's unit prices. Click a row to see why it won or lost.",
            paged=True,
            link="bid",
        ),
    ]


def _headlines(row: pd.Series) -> Stats:
    proof = "proved optimal" if row.optimal else f"bound {f.money(row.bound)}"
    return Stats(
        "auction",
        [
            Stat("Revenue", f.money(row.revenue), f"winners bid {f.money(row.total)}"),
            Stat("Winning bids", f.count(row.winning_bids), f"of {f.plural(row.bids, 'bid')}"),
            Stat("Units sold", f.count(row.units_sold), f"of {f.count(row.units_offered)} on sale"),
            Stat("Welfare", f.worth(row.welfare), f"surplus {f.worth(row.surplus)}"),
            Stat("Gap to the bound", f.fine_percent(row.gap), proof),
        ],
    )


def _judged(bids: pd.DataFrame) -> pd.DataFrame:
    """Add each bid's `result`, and its `distance` from the cost of its bundle."""
    cases = {
        auction.WON: bids.won,
        auction.TOO_LOW: bids.price < bids.reserve * (1 - 1e-9),
        auction.SPARE: bids.groupby("advertiser").won.transform("any"),
    }
    result = np.select([case.to_numpy(bool) for case in cases.values()], list(cases), auction.LOST)
    return bids.assign(result=result, distance=ratio(bids.price, bids.cost) - 1)


def with_bundles(data: RunData, week: int, bids: pd.DataFrame) -> pd.DataFrame:
    items = data.select("bid_items", "bid site slot units", week=week)
    bundles: dict[int | str, list[str]] = {}
    goods = f.good_names(items, len(data.scenario.get("sites", ())) > 1).tolist()
    for bid, units, good in zip(items.bid.tolist(), items.units.tolist(), goods, strict=True):
        bundles.setdefault(bid, []).append(f"{units:,} × {good}")
    named = bids.assign(bundle=[", ".join(bundles.get(bid, ())) for bid in bids.bid.tolist()])
    return named.sort_values(["won", "price"], ascending=False, kind="stable")
