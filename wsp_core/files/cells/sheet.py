"""A grid of cells, from a text table or a workbook."""

import datetime
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsp_core import limits
from wsp_core.files.cells.source import Source, others, quote

Codes = NDArray[np.int32]

WEEKS = 100_000
ROWS = limits.BIDS + 3 * WEEKS  # room for titles and for weekly supply and reserve rows
SEARCHED_ROWS = 100  # the header lies among the first rows
COLUMNS = 16_384  # as in Excel, which may pad a table with empty ones
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_SPACES = re.compile("[\xa0\u2007\u2009\u202f]")


@dataclass
class Sheet:
    """The rows that are not empty. A cell is a code into `values`, and code 0 is empty.

    Tables repeat a few values many times, so each distinct value is cleaned and parsed once.
    """

    source: Source
    title: str | None  # None for a text table
    codes: Codes
    values: list[Any]
    lines: NDArray[np.int64]  # the number by which the user knows each row
    lengths: NDArray[np.int64]  # the cells that each row had before padding
    separator: str = ""
    merged: Sequence[tuple[int, int, int]] = ()  # first line, last line, column
    name: str = ""  # of its file, if that is not the source's

    @classmethod
    def from_rows(
        cls,
        source: Source,
        title: str | None,
        rows: Iterable[tuple[int, Sequence[Any]]],
        unescape: Callable[[str], str] = str,
    ) -> "Sheet":
        """Build a sheet from numbered rows of text, numbers and dates."""
        seen: defaultdict[Any, int] = defaultdict(count(1).__next__, {"": 0})
        flat, numbers, sizes = array("i"), array("q"), array("q")
        for line, row in rows:
            if row:
                flat.extend(map(seen.__getitem__, row))
                numbers.append(line)
                sizes.append(len(row))
        lengths = np.array(sizes, dtype=np.int64)
        width = int(lengths.max(initial=0))
        limits.check(f"{source.name}: the number of cells", len(sizes) * width, limits.TABLE_CELLS)
        clean: defaultdict[Any, int] = defaultdict(count().__next__)
        recode = np.array([clean[_clean(value, unescape)] for value in seen], dtype=np.int32)
        codes = np.zeros((len(sizes), width), dtype=np.int32)
        codes[np.arange(width) < lengths[:, None]] = recode[np.frombuffer(flat, dtype=np.intc)]
        used = codes.any(axis=1)
        return cls(source, title, codes[used], list(clean), np.array(numbers)[used], lengths[used])

    def cell(self, row: int, column: int) -> Any:
        return self.values[self.codes[row, column]]

    def text(self, row: int, column: int) -> str:
        return as_text(self.cell(row, column))

    def row(self, row: int) -> list[str]:
        return [as_text(self.values[code]) for code in self.codes[row].tolist()]

    def block(self, rows: NDArray[np.int64], columns: Sequence[int]) -> Codes:
        return self.codes[rows[:, None], np.array(columns, dtype=np.int64)]

    def unmerged(self, column: int) -> Codes:
        """A column's cells, with each merged cell repeated in the rows that it spans."""
        cells = self.codes[:, column].copy()
        for first, last, at in self.merged:
            if at == column and first < last:
                top, end = np.searchsorted(self.lines, [first, last + 1])
                if top < end and self.lines[top] == first:
                    cells[top:end] = cells[top]
        return cells

    def texts(self, codes: Codes) -> list[str]:
        return [as_text(self.values[code]) for code in codes.tolist()]

    def place(self, row: int | None = None, column: str | None = None) -> str:
        """Name a place as the user sees it."""
        parts = [self.name or self.source.name]
        if self.title is not None:
            parts.append(f"sheet {quote(self.title)}")
        if row is not None:
            parts.append(self.line(row))
        if column is not None:
            parts.append(f"column {quote(column)}")
        return ", ".join(parts)

    def first_of(self, rows: NDArray[np.int64], column: str | None = None) -> str:
        """Name the first of some rows, and count the rest."""
        return self.place(rows[0], column) + others(len(rows))

    def line(self, row: int) -> str:
        return f"{'line' if self.title is None else 'row'} {self.lines[row]}"


def as_text(value: Any) -> str:
    """A cell as a spreadsheet shows it: 7 and not 7.0, and a date without midnight."""
    if isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def _clean(value: Any, unescape: Callable[[str], str]) -> Any:
    if not isinstance(value, str):
        return value
    if not value.isascii():
        value = unicodedata.normalize("NFC", _SPACES.sub(" ", _INVISIBLE.sub("", value)))
    return unescape(value.strip())
