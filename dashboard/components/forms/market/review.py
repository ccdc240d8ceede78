"""What is wrong with a draft, and what in it has no effect, each placed at its field."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from dashboard.components.forms import typed
from dashboard.components.forms.market import fields, goods_grid
from dashboard.components.forms.market.fields import FormField
from dashboard.jobs.limits import check_size
from dashboard.library import settings
from dashboard.library.editable import NAMES, TOML, EditableMarket
from dashboard.library.market_draft import RUN, TABLES, TABS
from dashboard.library.no_effect import idle_settings
from sim.figures.names import capital, noun
from sim.scenario.fields import SettingsError, validate
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError


class Remark(NamedTuple):
    tab: str
    item: str
    field: str  # its key; empty if it is about the place as a whole
    text: str
    way: str  # to the field, in the labels of the screen


class Review(NamedTuple):
    scenario: Scenario | None  # if it can be run
    faults: list[Remark]
    cautions: list[Remark]


def review(market: EditableMarket) -> Review:
    if text := market.toml_fault():
        return Review(None, [Remark(TOML, "", f"{TOML} toml", text, TABS[TOML])], [])
    faults = [
        _remark(market, key.partition("#")[0], key, f"{NAMES} {key} text", text, "Name")
        for key, text in market.faulty_names().items()
    ]
    try:
        scenario = validate(Scenario, market.scenario(), "scenario")
        check_size(scenario)
    except SettingsError as error:
        faults += [_placed(market, key, text, _fault) for key, text in error.problems]
    if faults:
        first = {fault[:3]: fault for fault in reversed(faults)}  # of each field
        return Review(None, [fault for fault in faults if first[fault[:3]] is fault], [])
    idle = idle_settings(scenario).items()
    return Review(scenario, [], [_placed(market, ".".join(path), text) for path, text in idle])


def _remark(
    market: EditableMarket, tab: str, item: str, field: str, text: str, label: str
) -> Remark:
    steps = [TABS[tab], market.things(tab).get(item, ""), label]
    return Remark(tab, item, field, text, " › ".join(filter(None, steps)))


def _placed(
    market: EditableMarket, key: str, text: str, reword: Callable[..., str] | None = None
) -> Remark:
    """`key` is dotted, and holds names, which may hold dots themselves."""
    names, tab = market.names(), key.partition(".")[0]
    tab = tab if tab in TABLES else RUN

    def named(path: settings.Path) -> str:
        return ".".join(names.get(part, part) for part in path)

    def leads_there(path: settings.Path) -> bool:
        return f"{key}.".startswith(f"{named(path)}.")

    items = [item for item in market.things(tab) if leads_there((tab, item))]
    item = max(items, key=lambda item: len(names[item]), default="")
    own = list(fields.flattened(fields.bands(market, tab, item)))
    # A constant is reported by the key of its distribution, though its field is below that.
    leading = [f for f in own if leads_there(f.path) or named(f.path) == f"{key}.value"]
    if not leading:
        return _remark(market, tab, item, "", text, "")
    path = max((field.path for field in leading), key=len)
    cell = key.removeprefix(named(path)).removeprefix(".")
    in_grid = cell not in ("", "default")
    at_path = [field for field in leading if field.path == path]
    field = next((f for f in at_path[::-1] if (f.control == "grid") == in_grid), at_path[-1])
    text = reword(market, field, cell, text) if reword else text
    return _remark(market, tab, item, field.key, text, field.label)


def _fault(market: EditableMarket, field: FormField, cell: str, text: str) -> str:
    """The schema's text, unless the form knows more."""
    if other := settings.rival(field.path, market.data):
        return f"Give this or “{capital(noun(other))}”, not both. Empty one of them."
    usual, exceptions = goods_grid.split(settings.at(market.data, field.path))
    if field.control != "grid":
        return _unread(field, usual) or text
    by_name = {field.options.name(key): amount for key, amount in exceptions.items()}
    return f"{cell}: {_unread(field, by_name.get(cell)) or text}"


def _unread(field: FormField, value: Any) -> str:
    """Why what a control holds is no value, if it is none."""
    if field.control == "ticks" and not value:
        return "Tick at least one."
    if field.control == "number" and value in (None, ""):
        return "Give a number."
    if field.control in ("number", "numbers", "grid"):
        try:
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, str):
                    typed.number(each, field.whole)
        except InputError as error:
            return str(error)
    return ""


def as_read(market: EditableMarket, field: FormField, held: Mapping[str, Any]) -> str:
    """How a field was read, if that is not plain from what it holds."""
    value = settings.at(market.data, field.path)
    if field.control == "grid":
        return field.options.as_read(value)
    if field.control == "number":
        return typed.as_read(held.get(field.key) or "", goods_grid.split(value)[0])
    if field.control == "numbers" and value and held.get(field.key, field.shown) != field.shown:
        return f"Read as {'; '.join(field.shown)}."
    return ""
