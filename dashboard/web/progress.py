"""How a run that was started from the browser is getting on."""

from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.formats import plural
from dashboard.markup import aria
from dashboard.web.jobs import Job, Jobs
from dashboard.web.upload import reworded


def panel(jobs: Jobs) -> list[Component]:
    """After a reload, it follows the latest run that is still under way."""
    key = next((k for k, job in reversed(list(jobs.all.items())) if not job.over.is_set()), "")
    return [
        html.Div(id="status", role="status"),
        html.Button("Cancel", id="cancel", className="button quiet", hidden=True),
        dcc.Store(id="job", data=key),
        dcc.Store(id="landing"),
        dcc.Interval(id="tick", interval=500, disabled=True),
    ]


def _results(job: Job) -> str:
    return "/overview?" + urlencode({"run": job.run})


def _status(job: Job) -> list[Component]:
    done, planned = job.shared.done.value, job.shared.planned.value
    if not job.over.is_set():
        text = f"Week {done:,} of {planned:,}" if planned else "Starting…"
        bar = dmc.Progress(value=100 * done / planned if planned else 0, **aria(label="Progress"))
        return [html.Strong(job.name), bar, html.P("Stopping…" if job.cancelled.is_set() else text)]
    title = "Finished" if job.complete else "Failed" if job.error else "Cancelled"
    lines = [html.Strong(f"{title}: {job.name}"), html.P(reworded(job.error), className="error")]
    lines += [html.P(reworded(warning), className="warning") for warning in job.warnings]
    if job.kept:
        if not job.complete:
            lines.append(
                html.P(f"It stopped after {plural(done, 'week')}, and is marked incomplete.")
            )
        lines.append(html.A("See the results", href=_results(job), className="button quiet go"))
    return lines


def register(app: Dash, jobs: Jobs) -> None:
    @app.callback(
        Output("status", "children"),
        Output("cancel", "hidden"),
        Output("tick", "disabled"),
        Output("landing", "data"),
        Input("job", "data"),
        Input("tick", "n_intervals"),
    )
    def follow(key: str, _: int) -> tuple[Any, bool, bool, dict[str, str]]:
        if key not in jobs.all:
            return [], True, True, {}
        job = jobs.all[key]
        over = job.over.is_set()
        land = over and job.complete and not job.warnings  # warnings must be seen first
        return _status(job), over, over, {"href": _results(job)} if land else {}

    @app.callback(Input("cancel", "n_clicks"), State("job", "data"), prevent_initial_call=True)
    def cancel(clicks: int | None, key: str) -> None:
        if clicks and key in jobs.all:
            jobs.all[key].cancelled.set()

    app.clientside_callback(ClientsideFunction("wsp", "land"), Input("landing", "data"))
