"""The card that follows a run, a replay or a fit, and leads to its results."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from dashboard import current
from dashboard.components import shell
from dashboard.components.cards import aria
from dashboard.components.forms import controls as c
from dashboard.jobs.manager import BrowserJob
from dashboard.query import address
from sim.figures import formats as f
from sim.scenario.manifest import MANIFEST

LOOK_MS = 400
FITTED = "job-fitted"  # the Store that is given the key of a fit once it has finished


def card() -> Component:
    """It begins on the latest run or fit that is under way, so that a reload does not lose it."""
    going = [key for key, job in c.jobs().all.items() if job.going and not job.is_study]
    parts = [
        html.Div(id="job-state", className="job-state"),
        c.button("Cancel", "job-stop"),
        dcc.Store(id="job-key", data=going[-1] if going else None),
        dcc.Store(id=FITTED),
        dcc.Interval(id="job-clock", interval=LOOK_MS, max_intervals=0),
    ]
    return html.Section(parts, id="job", className="card job floating", role="status", hidden=True)


def follow(job: BrowserJob) -> None:
    """From the callback that has started it."""
    dash.set_props("job-key", {"data": job.key})


def under_way(job: BrowserJob, unit: str) -> list[Component]:
    done, planned = job.shared.done.value, job.shared.planned.value
    text = f"{done:,} of {f.plural(planned, unit)}" if planned else "Starting…"
    text = f"{done / planned:.0%}" if planned and not job.ids else text  # a fit counts no weeks
    text = f"Advertisers are adapting: {text} of practice" if job.shared.practice.value else text
    bar = dmc.Progress(value=100 * done / (planned or 1), className="bar", **aria(label="Progress"))
    return [bar, html.P("Stopping…" if job.cancelled.is_set() else text)]


def messages(job: BrowserJob | None) -> list[Component]:
    return [c.error(job.error), *map(c.warning, job.warnings)] if job else []


@callback(
    Output("job", "hidden"),
    Output("job-state", "children"),
    Output("job-stop", "children"),
    Output("job-clock", "max_intervals"),
    Input("job-key", "data"),
    Input("job-clock", "n_intervals"),
)
def show(key: str | None, looks: int | None) -> tuple[Any, ...]:
    """Each look allows one more, so that a slow answer is never overtaken and dropped."""
    job, closed = c.jobs().all.get(key or ""), (True, None, "Cancel", 0)
    if job is None:
        return closed
    if job.is_study and (current.library().root / job.ids[0] / MANIFEST).exists():
        shell.go(address("compare", run=job.ids[0]))
        return closed
    if job.going:
        return False, [html.Strong(job.name), *under_way(job, "week")], "Cancel", (looks or 0) + 1
    if job.complete and not job.ids:
        dash.set_props(FITTED, {"data": job.key})
        return closed
    if job.complete and not job.warnings:  # warnings must be seen first
        shell.go(_results(job))
        return closed
    title = "Finished" if job.complete else "Failed" if job.error else "Cancelled"
    partial = " It keeps the weeks that it finished." * (bool(job.kept) and not job.complete)
    state = [html.Span([html.Strong(f"{title}: {job.name}."), partial])]
    link = [dcc.Link("See the results", _results(job), className="button main")] if job.kept else []
    return False, [*state, *link, *messages(job)], "Close", 0


def _results(job: BrowserJob) -> str:
    first, *others = job.kept
    return (
        address("compare", run=first, **{"with": others})
        if others
        else address("overview", run=first)
    )


@callback(
    Input("job-stop", "n_clicks"),
    State("job-stop", "children"),
    State("job-key", "data"),
    prevent_initial_call=True,
)
def stop(_clicks: int, label: str, key: str | None) -> None:
    job = c.jobs().all.get(key or "")
    if c.pressed() and label == "Close":
        dash.set_props("job-key", {"data": None})
    elif c.pressed() and job:
        job.cancelled.set()
