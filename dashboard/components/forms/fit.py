"""Fit a scenario to uploaded bids: what the form asks, and what it shows of the result."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from dashboard.blocks import Table, TableColumn
from dashboard.components.cards import plain_table
from dashboard.components.forms import bid_file, typed
from dashboard.components.forms import controls as c
from dashboard.jobs.uploads import Upload
from dashboard.library.drafts import SavedDraft
from dashboard.query import address
from sim.figures import formats as f
from sim.figures.names import word
from wsp_core.errors import InputError
from wsp_core.payments import PAYMENTS

FIELDS = {"values": "shaded", "shading": "", "bid_under": "first_price", "met": ""}
MOST_SHADING = 0.99
_VALUES = {"shaded": "From a shading", "replies": "As best replies"}
_MEASURES = {"revenue": "Revenue a week", "fill": "Fill rate", "price": "Paid per unit"}
_COLUMNS = [
    TableColumn("measure", "Measure"),
    TableColumn("book", "Your bids", str),
    TableColumn("fitted", "Fitted market", str),
    TableColumn("difference", "Difference", f.change),
]


def form(fields: Mapping[str, Any]) -> list[Component]:
    shading = "The share of its value that a bidder holds back: 0.15 for bids of 85% of values."
    replies = "Best replies need no shading, and give a market that responds. They take minutes."
    rules = {each: word(each) for each in PAYMENTS}
    return [
        html.H3("Fit a scenario"),
        c.note(
            "A fitted market's advertisers have values, so they answer a change of rules. "
            "It needs to know how these bids came about."
        ),
        c.fields(
            c.menu({"bids": "values"}, "Infer values", fields["values"], _VALUES, replies),
            c.number({"bids": "shading"}, "Shading", fields["shading"], shading, "such as 0.15"),
            c.menu(
                {"bids": "bid_under"}, "Bid under", fields["bid_under"], rules, "The rule they met."
            ),
            c.number(
                {"bids": "met"}, "Their reserve", fields["met"], bid_file.PER_UNIT, "as in the file"
            ),
        ),
        c.row(c.button("Fit a scenario", "fit"), c.error(id="fit-trouble")),
    ]


def request(
    upload: Upload, fields: Mapping[str, Any], reading: dict[str, Any], faults: dict[str, str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of `read_bids` and of `fit`. What is wrong is added to `faults`."""
    respond, shading = fields["values"] == "replies", typed.number_or_text(fields["shading"])
    if respond:
        if shading is not None:
            faults["shading"] = "Best replies find their own shading. Empty this field."
    elif isinstance(shading, str | None) or not 0 <= shading <= MOST_SHADING:
        faults["shading"] = (
            f"Give a number from 0 to {MOST_SHADING} as the shading, or 0 if bids are values."
        )
    try:
        if met := fields["met"].strip():
            reserve = met if "=" in met else typed.number(met)
            bid_file.check_reserve(upload, reading, reserve)
            reading = reading | {"reserve": reserve}
    except InputError as error:
        faults["met"] = str(error)
    name = fields["name"].strip()[:100] or None
    return reading, {
        "shading": shading,
        "respond": respond,
        "payment": fields["bid_under"],
        "name": name,
    }


def result(saved: SavedDraft) -> Component:
    found, start = saved.content, {"from": f"fit:{saved.key}"}
    parts = [
        html.H3(f"{saved.label}: {'it is poor' if found['poor'] else 'finished'}"),
        _comparison(found),
        c.note("Revenue is calibrated, so fill and the prices are the better evidence."),
        *map(c.warning, found["cautions"]),
        c.folded("What was assumed", found["assumptions"]),
        c.row(
            dcc.Link("Open in the market form", address("new", **start), className="button main"),
            dcc.Link("Ask a question of it", address("ask", **start), className="button"),
        ),
    ]
    return html.Section(parts, className="card fitted", role="status")


def _comparison(found: Mapping[str, Any]) -> Component:
    """The whole market, and the price on each site if there are several."""
    labels = _MEASURES | ({"price": "CPM paid"} if found["in_cpms"] else {})
    rows = []
    for row in found["comparison"]:
        measure, site = row["measure"], row["site"]
        write = f.percent if measure == "fill" else f.money
        if not site or measure == "price":
            label = labels[measure] + f" on {site}" * bool(site)
            label += f" ({found['currency']})" * bool(found["currency"] and measure != "fill")
            rows.append((label, write(row["book"]), write(row["fitted"]), row["difference"]))
    frame = pd.DataFrame(rows, columns=[column.key for column in _COLUMNS])
    return plain_table(Table("fit", "", _COLUMNS, lambda: frame))
