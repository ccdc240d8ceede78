"""The fields and buttons of forms, as HTML."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from dashboard.markup import Html, as_html, tag
from wsp_core.errors import InputError

Options = Mapping[str, Any]  # labels by value, or groups of them by title


def joined(*parts: Any) -> Html:
    return Html(as_html(parts))


def slot(name: str, *content: Any) -> Html:
    """A part that a Reply can replace."""
    return tag("div", content, data_slot=name)


def hidden(name: str, value: Any) -> Html:
    return tag("input", type="hidden", name=name, value=str(value))


def button(label: str, action: str, look: str = "button.quiet", **more: Any) -> Html:
    """Looks: `edits` changes a draft, `once` ignores a double click, `on-enter` takes Enter."""
    return tag(f"button.{look}", label, type="button", value=action, **more)


def note(text: str, **more: Any) -> Html:
    """Help, with what stands in backticks as code."""
    pieces = [tag("code", each) if at % 2 else each for at, each in enumerate(text.split("`"))]
    return tag("p.note", pieces, **more)


def _field(name: str, label: Html, control: Html, help: str, look: str) -> Html:
    error = tag("p.error", id=f"{name}-error", role="alert")
    inner = [label, control, error, note(help, id=f"{name}-help")]
    return tag(f"div.field.{look}", inner, data_field=name)


def _marks(name: str) -> dict[str, str]:
    return {"name": name, "id": f"{name}-input", "aria_describedby": f"{name}-error {name}-help"}


def _label(name: str, label: str) -> Html:
    return tag("label", label, for_=f"{name}-input")


def text(name: str, label: str, value: Any, help: str = "", hint: str = "", look: str = "") -> Html:
    control = tag(
        "input", type="text", value=str(value), placeholder=hint, autocomplete="off", **_marks(name)
    )
    return _field(name, _label(name, label), control, help, look)


def lines(name: str, label: str, value: str, help: str = "", **more: Any) -> Html:
    control = tag("textarea", "\n", value, **_marks(name), **more)  # HTML drops a first line break
    return _field(name, _label(name, label), control, help, "wide")


def _options(options: Options, chosen: str) -> list[Html]:
    return [
        tag("optgroup", _options(label, chosen), label=value)
        if isinstance(label, Mapping)
        else tag("option", label, value=value, selected=value == chosen)
        for value, label in options.items()
    ]


def menu(
    name: str, label: str, value: str, options: Options, help: str = "", action: str | None = None
) -> Html:
    """A change posts `action`, or else "edit"."""
    control = tag("select", _options(options, value), data_action=action, **_marks(name))
    return _field(name, _label(name, label), control, help, "")


def ticks(
    name: str, label: str, values: Collection[str], options: Options, help: str = "", look: str = ""
) -> Html:
    boxes = [
        tag(
            "label",
            tag("input", type="checkbox", name=name, value=key, checked=key in values),
            text,
        )
        for key, text in options.items()
    ]
    control = tag("div.ticks", boxes, role="group", aria_label=label)
    return _field(name, tag("span", label), control, help, look)


def fields(*inner: Any) -> Html:
    return tag("div.fields", inner)


def editor(main: Any, aside: Any) -> Html:
    """The fields, beside what can be done with them."""
    return tag("div.editor", tag("section.card", main), tag("aside.card", aside))


def folded(title: str, items: Iterable[str]) -> Html:
    listed = tag("ul", [tag("li", item) for item in items])
    return tag("details.note", tag("summary", title), listed)


def number(typed: str) -> int | float | str:
    """What is not a number is left for validation to explain."""
    for kind in (int, float):
        try:
            return kind(typed.replace("−", "-"))
        except ValueError:
            continue
    return typed


def listed(typed: str) -> list[str]:
    """Values between semicolons or, where there are none, between commas or spaces."""
    whole = ";" in typed or "=" in typed
    items = [item.strip() for item in re.split(";" if whole else r"[,\s]", typed) if item.strip()]
    if not whole and any(re.fullmatch(r"0\d+(\.\d*)?", item) for item in items):
        raise InputError("A comma parts one value from the next. Write 1000 and 0.05 without one.")
    return list(dict.fromkeys(items))
