"""Week: one auction, bid by bid."""

from functools import lru_cache

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dashboard.blocks import Block, Heading, Stat, Stats, Table, TableColumn
from dashboard.query import Query
from sim.figures import formats as f
from sim.figures.names import capital
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio
from sim.figures.runs import clock, contracts
from sim.figures.runs import week as auction

_BIDS_UNDER = {
    "posted": "At posted prices a bid is an order at its cost, and a lost one came too late.",
    "separate": "In separate auctions a bid is for one good, and a campaign can win only in part.",
}
_RANKED_BY = {
    "foresight": "Foresight ranked the bids, by what they pay over their weeks less what their "
    "units should fetch later. So a set that pays more this week can lose.",
    "remnant": "Bids were ranked by price less the remnant that their units would earn unsold.",
    "quality": "Bids were ranked by price and quality together.",
}
_ROUNDING = 1e-9


def chosen(data: RunData, query: Query) -> int:
    return query.week(data.weeks, default=data.last_sale)


def blocks(data: RunData, week: int) -> list[Block]:
    row = data.select("rounds", week=week).iloc[0]
    heading = Heading("week", capital(f.week_name(row)), " ".join(_remarks(data, row)))
    charts = [*clock.charts(data, week), *auction.charts(data, week)] if data.detailed else []
    return [heading, _headlines(data, row), *charts]


@lru_cache(maxsize=4)  # each page of the grid is asked for separately
def bid_book(data: RunData, week: int) -> Table:
    def load() -> pd.DataFrame:
        bids = with_bundles(data, week, auction.judged_bids(data, week))
        bids["cpm"] = data.pricing.price(ratio(bids.price, bids.units))
        if _wins_several(data):
            won = auction.winners(data, week).set_index("advertiser")
            bids["surplus"] = bids.advertiser.map(won.value - won.payment).where(bids.won)
        return bids.sort_values(["won", "price"], ascending=False, kind="stable")

    values = [TableColumn("value", "Value", f.worth)]
    note = "Cost is the bundle at the week's unit prices."
    if _wins_several(data):
        campaign = TableColumn("surplus", "Campaign's surplus", f.money)
        values = [campaign] if "separate" in data.formats else [*values, campaign]
        note += (
            " A campaign's surplus is the value of all that its advertiser won, less all it paid."
        )
    columns = [
        TableColumn("bid", "Bid"),
        TableColumn("advertiser", "Advertiser"),
        TableColumn("bundle", "Bundle"),
        TableColumn("result", "Result"),
        TableColumn("price", "Price", f.money),
        *[TableColumn("cpm", "CPM bid", f.money)] * bool(data.pricing.impressions_per_unit),
        TableColumn("payment", "Payment", f.money),
        *values,
        TableColumn("cost", "Cost", f.money),
        TableColumn("distance", "Price vs cost", f.change),
    ]
    link, currency = None if other_rule(data) else "bid", data.pricing.currency
    return Table(
        "bid-book", "All bids", columns, load, note, paged=True, link=link, currency=currency
    )


def other_rule(data: RunData) -> str:
    """Whatever keeps a week from being one auction to the highest sum of prices."""
    cases = {
        "several providers": len(data.rules) > 1,
        f"the {min(data.formats)} format": not data.searched,
        "a weight on quality": "quality" in data.ranking,
        "contracts": data.has("contracts"),
    }
    return next((rule for rule, holds in cases.items() if holds), "")


def with_bundles(data: RunData, week: int, bids: pd.DataFrame) -> pd.DataFrame:
    """The bids, each with its `bundle` in words."""
    items = data.select("bid_items", "bid site slot units", week=week)
    goods = f.good_names(items, len(data.scenario.get("sites", ())) > 1)
    amounts = items.units.map({units: f"{units:,} × " for units in items.units.unique()})
    texts = pa.table({"bid": items.bid, "text": pa.array(amounts.astype(str) + goods, pa.string())})
    lists = texts.group_by("bid", use_threads=False).aggregate([("text", "list")])  # in order
    bundles = pd.Series(
        pc.binary_join(lists["text_list"], ", ").to_pandas().array, lists["bid"].to_pandas()
    )
    return bids.assign(bundle=bundles.reindex(bids.bid, fill_value="").array)


def _wins_several(data: RunData) -> bool:
    """Whether an advertiser can win several bids, whose values then need not add up."""
    several = "separate" in data.formats or any(
        r.get("bidding") == "or" for r in data.rules.values()
    )
    return several and data.values_known


def _remarks(data: RunData, row: pd.Series) -> list[str]:
    """What a reader must know to read this week's figures."""
    amount = data.pricing.amount
    remarks = [_BIDS_UNDER[kind] for kind in _BIDS_UNDER if kind in data.formats]
    remarks += [_RANKED_BY[rule] for rule in data.ranking]
    if pd.notna(row.clock_rounds):
        end = (
            "until no good was over-asked" if row.settled else "and was cut off by the round limit"
        )
        remarks.append(
            f"The clock ran for {f.plural(row.clock_rounds, 'round')}, {end}. The bids are those "
            "of the sealed round after it."
        )
    if len(data.rules) > 1:
        remarks.append(f"The sales of {len(data.rules):,} providers are shown as one.")
    if data.has("contracts") and len(held := contracts.running(data, Periods(row.week, row.week))):
        remarks.append(
            f"Earlier contracts hold {held.units.sum():,.0f} of the units sold, and paid "
            f"{amount(held.payment.sum())} of the revenue. Prices are per week."
        )
    if data.detailed and _wins_several(data):
        remarks += _losses(data, auction.winners(data, row.week))
    if row.approximate:
        remarks.append(
            "This week's payments are approximate: an exact search reached its work limit."
        )
        if pd.notna(row.payment_width):
            remarks.append(f"Their proved intervals add up to {amount(row.payment_width)}.")
    return remarks


def _losses(data: RunData, winners: pd.DataFrame) -> list[str]:
    losses = (winners.payment - winners.value).set_axis(winners.advertiser)
    losses = losses[losses > _ROUNDING * winners.payment.sum()]
    if losses.empty:
        return []
    return [
        f"{f.plural(len(losses), 'winner')} paid more than the wins were worth together: "
        f"{losses.idxmax()} lost {data.pricing.amount(losses.max())}."
    ]


def _headlines(data: RunData, row: pd.Series) -> Stats:
    currency = data.pricing.currency
    proof = "proved optimal" if row.optimal else f"bound {f.money(row.bound)}"
    if data.ranking:
        proof = f"on a score that counts {f.listing(data.ranking)}"
    return Stats(
        "auction",
        [
            Stat("Revenue", f.money(row.revenue), f"winners bid {f.money(row.total)}", currency),
            Stat("Winning bids", f.count(row.winning_bids), f"of {f.plural(row.bids, 'bid')}"),
            Stat("Units sold", f.count(row.units_sold), f"of {f.count(row.units_offered)} on sale"),
            Stat("Welfare", f.worth(row.welfare), f"surplus {f.worth(row.surplus)}", currency),
            *[Stat("Gap to the bound", f.fine_percent(row.gap), proof)] * data.searched,
        ],
    )
