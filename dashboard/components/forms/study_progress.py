"""The card that steers a study: Stop, Resume and Double, and the offer of paired repeats."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import dash
from dash import Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from dashboard import current
from dashboard.components.forms import controls as c
from dashboard.components.forms.job_progress import messages, under_way
from dashboard.jobs import questions, repeats
from dashboard.query import address
from sim.figures import formats as f
from sim.figures.run_data import RunData
from sim.studies.results import Study
from wsp_core.errors import InputError

LOOK_MS = 700
_OFFER = "Each run is one draw of luck. Repeat them all on the same seeds to see what is real."


class Steering(NamedTuple):
    """What the card says, and what its one button would do."""

    state: list[Any]
    label: str = ""
    action: str = ""  # "repeat", "stop" or "resume"
    replications: int = 0  # that "resume" asks for


def panel(id: str) -> Component | None:
    """For the page of a study. A read-only dashboard has none."""
    return _card({"study": id, "runs": []}) if current.jobs() else None


def repeat_panel(ids: Mapping[str, str]) -> Component | None:
    """For a comparison of runs, whose `ids` are given by their labels, the baseline first."""
    if (jobs := current.jobs()) is None:
        return None
    runs = _runs(ids)
    if found := repeats.find(current.library(), runs):
        id = found.id
    else:
        job = jobs.attempt(repeats.question(runs), _title(ids))
        id = job.ids[0] if job else ""
    return _card({"study": id, "runs": list(ids.items())})


def _runs(ids: Mapping[str, str]) -> dict[str, RunData]:
    opened = {label: current.library().open(id) for label, id in ids.items()}
    return {label: data for label, data in opened.items() if isinstance(data, RunData)}


def _title(ids: Mapping[str, str]) -> str:
    return " against ".join(ids)


def _card(subject: dict[str, Any]) -> Component:
    now = _steering(subject)
    parts = [
        html.Div(now.state, id="study-state", className="job-state"),
        c.button(now.label, "study-steer", display="block" if now.label else "none"),
        c.error(id="study-trouble"),
        dcc.Store(id="study-subject", data=subject),
        dcc.Store(id="study-offer", data=[now.action, now.replications]),
        dcc.Interval(id="study-clock", interval=LOOK_MS, max_intervals=int(now.action == "stop")),
    ]
    return html.Section(parts, id="study-job", className="card job", role="status")


def _steering(subject: Mapping[str, Any]) -> Steering:
    id, library, jobs = subject["study"], current.library(), c.jobs()
    job, stored = jobs.latest(id), id in library.scan()
    to = (
        ("Open the study", "compare") if subject["runs"] else ("Ask again with other values", "ask")
    )
    links = [dcc.Link(to[0], address(to[1], run=id), className="button")] if stored else []
    if job and job.going:
        return Steering([*under_way(job, "run"), *links], "Stop", "stop")
    if not (stored and isinstance(study := library.open(id), Study) and study.path):
        label = f"Repeat over {questions.REPLICATIONS} paired seeds"
        return Steering([html.Span(_OFFER), *messages(job)], label, "repeat")

    def saying(text: str) -> list[Component]:
        return [html.Span(text), *links, *messages(job)]

    (done, planned), seeds = study.progress, study.manifest["replications"]
    finished = f"{done:,} of {f.plural(planned, 'run')}"
    if jobs.is_writing(id):
        return Steering(saying(f"{finished} have finished. Another command is running the rest."))
    if not questions.stored_question(study.path):
        rest = "" if study.complete else " To go on, run wsp study again."
        return Steering(saying(f"{finished} have finished.{rest}"))
    if not study.complete:
        return Steering(saying(f"Stopped at {finished}."), "Resume", "resume", seeds)
    text = f"All {planned:,} runs have finished. Twice the seeds narrow an interval by about 30%."
    return Steering(saying(text), "Double the seeds", "resume", 2 * seeds)


@callback(
    Output("study-state", "children"),
    Output("study-clock", "max_intervals"),
    Input("study-clock", "n_intervals"),
    State("study-subject", "data"),
    prevent_initial_call=True,
)
def show(looks: int | None, subject: dict[str, Any]) -> tuple[Any, ...]:
    """Each look allows one more. When the job ends, the whole page is laid out again."""
    now = _steering(subject)
    if looks and now.action != "stop":
        dash.set_props("redraw", {"data": time.time()})
    return now.state, (looks or 0) + (now.action == "stop")


@callback(
    Input("study-steer", "n_clicks"),
    State("study-subject", "data"),
    State("study-offer", "data"),
    prevent_initial_call=True,
)
def steer(_clicks: int, subject: dict[str, Any], offer: list[Any]) -> None:
    """Do what the button said, whatever has happened since it was drawn."""
    jobs, id, (action, replications) = c.jobs(), subject["study"], offer
    if not c.pressed():
        return
    try:
        if action == "stop" and (job := jobs.latest(id)):
            job.cancelled.set()
            return
        if action == "resume":
            jobs.resume(id, replications)
        elif action == "repeat":
            ids = dict(subject["runs"])
            jobs.study(repeats.question(_runs(ids)), _title(ids))
    except InputError as error:
        dash.set_props("study-trouble", {"children": str(error)})
    else:
        dash.set_props("redraw", {"data": time.time()})
