"""How work that was started from the browser is getting on, with the buttons that steer it."""

import time
from typing import Any

from dashboard import formats as f
from dashboard.content import comparison, paired
from dashboard.jobs import questions
from dashboard.jobs.manager import Job, Jobs
from dashboard.markup import Html, tag
from dashboard.query import address
from dashboard.web.forms import controls as c
from dashboard.web.forms import fitting
from dashboard.web.forms.bids import reworded
from dashboard.web.forms.replies import Later, Posted, Reply, alert
from sim.scenario.manifest import MANIFEST
from sim.studies.results import Study
from wsp_core.errors import InputError

JOB_SECONDS, STUDY_SECONDS = 0.4, 1.5  # between looks; a study's tables are made anew for each
JUST_ENDED_SECONDS = 30  # within which a page may have been drawn before its study ended


def _under_way(job: Job, unit: str, stop: str) -> list[Html]:
    done, planned = job.shared.done.value, job.shared.planned.value
    text = f"{done:,} of {f.plural(planned, unit)}" if planned else "Starting…"
    text = f"{done / planned:.0%}" if planned and not job.ids else text  # a fit counts no weeks
    return [
        tag("progress", value=done, max=planned or 1, aria_label="Progress"),
        tag("p", "Stopping…" if job.cancelled.is_set() else text),
        c.button(stop, "stop", id="stop", disabled=job.cancelled.is_set()),
    ]


def _said(job: Job | None) -> list[Html]:
    warnings = [tag("p.warning", reworded(text)) for text in job.warnings] if job else []
    return [alert(reworded(job.error) if job else ""), *warnings]


def _card(*inner: Any) -> dict[str, Html]:
    return {"form": tag("section.card.job", inner, role="status")}


def of_job(jobs: Jobs, posted: Posted) -> Reply:
    """Follows the job that a form started or, after a reload, the latest run that is under way."""
    going = (
        k for k, job in reversed(jobs.all.items()) if not job.is_study and not job.over.is_set()
    )
    key = posted.text("job") or next(going, "")
    if key not in jobs.all or posted.action == "dismiss":
        return Reply({"form": Html()})
    job, field = jobs.all[key], c.hidden("job", key)
    if posted.action == "stop":
        job.cancelled.set()
    if job.is_study and (jobs.library.root / job.ids[0] / MANIFEST).exists():
        return Reply(go=address("compare", run=job.ids[0]))
    if not job.over.is_set():
        card = _card(tag("strong", job.name), _under_way(job, "week", "Cancel"), field)
        return Reply(card, then=Later("follow", JOB_SECONDS))
    if job.fitted:
        return Reply({"form": _fitted(job, key, field)})
    first, *others = job.kept or [""]
    results = (
        address("compare", run=first, **{"with": others})
        if others
        else address("overview", run=first)
    )
    if job.complete and not job.warnings:  # warnings must be seen first
        return Reply(go=results)
    title = "Finished" if job.complete else "Failed" if job.error else "Cancelled"
    partial = " It keeps the weeks that it finished." * (bool(job.kept) and not job.complete)
    return Reply(
        _card(
            tag("span", tag("strong", f"{title}: {job.name}."), partial),
            tag("a.button.go", "See the results", href=results) if job.kept else None,
            c.button("Close", "dismiss"),
            _said(job),
            field,
        )
    )


def _fitted(job: Job, key: str, field: Html) -> Html:
    found = job.fitted
    assert found
    return tag(
        "section.card.job.fitted",
        tag("h3", f"{job.name}: {'it is poor' if found.poor else 'finished'}"),
        fitting.comparison(found),
        c.note("Revenue is calibrated, so fill and the prices are the better evidence."),
        [tag("p.warning", reworded(text)) for text in found.cautions],
        c.folded("What was assumed", map(reworded, found.assumptions)),
        tag("div.row", fitting.links(key), c.button("Close", "dismiss")),
        field,
        role="status",
    )


def of_study(jobs: Jobs, posted: Posted) -> Reply:
    """On the page of a study, or of runs that can be repeated over paired seeds."""
    library, trouble = jobs.library, ""
    id = viewed = posted.query.get("run") or library.default()
    question: dict[str, Any] = {}
    if id not in library.entries or library.entries[id].kind != "study":
        chosen = comparison.choose(library, id, posted.query)
        id = paired.find(library, chosen.runs) or posted.text("study")
        question, title = paired.question(chosen.runs), " against ".join(chosen.runs)
    try:
        if posted.action == "repeat" and question and id not in library.entries:
            key = jobs.study(question, title)
            id = jobs.all[key].ids[0]
        elif posted.action in ("resume", "more") and id in library.entries:
            jobs.resume(id, 2 if posted.action == "more" else 1)
    except InputError as error:
        trouble = str(error)
    job = jobs.latest(id)
    if job and posted.action == "stop":
        job.cancelled.set()
    going = bool(job and not job.over.is_set())
    mark = f"{going} {job.shared.done.value}" if job else ""
    link = tag("a.button.quiet.go", "Open the study", href=address("compare", run=id))
    link = link if id != viewed and id in library.entries else Html()
    if job and going:
        inner: list[Any] = [_under_way(job, "run", "Stop"), link]
    elif id in library.scan():
        inner = [*_stored(jobs, id), link]
    else:
        seeds = questions.REPLICATIONS
        text = (
            "Each run is one draw of luck. Repeat them all on the same seeds to see what is real."
        )
        inner = [
            tag("span", text),
            c.button(f"Repeat over {seeds} paired seeds", "repeat", "button.once"),
        ]
    if not any(inner) and not trouble:
        return Reply({"form": Html()})
    fields = [c.hidden("mark", mark), c.hidden("study", id)]
    recent = job is not None and (going or time.monotonic() - job.ended < JUST_ENDED_SECONDS)
    return Reply(
        _card(inner, _said(job), alert(trouble), fields),
        refresh=recent and mark != posted.text("mark"),
        then=Later("follow", STUDY_SECONDS) if going else None,
    )


def _stored(jobs: Jobs, id: str) -> list[Html]:
    """What can be done with a study that this dashboard is not running."""
    study = jobs.library.open(id)
    if not isinstance(study, Study) or not study.path:
        return []
    done, planned = study.progress
    if not questions.stored_question(study.path):
        text = f"{done:,} of {planned:,} runs have finished. To go on, run wsp study again."
        return [] if study.complete else [tag("span", text)]
    if not study.complete:
        text = f"Stopped at {done:,} of {f.plural(planned, 'run')}."
        return [tag("span", text), c.button("Resume", "resume", "button.once")]
    text = f"All {planned:,} runs have finished. Twice the seeds narrow an interval by about 30%."
    return [tag("span", text), c.button("Double the seeds", "more", "button.quiet.once")]
