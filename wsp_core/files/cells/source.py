"""The file being read, what the user has said about it, and what the reader says back."""

import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wsp_core.errors import InputError, InputWarning


@dataclass
class Source:
    """A file's name, for messages, and the options that settle what the file leaves open."""

    name: str
    decimal: str | None = None
    dates: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a heading for a role
    ignore: Sequence[str] = ()
    goods: Sequence[str] = ()  # headings of columns that hold the units of one good
    price_per: float | str | None = None  # a number of units, "bid" or "row"
    notes: dict[str, str] = field(default_factory=dict)  # by topic
    warnings: dict[str, str] = field(default_factory=dict)

    def warn(self, message: str, *, topic: str | None = None) -> None:
        """Warn once on a topic, however many sheets or rows raise it."""
        if (topic or message) not in self.warnings:
            self.warnings[topic or message] = message
            warnings.warn(message, InputWarning, stacklevel=2)

    def note(self, message: str, *, topic: str | None = None) -> None:
        """Record an assumption that is too safe for a warning."""
        self.notes.setdefault(topic or message, message)

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")


def same(name: str) -> str:
    """A name, without differences of letter case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def quote(cell: object) -> str:
    """Show a piece of the file in a message: short, on one line, with no control characters."""
    text = "".join(c if c.isprintable() else " " for c in str(cell)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def others(count: int) -> str:
    """Follow the first of `count` cases in a message."""
    return f" (and {count - 1:,} more)" if count > 1 else ""
