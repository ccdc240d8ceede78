"""Why a bid won or lost: the week's auction, solved again from the stored book."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Decimal
from typing import Any

import numpy as np
import pandas as pd

from dashboard.blocks import Block, Callout, Findings, Heading, Stat, Stats, Table, TableColumn
from dashboard.content.stored_auction import net_of_remnant, stored_auction
from dashboard.content.week import other_rule, with_bundles
from sim.figures import formats as f
from sim.figures.pricing import Pricing
from sim.figures.run_data import RunData
from wsp_core.errors import InputError
from wsp_core.explaining import Explanation, explain

NODE_LIMIT = 10_000  # of each search: a few seconds in all, while the user waits
_OTHERS = [
    TableColumn("advertiser", "Advertiser"),
    TableColumn("bid", "Bid"),
    TableColumn("bundle", "Bundle"),
    TableColumn("price", "Price", f.money),
]


def explained(data: RunData, week: int, bid: str) -> tuple[str, list[Block]]:
    """The bid's advertiser, and the answer."""
    bids = data.select("bids", week=week) if data.detailed else pd.DataFrame({"bid": []})
    found = np.flatnonzero(bids.bid.astype(str) == bid)
    if not len(found):
        raise InputError(f"Week {week:,} has no such bid. Click one in the table of all bids.")
    if rule := other_rule(data):
        raise InputError(f"This run has {rule}, so a bid's fate does not rest on its price alone.")
    at, rules = int(found[0]), next(iter(data.rules.values()))
    answer = _explanation(data, week, bids, at, rules.get("payment", "first_price"))
    named = with_bundles(data, week, bids)
    own = named.iloc[at]
    lines = _sentences(answer, own, data.pricing)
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
    return own.advertiser, [
        Heading("bid", f"Bid {own.bid} of {own.advertiser}", f"Week {week:,} · {own.bundle}"),
        Findings("", lines, name="answer"),
        *_doubts(answer, rules.get("identical_bundles") == "highest_only"),
        _figures(answer, own, data.pricing.currency),
        *_others("displaced", "It would have displaced", named, answer.displaced, data.pricing),
        *_others(
            "replacements",
            "In its place would come" if answer.won else "Beside it would come",
            named,
            answer.replacements,
            data.pricing,
        ),
    ]


def _explanation(
    data: RunData, week: int, bids: pd.DataFrame, at: int, payment: str
) -> Explanation:
    auction, forgone = net_of_remnant(data, week, stored_auction(data, week, bids))
    net = explain(auction, at, payment, winners=np.flatnonzero(bids.won), node_limit=NODE_LIMIT)
    sums: dict[str, Any] = {
        name: float(getattr(net, name) + forgone[at])
        for name in ("least_price", "low", "high", "reserve")
    }
    return replace(net, price=float(bids.price.iloc[at]), **sums)


def _decimals(price: float) -> int:
    return max(2, f.decimals_for(price or 1))


def _exactly(money: float, price: float) -> str:
    """A sum with the decimals that a `price` needs: cents, however large it is."""
    return f"{money:,.{_decimals(price)}f}"


def rounded_up(price: float) -> str:
    """A least price, written so that any bid above what is written would win."""
    step = Decimal(1).scaleb(-_decimals(price))
    return f"{Decimal(f'{price:.14g}').quantize(step, ROUND_CEILING):,f}"  # without a sum's noise


def _sentences(answer: Explanation, own: pd.Series, pricing: Pricing) -> list[str]:
    if math.isinf(answer.least_price):
        return ["No price would have won: it asks for more than was on sale."]
    written = rounded_up(answer.least_price)
    least = f"{'' if answer.proved else 'about '}{written} {pricing.currency}".rstrip()
    margin = _exactly(abs(float(written.replace(",", "")) - answer.price), answer.least_price)
    slack = 1e-9 * max(answer.price, answer.least_price)
    if abs(answer.margin) <= slack and answer.least_price > answer.reserve:
        lines = [f"It tied at {least}, and {'won' if answer.won else 'lost'} the tie."]
    elif answer.won == (answer.margin >= -slack):
        would, way = ("would still", "less") if answer.won else ("would", "more")
        lines = [
            f"It {would} have won at any price above {least}, which is {margin} {way} than it bid."
        ]
    else:
        lines = [
            f"It {'won' if answer.won else 'lost'} only because the solver missed the best "
            f"allocation, in which it wins above {least}."
        ]
    if pricing.impressions_per_unit:
        cpm = rounded_up(pricing.price(answer.least_price / own.units))
        lines.append(f"That is a CPM of {cpm}.")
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
            f"{_exactly(answer.low, answer.high)} and {rounded_up(answer.high)}, and other bids "
            "may be the ones that give way."
        )
        notices.append(Callout("This is not proved", text))
    if screened:
        text = "This run admits only the highest bid on each bundle, and the answer admits all."
        notices.append(Callout("This is not proved under the run's own rule", text))
    return notices


def _figures(answer: Explanation, own: pd.Series, currency: str) -> Stats:
    least = f.NOTHING if math.isinf(answer.least_price) else rounded_up(answer.least_price)
    proof = "proved, and rounded up" if answer.proved else "not proved"
    return Stats(
        "why",
        [
            Stat(
                "Price bid",
                _exactly(answer.price, answer.price),
                "won" if answer.won else "lost",
                currency,
            ),
            Stat("Least winning price", least, proof, currency),
            Stat("Cost", f.money(own.cost), "at the unit prices", currency),
            Stat("Value", f.worth(own.value), "to the advertiser", currency),
        ],
    )


def _others(
    name: str, title: str, bids: pd.DataFrame, chosen: Sequence[int], pricing: Pricing
) -> list[Block]:
    rows = bids.iloc[list(chosen)].sort_values("price", ascending=False)
    note = f"{f.plural(len(rows), 'bid')}, of {pricing.amount(rows.price.sum())} in all."
    return (
        [Table(name, title, _OTHERS, lambda: rows, note, currency=pricing.currency)]
        if len(rows)
        else []
    )
