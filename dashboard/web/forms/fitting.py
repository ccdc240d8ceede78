"""Fit a scenario to uploaded bids: what the form asks, and what it shows of the result."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from dashboard import formats as f
from dashboard.blocks import Column, Table
from dashboard.library.settings import spoken
from dashboard.markup import Html, tag, written_out
from dashboard.query import address
from dashboard.web.forms import controls as c
from dashboard.web.forms.replies import Posted
from wsp_core.payments import PAYMENTS

if TYPE_CHECKING:
    from sim.fitting import Fit

MOST_SHADING = 0.99
FLAGS = {"--shading": "“Shading”", "--payment": "“Bid under”"}  # of wsp fit, as this form has them
_MEASURES = {"revenue": "Revenue a week", "fill": "Fill rate", "price": "Paid per unit"}
_COLUMNS = [
    Column("measure", "Measure"),
    Column("book", "Your bids", str),
    Column("fitted", "Fitted market", str),
    Column("difference", "Difference", f.change),
]


def fields(posted: Posted) -> Html:
    shading = "The share of its value that a bidder holds back: 0.15 for bids of 85% of values."
    rules = {word: spoken(word) for word in PAYMENTS}
    return tag(
        "div.stack",
        tag("h3", "Fit a scenario"),
        c.note(
            "A fitted market's advertisers have values, so they answer a change of rules. "
            "It needs to know how these bids came about."
        ),
        c.fields(
            c.text("shading", "Shading", posted.text("shading"), shading, "such as 0.15"),
            c.menu("bid_under", "Bid under", posted.text("bid_under"), rules, "The rule they met."),
            c.text("met", "Their reserve", posted.text("met"), "Per unit.", "as in the file"),
        ),
        tag("div.row", c.button("Fit a scenario", "fit", "button.quiet.once", id="fit")),
    )


def options(posted: Posted, errors: dict[str, str]) -> dict[str, Any]:
    """Those of `fit`. What is wrong is added to `errors`."""
    shading = c.number(posted.text("shading"))
    if isinstance(shading, str) or not 0 <= shading <= MOST_SHADING:
        errors["shading"] = f"Give a number from 0 to {MOST_SHADING}, or 0 if bids are values."
    return {
        "shading": shading,
        "payment": posted.text("bid_under") or "first_price",
        "name": posted.text("name")[:100] or None,
    }


def comparison(found: "Fit") -> Html:
    """The whole market, and the price on each site if there are several."""
    rows = []
    for measure, site, book, fitted, off in found.comparison.itertuples(index=False):
        write = f.percent if measure == "fill" else f.money
        if not site or measure == "price":
            label = _MEASURES[measure] + f" on {site}" * bool(site)
            rows.append((label, write(book), write(fitted), off))
    frame = pd.DataFrame(rows, columns=[column.key for column in _COLUMNS])
    return tag("div.scroller", written_out(Table("fit", "", _COLUMNS, lambda: frame)), tabindex=0)


def links(key: str) -> list[Html]:
    start = {"from": f"fit:{key}"}
    return [
        tag("a.button.go", "Open in the market form", href=address("new", **start)),
        tag("a.button.quiet.go", "Ask a question of it", href=address("ask", **start)),
    ]
