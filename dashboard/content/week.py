"""Week: one auction, bid by bid."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Heading, Stat, Stats, Table, Toolbar, WeekPicker
from dashboard.content import clock, contracts
from dashboard.content.context import NO_DETAIL, week_name
from dashboard.data import RunData, ratio
from dashboard.figures import auction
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
_BIDS_UNDER = {
    "posted": "At posted prices a bid is an order at its cost, and a lost one came too late.",
    "separate": "In separate auctions a bid is for one good, and a campaign can win only in part.",
}


def page(data: RunData, query: Query) -> list[Block]:
    picker = Toolbar([WeekPicker(query.week(data.weeks), data.weeks)])
    return [picker, *focus(data, query), *([] if data.detailed else [NO_DETAIL])]


def focus(data: RunData, query: Query) -> list[Block]:
    """The blocks that change with the week."""
    return _week(data, query.week(data.weeks))


@lru_cache(maxsize=8)  # charts and each page of the grid are asked for separately
def _week(data: RunData, week: int) -> list[Block]:
    row = data.select("rounds", week=week).iloc[0]
    blocks: list[Block] = [
        Heading("week", week_name(row), " ".join(filter(None, _remarks(data, row)))),
        _headlines(row, data.searched),
    ]
    if not data.detailed:
        return blocks
    bids = _judged(data.select("bids", week=week))
    sampled = f" An even sample of about {auction.SAMPLE} of the {len(bids):,} bids is drawn."
    why = " Click a row to see why it won or lost." * (not other_rule(data))
    charts = [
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
    ]
    if data.formats == {"posted"}:  # where every order is exactly its cost
        del charts[:2]
    charts += [_convergence(data, row)] if data.searched else []
    if len(charts) % 2:
        charts[-1].width = 12
    return [
        *blocks,
        *clock.blocks(data, week),
        *charts,
        Table(
            "bid-book",
            "All bids",
            _BIDS,
            lambda: with_bundles(data, week, bids),
            f"Cost is the bundle at the week's unit prices.{why}",
            paged=True,
            link="bid",
        ),
    ]


def other_rule(data: RunData) -> str:
    """Whatever keeps a week from being one auction to the highest sum of prices."""
    cases = {
        "several providers": len(data.rules) > 1,
        f"the {min(data.formats)} format": not data.searched,
        "a weight on quality": any(rules.get("quality_weight") for rules in data.rules.values()),
        "contracts": data.has("contracts"),
    }
    return next((rule for rule, holds in cases.items() if holds), "")


def _remarks(data: RunData, row: pd.Series) -> list[str]:
    """What a reader must know to read this week's figures."""
    remarks = [clock.summary(row), *(_BIDS_UNDER.get(kind, "") for kind in sorted(data.formats))]
    if len(data.rules) > 1:
        remarks.append(f"The sales of {len(data.rules):,} providers are shown as one.")
    if any(rules.get("quality_weight") for rules in data.rules.values()):
        remarks.append("Bids were ranked by price and quality together.")
    if data.has("contracts") and len(held := contracts.running(data, row.week)):
        remarks.append(
            f"Earlier contracts hold {held.units.sum():,} of the units sold, and paid "
            f"{f.money(held.payment.sum())} of the revenue. Prices are per week."
        )
    if row.approximate:
        remarks.append(
            "This week's payments are approximate: an exact search reached its work limit."
        )
        if pd.notna(row.payment_width):
            remarks.append(f"Their proved intervals add up to {f.money(row.payment_width)}.")
    return remarks


def _convergence(data: RunData, row: pd.Series) -> Chart:
    colony = all(rules.get("solver") in ("aco", "acs") for rules in data.rules.values())
    return Chart(
        "convergence",
        f"The {'colony' if colony else 'solver'}'s convergence",
        auction.convergence(data.select("convergence", week=row.week), row.bound),
        "No allocation can pass the bound, and the best one may lie well below it. "
        "The axis does not start at zero.",
    )


def _headlines(row: pd.Series, searched: bool) -> Stats:
    proof = "proved optimal" if row.optimal else f"bound {f.money(row.bound)}"
    return Stats(
        "auction",
        [
            Stat("Revenue", f.money(row.revenue), f"winners bid {f.money(row.total)}"),
            Stat("Winning bids", f.count(row.winning_bids), f"of {f.plural(row.bids, 'bid')}"),
            Stat("Units sold", f.count(row.units_sold), f"of {f.count(row.units_offered)} on sale"),
            Stat("Welfare", f.worth(row.welfare), f"surplus {f.worth(row.surplus)}"),
            *[Stat("Gap to the bound", f.fine_percent(row.gap), proof)] * searched,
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
    goods = f.good_names(items, len(data.scenario.get("sites", ())) > 1)
    amounts = items.units.map({units: f"{units:,} × " for units in items.units.unique()})
    texts = pa.table({"bid": items.bid, "text": pa.array(amounts.astype(str) + goods, pa.string())})
    lists = texts.group_by("bid", use_threads=False).aggregate([("text", "list")])  # in order
    bundles = pd.Series(
        pc.binary_join(lists["text_list"], ", ").to_pandas().array, lists["bid"].to_pandas()
    )
    named = bids.assign(bundle=bundles.reindex(bids.bid, fill_value="").array)
    return named.sort_values(["won", "price"], ascending=False, kind="stable")
