"""The figures of one week's auction."""

import math

import numpy as np
import pandas as pd

from sim.figures.chart import Figure
from sim.figures.drawing import style
from sim.figures.drawing.weekly import columns
from sim.figures.names import in_sentence
from sim.figures.pricing import Pricing

MAX_DOTS, SAMPLE = 450, 300  # a larger book is slow to change weeks in, so a sample is drawn
MAX_WINNERS = 12
WON, LOST, SPARE, TOO_LOW = "won", "lost", "lost, but won another", "below the reserve"
_LOSSES = {LOST: style.KINDS[1], SPARE: style.GREY, TOO_LOW: style.KINDS[3]}


def prices_against_costs(bids: pd.DataFrame, pricing: Pricing) -> Figure:
    """Each bid's `price` against the `cost` of its bundle at the unit prices, both per unit."""
    if bids.empty:
        return style.blank("There were no bids this week.", 320)
    units = np.maximum(bids.units.to_numpy(), 1)
    cost, price = (pricing.price(bids[name].to_numpy() / units) for name in ("cost", "price"))
    results, names = bids.result.to_numpy(), bids.advertiser.to_numpy()
    top = float(min(cost.max(), price.max()))
    traces = [style.line([0, top], [0, top], "", style.GREY, showlegend=False, hoverinfo="skip")]
    traces[0]["line"] |= {"width": 1, "dash": "dot"}
    ranked = np.argsort(price, kind="stable")
    rate = 1 if len(bids) <= MAX_DOTS else SAMPLE / len(bids)
    for result, colour in [*_LOSSES.items(), (WON, style.ACCENT)]:
        some = ranked[results[ranked] == result]
        some = some[np.linspace(0, len(some) - 1, math.ceil(rate * len(some))).round().astype(int)]
        mark = {"size": 7} if result == WON else {"size": 6, "symbol": "circle-open"}
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": result,
                "legendrank": int(result != WON),
                "x": style.numbers(cost[some]),
                "y": style.numbers(price[some]),
                "text": [f"<b>{style.plain(names[at])}</b>, {units[at]:,} units" for at in some],
                "marker": {"color": colour, **mark},
                "hovertemplate": "%{text}<br>Price %{y}<br>Cost %{x}<extra></extra>",
            }
        )
    return style.figure(
        traces,
        320,
        xaxis=style.axis(f"Cost at the unit prices ({in_sentence(pricing.per_unit)})"),
        yaxis=style.axis(f"Price bid ({in_sentence(pricing.per_unit)})"),
    )


def distances(bids: pd.DataFrame) -> Figure:
    """How many losing bids were how far, as a `distance`, from the cost of their bundles."""
    losers = bids[(bids.result != WON) & bids.distance.notna()]
    if losers.empty:
        return style.blank("No losing bid has a cost to be measured against.", 320)
    step = np.floor(losers.distance.clip(-1, 1) * 20 + 1e-9).astype(int)
    traces = []
    for result, colour in _LOSSES.items():
        counts = step[losers.result == result].value_counts()
        spans = [
            f"{k / 20:+.0%} to {(k + 1) / 20:+.0%}" if k < 20 else "+100% or more"
            for k in counts.index
        ]
        traces.append(
            columns((counts.index + 0.5) / 20, counts, result, colour)
            | {"width": 0.045, "hovertext": spans}
            | {"hovertemplate": "%{hovertext}: %{y:,} bids<extra></extra>"}
        )
    return style.figure(
        traces,
        320,
        barmode="stack",
        barcornerradius=0,
        showlegend=True,
        xaxis=style.axis(
            "Price against cost at the unit prices",
            tickformat="+.0%",
            labelalias={"+0%": "0%"},
            showgrid=False,
            zeroline=False,
        ),
        yaxis=style.axis("Losing bids"),
        shapes=[style.rule(0)],
    )


def payments(winners: pd.DataFrame, unit: str) -> Figure:
    """For the largest winners, each `advertiser`'s `price`, `payment` and the `value` it won."""
    won = winners.nlargest(MAX_WINNERS, "price")
    if won.empty:
        return style.blank("No bid won this week.", 330)
    traces = [
        style.bars(won.price, "price bid", style.SOFT, width=0.62),
        style.bars(won.payment, "payment", style.ACCENT, width=0.62),
    ]
    if won.value.notna().any():
        tick = {"symbol": "line-ns-open", "size": 11, "color": style.KINDS[1], "line": {"width": 2}}
        traces.append(
            {"type": "scatter", "mode": "markers", "name": "value", "marker": tick}
            | {"x": style.numbers(won.value), "y": traces[0]["y"]}
        )
    return style.figure(
        traces,
        330,
        barmode="overlay",
        hovermode="y unified",
        xaxis=style.axis(unit),
        yaxis=style.rows_axis(list(won.advertiser), showspikes=False),
    )


def convergence(history: pd.DataFrame, bound: float, unit: str, percent: bool = False) -> Figure:
    """The best `total` after each `iteration`, under the bound."""
    if history.empty:
        return style.blank("There was nothing to search this week.", 330)
    best = style.line(history.iteration, history.total, "best total so far", style.ACCENT)
    best |= {"mode": "lines+markers", "line": best["line"] | {"shape": "hv"}}
    last = int(history.iteration.max())
    ceiling = style.line([0.5, last + 0.5], [bound] * 2, "upper bound", style.GREY, "dash")
    lowest = float(history.total.min())
    room = max(0.08 * (bound - lowest), 0.001 * bound) or 1.0
    return style.figure(
        [best, ceiling],
        330,
        xaxis=style.steps_axis("Iteration", last, range=[0.5, last + 0.5]),
        yaxis=style.axis(
            unit, percent=percent, range=[lowest - room, bound + room], exponentformat="none"
        ),
    )
