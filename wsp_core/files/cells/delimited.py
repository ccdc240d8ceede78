"""Text tables: cells between commas, semicolons, tabs or bars."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, takewhile

from wsp_core import limits
from wsp_core.errors import InputError
from wsp_core.files.cells.formulas import restore
from wsp_core.files.cells.sheet import COLUMNS, ROWS, SEARCHED_ROWS, Sheet
from wsp_core.files.cells.source import Source

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_BRACED = re.compile(r"(?<![^,]) *(\{[^{}]*\}|\[[^\[\]]*\]) *(?![^,])")

Score = Callable[[list[str]], int]  # how much a row looks like a header


def read_delimited(text: str, source: Source, score: Score) -> Sheet:
    """Split a text table by the separator that it declares, or else the one its header uses."""
    limits.check(f"{source.name}: the number of lines", text.count("\n"), ROWS)
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if declared := _DECLARED.fullmatch(lines[0]):
        separator, lines[0] = declared[1], ""
        if separator not in _SEPARATORS + " :":
            raise source.error("this separator is not supported. Use commas or tabs.", line=1)
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fit(lines, mark, score))
    for at, title in enumerate(takewhile(lambda line: separator not in line, lines)):
        if title.count('"') % 2 == 0:  # as in: "Spring" bids
            lines[at] = title.replace('"', "")
    limits.check(f"{source.name}: the number of cells", text.count(separator), limits.TABLE_CELLS)
    sheet = Sheet.from_rows(source, None, _rows(lines, separator, source), _unescape)
    sheet.separator = separator
    return sheet


def _fit(lines: list[str], separator: str, score: Score) -> tuple[int, int]:
    """How well a separator does: the best header that it finds, then how often it occurs."""
    head = list(islice(filter(str.strip, lines), SEARCHED_ROWS))
    best = 0
    for line in head:
        if line.count(separator) < COLUMNS:
            with suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                best = max(best, score(cells))
        if best > 20:  # no title is that wide
            break
    return best, sum(line.count(separator) for line in head)


def _rows(lines: list[str], separator: str, source: Source) -> Iterator[tuple[int, list[str]]]:
    space_after_quote = re.compile(rf'" +(?={re.escape(separator)}|$)')

    def feed() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if len(line) > COLUMNS:
                what = f"{source.name}, line {number}: the number of columns"
                limits.check(what, line.count(separator) + 1, COLUMNS, "Give each bid a line.")
            if separator == "," and ("{" in line or "[" in line) and '"' not in line:
                line = _BRACED.sub(r'"\1"', line)  # a set, as in Alder,{A, B},100, is one cell
            yield (space_after_quote.sub('"', line) if '" ' in line else line) + "\n"

    # Strict, because a stray quote would otherwise swallow the bids that follow it.
    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source.name}, line {start}: a cell cannot be read ({error}). Close its quotation "
            'marks, and double any that it holds, as in "a 5"" banner".'
        ) from None


def _unescape(cell: str) -> str:
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep 007 from becoming 7
        return cell[2:-1]
    return restore(cell)
