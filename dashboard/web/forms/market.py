"""New run: a market is built in a form, tab by tab, or written as TOML."""

from collections.abc import Mapping, Sequence

from werkzeug.utils import secure_filename

from dashboard import formats as f
from dashboard import valuing
from dashboard.jobs.limits import LIMITS, SOLVING, check_size
from dashboard.jobs.manager import Jobs
from dashboard.library import settings
from dashboard.library.settings import Setting, capital
from dashboard.markup import Html, tag
from dashboard.web.forms import controls as c
from dashboard.web.forms import sources, typed
from dashboard.web.forms.draft import NAME, RUN, TABLES, TOML, Draft
from dashboard.web.forms.replies import Later, Posted, Reply, alert
from sim.scenario.advice import bundle_advice
from sim.scenario.fields import SettingsError
from sim.scenario.size import size_of
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

Problems = Mapping[tuple[str, int, str], str]  # by tab, item and field

MAX_POINTERS = 5
_TABS = {RUN: "The run", **{key: capital(key) for key in TABLES}, TOML: "TOML"}
_TABS |= {"auction": "Rules", "advertisers": "Segments"}


def answer(jobs: Jobs, posted: Posted) -> Reply:
    draft, fresh = _draft(jobs, posted)
    if posted.action == "values":
        return _values(draft)
    before = list(draft.fields())
    refused = {} if fresh else draft.take(posted.values)
    if not refused:
        _act(draft, posted.action)
    scenario, problems = _checked(draft)
    reply = Reply(state=draft.state, forget=fresh and posted.action != "open")
    trouble = ""
    if posted.action in ("start", "save") and not refused:
        if posted.action == "save":
            name = secure_filename(str(draft.scenario.get("name", ""))) or "scenario"
            reply.file = {"name": f"{name}.toml", "text": draft.text}
        elif scenario and not problems:
            try:
                reply.job = jobs.run(scenario)
            except InputError as error:
                trouble = str(error)
        else:
            tab, item, reply.focus = next(iter(problems))
            draft.open(tab, item)
            reply.state = draft.state
    own = {name: text for (*at, name), text in problems.items() if at == [draft.tab, draft.item]}
    reply.errors = own | refused
    reply.parts = {
        "tabs": _tabs(draft, problems),
        "trouble": alert(own.get("", "")),
        "verdict": c.joined(
            _verdict(draft, None if refused else scenario, problems), alert(trouble)
        ),
    }
    moved = posted.action not in ("edit", "save") and not refused
    if moved or posted.action == "open" or before != list(draft.fields()):
        reply.parts = {"form": _form(jobs, draft, reply.parts, posted, refused)}
    reply.focus = next(iter(refused), reply.focus) if posted.action != "edit" else ""
    if posted.action in ("add", "copy"):
        reply.focus = NAME
    if draft.tab == "advertisers" and draft.names:
        reply.then = Later("values", 0)
    return reply


def _draft(jobs: Jobs, posted: Posted) -> tuple[Draft, bool]:
    """The draft, and whether it is fresh. A kept one gives way to a link to another market."""
    draft, source = Draft.of(posted.text("state")), posted.text("source")
    if posted.action == "open" or draft is None:
        if draft and posted.query.get("from") in ("", draft.source):
            return draft, False
        source = sources.asked(jobs, posted.query)
    elif posted.action != "reset":
        return draft, False
    return Draft(source, *sources.load(jobs, source)), True


def _act(draft: Draft, action: str) -> None:
    match action.split(":"):
        case ["show", tab, item] if tab in _TABS and item.isdecimal():
            draft.open(tab, int(item))
        case ["add"] if draft.tab in settings.collections():
            draft.add(copied=False)
        case ["copy"] if draft.names:
            draft.add(copied=True)
        case ["remove"] if draft.names:
            draft.remove()


def _checked(draft: Draft) -> tuple[Scenario | None, Problems]:
    scenario = None
    try:
        scenario = draft.validated()
        check_size(scenario)
    except SettingsError as error:
        return scenario, draft.locate(error)
    return scenario, {}


def _form(
    jobs: Jobs, draft: Draft, parts: Mapping[str, Html], posted: Posted, refused: Mapping[str, str]
) -> Html:
    slots = {name: c.slot(name, part) for name, part in parts.items()}
    body: list[Html] = []
    if draft.tab == TOML:
        help = "The same scenario as a file. The form has every key, so you need not come here."
        body = [c.lines(TOML, "Scenario as TOML", draft.text, help, spellcheck="false")]
    elif draft.names:
        name = posted.text(NAME) if NAME in refused else draft.place[1]
        body = [c.text(NAME, "Name", name, f"Whatever names this {_thing(draft)} follows it.")]
    body += _fields(draft, draft.top())
    if not body:
        body = [c.note(f"There is no {_thing(draft)} yet. {TABLES[draft.tab].help}")]
    starts = sources.options(jobs, draft.source)
    kept = "Your edits are kept in this browser, also if you leave the page."
    aside = [
        slots["verdict"],
        c.button("Run", "start", "button.once", id="start"),
        c.button("Download scenario", "save", id="save"),
        c.slot("values"),
        c.menu("source", "Started from", draft.source, starts, kept, action="reset"),
        c.button("Discard my edits", "reset", "button.quiet.small"),
        c.folded("Limits in the browser", LIMITS),
    ]
    main = [slots["tabs"], slots["trouble"], c.fields(body), c.hidden("state", draft.state)]
    return c.editor(main, aside)


def _thing(draft: Draft) -> str:
    return settings.singular(draft.tab)


def _label(draft: Draft, setting: Setting) -> str:
    is_slot = setting.path == draft.place and draft.tab == "slots"
    return "Attention" if is_slot else capital(settings.noun(setting.path[-1]))


def _fields(draft: Draft, keys: Sequence[Setting]) -> list[Html]:
    """A key that holds others stands with them in a band of its own."""
    found = []
    for setting in keys:
        own = []
        if typed.has_field(setting):
            name, label = draft.name_of(setting), _label(draft, setting)
            own = [typed.field(setting, name, label, draft.scenario)]
        inner = _fields(draft, settings.below(setting, draft.scenario))
        found += [c.fields(own, inner)] if inner else own
    return found


def _tabs(draft: Draft, problems: Problems) -> Html:
    def show(label: str, tab: str, item: int, look: str, current: bool, faulty: bool) -> Html:
        look += ".faulty" * faulty
        return c.button(label, f"show:{tab}:{item}", look, aria_current=current and "true")

    tabs = [
        show(label, tab, 0, "leaf", tab == draft.tab, any(at[0] == tab for at in problems))
        for tab, label in _TABS.items()
    ]
    if draft.tab not in settings.collections():
        return tag("div.tabs", tabs)
    faulty = {item for tab, item, _ in problems if tab == draft.tab}
    chips = [
        show(name, draft.tab, item, "chip", item == draft.item, item in faulty)
        for item, name in enumerate(draft.names)
    ]
    chips.append(c.button(f"+ Add a {_thing(draft)}", "add", "chip.add.edits"))
    if draft.names:
        copy = c.button("Copy", "copy", "button.quiet.small.edits")
        remove = c.button("Remove", "remove", "button.quiet.small.danger.edits.once")
        chips.append(tag("div.row.push", copy, remove))
    return tag("div.stack", tag("div.tabs", tabs), tag("div.row", chips))


def _verdict(draft: Draft, scenario: Scenario | None, problems: Problems) -> Html:
    """The market's size, or else the way to each problem. A problem's text is at its field."""
    if scenario and not problems:
        size = size_of(scenario)
        counts = [(scenario.weeks, "week"), (size.goods, "good"), (size.advertisers, "advertiser")]
        sizes = ", ".join(f.plural(*count) for count in counts)
        return c.joined(
            tag("h3", scenario.name), c.note(sizes), c.note(bundle_advice(scenario) or "")
        )
    pointers = []
    for tab, item, name in list(problems)[:MAX_POINTERS]:
        there = Draft(draft.source, draft.scenario, tab=tab, item=item)
        steps = [
            _TABS[tab],
            *there.place[1:],
            *([_label(there, there.fields()[name])] if name else []),
        ]
        pointers.append(c.button(" › ".join(steps), f"show:{tab}:{item}", "chip.faulty"))
    return c.joined(tag("h3", "Mend what is marked"), pointers and tag("div.row", pointers))


def _values(draft: Draft) -> Reply:
    if draft.tab != "advertisers" or not draft.names:
        return Reply()
    if not SOLVING.acquire(blocking=False):
        return Reply(then=Later("values", 0.5))
    try:
        figure = valuing.figure(draft.validated(), draft.place[1])
    except InputError:
        return Reply(
            {"values": c.note("Its values are drawn once the marked settings are mended.")}
        )
    finally:
        SOLVING.release()
    title = f"What units are worth to {draft.place[1]}"
    plot = tag("div.plot", role="img", aria_label=title, style=f"height:{valuing.HEIGHT}px")
    card = tag("div", tag("h3", title), plot, c.note(valuing.NOTE), data_chart="values")
    return Reply({"values": card}, figures={"values": figure})
