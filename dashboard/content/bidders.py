"""Bidders: segments side by side, every advertiser, and one of them over time."""

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Heading, Table
from dashboard.content import advertiser, efficiency
from dashboard.content.context import NO_DETAIL, span_toolbar, timeline
from dashboard.data import RunData, ratio
from dashboard.figures import style
from dashboard.figures.groups import shares
from dashboard.measures import MEASURES
from dashboard.periods import Periods
from dashboard.query import Query

_SUMS = "revenue welfare surplus units_sold bids winning_bids active_advertisers"
_GROUP = [
    Column("advertisers", "Advertisers", f.decimal),
    Column("revenue", "Paid a week", f.money),
    Column("surplus", "Surplus a week", f.worth),
    Column("units_sold", "Units a week", f.tenths),
    Column("price", "Paid per unit", f.money),
    Column("kept", "Surplus ÷ value", f.percent),
    Column("won", "Bids won", f.percent),
]
_ADVERTISERS = [
    Column("advertiser", "Advertiser"),
    Column("segment", "Segment"),
    Column("home", "Home"),
    Column("bids", "Bids", f.count),
    Column("wins", "Wins", f.count),
    Column("units", "Units", f.count),
    Column("payment", "Paid", f.money),
    Column("value", "Value won", f.worth),
    Column("surplus", "Surplus", f.worth),
    Column("shading", "Shading", f.percent),
]


def page(data: RunData, query: Query) -> list[Block]:
    periods = query.periods(data.weeks)
    blocks: list[Block] = [span_toolbar(data, periods)]
    if data.segments:
        blocks += _segments(data, periods) + efficiency.segments(data, periods)
    if not data.detailed:
        return [*blocks, NO_DETAIL]
    table = Table(
        "advertisers",
        "Advertisers",
        _ADVERTISERS,
        lambda: advertiser.accounts(data, periods),
        f"Totals of {periods}; shading is the mean of the weeks. "
        "Click a row, or press Enter on it, to follow that advertiser below.",
        paged=True,
        link="advertiser",
    )
    return [*blocks, table, *focus(data, query)]


def focus(data: RunData, query: Query) -> list[Block]:
    """The blocks that change with the chosen advertiser."""
    periods = query.periods(data.weeks)
    accounts = advertiser.accounts(data, periods)
    if accounts.empty:
        return [Heading("advertiser", "No advertisers", f"Nobody was in the market in {periods}.")]
    name = query.one_of("advertiser", data.advertisers.index, accounts.advertiser.iloc[0])
    return advertiser.blocks(data, name, periods)


def _rates(sums: pd.DataFrame, weeks: int) -> pd.DataFrame:
    return sums.assign(
        price=ratio(sums.revenue, sums.units_sold),
        kept=ratio(sums.surplus, sums.welfare),
        won=ratio(sums.winning_bids, sums.bids),
        advertisers=sums.active_advertisers / weeks,
        **{name: sums[name] / weeks for name in ("revenue", "surplus", "units_sold")},
    ).reset_index()


def _segments(data: RunData, periods: Periods) -> list[Block]:
    colours, settings = style.palette(data.segments), data.scenario.get("advertisers", {})
    sums = data.totals("segments", "segment", _SUMS, periods).set_index("segment")
    sums = sums.loc[data.segments, _SUMS.split()]
    own = [settings.get(name, {}) for name in data.segments]
    synergy = pd.Series([s.get("synergy") for s in own], sums.index, float)
    kinds = synergy.map(f.additivity).rename("kind")
    segments = _rates(sums, periods.weeks).assign(
        kind=[
            k if pd.isna(s) else f"{k} ({f.signed(s)})" if s else k
            for k, s in zip(kinds, synergy, strict=True)
        ],
        strategy=[s.get("strategy", {}).get("name") for s in own],
    )
    blocks: list[Block] = [
        Table(
            "segments",
            "Segments",
            [
                Column("segment", "Segment"),
                Column("kind", "Synergy"),
                Column("strategy", "Strategy"),
                *_GROUP,
            ],
            lambda: segments,
            f"Weekly means of {periods}. Ratios are ratios of the totals.",
            paged=len(segments) > 20,
            swatches=colours,
        )
    ]
    if len(sums) > 1 or data.values_known:
        note = "Each bar is a whole, cut by segment. Compare a segment's width from bar to bar."
        blocks.append(Chart("shares", "Who takes what share", shares(sums, colours), note))
        blocks.append(_shading(data, periods, colours))
    if kinds.nunique() > 1:
        by_kind = _rates(sums.groupby(kinds, sort=False).sum(min_count=1), periods.weeks)
        note = (
            "To a super-additive advertiser a bundle is worth more than its parts, and to a "
            "sub-additive one less. The segments differ in other settings too."
        )
        columns = [Column("kind", "Valuation"), *_GROUP]
        blocks.append(
            Table("synergy", "Super- against sub-additive", columns, lambda: by_kind, note)
        )
    return blocks


def _shading(data: RunData, periods: Periods, colours: dict[str, str]) -> Chart:
    weekly = data.totals("segments", "period segment", "shading:mean", periods)
    drawn = timeline(data, periods).lines(
        weekly.pivot(index="week", columns="segment", values="shading"),
        dict(list(colours.items())[: len(style.SEGMENTS)]),
        MEASURES["shading"].unit,
        percent=True,
    )
    note = "1 − prices ÷ values, over all of a segment's bids. Zero is truthful." + periods.note
    if len(colours) > len(style.SEGMENTS):
        note += f" The first {len(style.SEGMENTS)} segments are drawn."
    return Chart("shading", "Shading by segment", drawn, note)
