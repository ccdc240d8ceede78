"""The open tab of the market form, and what stands beside it, as components."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.components.forms import controls as c
from dashboard.components.forms.market import fields, review
from dashboard.components.forms.market.fields import Band, FormField
from dashboard.components.forms.market.review import Review
from dashboard.library import settings
from dashboard.library.market_draft import TABLES, TABS, MarketDraft
from sim.figures import formats as f
from sim.figures.names import singular
from sim.scenario.advice import bundle_advice
from sim.scenario.size import size_of

# The first key of a control's id says which of its properties holds its value.
HOLDERS = {"market-value": "value", "market-switch": "checked", "market-grid": "rowData"}
# The properties that `marks` gives, of the components whose ids have these first keys.
MARKED = [
    ("market-value", "error"),
    ("market-remark", "children"),
    ("market-tab", "className"),
    ("market-chip", "children"),
    ("market-chip", "className"),
    ("market-pointer", "children"),
    ("market-pointer", "className"),
]
MAX_POINTERS = 5
MANY_TICKS = 6  # past which they take a whole row


def action(name: str) -> dict[str, str]:
    """The id of a button that changes the draft, or the place that is open."""
    return {"market-action": name}


def body(draft: MarketDraft) -> list[Component]:
    own = fields.bands(draft.market, draft.tab, draft.item)
    if draft.tab not in settings.collections():
        return [_band(own)]
    thing = singular(draft.tab)
    chips = [
        html.Button(name, id={"market-chip": key}, className="chip", **_current(key == draft.item))
        for key, name in draft.market.things(draft.tab).items()
    ]
    add = html.Button(f"+ Add a {thing}", id=action("add"), className="chip add")
    if not own:
        return [c.row(add), c.note(f"There is no {thing} yet. {TABLES[draft.tab].help}")]
    copy = c.button("Copy", action("copy"), small=True, ml="auto")
    remove = c.button("Remove", action("remove"), small=True, c="var(--bad)")
    return [c.row(*chips, add, copy, remove), _band(own)]


def _current(chosen: bool) -> dict[str, Any]:
    return {"aria-current": str(chosen).lower()}


def _band(band: Band) -> Component:
    return c.fields(
        *(_field(each) if isinstance(each, FormField) else _band(each) for each in band)
    )


def _field(field: FormField) -> Component:
    id, look = {"market-value": field.key}, ""
    basics = (id, field.label, field.shown)
    match field.control:
        case "text":
            control = c.text(*basics, field.help, field.hint)
            look = "wide" * (field.path == ("description",))
        case "number":
            control = c.number(*basics, field.help, field.hint, field.unit)
        case "numbers":
            control = c.numbers(*basics, field.help)
        case "menu":
            control = c.menu(*basics, field.options, field.help)
        case "ticks":
            control = c.ticks(*basics, field.options, field.help)
            look = "wide" * (len(field.options) > MANY_TICKS)
        case "switch":
            control = c.switch({"market-switch": field.key}, field.label, field.shown, field.help)
        case "toml":
            control, look = c.lines(*basics, field.help, spellCheck=False), "wide toml"
        case _:
            control, look = _grid(field), "rest"
    remark = html.Div(id={"market-remark": field.key}, className="remark")
    return html.Div([control, remark], className=f"field {look}", key=field.key)


def _grid(field: FormField) -> Component:
    """Folded away, unless it holds something."""
    help = "An empty cell takes the number for all."
    if field.options.sites is not None:
        help = "An empty cell takes its site's or slot's, the higher if both, or else that for all."
    grid = field.options.drawn({"market-grid": field.key}, field.shown)
    used = bool(field.options.amounts(field.shown, field.whole))
    return html.Details([html.Summary(field.label), grid, c.note(help)], open=used)


def pointers() -> Component:
    """Buttons that lead to faults. They stay in place, so that no click on one is lost."""
    buttons = [html.Button(id={"market-pointer": number}) for number in range(MAX_POINTERS)]
    return html.Div(buttons, className="row pointers")


def marks(
    draft: MarketDraft, found: Review, held: Mapping[str, Any]
) -> dict[tuple[str, str], dict[Any, Any]]:
    """For each of `MARKED`, its values by what the id has under that key."""
    names, faulty = draft.market.things(draft.tab), {fault.item for fault in found.faults}
    ways = dict(enumerate(each.way for each in found.faults or found.cautions))
    values: list[dict[Any, Any]] = [
        {fault.field: fault.text for fault in found.faults},
        _remarks(draft, found, held),
        {fault.tab: "faulty" for fault in found.faults},
        {key: name or "(no name)" for key, name in names.items()},
        {key: "chip faulty" if key in faulty else "chip" for key in names},
        ways,
        dict.fromkeys(ways, "chip faulty" if found.faults else "chip idle"),
    ]
    return dict(zip(MARKED, values, strict=True))


def _remarks(draft: MarketDraft, found: Review, held: Mapping[str, Any]) -> dict[str, Any]:
    """What stands under each field, by key. An input shows its own error."""
    faults = {each.field: each.text for each in found.faults}
    cautions = {each.field: each.text for each in found.cautions}
    said = {}
    for field in fields.open_fields(draft):
        if field.key in faults:
            said[field.key] = [c.error(faults[field.key])] * (field.control in ("grid", "switch"))
            continue
        read = review.as_read(draft.market, field, held)
        caution = [c.warning(cautions[field.key])] if field.key in cautions else []
        said[field.key] = [html.P(read, className="read")] * bool(read) + caution
    return said


def verdict(draft: MarketDraft, found: Review) -> list[Component]:
    """The market's size, unless it has a fault. A fault's text is at its field, if it has one."""
    if not (scenario := found.scenario):
        placeless = [c.error(f"{each.way}: {each.text}") for each in found.faults if not each.field]
        return [html.H3("Mend what is marked"), *placeless[:MAX_POINTERS]]
    size = size_of(scenario)
    counts = [(scenario.weeks, "week"), (size.goods, "good"), (size.advertisers, "advertiser")]
    origin = f"Edited from {draft.source_label}." if draft.edited else ""
    return [
        html.H3(scenario.name),
        html.P(f"{', '.join(f.plural(*count) for count in counts)}. {origin}", className="note"),
        c.note(bundle_advice(scenario) or ""),
        c.note("These have no effect:" * bool(found.cautions)),
    ]


def tabs(draft: MarketDraft) -> Component:
    leaves = [dmc.TabsTab(label, value=tab, id={"market-tab": tab}) for tab, label in TABS.items()]
    return dmc.Tabs(dmc.TabsList(leaves), id="market-tabs", value=draft.tab)
