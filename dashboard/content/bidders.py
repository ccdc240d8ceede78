"""Bidders: segments side by side, and the account of every advertiser."""

from functools import lru_cache

import pandas as pd

from dashboard.blocks import Block, Findings, Table, TableColumn
from dashboard.content import efficiency
from sim.figures import formats as f
from sim.figures.drawing import style
from sim.figures.periods import Periods
from sim.figures.run_data import RunData, ratio
from sim.figures.runs import advertiser, segments

_ADVERTISERS = [
    TableColumn("advertiser", "Advertiser"),
    TableColumn("segment", "Segment"),
    TableColumn("home", "Home"),
    TableColumn("bids", "Bids", f.count),
    TableColumn("wins", "Wins", f.count),
    TableColumn("units", "Units", f.count),
    TableColumn("payment", "Paid", f.money),
    TableColumn("value", "Value won", f.worth),
    TableColumn("surplus", "Surplus", f.worth),
    TableColumn("shading", "Shading", f.percent),
]


def of_segments(data: RunData, periods: Periods) -> list[Block]:
    if not data.segments:
        return []
    sums, settings = segments.totals(data, periods), data.scenario.get("advertisers", {})
    own = [settings.get(name, {}) for name in data.segments]
    synergy = pd.Series([each.get("synergy") for each in own], sums.index, float)
    kinds = synergy.map(f.additivity).rename("kind")
    strategies = data.advertisers.groupby("segment").strategy.first()  # as run, under `respond` too
    rows = _rates(data, sums, periods).assign(
        kind=[
            f"{kind} ({f.signed(size)})" if abs(size) > 0 else kind
            for kind, size in zip(kinds, synergy, strict=True)
        ],
        strategy=strategies.reindex(sums.index).to_numpy(),
    )
    names = [
        TableColumn("segment", "Segment"),
        TableColumn("kind", "Synergy"),
        TableColumn("strategy", "Strategy"),
    ]
    table = Table(
        "segments",
        "Segments",
        [*names, *_group_columns(data)],
        lambda: rows,
        f"Weekly means of {periods}. Ratios are ratios of the totals.",
        paged=len(rows) > efficiency.MAX_PLAIN_SEGMENTS,
        swatches=style.palette(data.segments),
        currency=data.pricing.currency,
    )
    return [
        table,
        *segments.charts(data, periods),
        *_by_synergy(data, sums.groupby(kinds, sort=False).sum(min_count=1), periods),
        *efficiency.segments(data, periods),
    ]


@lru_cache(maxsize=4)  # each page of the grid is asked for separately
def accounts(data: RunData, periods: Periods) -> Table:
    return Table(
        "advertisers",
        "Advertisers",
        _ADVERTISERS,
        lambda: advertiser.accounts(data, periods),
        f"Totals of {periods}; shading is the mean of the weeks.",
        paged=True,
        link="advertiser",
        currency=data.pricing.currency,
    )


def _group_columns(data: RunData) -> list[TableColumn]:
    return [
        TableColumn("advertisers", "Advertisers", f.decimal),
        TableColumn("revenue", "Paid a week", f.money),
        TableColumn("surplus", "Surplus a week", f.worth),
        TableColumn("units_sold", "Units a week", f.tenths),
        TableColumn("price", data.pricing.paid, f.money),
        TableColumn("kept", "Surplus ÷ value", f.percent),
        TableColumn("won", "Bids won", f.percent),
    ]


def _rates(data: RunData, sums: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    return sums.assign(
        price=data.pricing.price(ratio(sums.revenue, sums.units_sold)),
        kept=ratio(sums.surplus, sums.welfare),
        won=ratio(sums.winning_bids, sums.bids),
        advertisers=sums.active_advertisers / periods.weeks,
        **{name: sums[name] / periods.weeks for name in ("revenue", "surplus", "units_sold")},
    ).reset_index()


def _by_synergy(data: RunData, sums: pd.DataFrame, periods: Periods) -> list[Block]:
    """`sums` has a row for each kind of valuation."""
    sums = sums[sums.active_advertisers > 0]
    if len(sums) < 2:
        return []
    each = sums[["units_sold", "revenue", "surplus"]].div(sums.active_advertisers, axis=0)
    amount = data.pricing.amount
    fates = [
        f"the average {row.Index} advertiser won {row.units_sold:,.2f} units, paid "
        f"{amount(row.revenue)} and kept a surplus of {amount(row.surplus)}"
        for row in each.itertuples()
    ]
    lines = [
        f"In a week, {'; '.join(fates)}.",
        "To a super-additive advertiser a bundle is worth more than its parts, and to a "
        "sub-additive one less. The segments differ in other settings too, so synergy alone may "
        "not be the cause.",
    ]
    return [
        Findings("Super- against sub-additive", lines, name="fates"),
        Table(
            "synergy",
            "Advertisers by valuation",
            [TableColumn("kind", "Valuation"), *_group_columns(data)],
            lambda: _rates(data, sums, periods),
            f"Weekly means of {periods}, for all the advertisers of a kind together.",
            currency=data.pricing.currency,
        ),
    ]
