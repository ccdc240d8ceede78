"""The one error and the one warning that users' input can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the cure."""


class InputWarning(UserWarning):
    """Something about the input, or about a result, that the user should know."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else lists them."""
    names = list(known)
    by_case = {name.casefold(): name for name in names}
    if near := get_close_matches(word.casefold(), by_case, n=1):
        return f"Did you mean '{by_case[near[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:25])}{', ...' if len(names) > 25 else ''}."


def choose(what: str, word: str, known: Iterable[str]) -> str:
    """Return the known name that `word` spells, whatever its letter case."""
    names = list(known)
    if word in names:
        return word
    name = str(word).strip().lower().replace("-", "_").replace(" ", "_")
    if name not in names:
        raise InputError(f"Unknown {what} '{word}'. {suggest(name, names)}")
    return name
