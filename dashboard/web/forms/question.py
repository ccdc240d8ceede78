"""Ask: a study of one or two settings of a market, with the time that it will take."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from dashboard import formats as f
from dashboard.data import RunData
from dashboard.jobs import questions
from dashboard.jobs.limits import MAX_SECONDS, MAX_STUDY_RUNS, SOLVING, check_plan
from dashboard.jobs.manager import Jobs
from dashboard.library.catalogue import Library
from dashboard.markup import Html, tag
from dashboard.measures import measure, overall
from dashboard.web.forms import controls as c
from dashboard.web.forms import sources
from dashboard.web.forms.knobs import Knob, knobs_of, suggested
from dashboard.web.forms.replies import Later, Posted, Reply, alert
from sim.scenario.fields import SettingsError, validate
from sim.scenario.validated import Scenario
from sim.studies.forecast import forecast
from sim.studies.local import cores
from sim.studies.measures import measure_names
from wsp_core.errors import InputError

_MEASURES = ("revenue", "welfare", "surplus", "fill_rate", "price_per_unit", "win_rate", "hhi")
_RARE = ("efficiency", "regret", "ring_gain", "exposure_loss", "quality", "refunds", "clock_rounds")
_AXES = {"key1": "values1", "key2": "values2"}
_SETTLING_SECONDS = 0.6  # after an edit, before a trial is worth its time


def answer(jobs: Jobs, posted: Posted) -> Reply:
    library, fresh = jobs.library, posted.action in ("open", "source")
    source = sources.asked(jobs, posted.query) if posted.action == "open" else posted.text("source")
    scenario = sources.load(jobs, source)[0]
    knobs, values = knobs_of(scenario), dict(posted.values)
    if fresh:
        reserve = next(key for key in knobs if key.startswith("auction.reserve"))
        values = {"source": source, "key1": reserve, "key2": "", "weeks": str(scenario["weeks"])}
        values |= {"measure": "revenue", "goal": "highest", "warmup_weeks": "0"}
        values |= {"replications": str(questions.REPLICATIONS)}
    for key, listed in _AXES.items():
        if (fresh or posted.action == key) and (knob := knobs.get(str(values.get(key)))):
            values[listed] = suggested(knob, scenario, _price_paid(library, source))
    given = posted._replace(values=values)
    reply = _verdict(jobs, given, scenario, knobs)
    if fresh or posted.action in _AXES:
        reply.parts = {"form": _form(jobs, given, scenario, knobs, reply.parts["verdict"])}
    return reply


def _price_paid(library: Library, source: str) -> float:
    """Per unit, or NaN if the market has not been run."""
    found = library.open(source.removeprefix("run:")) if source.startswith("run:") else None
    if isinstance(found, RunData) and found.weeks:
        return overall(found, found.whole).price_per_unit
    return math.nan


def _question(
    posted: Posted, scenario: dict[str, Any], knobs: Mapping[str, Knob]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The keys of a study, and what is wrong with them by field."""
    vary, errors = {}, {}
    for axis, listed in _AXES.items():
        if (knob := knobs.get(posted.text(axis))) is None:
            continue
        if knob.key in vary:
            errors[axis] = "This is the first setting. Choose another, or none."
            continue
        try:
            vary[knob.key] = knob.values(posted.ticked(listed), posted.text(listed))
        except InputError as error:
            errors[listed] = str(error)
    question = {
        key: c.number(posted.text(key)) for key in ("replications", "weeks", "warmup_weeks")
    }
    replications = question["replications"]
    runs = math.prod(map(len, vary.values())) * (
        replications if isinstance(replications, int) else 1
    )
    if runs > MAX_STUDY_RUNS:
        errors["replications"] = (
            f"{runs:,} runs is past the limit of {MAX_STUDY_RUNS:,}. Use fewer."
        )
    name = "-".join([scenario["name"][:100], *(key.rpartition(".")[2][:40] for key in vary)])
    return question | {
        "name": name,
        "scenario": scenario,
        "vary": vary,
        "measure": posted.text("measure"),
        "goal": posted.text("goal"),
    }, errors


def _verdict(
    jobs: Jobs, posted: Posted, scenario: dict[str, Any], knobs: Mapping[str, Knob]
) -> Reply:
    question, errors = _question(posted, scenario, knobs)
    varied = " and ".join(knobs[key].label for key in question["vary"])
    goal = f"{question['goal']} {measure(question['measure']).label.lower()}"
    title = f"Which {varied} give{'s' * (len(question['vary']) == 1)} the {goal}?"
    reply, trouble = Reply(errors=errors), ""
    try:
        if not errors:
            plan = questions.plan_of(question)
            check_plan(plan)
            if posted.action == "start":
                described = question | {"description": f"In the market {scenario['name']}"}
                reply.job = jobs.study(described, title)
    except SettingsError as error:
        errors |= _placed(error, posted)
        trouble = "" if errors else str(error)
    except InputError as error:
        trouble = str(error)
    if errors or trouble:
        reply.parts["verdict"] = c.joined(
            tag("h3", "Mend what is marked" * bool(errors)), alert(trouble)
        )
        return reply
    seconds = None
    if posted.action == "forecast" and SOLVING.acquire(blocking=False):
        try:
            seconds = _seconds(json.dumps(question))
        finally:
            SOLVING.release()
    combinations, replications = len(plan.manifest["combinations"]), plan.manifest["replications"]
    size = f"{f.plural(combinations, 'combination')} × {f.plural(replications, 'seed')}"
    lines = [
        tag("h3", title),
        tag(
            "p.estimate", "Timing a trial…" if seconds is None else duration(seconds), role="status"
        ),
        c.note(f"{size} = {f.plural(combinations * replications, 'run')}."),
    ]
    if (seconds or 0) > MAX_SECONDS:
        lines.append(c.note(f"It pauses after {MAX_SECONDS // 60} minutes, and Resume goes on."))
    if posted.action != "start":
        reply.parts["verdict"] = c.joined(lines)
        reply.then = Later("forecast", _SETTLING_SECONDS) if seconds is None else None
    return reply


def _placed(error: SettingsError, posted: Posted) -> dict[str, str]:
    """Each problem at its field: that of a varied key stands at its values."""
    fields = {posted.text(axis): listed for axis, listed in _AXES.items() if posted.text(axis)}
    placed: dict[str, str] = {}
    for key, text in error.problems:
        own = [name for varied, name in fields.items() if varied.replace('"', "").startswith(key)]
        if key in ("replications", "weeks", "warmup_weeks", "measure"):
            placed.setdefault(key, text)
        elif key and own:
            placed.setdefault(own[0], text)
    return placed


@lru_cache(maxsize=32)
def _seconds(question: str) -> float:
    with TemporaryDirectory(prefix="wsp-") as empty, suppress(InputError):
        return forecast(
            questions.plan_of(json.loads(question)), Path(empty), cores(), False
        ).seconds
    return math.nan


def duration(seconds: float) -> str:
    """No finer than a forecast deserves."""
    if math.isnan(seconds):
        return "A trial of it failed"
    if seconds < 90:
        return f"About {max(5 * round(seconds / 5), 5)} seconds"
    if seconds < 5400:
        return f"About {seconds / 60:.0f} minutes"
    return f"About {seconds / 3600:,.1f} hours"


def _measures(scenario: dict[str, Any]) -> dict[str, str]:
    """The usual ones, those that only this market has, and each provider's revenue."""
    full = validate(Scenario, scenario, "scenario").to_dict()
    had = measure_names((), full["efficiency"], [full])
    own = [name for name in had if name in _RARE or name.startswith("revenue:")]
    return {name: measure(name).label for name in (*_MEASURES, *own)}


def _form(
    jobs: Jobs, given: Posted, scenario: dict[str, Any], knobs: Mapping[str, Knob], verdict: Html
) -> Html:
    def axis(name: str, label: str, first: dict[str, Any]) -> Html:
        groups: dict[str, Any] = first
        for knob in knobs.values():
            groups.setdefault(knob.group, {})[knob.key] = knob.label
        chosen, listed = knobs.get(given.text(name)), _AXES[name]
        inner = [c.menu(name, label, given.text(name), groups, chosen.help if chosen else "", name)]
        title = f"Values of {chosen.label}" if chosen else ""
        baseline = "The first is the baseline, against which the others are set."
        if chosen and chosen.options:
            inner.append(
                c.ticks(listed, title, given.ticked(listed), chosen.options, baseline, "double")
            )
        elif chosen:
            help = f"Put commas between them. {baseline}"
            inner.append(c.text(listed, title, given.text(listed), help, "10, 20, 40", "double"))
        return c.fields(inner)

    def text(name: str, label: str, help: str) -> Html:
        return c.text(name, label, given.text(name), help)

    source, viewed = given.text("source"), jobs.library.entries.get(given.query.get("run"))
    main = c.fields(
        c.menu("source", "Market", source, sources.options(jobs, source), action="source"),
        c.menu("measure", "Measure", given.text("measure"), _measures(scenario)),
        c.menu("goal", "Best is", given.text("goal"), {"highest": "Highest", "lowest": "Lowest"}),
        axis("key1", "Setting", {}),
        axis("key2", "Second setting", {"": "None"}),
        text(
            "replications",
            "Seeds",
            "Each value is run on the same seeds. Four times as many halve an interval.",
        ),
        text("weeks", "Weeks", "The length of each run."),
        text(
            "warmup_weeks",
            "Weeks of warm-up",
            "The first weeks, left out while the market settles.",
        ),
    )
    replayed = viewed and viewed.kind == "run" and not viewed.simulated
    warning = (
        "A replay of bids has no market to run again. To try other rules on them, use Bring bids."
    )
    aside = [
        c.slot("verdict", verdict),
        c.button("Start the study", "start", "button.once", id="start"),
        c.note("You can watch the answer firm up, stop when it is clear, and resume later."),
    ]
    return c.editor([tag("p.warning", warning) if replayed else None, main], aside)
