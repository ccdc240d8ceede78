"""What a segment's values look like, before any week is run."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

import sim
from dashboard.components.cards import graph
from dashboard.jobs.limits import SOLVING
from sim.figures.chart import Figure
from sim.figures.drawing import style
from sim.figures.drawing.weekly import band
from sim.figures.pricing import Pricing
from sim.scenario.fields import validate
from sim.scenario.impressions import in_units
from sim.scenario.inventory import Inventory
from sim.scenario.validated import Scenario
from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError

HEIGHT = 190
SAMPLE, MAX_UNITS, MAX_GOODS = 40, 24, 40  # enough for a small plot that follows the keyboard
NOTE = (
    f"The middle one of {SAMPLE} advertisers, in a band that holds 80% of them. Each adds the unit "
    "that is worth most to it, one by one."
)


def curves(scenario: Scenario, segment: str) -> Floats:
    """Advertisers × units, from 0 to one past a full campaign: the value of a growing bundle."""
    data = scenario.to_dict()
    own = {k: v for k, v in data["advertisers"][segment].items() if k not in ("arrives", "leaves")}
    alone = {
        "advertisers": {segment: own | {"count": SAMPLE, "strategy": "truthful"}},
        "shocks": {},
        "weeks": 1,
        "efficiency": False,
        "respond": False,
    }
    market = validate(Scenario, data | alone, "scenario")
    full = in_units(market).advertisers[segment].max_units
    supply, units = Inventory(market).supply, min(full + 1, MAX_UNITS)
    return np.array([_curve(each, supply, units) for each in sim.AdMarket(market).advertisers])


def _curve(advertiser: Any, supply: Ints, units: int) -> list[float]:
    singles = np.eye(len(supply), dtype=np.int64)[supply > 0]
    singles = singles[np.argsort(-advertiser.values(singles), kind="stable")[:MAX_GOODS]]
    bundle, values = np.zeros(len(supply), np.int64), [0.0]
    for _ in range(units):
        grown = bundle + singles
        grown = grown[(grown <= supply).all(axis=1)]
        if len(grown):
            worth = advertiser.values(grown)
            bundle = grown[np.argmax(worth)]
        values.append(float(worth.max()) if len(grown) else values[-1])
    return values


def plot(scenario: Scenario, segment: str) -> list[Component]:
    title = f"What units are worth to {segment}"
    try:
        with SOLVING:
            drawn = graph(_figure(scenario, segment), "values", title)
    except InputError:  # the sample is past a limit that the segment itself is within
        return []
    mark: dict[str, Any] = {"data-chart": "values"}
    return [html.H3(title), html.Div(drawn, **mark), html.P(NOTE, className="note")]


def _figure(scenario: Scenario, segment: str) -> Figure:
    low, middle, high = np.percentile(curves(scenario, segment), [10, 50, 90], axis=0)
    units, colour = np.arange(len(middle)), style.palette(scenario.advertisers)[segment]
    line = style.line(
        units, middle, "value", colour, hovertemplate="%{x} units: %{y}<extra></extra>"
    )
    across = style.axis(
        "Units", showgrid=False, hoverformat="d", dtick=1 if len(units) < 9 else None
    )
    traces = [band(units, low, high, colour, ""), line]
    return style.figure(
        traces,
        HEIGHT,
        xaxis=across,
        yaxis=style.axis(Pricing(scenario.currency or "").per_week),
        showlegend=False,
    )
