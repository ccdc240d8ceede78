"""Overview: what the market earned, and from whom."""

import dash

from dashboard.components import frame
from dashboard.components.controls import span_picker, toolbar
from dashboard.content import overview
from dashboard.query import Query
from sim.figures.run_data import RunData

dash.register_page(__name__, title=frame.titled("Overview"), order=1, shows_results=True)


@frame.of_run
def layout(data: RunData, query: Query) -> frame.Contents:
    periods = query.periods(data.weeks)
    return [toolbar(span_picker(periods, data.weeks)), *overview.blocks(data, periods)]
