"""Contracts of several weeks: their calendar, and the units that they hold in a week."""

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Heading, Table
from dashboard.content.context import timeline
from dashboard.data import RunData
from dashboard.figures import style
from dashboard.figures.allocation import calendar
from dashboard.periods import Periods

MAX_ROWS, MAX_WEEKS = 24, 156  # of the calendar; past these, its bars are too thin to read
_COLUMNS = [
    Column("advertiser", "Advertiser"),
    Column("segment", "Segment"),
    Column("bundle", "Bundle"),
    Column("start", "From week", f.count),
    Column("end", "To week", f.count),
    Column("payment", "Paid", f.money),
    Column("refund", "Refunded", f.money),
]


def running(data: RunData, week: int) -> pd.DataFrame:
    """The contracts of earlier weeks that are served in this one."""
    rows = data.select("contracts", week=week, served=True)
    return rows[rows.start < week]


def held(data: RunData, week: int) -> pd.DataFrame:
    """The `site`, `slot`, `advertiser` and `units` of those, from the bids that won at `start`."""
    signed = running(data, week)[["advertiser", "start"]]
    since = Periods(int(signed.start.min()) if len(signed) else week, week)
    items = data.totals("bid_items", "week advertiser site slot", "units", since, won=True)
    items = items.rename(columns={"week": "start"}).merge(signed)
    return items[["site", "slot", "advertiser", "units", "start"]].astype({"units": int})


def blocks(data: RunData) -> list[Block]:
    if not data.has("contracts"):
        return []
    keys = "advertiser start bundle"
    rows = data.totals("contracts", keys, "payment refund units:max end:max", data.whole)
    rows = rows.join(data.advertisers.segment, on="advertiser").sort_values("start", kind="stable")
    summary = f"{f.plural(len(rows), 'contract')} paid {f.money(rows.payment.sum())} in the run."
    note = "Click a row to follow that advertiser. Weeks after the end of the run are not paid."
    table = Table(
        "contracts", "All contracts", _COLUMNS, lambda: rows, note, paged=True, link="advertiser"
    )
    return [Heading("terms", "Contracts", summary), _calendar(data, rows), table]


def _calendar(data: RunData, rows: pd.DataFrame) -> Chart:
    title, span = "Calendar of contracts", Periods(max(data.weeks - MAX_WEEKS + 1, 1), data.weeks)
    recent = rows[rows.end >= span.first]
    if recent.empty:
        return Chart("calendar", title, style.blank("None."), f"No contract ran in {span}.", 12)
    payers = recent.groupby("advertiser").payment.sum()
    top = set(payers.nlargest(MAX_ROWS).index)
    names = [name for name in data.advertisers.index if name in top]
    idle = data.select("contracts", "week advertiser", served=False)
    colours = style.palette(data.segments)
    drawn = calendar(recent, idle, names, colours, timeline(data, span))
    note = "Each bar is one contract, with the units that it holds each week."
    note += " A cross is a week that it sat out, and was refunded." * bool(len(idle))
    if len(names) < len(payers):
        note += f" It shows the {len(names)} of {len(payers):,} advertisers that paid most."
    if span.first > 1:
        note += f" It shows {span}; the table has all."
    return Chart("calendar", title, drawn, note, 12, rows[[c.key for c in _COLUMNS] + ["units"]])
