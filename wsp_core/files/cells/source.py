"""The file being read, and what the reader says about it."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from wsp_core.files.notes import Cure, Note, ReadError

_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Source:
    """A file's name, for messages, and the notes on it so far."""

    name: str
    remarks: dict[str, Note] = field(default_factory=dict)  # by topic

    def warn(self, text: str, *cures: Cure, topic: str | None = None) -> None:
        """Warn once on a topic, however many sheets or rows raise it."""
        self.remarks.setdefault(topic or text, Note(text, cures, "warning"))

    def note(self, text: str, *cures: Cure, topic: str | None = None) -> None:
        """Record an assumption that is too safe for a warning."""
        self.remarks.setdefault(topic or text, Note(text, cures))

    def error(self, text: str, *cures: Cure, line: int | None = None) -> ReadError:
        return ReadError(f"{self.name}{f', line {line}' if line else ''}: {text}", *cures)


def same(name: str) -> str:
    """A name, without differences of letter case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def quote(cell: object) -> str:
    """Show a piece of the file in a message: short, on one line, with no control characters."""
    text = printable(str(cell)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def quote_all(names: Sequence[str]) -> str:
    return ", ".join(map(quote, names[:_NAMES_SHOWN])) + (", ..." if names[_NAMES_SHOWN:] else "")


def others(count: int) -> str:
    """Follow the first of `count` cases in a message."""
    return f" (and {count - 1:,} more)" if count > 1 else ""
