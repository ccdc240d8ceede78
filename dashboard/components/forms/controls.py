"""Mantine's inputs as the forms use them: a label above, and an error and help below."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ctx, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard import current
from dashboard.blocks import Callout
from dashboard.components.cards import cards, notice
from dashboard.components.shell import SEARCHABLE
from dashboard.jobs.manager import Jobs

Id = str | dict[str, str]
Options = Mapping[str, Any]  # labels by value, or groups of them by title

_READ_ONLY = Callout(
    "This dashboard is read-only",
    "It is served beyond this machine. To let visitors start runs, restart it with --allow-runs.",
    alone=True,
)


def jobs() -> Jobs:
    """For every callback that changes anything: a read-only dashboard stops it here."""
    if (found := current.jobs()) is None:
        raise PreventUpdate
    return found


def pressed() -> Any:
    """The id of the button that was pressed, if any. One that has only just appeared was not."""
    for change in ctx.triggered:
        if change["prop_id"].endswith((".n_clicks", ".n_submit")) and change["value"]:
            return ctx.triggered_prop_ids[change["prop_id"]]
    return None


def held(*kinds: str) -> dict[str, Any]:
    """The values of a callback's ALL inputs and states, by what their ids have under a kind."""
    groups = [group for group in [*ctx.inputs_list, *ctx.states_list] if isinstance(group, list)]
    return {
        control["id"][kind]: control.get("value")
        for group in groups
        for control in group
        for kind in kinds
        if kind in control["id"] and control["property"] in ("value", "checked", "rowData")
    }


def output_keys(at: int) -> list[Any]:
    """For a callback's output of ALL components, the one value of each one's id."""
    return [next(iter(each["id"].values())) for each in ctx.outputs_list[at]]


def read_only_page(top: Component) -> list[Component]:
    return [top, cards([notice(_READ_ONLY)])]


def stand_in(label: str, trouble: str) -> Callout | None:
    """Says why a form has opened on another market than the one that was asked for."""
    return Callout(f"This is the shipped market {label}", trouble) if trouble else None


def with_code(text: str) -> list[Any]:
    """Help, with what stands in backticks as code."""
    return [html.Code(each) if at % 2 else each for at, each in enumerate(text.split("`"))]


def note(text: str, **props: Any) -> Component:
    return html.P(with_code(text), className="note", **props)


def error(text: str = "", **props: Any) -> Component:
    return html.P(text, className="error", role="alert", **props)


def warning(text: Any) -> Component:
    return html.P(text, className="warning")


def _labelled(id: Id, label: str, help: str) -> dict[str, Any]:
    order = ["label", "input", "error", "description"]
    described = {"description": html.Span(with_code(help))} if help else {}
    return {"id": id, "label": label, "inputWrapperOrder": order} | described


def text(id: Id, label: str, value: str, help: str = "", hint: str = "", **props: Any) -> Component:
    """Each key reaches the server, so that a button pressed at once acts on all that was typed."""
    return dmc.TextInput(
        value=value, placeholder=hint, autoComplete="off", **_labelled(id, label, help), **props
    )


def number(
    id: Id, label: str, value: str, help: str = "", hint: str = "", unit: str = ""
) -> Component:
    """Its text is read by `typed`. Mantine's NumberInput would silently make 1.5 of 1,500."""
    suffix = {"rightSection": unit, "rightSectionWidth": f"{len(unit) + 2}ch"} if unit else {}
    return text(id, label, value, help, hint, className="numeric", **suffix)


def numbers(
    id: Id, label: str, values: Sequence[str], help: str = "", parted_by: str = " ;"
) -> Component:
    return dmc.TagsInput(
        value=list(values),
        splitChars=list(parted_by),
        allowDuplicates=True,
        clearable=True,
        placeholder="Add a number",
        **_labelled(id, label, help),
    )


def lines(id: Id, label: str, value: str, help: str = "", **props: Any) -> Component:
    return dmc.Textarea(value=value, **_labelled(id, label, help), **props)


def menu(id: Id, label: str, value: str, options: Options, help: str = "") -> Component:
    size = sum(len(each) if isinstance(each, Mapping) else 1 for each in options.values())
    return dmc.Select(
        value=value,
        data=_menu_items(options),
        allowDeselect=False,
        searchable=size > 2 * SEARCHABLE,
        maxDropdownHeight=340,
        comboboxProps={"keepMounted": False},
        **_labelled(id, label, help),
    )


def _menu_items(options: Options) -> list[Any]:
    return [
        {"group": key, "items": _menu_items(label)}
        if isinstance(label, Mapping)
        else {"value": key, "label": label}
        for key, label in options.items()
    ]


def ticks(id: Id, label: str, values: Sequence[str], options: Options, help: str = "") -> Component:
    boxes = [
        dmc.Checkbox(value=key, label=words, size="xs", radius="sm")
        for key, words in options.items()
    ]
    return dmc.CheckboxGroup(
        html.Div(boxes, className="ticks"), value=list(values), **_labelled(id, label, help)
    )


def switch(id: Id, label: str, on: bool, help: str = "") -> Component:
    return dmc.Switch(id=id, label=label, checked=on, description=html.Span(with_code(help)))


def button(label: str, id: Id, main: bool = False, small: bool = False, **props: Any) -> Component:
    look = {"variant": "filled" if main else "default", "size": "xs" if small else "sm"}
    return dmc.Button(label, id=id, fw=600 if main else 500, fz=13 if small else 14, **look | props)


def fields(*inner: Any, **props: Any) -> Component:
    return html.Div(list(inner), className="fields", **props)


def row(*inner: Any, **props: Any) -> Component:
    return html.Div(list(inner), className="row", **props)


def editor(main: Sequence[Any], aside: Sequence[Any]) -> Component:
    """The fields, beside what can be done with them."""
    both = [html.Section(list(main), className="card"), html.Aside(list(aside), className="card")]
    return html.Div(both, className="editor")


def folded(title: str, items: Iterable[Any]) -> Component:
    listed = html.Ul([html.Li(item) for item in items])
    return html.Details([html.Summary(title), listed], className="note")
