"""Contracts of several weeks: their calendar, and the units that they hold."""

import pandas as pd

from sim.figures.chart import Chart
from sim.figures.drawing import style
from sim.figures.drawing.allocation import calendar
from sim.figures.periods import Periods
from sim.figures.run_data import RunData
from sim.figures.runs.axes import time_axis

MAX_ROWS, MAX_WEEKS = 24, 156  # of the calendar; past these, its bars are too thin to read
_SAVED = ["advertiser", "segment", "bundle", "start", "end", "payment", "refund", "units"]


def signed(data: RunData) -> pd.DataFrame:
    """A row for each contract, with all that it paid."""
    sums = "payment refund units:max end:max"
    rows = data.totals("contracts", "advertiser start bundle", sums, data.whole)
    return rows.join(data.advertisers.segment, on="advertiser").sort_values("start", kind="stable")


def running(data: RunData, span: Periods) -> pd.DataFrame:
    """A row for each `week` of the span and each contract of an earlier week that it serves."""
    rows = data.totals("contracts", "week advertiser start", "units payment", span, served=True)
    return rows[rows.start < rows.week]


def units_held(data: RunData, span: Periods) -> pd.DataFrame:
    """The `units` of those contracts by `site` and `slot`, from the bids that won at `start`."""
    served = running(data, span)[["week", "advertiser", "start"]]
    since = Periods(int(served.start.min()) if len(served) else span.last, span.last)
    items = data.totals("bid_items", "week advertiser site slot", "units", since, won=True)
    return items.rename(columns={"week": "start"}).merge(served).astype({"units": int})


def charts(data: RunData) -> list[Chart]:
    return [_calendar(data, signed(data))] if data.has("contracts") else []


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
    drawn = calendar(recent, idle, names, colours, time_axis(data, span))
    note = "Each bar is one contract, with the units that it holds each week."
    note += " A cross is a week that it sat out, and was refunded." * bool(len(idle))
    if len(names) < len(payers):
        note += f" It shows the {len(names)} of {len(payers):,} advertisers that paid most."
    if span.first > 1:
        note += f" It shows {span}; the table has all."
    return Chart("calendar", title, drawn, note, 12, rows[_SAVED], str(span))
