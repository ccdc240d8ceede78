"""What passes between a form in the browser (assets/forms.js) and the server."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dashboard.blocks import Figure
from dashboard.markup import Html, tag
from dashboard.query import Query


class Posted(NamedTuple):
    """`action` is "open", "edit", or the value of the button that was pressed."""

    action: str
    values: Mapping[str, Any]
    query: Query

    def text(self, name: str) -> str:
        value = self.values.get(name)
        return value.strip() if isinstance(value, str) else ""

    def ticked(self, name: str) -> list[str]:
        value = self.values.get(name)
        return [str(each) for each in value] if isinstance(value, list) else []


@dataclass
class Later:
    """An action for the browser to post after a while, unless the user acts first."""

    action: str
    seconds: float


@dataclass
class Reply:
    parts: dict[str, Html] = field(default_factory=dict)  # by slot; "form" is the whole
    errors: dict[str, str] | None = None  # by field; the others' are cleared
    figures: dict[str, Figure] = field(default_factory=dict)
    state: str = ""  # for the hidden field of that name. A form that has one is kept as a draft
    forget: bool = False  # the draft
    focus: str = ""
    file: dict[str, str] | None = None  # the `name` and `text` of a download
    job: str = ""  # to follow
    go: str = ""
    refresh: bool = False  # the page around the form
    then: Later | None = None


def alert(text: str) -> Html:
    return tag("p.error", text, role="alert") if text else Html()
