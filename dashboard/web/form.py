"""The main settings of a scenario as the fields of a form, and back."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard import formats
from sim.strategies.base import STRATEGIES
from wsp_core.solving import EFFORTS, SOLVERS

MAX_SEGMENTS = 12
BIDDING = {"xor": "XOR: one win", "or": "OR: any wins"}
_DISCLOSURE = {
    "own_outcome": "Own outcome",
    "unit_prices": "Unit prices",
    "least_winning_price": "Least winning price",
}
Options = Mapping[str, str]


class Field(NamedTuple):
    group: str
    label: str
    path: tuple[str, ...]  # of keys in the scenario; for a bid book, the name of one option
    kind: type | Options = float
    hint: str = ""


def named(words: Sequence[str] | Mapping[str, Any]) -> Options:
    return {word: word for word in words}


def fields(scenario: Mapping[str, Any]) -> list[Field]:
    """The fields for a scenario's plain data."""
    run, rules = "The run", "The provider's rules"
    found = [
        Field(run, "Name", ("name",), str),
        Field(run, "Weeks", ("weeks",), int),
        Field(run, "Seed", ("seed",), int),
        Field(run, "Record", ("record",), {"all": "All tables", "rounds": "Weekly only"}),
        Field(rules, "Payment", ("auction", "payment"), formats.PAYMENTS),
        Field(rules, "Reserve per unit", ("auction", "reserve")),
        Field(rules, "Bidding", ("auction", "bidding"), BIDDING),
        Field(rules, "Disclosure", ("auction", "disclosure"), _DISCLOSURE),
        Field(rules, "Solver", ("auction", "solver"), named(SOLVERS)),
        Field(rules, "Effort", ("auction", "effort"), named(EFFORTS)),
    ]
    if isinstance(scenario["auction"]["reserve"], Mapping):
        found[5] = Field(rules, "Default reserve", ("auction", "reserve", "default"), hint="none")
    for name in list(scenario["advertisers"])[:MAX_SEGMENTS]:
        group, at = f"Segment {name}", ("advertisers", name)
        found += [
            Field(group, "Advertisers", (*at, "count"), int),
            Field(group, "Synergy", (*at, "synergy")),
            Field(group, "Most units", (*at, "max_units"), int),
            Field(group, "Bids a week", (*at, "bids"), int),
            Field(group, "Reach in km", (*at, "reach_km"), hint="no limit"),
            Field(group, "Strategy", (*at, "strategy", "name"), named(STRATEGIES)),
        ]
    return found


def _table(scenario: Any, path: Sequence[str]) -> Any:
    """The table that holds the last key of a path."""
    for key in path[:-1]:
        scenario = scenario[key]
    return scenario


def current(scenario: Mapping[str, Any]) -> list[Any]:
    """What each field shows. Numbers go as text, which a browser cannot round."""
    values = [(_table(scenario, f.path).get(f.path[-1], ""), f.kind) for f in fields(scenario)]
    return [str(value).removesuffix(".0" if kind is float else "") for value, kind in values]


def filled(scenario: Mapping[str, Any], values: Sequence[Any]) -> dict[str, Any]:
    """The scenario with the fields' values in it. What is not a number is left for validation."""
    changed = copy.deepcopy(dict(scenario))
    for field, old, new in zip(fields(scenario), current(scenario), values, strict=True):
        table, key, text = _table(changed, field.path), field.path[-1], str(new or "").strip()
        if text == old:
            continue
        if field.path[-2:] == ("strategy", "name") and len(field.path) == 4:
            table.clear()  # another strategy has other settings
        if not text and field.hint:
            table.pop(key, None)
        else:
            table[key] = _number(text) if field.kind in (int, float) else text
    return changed


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def place(
    problems: Sequence[tuple[str, str]], known: Sequence[Field]
) -> tuple[list[Any], list[str]]:
    """Each field's error, if it has one, and the problems that belong to no field."""
    errors: list[str | None] = [None] * len(known)
    rest = []
    for key, text in problems:
        at = [i for i, f in enumerate(known) if f"{key}.".startswith(".".join(f.path) + ".")]
        if at:
            errors[at[0]] = text
        else:
            rest.append(f"{key}: {text}" if key else text)
    return errors, rest


def inputs(kind: str, known: Sequence[Field], values: Sequence[Any]) -> list[Component]:
    """The fields in their groups. Each has the id {kind: its position}."""
    groups: dict[str, list[Component]] = {}
    for at, (field, value) in enumerate(zip(known, values, strict=True)):
        common: dict[str, Any] = {"id": {kind: at}, "label": field.label, "value": value}
        if isinstance(field.kind, Mapping):
            options = {value: value} | dict(field.kind) if value not in field.kind else field.kind
            data: Any = [{"value": key, "label": label} for key, label in options.items()]
            element = dmc.Select(**common, data=data, allowDeselect=False)
        else:
            element = dmc.TextInput(**common, placeholder=field.hint)
        groups.setdefault(field.group, []).append(element)
    return [
        html.Fieldset([html.Legend(group), html.Div(inner, className="fields")])
        for group, inner in groups.items()
    ]
