"""The file being read, and what the user has said about it."""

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
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    _said: set[str] = field(default_factory=set)

    def warn(self, message: str, *, topic: str | None = None) -> None:
        """Warn once on a topic, however many sheets or rows raise it."""
        topic = topic or message
        if topic not in self._said:
            self._said.add(topic)
            warnings.warn(message, InputWarning, stacklevel=2)

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")


def quote(cell: object) -> str:
    """Show a piece of the file in a message: short, on one line, with no control characters."""
    text = "".join(c if c.isprintable() else " " for c in str(cell)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def others(count: int) -> str:
    """Follow the first of `count` cases in a message."""
    return f" (and {count - 1:,} more)" if count > 1 else ""
