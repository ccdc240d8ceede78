"""Any chart of a run, a study or a search by its name, as a Plotly figure that can stand alone."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import plotly.graph_objects as go

from sim.figures import colony
from sim.figures.chart import Chart, covering
from sim.figures.periods import Periods
from sim.figures.pricing import Pricing
from sim.figures.run_data import RunData, RunTables
from sim.figures.runs import (
    advertiser,
    clock,
    contracts,
    earnings,
    efficiency,
    holdings,
    providers,
    segments,
    together,
    unit_prices,
    week,
)
from sim.figures.runs.axes import site_colours
from sim.figures.studies import forecast, responses
from sim.figures.studies.study_data import StudyData, StudyTables
from wsp_core import Auction, Result
from wsp_core.errors import InputError, suggest


def run_plots(run: RunTables) -> list[str]:
    """The names of the charts that a run has something for."""
    return [chart.name for chart in _of_run(RunData(run))]


def plot_run(run: RunTables, name: str | None = None, **choices: Any) -> go.Figure:
    """`choices` are a `week`, the first and last of the `weeks`, an `advertiser` or a `site`."""
    data = RunData(run)
    given = {key: value for key, value in choices.items() if value is not None}
    return standalone(_named(_of_run(data, given), name, "run"), data.name)


def study_plots(study: StudyTables) -> list[str]:
    """The names of the charts that a study's design allows."""
    return [chart.name for chart in _of_study(StudyData(study), None, None)]


def plot_study(
    study: StudyTables, name: str | None = None, measure: str | None = None, key: str | None = None
) -> go.Figure:
    """Draw a `measure`, by default the study's own, against one varied `key`."""
    chart = _named(_of_study(StudyData(study), measure, key), name, "study")
    return standalone(chart, f"Study {study.manifest['name']}")


def plot_colony(auction: Auction, result: Result, name: str = "pheromone") -> go.Figure:
    """Draw the "pheromone", the "ants" or the "gathering" of `solve(auction, trace=True)`."""
    if result.trace is None:
        raise InputError("This result has no trace. Solve the auction with trace=True.")
    bids = [f"bid {bid}" for bid in range(auction.n_bids)]
    if not (charts := colony.charts(auction, result, bids, Pricing())):
        raise InputError("No ant was needed for this auction. Try one with more bids.")
    charts = covering(f"{auction.n_bids:,} bids", charts)
    return standalone(_named(charts, name, "search"), result.solver)


def standalone(chart: Chart, source: str) -> go.Figure:
    """A chart under a title that names its `source`, with none of Plotly's default template."""
    layout = chart.figure["layout"] | chart.standalone_layout(source) | {"template": "none"}
    return go.Figure(chart.figure | {"layout": layout})


def _of_run(data: RunData, given: dict[str, Any] | None = None) -> Iterator[Chart]:
    """Lazily, so that only the tables up to the chart that is wanted are read."""
    if not data.weeks:
        return
    given = given or {}
    periods = _span(data, given.get("weeks", (1, data.weeks)))
    chosen = _span(data, [given["week"]] * 2).first if "week" in given else 0
    for subject in (earnings, providers, efficiency, segments):
        yield from subject.charts(data, periods)
    if not data.detailed:
        return
    yield from holdings.charts(data, chosen or data.weeks)
    yield from contracts.charts(data)
    yield from together.charts(data)
    sites = site_colours(data)
    yield from unit_prices.charts(data, _known("site", given.get("site", next(iter(sites))), sites))
    yield from clock.charts(data, chosen or data.last_sale)
    yield from week.charts(data, chosen or data.last_sale)
    if who := given.get("advertiser") or advertiser.biggest_payer(data, periods):
        yield from advertiser.charts(
            data, _known("advertiser", who, data.advertisers.index), periods
        )


def _of_study(data: StudyData, measure: str | None, key: str | None) -> Iterator[Chart]:
    name = _known("measure", measure, data.measures) if measure else data.own_measure
    against = _known("varied key", key, data.keys) if key else data.main_key
    yield from responses.charts(data, name, against)
    yield from forecast.charts(data, name)


def _span(data: RunData, ends: Any) -> Periods:
    try:
        first, last = ends
        if first == int(first) and last == int(last) and 1 <= first <= last <= data.weeks:
            return Periods(int(first), int(last))
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"This run has weeks 1 to {data.weeks:,}. Give one of them as `week`, or the first and the "
        f"last as in weeks=(1, {data.weeks})."
    )


def _known(kind: str, name: str, names: Collection[str]) -> str:
    if name not in names:
        raise InputError(f"Unknown {kind} '{name}'. {suggest(str(name), list(names))}")
    return name


def _named(charts: Iterable[Chart], name: str | None, kind: str) -> Chart:
    seen = []
    for chart in charts:
        if name in (None, chart.name):
            return chart
        seen.append(chart.name)
    if not seen:
        raise InputError(f"This {kind} has nothing to plot yet.")
    raise InputError(f"This {kind} has no plot '{name}'. {suggest(str(name), seen)}")
