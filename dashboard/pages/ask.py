"""Ask: a study of one or two settings of a market, with the time that it will take."""

import json
import time
from collections.abc import Mapping
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard import current
from dashboard.blocks import Callout, Link
from dashboard.components import shell
from dashboard.components.cards import cards, masthead
from dashboard.components.forms import autosave, job_progress, question
from dashboard.components.forms import controls as c
from dashboard.components.forms.question import ADAPTING, AXES, NO_LEVER, AskForm, values_field
from dashboard.components.forms.turns import Turns
from dashboard.jobs.limits import MAX_SECONDS
from dashboard.library import markets
from dashboard.library.drafts import SavedDraft
from dashboard.query import Query, address
from sim.figures import formats as f
from sim.figures.names import word
from wsp_core.errors import InputError

dash.register_page(__name__, name="Ask", title="Ask · wsp-market", order=6)

FIELDS = {"ask": ALL}
TRIALS = Turns(pause=0.6)  # after an edit, before a trial is worth its time
_COUNTS = {
    "replications": (
        "Seeds",
        "Each value is run on the same seeds. Four times as many halve an interval.",
    ),
    "weeks": ("Weeks", "The length of each run."),
    "warmup_weeks": ("Weeks of warm-up", "The first weeks, left out while the market settles."),
}
_ADAPTING = (
    "Before, they bid by the market's strategies. After, each makes its best reply to the rules."
)


def layout(search: str = "", **_: Any) -> list[Component]:
    top = masthead("Ask a question", "Try several values of a setting, and see which does best.")
    if current.jobs() is None:
        return c.read_only_page(top)
    library, query = current.library(), Query(search)
    library.scan()
    saved = library.drafts["questions"].find(query.get("draft"))
    named = saved.content["source"] if saved else query.get("from")
    market, trouble = markets.first_of(library, named, query.get("run"))
    try:
        form = AskForm(library, market)
    except InputError as error:  # such as a run of a plugin's strategy
        other = Link("Choose another market", address("ask", **{"from": markets.DEFAULT}))
        return [
            top,
            cards([Callout("This market cannot be studied here", str(error), True, other)]),
        ]
    saved = None if trouble else saved or _last_asked(market.source)
    fields = form.opening(saved.content["fields"] if saved else {})
    aside = [
        html.Div(id="ask-verdict", className="stack"),
        html.Div(id="ask-estimate", className="stack", role="status"),
        c.button("Start the study", "ask-start", main=True),
        c.error(id="ask-trouble"),
        c.note("You can watch the answer firm up, stop when it is clear, and resume later."),
    ]
    page = [
        c.stand_in(market.label, trouble),
        autosave.keeper(saved),
        c.editor([_fields(form, fields)], aside),
        job_progress.card(),
    ]
    held = {"ask-question": None, "ask-checked": fields, "ask-source": market.source}
    stores = [dcc.Store(id=name, data=data) for name, data in held.items()]
    return [top, dash.remount(html.Div([cards(page), *stores]))]


def _last_asked(source: str) -> SavedDraft | None:
    """The draft to go on with. A study's own question comes before any."""
    library = current.library()
    entry = library.entries.get(source.removeprefix("run:"))
    drafts = [] if entry and entry.kind == "study" else library.drafts["questions"].newest()
    return next((draft for draft in drafts if draft.content["source"] == source), None)


def _fields(form: AskForm, fields: Mapping[str, Any]) -> Component:
    def menu(name: str, label: str, options: c.Options, help: str = "") -> Component:
        return c.menu({"ask": name}, label, fields[name], options, help)

    def axis(name: str, label: str, groups: dict[str, Any]) -> Component:
        for lever in form.levers.values():
            groups.setdefault(lever.group, {})[lever.key] = lever.label
        held = fields.get(values_field(name, fields[name]))
        values = html.Div(
            _values(form, name, fields[name], held), id={"ask-values": name}, className="field rest"
        )
        return c.fields(menu(name, label, groups), values)

    source, label = form.market.source, form.market.label
    return c.fields(
        c.menu("ask-market", "Market", source, markets.options(current.library(), source, label)),
        menu("measure", "Measure", form.measures()),
        menu("goal", "Best is", {"highest": "Highest", "lowest": "Lowest"}),
        axis(AXES[0], "Setting", {}),
        axis(AXES[1], "Second setting", {NO_LEVER: "None"}),
        menu("adapting", "Advertisers", ADAPTING, form.cannot_adapt() or _ADAPTING),
        *(
            c.number({"ask": name}, label, fields[name], help)
            for name, (label, help) in _COUNTS.items()
        ),
    )


def _values(form: AskForm, axis: str, key: str, held: list[str] | None = None) -> list[Component]:
    if (lever := form.levers.get(key)) is None:
        return []
    id = {"ask": values_field(axis, key)}
    title = f"Values of {lever.label}" + f", in {lever.unit}" * bool(lever.unit)
    held = form.suggested(lever) if held is None else held
    read = html.P(id={"ask-read": values_field(axis, key)}, className="read")
    if lever.options:
        return [c.ticks(id, title, held, lever.options, lever.help), read]
    return [c.numbers(id, title, held, f"{lever.help} Press Space or Enter after each."), read]


def _form(source: str) -> AskForm:
    return AskForm(current.library(), markets.load(current.library(), source))


@callback(Input("ask-market", "value"), State("ask-source", "data"), prevent_initial_call=True)
def open_market(chosen: str | None, source: str) -> None:
    if chosen and chosen != source:
        shell.go(address("ask", **{"from": chosen}))


@callback(
    *(Output({"ask-values": axis}, "children") for axis in AXES),
    *(Input({"ask": axis}, "value") for axis in AXES),
    State(FIELDS, "id"),
    State("ask-source", "data"),
    prevent_initial_call=True,
)
def suggest(first: str, second: str, shown: list[dict[str, str]], source: str) -> list[Any]:
    """Values for a setting that has just been chosen."""
    c.jobs()
    return [
        no_update
        if {"ask": values_field(axis, key)} in shown
        else _values(_form(source), axis, key)
        for axis, key in zip(AXES, (first, second), strict=True)
    ]


@callback(
    Output("ask-verdict", "children"),
    Output(FIELDS, "error"),
    Output({"ask-read": ALL}, "children"),
    Output("ask-question", "data"),
    Output("ask-checked", "data"),
    Input(FIELDS, "value"),
    State("ask-source", "data"),
    State("ask-checked", "data"),
    State(autosave.EDITING, "data"),
)
def check(_values: Any, source: str, before: Any, editing: list[str]) -> tuple[Any, ...]:
    c.jobs()
    stamp, fields = time.time_ns(), c.held("ask")
    if fields != before:
        autosave.save("questions", editing, source, {"source": source, "fields": fields}, stamp)
    try:
        form = _form(source)
    except InputError as error:  # it has been deleted meanwhile
        unchanged = ([no_update] * len(c.output_keys(at)) for at in (1, 2))
        return c.error(str(error)), *unchanged, None, fields
    asked = form.inquiry(fields)
    errors = [asked.faults.get(name) for name in c.output_keys(1)]
    reads = [_as_read(form, name, fields) for name in c.output_keys(2)]
    if asked.faults:
        verdict = [html.H3("Mend what is marked"), c.error(asked.faults.get("", ""))]
        return verdict, errors, reads, None, fields
    seeds = asked.question["replications"]
    size = f"{f.plural(asked.combinations, 'combination')} × {f.plural(seeds, 'seed')}"
    verdict = [
        html.H3(asked.title),
        c.note(f"{size} = {f.plural(asked.combinations * seeds, 'run')}."),
        *[c.warning(asked.caution)] * bool(asked.caution),
    ]
    return verdict, errors, reads, json.dumps(asked.question), fields


def _as_read(form: AskForm, name: str, fields: Mapping[str, Any]) -> str:
    lever = form.levers[name.partition(" ")[2]]
    try:
        first, *others = map(word, lever.values(fields[name]))
    except InputError:
        return ""
    return f"Read as the baseline {first}, against {f.listing(others)}."


@callback(
    Output("ask-estimate", "children"),
    Input("ask-question", "data"),
    State(autosave.EDITING, "data"),
)
def estimate(asked: str | None, editing: list[str]) -> list[Component]:
    c.jobs()
    if asked is None:
        return []
    with TRIALS.taken(editing[0]):
        seconds = question.seconds(asked)
    pause = f"It pauses after {MAX_SECONDS // 60} minutes, and Resume goes on."
    return [
        html.P(question.duration(seconds), className="estimate"),
        c.note(pause * (seconds > MAX_SECONDS)),
    ]


@callback(
    Output("ask-trouble", "children"),
    Input("ask-start", "n_clicks"),
    State(FIELDS, "value"),
    State("ask-source", "data"),
    prevent_initial_call=True,
)
def start(clicks: int | None, _values: Any, source: str) -> str:
    jobs = c.jobs()
    if not clicks:
        raise PreventUpdate
    try:
        if not (asked := _form(source).inquiry(c.held("ask"))).faults:
            job_progress.follow(jobs.study(asked.question, asked.title))
    except InputError as error:
        return str(error)
    return ""
