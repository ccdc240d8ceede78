"""What the reader says about a file, in a form that each front end can word in its own terms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wsp_core.errors import InputError

Options = Mapping[str, Any]  # keywords of `read_bids`
Phrase = Callable[[Options], str]  # says how to give them, as in "pass decimal='comma'"

_COLUMNS_SHOWN = 30


@dataclass(frozen=True)
class Column:
    """A column of a bid table, and what it was taken for."""

    heading: str
    role: str  # one of `wsp_core.files.ROLES`
    origin: str = "heading"  # of the role: the "user", a known "heading", or a "guess"


@dataclass(frozen=True)
class Cure:
    """Options that change a reading. A value of None, or a heading "", is the user's to choose."""

    condition: str  # when they are right, as in "'User' is not a good"
    options: Options

    @property
    def is_complete(self) -> bool:
        return None not in self.options.values() and "" not in self.options.get("roles", {})

    def applied(self, options: Options) -> dict[str, Any]:
        """These `options` with the cure's added."""
        roles = {**(options.get("roles") or {}), **self.options.get("roles", {})}
        return {**options, **self.options, **({"roles": roles} if roles else {})}


def as_role(condition: str, role: str, *headings: str) -> Cure:
    return Cure(condition, {"roles": dict.fromkeys(headings, role)})


def in_python(options: Options) -> str:
    pairs = (f"`{key}`" if value is None else f"{key}={value!r}" for key, value in options.items())
    return "pass " + ", ".join(pairs).replace("{'': ", "{HEADING: ")


@dataclass(frozen=True)
class Note:
    """Something that was assumed, doubtful or wrong, with its cures, the likeliest first."""

    text: str
    cures: Sequence[Cure] = ()
    level: str = "note"  # or "warning", or "error"

    def worded(self, phrase: Phrase = in_python) -> str:
        cures = (f"If {cure.condition}, {phrase(cure.options)}." for cure in self.cures)
        return " ".join([self.text, *cures])

    def __str__(self) -> str:
        return self.worded()


class ReadError(InputError):
    """A file cannot be read as it stands. `columns` holds the roles that were found until then."""

    def __init__(self, text: str, *cures: Cure, columns: Sequence[Column] = ()) -> None:
        super().__init__(text, *cures)
        self.note = Note(text, cures, "error")
        self.columns = columns

    def worded(self, phrase: Phrase = in_python) -> str:
        shown = self.columns[:_COLUMNS_SHOWN]
        width = max((len(column.heading[:40]) for column in shown), default=0)
        roles = [
            f"  {c.heading[:40]:<{width}}  {c.role}{' (a guess)' if c.origin == 'guess' else ''}"
            for c in shown
        ]
        title = ["The columns were read as:"] if roles else []
        more = ["  ..."] if len(self.columns) > len(shown) else []
        return "\n".join([self.note.worded(phrase), *title, *roles, *more])

    def __str__(self) -> str:
        return self.worded()
