"""Read the cells of a week column: numbers, dates in the usual spellings, or names."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from wsp_core.errors import InputError
from wsp_core.files.cells.sheet import as_text
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.notes import Cure

Label = int | datetime.date | str

_NUMBER = re.compile(r"(?:(?:week|wk|w|kw|round)[ ._-]*)?#?(\d{1,9})(?:[.,]0+)?")
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+][\d:]+)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_LEAD = re.compile(
    r"^(?:week (?:of|starting|beginning|commencing|ending)|w/[ce]|(?:mon|tue|wed|thu|fri|sat|sun)"
    r"[a-z]*)[ ,.:]+(?=\d+[-/.]\d+[-/.]\d|.*\d{4})"
)
_ISO_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)")
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:size]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)
}
_SERIAL_ZERO = datetime.date(1899, 12, 30)


def week_labels(cells: Sequence[Any], order: str | None, source: Source) -> dict[Any, Label]:
    """Give each distinct cell its week. Two spellings of a week get the same label.

    `order` is that of the parts of a date such as 01/02/24, or "none" if the cells are ids.
    """
    if order == "none":
        return {cell: as_text(cell) for cell in cells}
    labels: dict[Any, Label] = {}
    names: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        text = _plain(cell)
        parts = _YEAR_LAST.fullmatch(text)
        try:
            label = _date(parts, order or "dmy") if parts else _label(text)
        except ValueError:
            raise _no_such_date(cell, order if parts else None, source) from None
        labels[cell] = names.setdefault(text, as_text(cell)) if label is None else label
    counts = {cell: label for cell, label in labels.items() if isinstance(label, int)}
    if all(30_000 <= days < 70_000 for days in counts.values()):  # a spreadsheet's 1982 to 2091
        labels.update({cell: _SERIAL_ZERO + datetime.timedelta(n) for cell, n in counts.items()})
    if len(kinds := {type(label): cell for cell, label in labels.items()}) > 1:
        source.warn(
            f"{source.name}: the weeks {' and '.join(map(quote, kinds.values()))} are written in "
            "different ways. Each is cleared on its own, in the file's order."
        )
    return labels


def looks_like_week(cell: Any) -> bool:
    """Whether a cell is a week's number or date, and not some other text."""
    text = _plain(cell)
    try:
        return bool(_YEAR_LAST.fullmatch(text)) or _label(text) is not None
    except ValueError:
        return False


def week_of_year(cell: Any, year: str) -> str | None:
    """Name a numbered week with its year. A date needs none."""
    number = _NUMBER.fullmatch(_plain(cell))
    return f"{year}-W{int(number[1]):02}" if number and int(number[1]) <= 53 else None


def in_order(labels: Sequence[Label]) -> list[Label]:
    """Sort numbers or dates. Names keep the file's order."""
    kinds = {type(label) for label in labels}
    if kinds in ({int}, {datetime.date}) or all(_ISO_WEEK.fullmatch(_plain(x)) for x in labels):
        return sorted(labels)
    return list(labels)


def _plain(cell: Any) -> str:
    return _LEAD.sub("", _TIME.sub("", " ".join(as_text(cell)[:200].lower().split())))


def _label(text: str) -> Label | None:
    if number := _NUMBER.fullmatch(text):
        week = int(number[1])
        if 19_000_101 <= week < 22_000_000:
            return datetime.date(week // 10_000, week // 100 % 100, week % 100)
        return week
    if date := _YEAR_FIRST.fullmatch(text):
        return datetime.date(*map(int, date.groups()))
    if iso := _ISO_WEEK.fullmatch(text):
        return f"{iso[1]}-W{int(iso[2]):02}"
    months = [_MONTHS[word] for word in re.findall(r"[a-z]+", text) if word in _MONTHS]
    parts = re.findall(r"\d+", text)
    if len(months) == 1 and len(parts) == 2 and "week" not in text:
        day, year = reversed(parts) if len(parts[0]) == 4 else parts
        if len(day) <= 2 and (len(year) == 4 or re.fullmatch(r"\d+[- ][a-z]+[- ]\d\d", text)):
            return datetime.date(_year(year), months[0], int(day))
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)


def _date(parts: re.Match[str], order: str) -> datetime.date:
    part = dict(zip(order, (parts[1], parts[3], parts[4]), strict=True))
    return datetime.date(_year(part["y"]), int(part["m"]), int(part["d"]))


def date_order(cells: Sequence[Any], source: Source) -> str | None:
    """The order of the parts in dates such as 01/02/2024, or None if it makes no difference."""
    found = {cell: parts for cell in cells if (parts := _YEAR_LAST.fullmatch(_plain(cell)))}
    readings: dict[str, dict[Any, datetime.date]] = {}
    failed = {}
    for order in ("dmy", "mdy", "ymd"):
        try:
            for cell, parts in found.items():
                readings.setdefault(order, {})[cell] = _date(parts, order)
        except ValueError:
            failed[order] = cell
            readings.pop(order, None)
    weekly = [order for order, dates in readings.items() if _is_weekly(dates)]
    if weekly == ["ymd"]:
        return "ymd"
    if "dmy" in failed and "mdy" in failed:
        if failed["dmy"] == failed["mdy"]:
            raise _no_such_date(failed["dmy"], None, source)
        raise source.error(
            f"the week {quote(failed['dmy'])} is no date with the day first, and "
            f"{quote(failed['mdy'])} is none with the month first. Write them as 2024-01-31."
        )
    if "dmy" in failed or "mdy" in failed:
        return "mdy" if "dmy" in failed else "dmy"
    if not found or readings["dmy"] == readings["mdy"]:
        return None
    if all(parts[2] == "." for parts in found.values()):
        return "dmy"
    if ("dmy" in weekly) != ("mdy" in weekly):
        return weekly[0]
    cell = next(cell for cell in found if readings["dmy"][cell] != readings["mdy"][cell])
    raise source.error(
        f"the week {quote(cell)} may be one of two dates.",
        *(Cure(f"it is {readings[order][cell]}", {"dates": order}) for order in ("dmy", "mdy")),
    )


def _is_weekly(reading: dict[Any, datetime.date]) -> bool:
    dates = set(reading.values())
    return len(dates) > 2 and len({date.weekday() for date in dates}) == 1


def _no_such_date(cell: Any, order: str | None, source: Source) -> InputError:
    under = f" in the order {order}" if order else ""
    return source.error(f"the week {quote(cell)} is not a date{under}. Write it as 2024-01-31.")
