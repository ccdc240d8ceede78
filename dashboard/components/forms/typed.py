"""Numbers as people type them. One that can be read in two ways is refused, never guessed."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from wsp_core.errors import InputError
from wsp_core.files.cells.numerals import numeral

_GROUPED = range(100_000, 10**15)  # hard to read without commas, and exact as floats


def number(text: str, whole: bool = False) -> int | float:
    """`0,5` is a half and `60,000` sixty thousand. `1,500` can be read only if it is `whole`."""
    text = text.strip()
    with suppress(ValueError):
        return int(text)  # which keeps every digit of a seed
    point, comma, _ = numeral(text)
    readings = sorted({each for each in (point, comma) if math.isfinite(each)})
    if not readings:
        raise InputError(f"Must be a number, not '{text[:40]}'.")
    if not whole and "," not in text and math.isfinite(point):
        readings = [point]  # 1.500, as in a scenario file
    elif whole or comma.is_integer():  # so the three digits are no decimals
        readings = [max(readings, key=abs)]
    if len(readings) > 1:
        low, high = map(written, readings)
        raise InputError(f"'{text}' may mean {low} or {high}. Write one of those.")
    return int(readings[0]) if whole and readings[0].is_integer() else readings[0]


def number_or_text(text: Any, whole: bool = False) -> int | float | str | None:
    """For a draft, which keeps what is not yet a number. An empty field is None."""
    text = "" if text is None else str(text).strip()
    try:
        return number(text, whole) if text else None
    except InputError:
        return text


def pieces(tags: Iterable[str]) -> list[str]:
    """The values of a list. A space or a semicolon parts them; a comma alone does not."""
    words = (word.rstrip(",") for word in " ".join(tags).replace(";", " ").split())
    return [word for word in words if word]


def numbers(tags: Iterable[str], whole: bool = False) -> list[int | float]:
    found = []
    for piece in pieces(tags):
        if piece.count(",") > 1 and not numeral(piece).is_number:
            raise InputError(f"'{piece[:40]}' is not one number. Put a space between values.")
        found.append(number(piece, whole))
    return found


def written(value: Any, whole: bool = False) -> str:
    """A value as its field shows it, which reads back as the same."""
    if whole and isinstance(value, int) and value in _GROUPED:
        return f"{value:,}"
    return "" if value is None else str(value).removesuffix(".0" * isinstance(value, float))


def as_read(text: str, value: Any) -> str:
    """What to say under a field whose text is not how its number is written."""
    plain = (written(value), written(value, whole=True), str(value))
    return (
        ""
        if isinstance(value, str | None) or text.strip() in plain
        else f"Read as {written(value)}."
    )
